"""Numbers as a spreadsheet shows them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Iterable

from taskalloc_ros.model.errors import InputError

_THOUSANDS = {".": ", '\u2019", ",": ". '\u2019"}  # by decimal mark
_NUMBER = r"[-+]?((\d+({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?|[1-9]\d?\d?({between}\d\d\d)+({mark}\d*)?)"
_PATTERNS = {
    mark: re.compile(_NUMBER.format(mark=f"[{mark}]", between=f"[{between}]"), re.ASCII)
    for mark, between in _THOUSANDS.items()
}
_PLAIN = {mark: str.maketrans(mark, ".", between) for mark, between in _THOUSANDS.items()}


class Exact(str):
    """A cell that a workbook holds as a number. It is written as Python does, and says nothing of other cells."""


class Numerals:
    """Reads the numbers of one table. An ambiguous one, such as `1,234`, takes the decimal mark that the others use.

    If commas separate the cells, a point is a decimal point unless other numbers show otherwise.
    """

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        texts = {cell for cell in cells if not isinstance(cell, Exact)}
        self._marks = {mark for found in map(_readings, texts) if len(found) == 1 for mark in found}
        self._separator = separator

    def read(self, cell: str) -> float:
        found = {".": float(cell)} if isinstance(cell, Exact) else _readings(cell)
        if not found or not all(map(math.isfinite, found.values())):
            raise InputError(f"must be a number, not {cell[:60]!r}; give it without a unit, or leave the cell empty")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = self._marks | {"."} if self._separator == "," and "." in cell else self._marks
        if len(marks) == 1:
            return found[next(iter(marks))]
        small, large = sorted(found.values(), key=abs)
        raise InputError(f"{cell!r} may be {small:g} or {large:g}; leave out the separator, or give a fourth decimal")


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def _readings(cell: str) -> dict[str, float]:
    """Return the cell's value for each decimal mark with which it is a number."""
    wide = (unicodedata.normalize("NFKC", sign) if sign.isspace() or sign >= "\uff00" else sign for sign in cell)
    cell = cell if cell.isascii() else "".join(wide).replace("\u2212", "-")  # not all of NFKC: 10² is not 102
    return {mark: float(cell.translate(_PLAIN[mark])) for mark in _PATTERNS if _PATTERNS[mark].fullmatch(cell)}
