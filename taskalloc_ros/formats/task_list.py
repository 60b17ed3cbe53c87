"""Task lists from a spreadsheet: a row for each task, and a column for each of its keys."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from taskalloc_ros.allocation.registry import KINDS, kind_of
from taskalloc_ros.formats.document import Location
from taskalloc_ros.formats.numerals import Numerals
from taskalloc_ros.formats.plausibility import warn_of_scenario, warn_of_submission
from taskalloc_ros.formats.scenario import make_task, read_scenario
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.sheet import Row, Sheet, bare, read_sheet, show_headings
from taskalloc_ros.formats.task_columns import (
    AXES,
    FURTHER_KEYS,
    NEEDED,
    Column,
    headings,
    match_headings,
    synonyms,
    task_schemas,
)
from taskalloc_ros.formats.text import legible, warn
from taskalloc_ros.model.errors import InputError, about
from taskalloc_ros.model.limits import MOST_TASKS, TASK_BURST
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import TASK_FIELDS, Scope

_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "somme", "totale", "totaal", "suma"}
_LATITUDES = {"lat", "latitude"}
_NOT_FOR_SUBMISSION = {
    Scope.SCHEDULED: "a running fleet learns of a task at once; leave the cell empty",
    Scope.SIMULATED: "is for a scenario's simulation; leave its cells empty",
}


def load_with_tasks(path: str | Path, tasks: str | Path | None) -> Scenario:
    """Read a scenario. A list of `tasks`, if one is named, takes the place of the scenario's; its patrols stay."""
    scenario = read_scenario(Path(path))
    if tasks:
        listed = _TaskList(Path(tasks), MOST_TASKS, scenario.kind).tasks(scenario)
        with about(tasks):
            scenario = replace(scenario, tasks=[*listed, *(task for task in scenario.tasks if task.endless)])
    warn_of_scenario(scenario, path, tasks or path)
    known = {capability for robot in scenario.robots for capability in robot.capabilities or ()}
    alike = {bare(capability): capability for capability in sorted(known)}
    for needed in sorted({task.type for task in scenario.tasks if task.type} - known):
        if bare(needed) in alike:
            warn(
                f"{tasks or path}: the type {needed!r} is not the capability {alike[bare(needed)]!r}; spell them alike"
            )
    return scenario


def load_submission(path: Path) -> list[Task]:
    """Read a list for a running fleet, as the kind that its columns fit best. The task manager checks the rest."""
    table = _TaskList(path, TASK_BURST)
    tasks = table.tasks(None)
    refused = [field for field in TASK_FIELDS if field.scope in _NOT_FOR_SUBMISSION]
    for index, task in enumerate(tasks):
        for field in refused:
            if getattr(task, field.name) != field.default:
                raise table.error([index, field.name], _NOT_FOR_SUBMISSION[field.scope])
    warn_of_submission(tasks, path)
    return tasks


