"""Tables of measured travel times: a row for each pair of places, or a matrix."""

import math
from collections.abc import Collection, Iterator
from os import PathLike
from pathlib import Path

from taskalloc_ros.formats.numerals import Numerals
from taskalloc_ros.formats.sheet import Sheet, bare, read_sheet
from taskalloc_ros.formats.text import legible
from taskalloc_ros.model.errors import InputError, about, require_number, unknown
from taskalloc_ros.model.lanes.travel_times import TravelTimes

_COLUMNS = (
    ("from", "start", "origin", "source"),
    ("to", "end", "destination", "target"),
    ("seconds", "s", "time", "times", "traveltime", "traveltimes", "duration", "durations"),
)
_NO_WAY = "inf", "infinity", "none", "x", "∞"
_BLANK = "", "-", "\u2013", "\u2014"
_NEEDS = "from, to and seconds; or, for a matrix, the ids of the scenario's places"


def load_travel_times(path: str | PathLike[str], places: Collection[str]) -> TravelTimes:
    """Read a CSV file or a workbook of the seconds between these places. Raise `InputError` if it is wrong."""
    path, known = Path(path), dict.fromkeys(places)
    sheet = read_sheet(path, {*map(bare, known), *(name for names in _COLUMNS for name in names)} - {""}, _NEEDS)
    with about(f"{path}:{sheet.header.line}"):
        cells = list(_cells(sheet))
    numerals = Numerals((cell for *_, cell in cells), sheet.separator)
    seconds: dict[tuple[str, str], float] = {}
    for line, *written, cell in cells:
        with about(f"{path}:{line}"):
            start, end = legible(written[0]), legible(written[1])
            for name in (name for name in (start, end) if name not in known):
                raise InputError(f"{unknown('place', name[:60], known)}; each needs a position in the scenario")
            if cell in _BLANK:
                continue
            with about(f"the time from {start} to {end}"):
                time = math.inf if cell.lower() in _NO_WAY else numerals.read(cell)
                require_number("it", time, may_be_infinite=True)
                if seconds.setdefault((start, end), time) != time:
                    raise InputError(f"is given again, and was {seconds[start, end]:g} before; keep one")
    if not seconds:
        raise InputError(f"{path}: has no travel time; its columns must be {_NEEDS}")
    return TravelTimes(seconds, str(path.resolve()))


def _cells(sheet: Sheet) -> Iterator[tuple[int, str, str, str]]:
    """Yield each time's line, its two places and its cell. In a matrix, a row has the times from its place."""
    headings = list(map(bare, sheet.header.cells))
    columns = [next((at for at, heading in enumerate(headings) if heading in names), -1) for names in _COLUMNS]
    if min(columns[:2]) >= 0 > columns[2]:
        raise InputError("no column has the seconds; name it `seconds`, and convert any other unit")
    for line, cells in sheet.rows:
        if min(columns) >= 0:
            yield line, cells[columns[0]], cells[columns[1]], cells[columns[2]]
        else:
            pairs = zip(sheet.header.cells[1:], cells[1:], strict=True)
            yield from ((line, cells[0], end, cell) for end, cell in pairs if end or cell)
