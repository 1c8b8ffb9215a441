"""CSV files: read as spreadsheets save them, and written so that a spreadsheet runs nothing."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.text import read_text, to_number
from lsrp_planner.wording import quoted

Cell = str | float | None

_FILE_BYTES = 64 << 20
_DELIMITERS = ",;\t|"
_TITLE_ROWS = 20
"""The headings are looked for in this many rows."""

_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers")
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"']*[-=+@\uff0d\uff1d\uff0b\uff20])")
"""Where a formula could begin. Some countries' spreadsheets split a line at a semicolon."""

_GUARD = re.compile(r"(^|[;\t\r\n])'(?=[\s\"']*[-=+@\uff0d\uff1d\uff0b\uff20])")
_THOUSANDS = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}


class Row(NamedTuple):
    """`cells` has one for each heading."""

    line: int
    cells: list[str]


class Table(NamedTuple):
    """`headings` are as in the file. Empty rows are left out."""

    headings: list[str]
    rows: list[Row]
    delimiter: str


def write_table(file: BinaryIO, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """In UTF-8 with the mark by which Excel knows it. Text that looks like a formula gets a `'`."""
    text = io.StringIO()
    csv.writer(text).writerows([*map(_written, row)] for row in (headings, *rows))
    file.write(text.getvalue().encode("utf-8-sig", "replace"))


def read_table(path: PathLike, is_heading: Callable[[list[str]], bool], needs: str) -> Table:
    """The rows below the first for which `is_heading` holds. `needs` says what that must have."""
    if str(path).lower().endswith(_WORKBOOKS):
        raise invalid(path, "this is a workbook. Save its sheet as CSV.")
    text = read_text(path, _FILE_BYTES, "cp1252")
    for delimiter in _DELIMITERS:
        rows = _rows(path, text, delimiter)
        for _, row in zip(range(_TITLE_ROWS), rows, strict=False):
            if is_heading(row.cells):
                body = [_fitted(path, below, row.cells) for below in rows]
                return Table(row.cells, [r for r in body if r.cells != row.cells], delimiter)
    raise invalid(path, f"no row has the headings of the columns. {needs}")


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The point or the comma, as these numbers show it. It is empty if they could mean either."""
    unsure = False
    for cell in cells:
        if marks := re.findall(r"[.,]", cell):
            if len(marks) > 1 and len(set(marks)) == 1:
                return "." if marks[0] == "," else ","
            if len(marks) > 1 or not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
                return str(marks[-1])
            unsure |= marks[0] == "," or delimiter != ","
    return "" if unsure else "."


def number_in(cell: str, mark: str) -> float:
    """With a `mark` from `decimal_mark`. The `ValueError` for no number continues a sentence."""
    bare = " ".join(cell.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").split())
    if not mark and re.search(r"\d[.,]\d", bare):
        advice = "Write numbers without a mark for thousands, and with other than three decimals."
        raise ValueError(f"is {quoted(cell)}, which could be thousands or decimals. {advice}")
    if _THOUSANDS[mark or "."].fullmatch(bare):
        bare = re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", bare)
    return to_number(bare.replace(",", ".") if mark == "," else bare)


def _written(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.15g}"
    return _FORMULA.sub(r"\1'", cell.replace("\0", " "))


def _rows(path: PathLike, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 1
    try:
        for cells in reader:
            if any(trimmed := [*map(_read, cells)]):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error:
        raise invalid(path, "a quotation mark is opened here and never closed.", line) from None


def _read(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")
    return _GUARD.sub(r"\1", cell) if "'" in cell else cell


def _fitted(path: PathLike, row: Row, headings: list[str]) -> Row:
    width = len(headings)
    if any(row.cells[width:]):
        problem = f"this row has {len(row.cells)} cells, and there are {width} headings."
        raise invalid(path, f"{problem} Put a cell that holds a comma in quotes.", row.line)
    return Row(row.line, (row.cells + [""] * width)[:width])
