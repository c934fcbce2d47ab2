"""From PyYAML's stream of events to dicts, lists and scalars.

Values are built here and not by PyYAML, so that no tag runs code, the limits apply before anything
is expanded, and a decimal comma is not taken for the end of a value.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from betabook.errors import InputError
from betabook.files.scalars import NUMBER, scalar
from betabook.plain_text import comma_message, excerpt

MAX_DEPTH = 32  # levels; a problem file needs five
MAX_VALUES = 500_000  # with aliases expanded, by which a few lines can stand for billions
TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")}
MERGE_KEY = "<<"
QUOTE_A_LIMIT = "Put a limit that starts with > in quotes, as in [310, '>1000']."

ENDS_IN_WHOLE_NUMBER = re.compile(r"(?<![\w.])\d+$")  # as "R - 1", but not "x1" or "0.5"
STARTS_WITH_WHOLE_NUMBER = re.compile(r"\d+(?![\d.])")
LEADING_ZERO = re.compile(r"0\d")  # the 05 of 1,05 is no number of its own

Event = Any  # one of PyYAML's classes of event, whose attributes differ
Keys = tuple[Any, ...]  # from the top of the document to a value, with None for a list's item


def build(text: str, as_text: bool) -> Any:
    """The value of the one document in a text. With `as_text`, scalars stay as written."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the faster one, if it was compiled
    return _Builder(yaml.parse(text, loader), as_text).document()


class _Anchor(NamedTuple):
    """A value that aliases may repeat, and what each repeat adds towards the limits."""

    value: Any
    size: int  # the values in it
    height: int  # the levels below it


class _Builder:
    """Each method takes a value's first event, and reads the stream to that value's end."""

    def __init__(self, events: Iterator[Event], as_text: bool) -> None:
        self.events = events
        self.as_text = as_text
        self.anchors: dict[str, _Anchor] = {}
        self.count = 0  # of the values so far
        self.deepest = 0  # the lowest level reached within the value being built

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), ())
                if value is None:  # a stray `---` with nothing after it
                    continue
                if found is not None:
                    raise _fault(event, (), "a second document begins. Remove the `---`.")
                found = value
        return found

    def value(self, event: Event, keys: Keys) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, keys)
        count_before = self.count
        deepest_before = self.deepest
        self.deepest = 0
        self.add(event, size=1, depth=len(keys))
        value = self.node(event, keys)
        if event.anchor:
            size = self.count - count_before
            self.anchors[event.anchor] = _Anchor(value, size, height=self.deepest - len(keys))
        self.deepest = max(self.deepest, deepest_before)
        return value

    def alias(self, event: Event, keys: Keys) -> Any:
        if event.anchor not in self.anchors:
            raise _fault(event, keys, f"*{event.anchor} refers to no earlier, finished anchor.")
        anchor = self.anchors[event.anchor]
        self.add(event, size=anchor.size, depth=len(keys) + anchor.height)
        return anchor.value

    def add(self, event: Event, size: int, depth: int) -> None:
        """Count values towards the limits."""
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise _fault(event, (), f"nested deeper than the limit of {MAX_DEPTH} levels.")
        if self.count > MAX_VALUES:
            raise _fault(event, (), f"over the limit of {MAX_VALUES} values, aliases expanded.")

    def node(self, event: Event, keys: Keys) -> Any:
        if event.tag and event.tag not in TAGS:
            raise _fault(event, keys, f"the tag {excerpt(event.tag)} is not plain data. Remove it.")
        if isinstance(event, yaml.MappingStartEvent):
            return self.mapping(event, keys)
        if isinstance(event, yaml.SequenceStartEvent):
            return self.sequence(keys)
        if event.style == ">" and not event.value and keys[-1:] == (None,):
            raise _fault(event, keys, f"YAML reads this item as empty text. {QUOTE_A_LIMIT}")
        marked_as_text = not _is_unquoted(event) or (event.tag or "").endswith(":str")
        if marked_as_text or (self.as_text and event.value):
            return event.value
        try:
            return scalar(event.value)
        except InputError as error:
            raise _fault(event, keys, str(error)) from None

    def mapping(self, start: Event, keys: Keys) -> dict[Any, Any]:
        entries: dict[Any, Any] = {}
        lines: dict[Any, int] = {}
        name = None
        previous = start  # then the first event of each value in turn
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise _fault(event, keys, "a key must be a name, not a list, mapping or alias.")
            # In {mean: 1,5} and {g: min(R, S)}, YAML sees a new key after the comma.
            if _comma_in_number(previous, event):
                raise _fault(event, (*keys, name), comma_message(f"{previous.value},{event.value}"))
            if start.flow_style and _has_open_bracket(previous):
                message = "inside { } a comma ends the value. Put the formula in quotes."
                raise _fault(event, (*keys, name), message)

            name = self.key(event)
            if name in entries:
                message = f"duplicate key {excerpt(name)}, first given on line {lines[name]}."
                raise _fault(event, keys, f"{message} Remove or rename one.")
            lines[name] = _line(event)
            previous = next(self.events)
            entries[name] = self.value(previous, (*keys, name))
            # In {mean:5} and {mean=5}, YAML sees one key with no value.
            if start.flow_style and entries[name] is None and re.search("[:=]", event.value):
                message = f"{excerpt(name)} has no value. Write `key: value`, with the space."
                raise _fault(event, keys, message)
        merged = entries.pop(MERGE_KEY, [])
        return _inherited(merged, start, keys) | entries

    def key(self, event: Event) -> Any:
        """A key may be a number. Any other word, `true` and `null` too, is a name."""
        if _is_unquoted(event) and not self.as_text and NUMBER.fullmatch(event.value):
            return scalar(event.value)
        return event.value

    def sequence(self, keys: Keys) -> list[Any]:
        items = []
        events = []
        for event in self.until(yaml.SequenceEndEvent):
            items.append(self.value(event, (*keys, None)))
            events.append(event)
        _refuse_decimal_commas(events, keys)
        return items

    def until(self, end: type) -> Iterator[Event]:
        for event in self.events:
            if isinstance(event, end):
                return
            yield event


