"""From a file as an editor or a spreadsheet saved it to plain text."""

import codecs
import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from betabook.errors import InputError, suggest

PathLike = str | os.PathLike[str]

# Byte-order marks. UTF-32 comes first, because its mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Windows' own: European and Middle Eastern, then Thai, Japanese, Chinese, Korean, Taiwanese.
CODE_PAGES = [*(f"cp{n}" for n in range(1250, 1259)), "cp874", "cp932", "gb18030", "cp949", "cp950"]
# The characters for degree, number, date, time, force, amount, value, place, weight and the like.
EAST_ASIAN = {
    "gb18030": "度号日期时间力量值位数重温强荷载试率速高长水名点件应变",
    "cp932": "度号日期時間力量値位数重温強荷載試率速高長水名点体応変",
    "cp949": "도호일기시간력량값위수중온강하재험률속고길명점편응변",
    "cp950": "度號日期時間力量值位數重溫強荷載試率速高長水名點體應變",
}
# What another code page looks like when read as the Western one: runs of accents, signs in words.
NOT_WESTERN = re.compile(
    r"[^\x00-\xa0]{4}|\b[À-ÿ]{3}\b|[A-Za-z][¹³£¥¿¯¾¼ðþý][a-zœæ]|ì[a-z]|ƒ.ƒ|\ufffd"
)
# Zero-width spaces, marks of writing direction and soft hyphens, which come with pasted text.
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\u00ad]")
# A no-break space between thousands stays, because it tells one number from two.
WIDE_SPACE = re.compile(r"[\u00a0\u2000-\u200a\u202f\u3000](?!(?<=\d.)\d{3}(?!\d))")
CONTROL_CHARACTERS = "".join(map(chr, [*range(0x09), *range(0x0E, 0x20)]))
CONTROL = re.compile(f"[{CONTROL_CHARACTERS}]")
OTHER_LINE_ENDS = "\r\x0b\x0c\x85\u2028\u2029"
LINE_END = re.compile(f"\r*\n|[{OTHER_LINE_ENDS}]")
FILE_PADDING = "\x00\x1a"  # what instruments and DOS leave at the end of a file
NOT_UTF8 = re.compile("[\udc80-\udcff]")  # a byte that decoding with "surrogateescape" set aside
# Accents, Greek letters and signs: other encodings seldom give these by chance when read as UTF-8.
SURELY_UTF8 = re.compile("[\xa0-\xff\u0391-\u03c9\u2010-\u2300]")
IDEOGRAPH = re.compile("[\u4e00-\u9fff]")

SAMPLE_BYTES = 4096  # enough to recognise UTF-16
UTF16_ZEROS = 1 / 8  # of the bytes; digits and Latin letters give a half, other encodings none
SAMPLE_LINES = 200  # with accents, from which a code page is guessed
EXCERPT_LENGTH = 60  # characters of a value that a message quotes


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes. The caller adds the path to any error."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder. Name a file in it.")
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError:
        neighbours = sorted(other.name for other in file.parent.glob(f"*{file.suffix}"))
        hint = suggest(file.name, neighbours) if neighbours else "Check the path."
        raise InputError(f"no such file. {hint}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    if len(content) > limit:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MB.")
    return content


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends and spaces, and the code page if one had to be guessed.

    >>> decode("σ = 1\\r\\n".encode("utf-16"))
    ('σ = 1\\n', None)
    >>> decode("béton".encode("cp1252"))
    ('béton', 'cp1252')
    """
    guess = None
    encoding = encoding or _unicode_encoding(content)
    if encoding is None:
        guess = _code_page(content)
        encoding = guess
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"the file is not valid {encoding} text. Save it as UTF-8.") from None
    # Plain searches for one character are a hundred times as fast as a pattern, so they go first.
    if "\r" in text and "\r\r" not in text:
        text = text.replace("\r\n", "\n")
    if any(end in text for end in OTHER_LINE_ENDS):
        text = LINE_END.sub("\n", text)
    text = text.rstrip(FILE_PADDING)
    control = any(each in text for each in CONTROL_CHARACTERS) and CONTROL.search(text)
    if control:
        raise InputError(
            f"line {_line(text, control)} holds the control character {control[0]!r}, so this is "
            "not plain text. Remove it, or save the file as UTF-8 text."
        )
    return tidy(text), guess


def tidy(text: str) -> str:
    """The text without the differences that nobody can see."""
    if text.isascii():
        return text
    text = INVISIBLE.sub("", text)
    text = WIDE_SPACE.sub(" ", text)
    return unicodedata.normalize("NFC", text)  # an accent joins its letter


def excerpt(value: object) -> str:
    """A value quoted for a message, cut if it is long."""
    text = repr(value)
    if len(text) <= EXCERPT_LENGTH:
        return text
    return f"{text[: EXCERPT_LENGTH - 5]}...{text[-1]}"  # the closing quote or bracket stays


def comma_message(text: str) -> str:
    """The message for a number such as 1,5, in a formula or a YAML file."""
    return (
        f"{excerpt(text)} looks like a number with a decimal comma or a thousands separator. Write "
        "numbers as 1234.5; if the comma parts two values, put a space after it."
    )


def _unicode_encoding(content: bytes) -> str | None:
    """The form of Unicode that a file is in, or None if it is in a code page."""
    for mark, encoding in MARKS.items():
        if content.startswith(mark):
            return encoding
    return _unmarked_utf16(content) or _utf8(content)


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 shows by the high bytes of digits and Latin letters, which are zero."""
    head = content[:SAMPLE_BYTES].rstrip(b"\0")
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= UTF16_ZEROS * len(head):
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _utf8(content: bytes) -> str | None:
    """A file that mixes UTF-8 with a code page is refused, since either reading garbles it."""
    with suppress(UnicodeError):
        content.decode("utf-8")
        return "utf-8"
    text = content.decode("utf-8", "surrogateescape")
    strays = list(NOT_UTF8.finditer(text))
    if len(SURELY_UTF8.findall(text)) >= len(strays):
        raise InputError(
            f"line {_line(text, strays[0])} has a letter in another encoding than the UTF-8 of "
            "the rest. Retype it, and save the file as UTF-8."
        )
    return None


def _code_page(content: bytes) -> str:
    """Western unless that reads as nonsense: a few accents are too little for statistics."""
    accented = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(accented[:SAMPLE_LINES])
    if not NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Chinese also decodes as Korean, but then has many ideographs, which Korean seldom uses.
    chinese = IDEOGRAPH.search(sample.decode("euc_kr", "ignore"))
    pages = [page for page in CODE_PAGES if not (chinese and page == "cp949")]
    best = from_bytes(sample, cp_isolation=pages).best()
    guess = best.encoding if best else "cp1252"
    if guess not in EAST_ASIAN:
        return guess
    # A short header decodes in each of these, but only in its own to words that headers have.
    return max([guess, *EAST_ASIAN], key=lambda page: _header_words(sample, page))


def _header_words(sample: bytes, page: str) -> int:
    try:
        return sum(letter in EAST_ASIAN[page] for letter in sample.decode(page))
    except UnicodeError:
        return -1


def _line(text: str, match: re.Match[str]) -> int:
    return text.count("\n", 0, match.start()) + 1
