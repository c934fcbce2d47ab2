"""A recursive-descent parser, with a method for each rule of this grammar.

    sum       = product {("+" | "-") product}
    product   = factor {("*" | "/") factor}
    factor    = {"+" | "-"} atom ["^" factor]
    atom      = number | name | call | "(" sum ")"
    call      = name "(" sum {"," sum} ")"
    condition = all {"or" all}                           in `where`, or as evidence
    all       = test {"and" test}
    test      = {"not"} (sum comparison sum {comparison sum} | "(" condition ")")

No word is reserved. A name is a function only before a bracket, and `and`, `or` and `not` are
operators only where no variable could stand.

Each method reads its tokens and returns their term (see `terms`).
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from betabook.errors import suggest
from betabook.formulas.functions import (
    ARITHMETIC,
    COMPARISONS,
    EXTREMES,
    FUNCTION_NAMES,
    FUNCTIONS,
    Operation,
    holds,
    negation,
    where,
)
from betabook.formulas.terms import Term, all_numbers, apply, chain, named, power
from betabook.formulas.tokens import Tokens
from betabook.plain_text import comma_message, excerpt

PI = ("pi", "π")  # unless the user has a name of that spelling
MAX_DEPTH = 100  # a level takes seven of Python's thousand stack frames


class Logic(NamedTuple):
    """What a condition makes of a chain of comparisons, and of `not`. `and` is the minimum."""

    compare: Callable[[Sequence[Operation], Sequence[Term]], Term]
    negate: Operation


TRUTH = Logic(lambda comparisons, sides: apply(partial(holds, comparisons), *sides), negation)


def parse(
    text: str, names: Collection[str] = (), logic: Logic | None = None
) -> tuple[Term, tuple[str, ...]]:
    """The term of a whole formula, and the names that it uses, in order of appearance.

    With a `logic`, the text is a condition.
    """
    parser = _Parser(text, names)
    with np.errstate(all="ignore"):  # 1/0 is refused with its place in the text
        term = parser.sum() if logic is None else parser.condition(logic)
    parser.expect("")
    return term, tuple(dict.fromkeys(parser.used))


def _extreme(name: str, terms: list[Term]) -> Term:
    """Their "min" or their "max"."""
    return chain(terms[0], [(EXTREMES[name], term) for term in terms[1:]])


class _Parser:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.tokens = Tokens(text)
        self.names = names
        self.used: list[str] = []
        self.depth = 0

    def sum(self) -> Term:
        first = self.product()
        rest = []
        while self.tokens.current.text in ("+", "-"):
            operation = ARITHMETIC[self.tokens.take().text]
            rest.append((operation, self.product()))
        return self.finite(chain(first, rest))

    def product(self) -> Term:
        first = self.factor()
        rest = []
        while self.tokens.current.text in ("*", "/"):
            operation = ARITHMETIC[self.tokens.take().text]
            rest.append((operation, self.factor()))
        return self.finite(chain(first, rest))

    def factor(self) -> Term:
        self.descend()
        negative = False
        while self.tokens.current.text in ("+", "-"):
            if self.tokens.take().text == "-":
                negative = not negative
        term = self.finite(self.atom())
        if self.tokens.current.text == "^":
            self.tokens.take()
            term = self.finite(power(term, self.factor()))
        self.depth -= 1
        return apply(operator.neg, term) if negative else term

    def atom(self) -> Term:
        kind, text, _ = self.tokens.current
        if kind == "number":
            self.tokens.take()
            return np.float64(re.sub("[−–]", "-", text))
        if text == "(":
            self.tokens.take()
            term = self.sum()
            self.expect(")")
            return term
        if kind != "name" or not text.isidentifier():
            hint = " Write a power as x^2." if kind == "name" else ""  # as in x²
            raise self.tokens.fault(f"expected a number, a name or a bracket.{hint}")
        self.tokens.take()
        if self.tokens.current.text == "(":
            return self.call(text)
        if text in PI and text not in self.names:
            return np.float64(math.pi)
        self.used.append(text)
        return named(text)

    def call(self, name: str) -> Term:
        if name not in FUNCTION_NAMES:
            message = f"unknown function {excerpt(name)}. {self.instead_of(name)}"
            raise self.tokens.fault(message, self.tokens.previous)
        bracket = self.tokens.take()
        arguments = [self.condition(TRUTH) if name == "where" else self.sum()]
        decimal_comma = None
        while self.tokens.current.text == ",":
            decimal_comma = decimal_comma or self.tokens.decimal_comma()
            self.tokens.take()
            arguments.append(self.sum())
        self.expect(")")

        if name in EXTREMES:
            # max(R-1,0) has one reading. max(R, 1,5) has two, and nobody means max(1,5) as 5.
            if decimal_comma and (len(arguments) > 2 or all_numbers(arguments)):
                raise self.tokens.fault(comma_message(decimal_comma), bracket)
            return _extreme(name, arguments)
        count = 3 if name == "where" else 1
        if len(arguments) != count:
            if decimal_comma:
                raise self.tokens.fault(comma_message(decimal_comma), bracket)
            message = f"{name} takes {count} argument(s), not {len(arguments)}."
            raise self.tokens.fault(message, bracket)
        return apply(where if name == "where" else FUNCTIONS[name], *arguments)

    def descend(self) -> None:
        """Count one more level of nesting."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.tokens.fault(
                f"nested deeper than the limit of {MAX_DEPTH}. Use `define` for parts."
            )

    def condition(self, logic: Logic) -> Term:
        alternatives = [[self.test(logic)]]
        while self.tokens.current.text in ("and", "or"):
            if self.tokens.take().text == "or":
                alternatives.append([])
            alternatives[-1].append(self.test(logic))
        return _extreme("max", [_extreme("min", tests) for tests in alternatives])

    def test(self, logic: Logic) -> Term:
        negated = False
        while self.tokens.current.text == "not" and self.operand_follows():
            self.tokens.take()
            negated = not negated
        if self.tokens.current.text == "(" and self.bracket_holds_a_condition():
            self.descend()
            self.tokens.take()
            term = self.condition(logic)
            self.expect(")")
            self.depth -= 1
            return apply(logic.negate, term) if negated else term

        sides = [self.sum()]
        comparisons = []
        while self.tokens.current.text in COMPARISONS:
            comparisons.append(COMPARISONS[self.tokens.take().text])
            sides.append(self.sum())
        if not comparisons:
            self.refuse_decimal_comma()
            if logic is TRUTH:
                raise self.tokens.fault(
                    "where needs a comparison first, as in where(x <= 5, a, b)."
                )
            raise self.tokens.fault("a condition needs a comparison, as in R > 120 or n == 4.")
        term = logic.compare(comparisons, sides)
        return apply(logic.negate, term) if negated else term

    def operand_follows(self) -> bool:
        """Whether the current word cannot be a variable. `not - x` subtracts from one."""
        word = next(self.tokens.ahead(), "")
        return word not in ("", ")", ",", "^", *ARITHMETIC, *COMPARISONS)

    def bracket_holds_a_condition(self) -> bool:
        """Whether the current bracket has a comparison that no `where` inside it claims."""
        claimed = [False]  # for each open bracket
        previous = ""
        for word in self.tokens.ahead():
            if word == "(":
                claimed.append(claimed[-1] or previous == "where")
            elif word == ")":
                claimed.pop()
            if not claimed or (word in COMPARISONS and not claimed[-1]):
                return bool(claimed)
            if len(claimed) > MAX_DEPTH:  # too deep either way, which `descend` will report
                return True
            previous = word
        return False

    def expect(self, text: str) -> None:
        """Pass a closing bracket, or with "" the end. Anything else gets its likeliest cause."""
        found = self.tokens.current
        if found.text == text:
            self.tokens.take()
            return
        self.refuse_decimal_comma()
        if found.text in COMPARISONS or found.text == "=":
            raise self.tokens.fault(
                "a comparison belongs only in where(c, a, b). Write a limit state as a margin, "
                "such as R - S: failure is where it is zero or less."
            )
        if found.text in ("and", "or"):
            raise self.tokens.fault(f"{found.text} joins comparisons, in where(a < b, c, d).")
        if found.kind in ("name", "number") or found.text == "(":
            raise self.tokens.fault("an operator is missing. Write a product as 2*R.")
        if found.kind == "end" or found.text == ")":
            raise self.tokens.fault("the brackets do not match.")
        if found.text in ("&", "|"):
            raise self.tokens.fault("join the comparisons of where with the words and, or, not.")
        raise self.tokens.fault(f"{found.text!r} has no meaning here. Use + - * / ^ and ( ).")

    def refuse_decimal_comma(self) -> None:
        digits = self.tokens.decimal_comma()
        if digits:
            raise self.tokens.fault(comma_message(digits))

    def finite(self, term: Term) -> Term:
        """The term, unless it is a number such as 1/0 or 9^9^9."""
        if not callable(term) and not math.isfinite(term):
            message = "the numbers here give a value that is too large or undefined."
            raise self.tokens.fault(message, self.tokens.previous)
        return term

    def instead_of(self, function: str) -> str:
        """What to write in place of a function that does not exist."""
        if function in self.names:
            return f"Write {function}*(...) for a product."
        if function == "ln":
            return "Write log for the natural logarithm."
        return suggest(function, FUNCTION_NAMES)
