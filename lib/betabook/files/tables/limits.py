"""Cells that give only a limit for their value, as ">1000", "<0,05 mg/l" and "1000 RO" do."""

import re
from typing import NamedTuple

from betabook.files.tables.spelling import ANY_NUMBER, LONGEST_VALUE, UNIT, in_ascii

ABOVE = ">"
BELOW = "<"

_ARROW = r"[→↑↗⇒➔➝➞➡⟶]|-+>"
# A test that ended without a failure, and a reading too small to be made.
_RUN_OUT = (
    r"run[- _]?outs?|r[./]?o\.?|n[./]?f\.?|dnf|no[- ](?:failure|fail|break|fracture|rupture)"
    r"|(?:did )?not (?:fail(?:ed)?|break|broken)|un(?:broken|failed)|intact|surviv(?:ed|or|al)"
    rf"|suspen(?:ded|sion)|stopped|durchl(?:ä|ae)ufer|non rompue?|{_ARROW}"
)
_THRESHOLD = r"l?lo[dqr]|[mp]?[dqr]l|(?:the )?(?:detection|reporting)(?: limit)?"
# In lower case, "n.d." also stands for "no data".
_NOT_DETECTED = (
    rf"(?:<|≤|below) ?(?:{_THRESHOLD})|b[dq]l|blq|b\.d\.(?:l\.)?|(?-i:N\.? ?D\.?)"
    r"|(?:not |non[- ]?|un)detect(?:ed|able)?"
)
_LEADS = r"(?= at |:| ?[(\[<>≤≥])"  # after a word before the number; "NF-1" and "RO 2" are labels
_MORE = rf"[>≥⩾≧＞]=?|=>|{_ARROW}|(?:more|greater) than|at least|(?:{_RUN_OUT}){_LEADS}"
_LESS = rf"[<≤⩽≦＜]=?|=<|less than|at most|(?:{_NOT_DETECTED}){_LEADS}"

# Up to two marks before the number and one after it, as in "ND (<0.5)" and ">1000 (run-out)".
LIMIT = re.compile(
    rf"(?:(?:(?P<more_before>{_MORE})|(?P<less_before>{_LESS}))(?: at |:? ?[(\[]?)){{0,2}}"
    rf"(?P<number>{ANY_NUMBER.pattern})(?: ?(?P<unit>(?-i:{UNIT.pattern})))??"
    rf"(?:,? ?[(\[]?(?:(?P<more_after>\+|{_RUN_OUT})|(?P<less_after>{_NOT_DETECTED})))?[)\]]?",
    re.IGNORECASE,
)
WITHOUT_LIMIT = re.compile(
    rf"[(\[]?(?:{_RUN_OUT}|{_NOT_DETECTED}|censored|traces?)[)\]*]?", re.IGNORECASE
)


class Limit(NamedTuple):
    """A censored cell in its parts."""

    side: str  # ABOVE or BELOW: where the value lies
    number: str  # as written, since the column decides the decimal mark
    unit: str


def as_limit(text: str) -> Limit | None:
    """The limit that a cell states, if it states one.

    >>> as_limit("< 0,05 mg/l"), as_limit("1000 (run-out)").side, as_limit("1000*")
    (Limit(side='<', number='0,05', unit='mg/l'), '>', None)
    """
    match = len(text) <= LONGEST_VALUE and LIMIT.fullmatch(in_ascii(text))
    if not match:
        return None
    above = bool(match["more_before"] or match["more_after"])
    below = bool(match["less_before"] or match["less_after"])
    if above == below:
        return None
    return Limit(ABOVE if above else BELOW, match["number"], match["unit"] or "")


def lacks_limit(text: str) -> bool:
    """Whether a cell says that its value is censored, as "run-out" and "<LOD" do, but not where."""
    return bool(WITHOUT_LIMIT.fullmatch(text))
