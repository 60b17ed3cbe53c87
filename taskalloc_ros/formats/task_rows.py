"""Turns a row of a task list into the entry that a scenario would have for that task."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from taskalloc_ros.formats.dates import not_a_time, read_date
from taskalloc_ros.formats.document import Location
from taskalloc_ros.formats.numerals import Numerals, is_number
from taskalloc_ros.formats.sheet import Sheet
from taskalloc_ros.formats.task_columns import AXES, PLACE_KEYS, Column
from taskalloc_ros.formats.task_texts import on_floor, read_ids, read_labels, read_position, read_stops
from taskalloc_ros.formats.text import legible
from taskalloc_ros.formats.workbook import Valueless
from taskalloc_ros.model.errors import InputError, require_heading, unknown
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task_fields import FieldType

MISSING_CELL = "is missing"

_POINT_KEYS = {name_key: key for key, name_key in PLACE_KEYS.items()}
_NOTHING = "-", "\u2013", "\u2014"  # what people type for "none" among ids


class Storeys(NamedTuple):
    """The columns that name floors, each with the height for which it stands; and the floors that there are."""

    columns: Mapping[int, Column]
    names: Sequence[str]


class EntryReader:
    """Reads the rows of one sheet. Without a `scenario` they are for a running fleet, and times may be dates."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[int, Column],
        scenario: Scenario | None,
        error: Callable[[int, Column | None, object], InputError],
        storeys: Storeys,
    ) -> None:
        """`error` makes the error for a problem in a row, which it is given by its index, and a column.

        Among the `columns`, those of single labels must come after the column `labels`, to which they add.
        """
        self._rows, self._columns, self._error, self._takes_dates = sheet.rows, columns, error, scenario is None
        self._storeys, self._header = storeys, sheet.header.cells
        self._numeric = {place for place, column in columns.items() if column.numeric}
        self._types = {place: column.field.type for place, column in columns.items()}
        self._numerals = Numerals((row.cells[at] for row in sheet.rows for at in self._numeric), sheet.separator)
        self._ids = {row.cells[at] for at, column in columns.items() if column.key == "id" for row in sheet.rows}
        self._places = {place.id for place in scenario.places} if scenario else set()

    def read(self, index: int) -> dict[str, Any]:
        owners: dict[int, dict[str, Any]] = {0: {}}  # the task, and its stops by their numbers
        for place, column in self._filled(index).items():
            try:
                value = self._value(place, self._rows[index].cells[place])
            except InputError as error:
                raise self._error(index, column, str(error).removeprefix("stops:1: ")) from None
            owner = owners.setdefault(column.stop, {})
            if column.part and column.part in owner.get(column.key, ()):
                raise self._error(index, column, "is in the column 'labels' too; give it once")
            (owner.setdefault(column.key, {}) if column.part else owner)[column.part or column.key] = value
        for number, owner in owners.items():
            self._join_points(index, number, owner)
        self._put_on_floors(index, owners)
        entry = owners.pop(0)
        if owners and "stops" in entry:
            raise self._error(index, Column("stops"), "give the stops either here or in numbered columns, not in both")
        return entry | ({"stops": [owners[number] for number in sorted(owners)]} if owners else {})

    def column_of(self, index: int, location: Location) -> Column:
        """Return the column from which a part of a row's entry came."""
        filled, number = self._filled(index).values(), 0
        if location[0] == "stops":
            numbers = sorted({column.stop for column in filled if column.stop})
            if not numbers or len(location) < 3:
                return Column("stops")
            number, location = numbers[int(location[1])], location[2:]
        key, part, *_ = *location, ""
        if (named := Column(PLACE_KEYS.get(str(key), ""), "", number)) in filled:
            return named
        return Column(str(key), AXES[part] if isinstance(part, int) else part, number)

    def _filled(self, index: int) -> dict[int, Column]:
        cells = self._rows[index].cells
        return {
            place: column
            for place, column in self._columns.items()
            if cells[place] and not (cells[place] in _NOTHING and _names_others(column))
        }

    def _value(self, place: int, cell: str) -> object:
        if isinstance(cell, Valueless):
            raise InputError(cell.problem)
        text, sort = legible(cell), self._types[place]
        if sort is FieldType.TIME and self._columns[place].key != "announce_at":
            return self._time(text)
        if place in self._numeric:
            return _whole(self._numerals.read(text))
        if sort is FieldType.NAMES:
            return read_ids(str(text), self._ids)
        if sort is FieldType.LABELS:
            return str(text) if self._columns[place].part else read_labels(str(text))
        if sort is FieldType.WAYPOINTS:
            return read_stops("stops", str(text), self._time, self._places)
        is_position = self._columns[place].key in _POINT_KEYS and text not in self._places
        return read_position(str(text)) if is_position else str(text)

    def _time(self, text: str) -> float:
        if is_number(text):
            return _whole(self._numerals.read(text))
        date = read_date(text)
        if not self._takes_dates:
            if date is None:
                return self._numerals.read(text)
            raise InputError("a scenario's times are seconds from its start; a date is for `taskalloc submit`")
        if date is None:
            raise not_a_time(text)
        return date

    def _put_on_floors(self, index: int, owners: Mapping[int, dict[str, Any]]) -> None:
        """A place's id needs no floor, so only coordinates get one."""
        for place, column in self._storeys.columns.items():
            owner, floor = owners.get(column.stop, {}), legible(self._rows[index].cells[place])
            if floor and isinstance(point := owner.get(column.key), list):
                if floor not in self._storeys.names:
                    problem = unknown("floor", floor[:60], self._storeys.names)
                    raise self._error(index, None, f"{self._header[place]}: {problem}")
                if point[2:] and point[2]:
                    raise self._error(index, column, "give either a height or a floor, not both")
                owner[column.key] = on_floor(point[0], point[1], floor)

    def _join_points(self, index: int, stop: int, owner: dict[str, Any]) -> None:
        """Give each of a task's or a stop's points as one value: a list of coordinates, or a place's id."""
        for key, name_key in PLACE_KEYS.items():
            if name_key in owner and key in owner:
                raise self._error(index, Column(name_key, "", stop), "give either a place or coordinates, not both")
            if name_key in owner:
                owner[key] = owner.pop(name_key)
            elif key in owner:
                if missing := [axis for axis in AXES[:2] if axis not in owner[key]]:
                    raise self._error(index, Column(key, missing[0], stop), MISSING_CELL)
                owner[key] = [owner[key][axis] for axis in AXES if axis in owner[key]]
        if stop and "position" not in owner:
            named = Column("place", "", stop)
            raise self._error(
                index, named if named in self._columns.values() else Column("position", "x", stop), MISSING_CELL
            )


