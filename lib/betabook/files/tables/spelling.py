"""How numbers, dates and units are written."""

import re

LONGEST_VALUE = 60  # characters; a longer cell is text, and is spared the patterns below

# To ASCII: typographic dashes, full-width digits and marks, and what parts thousands.
PLAIN = str.maketrans(
    "−–—‐‑－０１２３４５６７８９．，’\u00a0\u2007\u2009\u202f", "------0123456789.,'    "
)


def _number(decimal: str, thousands: str) -> str:
    """The pattern of a number with these marks. Its exponent may be Fortran's, as in 1.5D+03."""
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"(?:[-+] ?)?(?:{digits})(?:[eE][-+]?[0-9]+|[dD][-+][0-9]+)?"


SIMPLE_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")  # most cells, and quick to test
WITH_POINT = re.compile(_number(".", ","))
WITH_COMMA = re.compile(_number(",", ".") + "(?<!,)")
ANY_NUMBER = re.compile(f"{WITH_POINT.pattern}|{WITH_COMMA.pattern}")
EITHER_WAY = re.compile(r"[-+]? ?[1-9][0-9]{0,2}[.,][0-9]{3}([eE][-+]?[0-9]+)?")  # as 1,234
# Not a number, but surely meant as a value: it must be reported, not taken for a title or a note.
MARKED_NUMBER = re.compile(
    rf"(?:[(<>~≈≤≥]=?|ca\.?|approx\.?|about)? ?(?:{ANY_NUMBER.pattern}) ?[)*?+-]*|[-+]?inf(inity)?",
    re.IGNORECASE,
)

# How each month's name starts, in English and the larger languages of western Europe.
MONTHS = (
    "jan janv ene gen", "feb fév févr", "mar mär mrz", "apr avr abr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug aoû ago", "sep set", "oct okt ott out", "nov",
    "dec dez déc dic",
)  # fmt: skip
_MONTH = rf"(?:{'|'.join(' '.join(MONTHS).split())})[^\W\d]{{0,7}}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:1[89]|2[01])\d\d"
# A line each for 2017-03-04, for 4/3/17, and for 4 Mar 2017 or March 4, 2017; then the time and its
# zone. Only the second form has a `mark`, and only there is the order of day and month in doubt.
DATE_AND_TIME = re.compile(
    rf"(?P<date>{_YEAR}(?:[-/.年]\d\d?[-/.月]\d\d?日?|[-/][01]\d|[- ]{_MONTH}[- ]\d\d?)"
    rf"|\d\d?(?P<mark>[-/.]) ?\d\d?(?P=mark) ?(?:{_YEAR}|\d\d)"
    rf"|{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?(?:{_YEAR}|\d\d)|{_MONTH}[- ](?:{_DAY},?[- ])?{_YEAR})"
    r"(?:(?:[T ]|, ) ?(?P<time>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
    r"(?: ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d))?))?",
    re.IGNORECASE,
)

# An SI symbol, a name in any case or a sign, and then a power.
_UNIT = (
    r"(?:[kMGmcdµμun]?(?:m|g|N|Pa|s|J|W|Hz|[lL]|V|Nm)|(?i:[kmg]pa|kn|kg|psi|ksi|[pk][sc]f|kips?"
    r"|lbf?s?|kgf|in(?:ch(?:es)?)?|ft|tons?|tonnes?|bar|deg(?:rees?)?|rad|days?|years?|yrs?|hours?"
    r"|(?:kilo|mega|giga|milli|centi)?(?:pascal|newton|met(?:re|er)|gram)s?"
    r"|microstrains?|volts?|deg ?[cf]|hpa|cfs|mph|knots?"
    r"|hrs?|min|sec|k?cycles|blows|percent|pct|ppm|units?|masl)|[%‰°℃thdK$€£]|° ?[CF]|[µμ]ε)"
    r"(?:\^?-?[1-4]|[²³⁴])?"
)
UNIT = re.compile(rf"(?:1/)?{_UNIT}(?:(?:[/·*. -]| per ){_UNIT}){{0,3}}")  # as in kN/m2
# As in "load, kN", "load_kN" and "water %". After _ or a space, a single letter is a subscript.
TRAILING_UNIT = re.compile(rf"(, ?|[ _/](?=\w\w|%))(?:{UNIT.pattern})$")
WITH_UNIT = re.compile(rf"({ANY_NUMBER.pattern}) ?({UNIT.pattern})")
BRACKETED = re.compile(r"\([^()]*\)|\[[^][]*\]")


def with_unit(text: str) -> re.Match[str] | None:
    """The number and the unit of a text such as "31.5 MPa"."""
    return WITH_UNIT.fullmatch(in_ascii(text)) if len(text) <= LONGEST_VALUE else None


def in_ascii(text: str) -> str:
    """A number's text with plain digits, signs and spaces."""
    return text if text.isascii() else text.translate(PLAIN)
