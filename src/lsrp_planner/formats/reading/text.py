"""Decodes text files in the encodings that people save them in, and reads numbers from text."""

import codecs
import contextlib
import math
import re
from collections.abc import Iterator

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import read_bytes
from lsrp_planner.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16's mark, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_COMMENT = re.compile(r"(?:^|\s)#.*")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{,100}encoding\s*=\s*["']([\w-]{1,40})["']""")
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_text(path: PathLike, limit: int = limits.TEXT_FILE_BYTES, code_page: str = "") -> str:
    """The file's text, without a byte-order mark and with every line ended by a line feed.

    A file that is not Unicode is read in `code_page`, where a wrong guess can do no harm.
    """
    data = read_bytes(path, limit)
    encoding = _encoding(data)
    try:
        text = _unix_lines(data.decode(encoding))
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise invalid(path, f"is not valid {encoding[:6].upper()}. Save it as UTF-8.") from None
        guessed = code_page and _unix_lines(data.decode(code_page, "replace"))
        text = guessed or _in_declared_code_page(data) or _without_undecodable_comments(path, data)
    if "\0" in text:
        raise invalid(path, "is not a text file. Check the path and the order of the files.")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def numbered_lines(text: str, comments: bool = False) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed and numbered. With `comments`, a `#` ends a line."""
    number, position = 1, 0
    for match in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", position, match.start())
        position = match.start()
        line = match[0]
        if line := (_COMMENT.sub("", line) if comments else line).strip():
            yield number, line


def to_number(text: str) -> float:
    """A finite decimal number.

    Anything else raises a `ValueError`, whose text completes a sentence about the value: "is ...".
    """
    bare = unquoted(text).replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(bare) and math.isfinite(value := float(bare)):
        return value
    if _DECIMAL_COMMA.fullmatch(bare):
        raise ValueError(f"is {quoted(text)}. Write numbers with a decimal point and no comma.")
    found = quoted(text) if bare else "empty"
    raise ValueError(f"is {found}; it must be a finite number without a unit, such as 2 or 0.5.")


def to_whole_number(text: str) -> int:
    value = to_number(text)
    if not value.is_integer() or abs(value) > 2**53:
        raise ValueError(f"is {quoted(text)}; it must be a whole number of at most 15 digits.")
    return int(value)


def unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away: every format here begins with an ASCII character.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _unix_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _in_declared_code_page(data: bytes) -> str:
    """The text in the encoding that its XML declaration names, or "". Try UTF-8 first."""
    if declared := _XML_ENCODING.match(data):
        with contextlib.suppress(LookupError, UnicodeError):
            text = _unix_lines(data.decode(declared[1].decode()))
            text.encode()
            return text
    return ""


def _without_undecodable_comments(path: PathLike, data: bytes) -> str:
    """Decode as UTF-8, and drop comments that are in another encoding.

    Such bytes anywhere else are refused, since reading them would be a guess.
    """
    text = _unix_lines(data.decode("utf-8", "surrogateescape"))
    if "\0" in text:
        return text
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if _UNDECODED.search(line):
            lines[index] = _COMMENT.sub("", line)
            if _UNDECODED.search(lines[index]):
                problem = "this line is not UTF-8, and its code page cannot be known."
                raise invalid(path, f"{problem} Save the file as UTF-8.", index + 1)
    return "\n".join(lines)