class _TaskList:
    """A task list, whose `data` has the same form as a scenario's `tasks`. An empty cell leaves its key out."""

    def __init__(self, path: Path, most: int, kind: str = "") -> None:
        sheet = read_sheet(path, {*headings(), *synonyms()}, NEEDED)
        self._path, self._rows, self._header = path, sheet.rows, sheet.header.cells
        self._kind = kind or _fitting_kind(_filled_keys(sheet))
        with about(f"{path}:{sheet.header.line}"):
            self._columns = columns = match_headings(self._header, task_schemas()[self._kind]["properties"])
            self._places = {column.name: place for place, column in columns.items()}
            if "id" not in self._places:
                raise InputError(f"the column 'id' is missing from {show_headings(self._header)}; {NEEDED}")
            if not sheet.rows:
                raise InputError("no task follows the header")
        later = self._places.get("announce_at")
        if (count := sum(later is None or not cells[later].strip("0.,") for _, cells in sheet.rows)) > most:
            raise InputError(f"{path}: the fleet takes {most:,} tasks at once, not {count:,}")
        further = {place: columns.pop(place) for place in list(columns) if columns[place].key in FURTHER_KEYS}
        numeric = [place for place, column in columns.items() if column.numeric]
        for line, cells in sheet.title:
            if sum(cells[place].lstrip("-")[:1].isdigit() for place in numeric if place < len(cells)) > 1:
                raise InputError(f"{path}:{line}: looks like a task, but stands above the header; move or remove it")
        if bare(sheet.rows[-1].cells[self._places["id"]]) in _TOTALS:
            raise self.error([-1], "looks like a row of totals; remove it, or rename the task")
        self._numerals = Numerals((row.cells[place] for row in sheet.rows for place in numeric), sheet.separator)
        self.data = [self._entry(index, row) for index, row in enumerate(sheet.rows)]
        for place, column in further.items():
            numerals = Numerals((row.cells[at] for row in sheet.rows for at in (*numeric, place)), sheet.separator)
            self._add_further(place, column, numerals)
        others = [
            repr(heading[:60]) if heading else f"number {place + 1}"
            for place, heading in enumerate(sheet.header.cells)
            if place not in columns and place not in further and any(row.cells[place] for row in sheet.rows)
        ]
        if others:
            warn(f"{path}: these columns are no task keys, and are ignored: {', '.join(others)}")

    def error(self, location: Location, problem: object) -> InputError:
        """Return an error that names the file, the line, the task and the column, from (row, key, part)."""
        line, cells = self._rows[int(location[0])]
        _, key, part, *_ = *location, "", ""
        column = Column(str(key), AXES[part] if isinstance(part, int) else part, False).name
        names = filter(None, [cells[self._places["id"]][:60], column])
        return InputError(": ".join([f"{self._path}:{line}", *names, str(problem)]))

    def tasks(self, scenario: Scenario | None) -> list[Task]:
        schemas, kind = task_schemas(), self._kind
        for index, entry in enumerate(self.data):
            self._check_keys(index, entry, kind)
        check(self, {"items": schemas[kind]})
        tasks, lines = [], dict[str, int]()
        for index, (row, entry) in enumerate(zip(self._rows, self.data, strict=True)):
            try:
                tasks.append(task := make_task(**entry))
                if lines.setdefault(task.id, row.line) != row.line:
                    raise InputError(f"duplicate id: line {lines[task.id]} has it too; rename one")
                if scenario:
                    kind_of(scenario).check_task(scenario, task)
                else:
                    KINDS[kind].check_shape(task)
            except InputError as error:
                raise self.error([index], error) from None
        return tasks

    def _entry(self, index: int, row: Row) -> dict[str, Any]:
        entry: dict[str, Any] = {}
        for place, (key, part, numeric) in self._columns.items():
            if cell := row.cells[place]:
                try:
                    value = _whole(self._numerals.read(legible(cell))) if numeric else legible(cell)
                except InputError as error:
                    raise self.error([index, key, part], error) from None
                (entry.setdefault(key, {}) if part else entry)[part or key] = value
        for key, parts in entry.items():
            if isinstance(parts, dict) and parts.keys() <= set(AXES):
                if missing := [axis for axis in AXES[:2] if axis not in parts]:
                    raise self.error([index, key, missing[0]], self._absence(key, missing[0]))
                entry[key] = [parts[axis] for axis in AXES if axis in parts]
        return entry

    def _add_further(self, place: int, column: Column, numerals: Numerals) -> None:
        """Read a column of one of the `FURTHER_KEYS`; or, if any cell does not suit that key, leave all of it out."""
        filled = {index: row.cells[place] for index, row in enumerate(self._rows) if row.cells[place]}
        values: dict[int, object] = {}
        for index, cell in filled.items():
            try:
                if column.key not in task_schemas()[self._kind]["properties"]:
                    raise InputError(f"is not for a task of the kind {self._kind}")
                values[index] = numerals.read(legible(cell)) if column.numeric else legible(cell)
                make_task(id="any", dropoff=self.data[index].get("dropoff"), **{column.key: values[index]})
            except InputError as error:
                warn(f"{self.error([index, column.key], error)}; so the whole column is ignored")
                return
        for index, value in values.items():
            self.data[index][column.key] = value

    def _check_keys(self, index: int, entry: Mapping[str, Any], kind: str) -> None:
        """Refuse a foreign or a missing key here, since the schema's error would not name the column."""
        schema = task_schemas()[kind]
        foreign = {key: f"is not for a task of the kind {kind}" for key in entry if key not in schema["properties"]}
        for key in [*foreign, *(key for key in schema["required"] if key not in entry)]:
            first = next(column for column in headings().values() if column.key == key)
            raise self.error([index, key, first.part], foreign.get(key) or self._absence(key, first.part))

    def _absence(self, key: str, part: str) -> str:
        """Return the words for a value that is missing, because its cell is empty or because it has no column."""
        if Column(key, part, False).name in self._places:
            return "is missing"
        hint = "; convert latitude and longitude to metres" if _LATITUDES & set(map(bare, self._header)) else ""
        return f"is missing, since it is none of the headings {show_headings(self._header)}; add that column{hint}"


def _filled_keys(sheet: Sheet) -> set[str]:
    """Return the keys that have a column under their own name, with something in it."""
    columns = {place: headings().get(bare(heading)) for place, heading in enumerate(sheet.header.cells)}
    keys = {column.key for place, column in columns.items() if column and any(row.cells[place] for row in sheet.rows)}
    return keys - FURTHER_KEYS


def _fitting_kind(keys: Collection[str]) -> str:
    schemas = task_schemas()
    return min(schemas, key=lambda kind: sum(key not in schemas[kind]["properties"] for key in keys))


def _whole(number: float) -> float:
    """Return 3.0 as 3, since a spreadsheet does not tell them apart."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
