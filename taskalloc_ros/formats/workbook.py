"""The cells of an Excel workbook, as text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from taskalloc_ros.formats.numerals import Exact
from taskalloc_ros.formats.text import MOST_BYTES, MOST_ENTRIES, with_plain_spaces
from taskalloc_ros.model.errors import InputError

SIGNATURE = b"PK\x03\x04"
MOST_UNPACKED = 4 * MOST_BYTES
MOST_ROWS = 2**20  # as in Excel

Rows = list[tuple[int, list[str]]]
"""The number and the cells of each row that is not empty."""


class Valueless(str):
    """A cell that shows an error such as `#REF!`, or whose formula was saved without its result."""

    @property
    def problem(self) -> str:
        if self.startswith("="):
            return f"the formula {self[:60]} has no saved result; open the workbook in a spreadsheet, and save it"
        return f"shows the error {self[:60]}; mend the cell, or leave it empty"


def read_workbook(path: Path, data: bytes) -> dict[str, Rows]:
    """Return the rows of each visible sheet by its name, beginning with the sheet at which the workbook opens."""
    from openpyxl import load_workbook

    try:
        with ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise InputError(f"{path}: unpacked, it is larger than {MOST_UNPACKED >> 20} MiB")
        with (
            warnings.catch_warnings(record=True),  # they are about styles and the like, which a list does not need
            closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as results,
            closing(load_workbook(io.BytesIO(data), read_only=True, keep_links=False)) as formulas,
        ):
            shown = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
            shown.sort(key=lambda sheet: sheet is not results.active)
            return {sheet.title: list(_rows(path, sheet, formulas[sheet.title])) for sheet in shown}
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile, zlib, the XML parser and its own descriptors raise
        raise InputError(
            f"{path}: is a workbook that is damaged, or an archive of another sort; save a sheet as .xlsx or CSV"
        ) from None


def _rows(path: Path, results: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    results.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    formulas.reset_dimensions()
    count = 0
    for line, (row, written) in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True), start=1):
        if (count := count + len(row)) > MOST_ENTRIES or line > MOST_ROWS:
            raise InputError(f"{path}: has over {MOST_ENTRIES:,} cells")
        if any(cells := list(map(_text, row, written))):
            yield line, cells


def _text(cell: Any, written: Any) -> str:
    """Return a cell's value, unrounded. A date is in ISO 8601, and a number keeps its leading zeros."""
    value = cell.value
    if value is None:
        lacks_result = written.data_type == "f" and cell.data_type != "str"  # that is a formula which gave ""
        return Valueless(written.value if isinstance(written.value, str) else "=...") if lacks_result else ""
    if cell.data_type == "e":
        return Valueless(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = str(value) if isinstance(value, int) else f"{value:.15g}"
        return Exact(text.zfill(len(cell.number_format)) if re.fullmatch("0+", cell.number_format) else text)
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)  # a spreadsheet holds it as a fraction of days
        is_day = value.time() == datetime.min.time() and "h" not in cell.number_format.lower()
        return str((value.date() if is_day else value).isoformat())
    return with_plain_spaces(str(value)).strip()
