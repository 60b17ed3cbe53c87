"""Tables as spreadsheets save them: in text, or in a workbook."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from taskalloc_ros.formats.text import MOST_ENTRIES, decode, plain, read_bytes, warn, with_plain_spaces
from taskalloc_ros.formats.workbook import SIGNATURE, read_workbook
from taskalloc_ros.model.errors import InputError

SEPARATORS = ",;\t"
MOST_TITLE_LINES = 100
LONGEST_HEADER = 10_000  # characters
MOST_LISTED = 12  # headings, in a message

_FORMULA = tuple("=+-@")
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A table with trimmed cells. Its `rows` leave out the empty ones, and each is as long as the header."""

    separator: str
    """Empty for a workbook."""
    title: list[Row]
    header: Row
    rows: list[Row]


def bare(heading: str) -> str:
    """Return a heading's letters and digits in lower case, so that `Announce At` matches `announce_at`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def show_headings(cells: Sequence[str]) -> str:
    named = [repr(cell[:40]) for cell in cells if cell]
    return ", ".join(named[:MOST_LISTED]) + (", ..." if len(named) > MOST_LISTED else "")


def read_sheet(path: Path, headings: Collection[str], needs: str = "") -> Sheet:
    """Read a table. Its header and its separator are those that give the most of these `bare` headings.

    If no line has any, the error ends with what the table `needs`.
    """
    data, needs = read_bytes(path), needs or "name the columns as the manual does"
    if data.startswith(SIGNATURE):
        return _from_workbook(path, data, headings, needs)
    text = with_plain_spaces(decode(path, data))
    last = text.find("\n", len(text.rstrip(f'{SEPARATORS} "`\n')))  # it may end in a million empty rows, or a fence
    text = text[:last] if last >= 0 else text
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    lines = text.split("\n", MOST_TITLE_LINES + 1)
    scores = {
        (start, separator): sum(bare(cell) in headings for cell in _cells(line, separator))
        for start, line in enumerate(lines[: MOST_TITLE_LINES + 1])
        for separator in SEPARATORS
    }
    start, separator = max(scores, key=scores.__getitem__)
    if not scores[start, separator]:
        first = enumerate(lines[: MOST_TITLE_LINES + 1], start=1)
        raise _no_header(path, [Row(at, _cells(line, each)) for at, line in first for each in SEPARATORS], needs)
    _require_small(path, text.count("\n") + text.count(separator))
    title = [Row(number, _cells(line, separator)) for number, line in enumerate(lines[:start], start=1)]
    header, *rows = _rows(path, "\n".join(lines[start:]), separator, start)
    return Sheet(separator, title, *_aligned(path, separator, header, rows))


def dump_sheet(rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """Return CSV that a spreadsheet opens as UTF-8, and in which it takes no text for a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    A spreadsheet that splits cells at semicolons ignores the quotes around them, so each such part is guarded.
    """
    parts = plain(text).split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA) else part for part in parts)


def _from_workbook(path: Path, data: bytes, headings: Collection[str], needs: str) -> Sheet:
    """Read the first sheet that has a header of two or more `headings`, or else the first that is not empty."""
    sheets = {name: [Row(*row) for row in rows] for name, rows in read_workbook(path, data).items() if rows}
    if not sheets:
        raise InputError(f"{path}: the file is empty")
    scores = {
        name: [sum(bare(cell) in headings for cell in row.cells) for row in rows[: MOST_TITLE_LINES + 1]]
        for name, rows in sheets.items()
    }
    name, *others = [name for name in sheets if max(scores[name]) > 1] or list(sheets)[:1]
    rows, start = sheets[name], scores[name].index(max(scores[name]))
    if not scores[name][start]:
        raise _no_header(path, rows[: MOST_TITLE_LINES + 1], needs)
    if others:
        warn(f"{path}: only the sheet {name!r} is read, and not {show_headings(others)}")
    width = max(len(row.cells) for row in rows[start:])
    _require_small(path, width * len(rows))
    header, *body = (Row(line, cells + [""] * (width - len(cells))) for line, cells in rows[start:])
    return Sheet("", rows[:start], header, body)


def _no_header(path: Path, rows: Sequence[Row], needs: str) -> InputError:
    """Return the error for a table with no known heading. It cites the fullest line that has no number."""
    tables = [row for row in rows if sum(map(bool, row.cells)) > 1] or rows[:1]
    worded = [row for row in tables if any(row.cells) and not any(map(_NUMBER.fullmatch, row.cells))]
    if not worded:
        return InputError(f"{path}: no line names the columns; begin with one that does: {needs}")
    line, cells = max(worded, key=lambda row: sum(map(bool, row.cells)))
    return InputError(f"{path}:{line}: none of the headings {show_headings(cells)} is known; rename them: {needs}")


def _require_small(path: Path, cells: int) -> None:
    if cells > MOST_ENTRIES:
        raise InputError(f"{path}: has over {MOST_ENTRIES:,} cells")


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:LONGEST_HEADER]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _rows(path: Path, text: str, separator: str, skipped: int) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], skipped + 1
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                rows.append(Row(line, trimmed))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: not valid CSV: {error}; see that each quote encloses a whole cell") from None
    return rows


def _aligned(path: Path, separator: str, header: Row, rows: Sequence[Row]) -> tuple[Row, list[Row]]:
    """Refuse a row whose cells may have slipped to the right, and fill up those that end early."""
    width = max(column for column, heading in enumerate(header.cells, start=1) if heading)
    _require_small(path, width * len(rows))
    usual = max(len(header.cells), min((len(row.cells) for row in rows), default=0))
    for line, cells in rows:
        if any(cells[width:]) or (separator == "," and len(cells) > usual):
            raise InputError(
                f"{path}:{line}: has more cells than the header has names; "
                f"put quotes around a number or a text that holds {separator!r}"
            )
    filled = [Row(line, cells[:width] + [""] * (width - len(cells))) for line, cells in rows]
    return Row(header.line, header.cells[:width]), filled