def _inherited(merged: Any, start: Event, keys: Keys) -> dict[Any, Any]:
    """The entries that `<<` brings. Of several mappings, the earlier prevails."""
    parents = merged if isinstance(merged, list) else [merged]
    inherited: dict[Any, Any] = {}
    for parent in reversed(parents):
        if not isinstance(parent, dict):
            raise _fault(start, keys, "`<<` takes a mapping or a list of mappings.")
        inherited |= parent
    return inherited


def _refuse_decimal_commas(items: list[Event], keys: Keys) -> None:
    """[1,2,3] is a list, and so is `truncate: [0,5]`. But [1,5] and [0,5, 1,5] are unclear."""
    suspects = [(left, right) for left, right in pairwise(items) if _comma_in_number(left, right)]
    if not suspects:
        return
    other_commas_have_spaces = any(_spaced(left, right) for left, right in pairwise(items))
    takes_several = keys[-1:] in (("truncate",), ("values",)) or keys[-2:] == ("matrix", None)
    takes_several &= keys[:1] != ("evidence",)  # one reading is as likely as two
    may_be_one_number = len(items) == 2 and not takes_several
    leading_zero = any(LEADING_ZERO.match(right.value) for _, right in suspects)
    if other_commas_have_spaces or may_be_one_number or leading_zero:
        whole, fraction = suspects[0]
        raise _fault(whole, keys, comma_message(f"{whole.value},{fraction.value}"))


def _comma_in_number(left: Event, right: Event) -> bool:
    """Whether only a comma parts a value that ends in a whole number from one that starts so."""
    if not (_is_unquoted(left) and _is_unquoted(right)):
        return False
    if _spaced(left, right) or left.end_mark.line != right.start_mark.line:
        return False
    return bool(
        ENDS_IN_WHOLE_NUMBER.search(left.value) and STARTS_WITH_WHOLE_NUMBER.match(right.value)
    )


def _spaced(left: Event, right: Event) -> bool:
    """Whether these are two scalars with more than one character between them."""
    scalars = isinstance(left, yaml.ScalarEvent) and isinstance(right, yaml.ScalarEvent)
    return scalars and right.start_mark.index != left.end_mark.index + 1


def _is_unquoted(event: Event) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style


def _has_open_bracket(event: Event) -> bool:
    return _is_unquoted(event) and event.value.count("(") > event.value.count(")")


def _line(event: Event) -> int:
    return event.start_mark.line + 1


def _fault(event: Event, keys: Keys, message: str) -> InputError:
    path = ".".join(str(key) for key in keys if key is not None)
    place = f"line {_line(event)}, {path}" if path else f"line {_line(event)}"
    return InputError(f"{place}: {message}")