def doubt_about(sheet: Sheet, columns: Mapping[int, Column], place: int, kind: str) -> tuple[int, str] | None:
    """Return a row's index and a reason, if a column that has a key's name is more likely one of the user's own."""
    column = columns[place]
    if not (filled := {index: row.cells[place] for index, row in enumerate(sheet.rows) if row.cells[place]}):
        return None

    def gives(index: int, *keys: str) -> bool:
        cells = sheet.rows[index].cells
        return any(cells[at] for at, other in columns.items() if other.key in keys and other.stop == column.stop)

    first = next(iter(filled))
    if kind not in column.field.kinds or (column.stop and kind not in Column("stops").field.kinds):
        return first, f"is not for a task of the kind {kind}"
    if column.key in _POINT_KEYS and all(gives(index, _POINT_KEYS[column.key]) for index in filled):
        return first, "each row that names a place gives coordinates too"
    if column.key == "load" and not any(gives(index, "dropoff", "dropoff_place") for index in filled):
        return first, "load needs a dropoff"
    if column.key == "until":
        periods = (row.cells[at] for at, other in columns.items() if other.key == "every" for row in sheet.rows)
        return None if any(map(_has_number, periods)) else (first, "until needs every")
    if column == Column("labels") and not any("=" in cell or cell.startswith("{") for cell in filled.values()):
        return first, f"must be labels such as order=A17, not {filled[first][:60]!r}"
    if column.key in ("load", "every") and not any(map(_has_number, filled.values())):
        return (
            (first, f"must be a number, not {filled[first][:60]!r}")
            if not isinstance(filled[first], Valueless)
            else None
        )
    if column.field.unit == "rad" and not column.stop:
        numeric = [at for at, other in columns.items() if other.numeric]
        numerals = Numerals((row.cells[at] for row in sheet.rows for at in numeric), sheet.separator)
        for index, cell in filled.items():
            try:
                require_heading(column.key, numerals.read(legible(cell)))
            except InputError as error:
                return index, str(error)
            if column.key == "dropoff_heading" and not gives(index, "dropoff", "dropoff_place"):
                return index, "a dropoff_heading needs a dropoff"
    return None


def _has_number(cell: str) -> bool:
    return cell[:1].isdigit() or is_number(cell)


def _names_others(column: Column) -> bool:
    return column.key in ("after", "robot", "stops", *_POINT_KEYS) or column == Column("labels")


def _whole(number: float) -> float:
    """Return 3.0 as 3, since a spreadsheet does not tell them apart."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
