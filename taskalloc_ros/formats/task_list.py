"""Task lists from a spreadsheet: a row for each task, and a column for each of its keys."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from taskalloc_ros.allocation.registry import KINDS, kind_of
from taskalloc_ros.formats.dates import on_one_clock
from taskalloc_ros.formats.document import Location
from taskalloc_ros.formats.plausibility import warn_of_scenario, warn_of_submission
from taskalloc_ros.formats.references import require_listed_order, require_places
from taskalloc_ros.formats.scenario import make_task, read_scenario
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.sheet import Sheet, bare, read_sheet, show_headings
from taskalloc_ros.formats.task_columns import (
    FURTHER_KEYS,
    NEEDED,
    PLACE_KEYS,
    Column,
    floor_columns,
    headings,
    label_columns,
    match_headings,
    synonyms,
    task_schemas,
)
from taskalloc_ros.formats.task_rows import MISSING_CELL, EntryReader, Storeys, doubt_about
from taskalloc_ros.formats.text import warn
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
        floors = scenario.building.floors.names if scenario.building else ()
        listed = _TaskList(Path(tasks), MOST_TASKS, scenario, lambda: floors).tasks()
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


def load_submission(path: Path, floors: Callable[[], Sequence[str]] = tuple) -> list[Task]:
    """Read a list for a running fleet, as the kind that its columns fit best. The task manager checks the rest.

    The times of a task that has a `Date` are on this machine's clock. Those of any other count from now.
    The names of the fleet's `floors` are asked for only if the list has a column for them.
    """
    table = _TaskList(path, TASK_BURST, None, floors)
    tasks = table.tasks()
    refused = [field for field in TASK_FIELDS if field.scope in _NOT_FOR_SUBMISSION]
    for index, task in enumerate(tasks):
        for field in refused:
            if getattr(task, field.name) != field.default:
                raise table.error([index, field.name], _NOT_FOR_SUBMISSION[field.scope])
    warn_of_submission(tasks, path)
    return tasks


class _TaskList:
    """A task list, whose `data` has the same form as a scenario's `tasks`. An empty cell leaves its key out."""

    def __init__(self, path: Path, most: int, scenario: Scenario | None, floors: Callable[[], Sequence[str]]) -> None:
        """Without a `scenario`, the list is for a running fleet. Without `floors`, their columns are ignored."""
        sheet = read_sheet(path, {*headings(), *synonyms()}, NEEDED)
        self._path, self._rows, self._header, self._scenario = path, sheet.rows, sheet.header.cells, scenario
        self._kind = scenario.kind if scenario else _fitting_kind(_filled_keys(sheet))
        floor_names = floors() if any("floor" in bare(heading) for heading in self._header) else ()
        with about(f"{path}:{sheet.header.line}"):
            storeys = floor_columns(self._header) if floor_names else {}
            labels = label_columns(self._header)
            rest = ["" if place in storeys | labels else heading for place, heading in enumerate(self._header)]
            self._columns = columns = match_headings(rest, task_schemas()[self._kind]["properties"]) | labels
            self._places = {column.name: place for place, column in columns.items()}
            if "id" not in self._places:
                raise InputError(f"the column 'id' is missing from {show_headings(self._header)}; {NEEDED}")
            if not sheet.rows:
                raise InputError("no task follows the header")
        later = self._places.get("announce_at")
        if (count := sum(later is None or not cells[later].strip("0.,") for _, cells in sheet.rows)) > most:
            raise InputError(f"{path}: the fleet takes {most:,} tasks at once, not {count:,}")
        numeric = [at for at, column in columns.items() if column.numeric and column.task_key not in FURTHER_KEYS]
        for line, cells in sheet.title:
            if sum(cells[place].lstrip("-")[:1].isdigit() for place in numeric if place < len(cells)) > 1:
                raise InputError(f"{path}:{line}: looks like a task, but stands above the header; move or remove it")
        if bare(sheet.rows[-1].cells[self._places["id"]]) in _TOTALS:
            raise self.error([-1], "looks like a row of totals; remove it, or rename the task")
        others = [
            repr(heading[:60]) if heading else f"number {place + 1}"
            for place, heading in enumerate(self._header)
            if place not in columns and place not in storeys and any(row.cells[place] for row in sheet.rows)
        ]
        self._leave_out_users_own(sheet)
        self._entries = EntryReader(sheet, columns, scenario, self._cell_error, Storeys(storeys, floor_names))
        self.data = [self._entries.read(index) for index in range(len(sheet.rows))]
        if others:
            warn(f"{path}: these columns are no task keys, and are ignored: {', '.join(others)}")

    def error(self, location: Location, problem: object) -> InputError:
        """Return an error that names the file, the line, the task and the column, from a location in `data`."""
        index, *within = location
        column = self._entries.column_of(int(index), within) if within else None
        return self._cell_error(int(index), column, problem)

    def tasks(self) -> list[Task]:
        schemas, kind, scenario = task_schemas(), self._kind, self._scenario
        for index, entry in enumerate(self.data):
            self._check_keys(index, entry, kind)
        check(self, {"items": schemas[kind]})
        tasks, lines = [], dict[str, int]()
        places = {place.id: place for place in scenario.places} if scenario else {}
        for index, (row, entry) in enumerate(zip(self._rows, self.data, strict=True)):
            if scenario:
                require_places(self, [index], entry, places, scenario.unnamed_place)
            try:
                tasks.append(task := make_task(**(entry if scenario else on_one_clock(entry))))
                if lines.setdefault(task.id, row.line) != row.line:
                    raise InputError(f"duplicate id: line {lines[task.id]} has it too; rename one")
                if scenario:
                    kind_of(scenario).check_task(scenario, scenario.located(task))
                else:
                    KINDS[kind].check_shape(task)
            except InputError as error:
                raise self.error([index], error) from None
        require_listed_order(self, [], tasks, are_all=scenario is not None)
        return tasks

    def _cell_error(self, index: int, column: Column | None, problem: object) -> InputError:
        line, cells = self._rows[index]
        if column and problem == MISSING_CELL:
            problem = self._absence(column)
        names = filter(None, [cells[self._places["id"]][:60], column and column.name])
        return InputError(": ".join([f"{self._path}:{line}", *names, str(problem)]))

    def _leave_out_users_own(self, sheet: Sheet) -> None:
        """Forget each column that has the name of one of the `FURTHER_KEYS`, but evidently holds something else."""
        columns = dict(self._columns)
        for place, column in columns.items():
            if column.task_key in FURTHER_KEYS and (doubt := doubt_about(sheet, columns, place, self._kind)):
                warn(f"{self._cell_error(doubt[0], column, doubt[1])}; so the whole column is ignored")
                del self._columns[place], self._places[column.name]

    def _check_keys(self, index: int, entry: Mapping[str, Any], kind: str) -> None:
        """Refuse a foreign or a missing key here, since the schema's error would not name the column."""
        schema = task_schemas()[kind]
        foreign = {key: f"is not for a task of the kind {kind}" for key in entry if key not in schema["properties"]}
        for key in [*foreign, *(key for key in schema["required"] if key not in entry)]:
            first = next(column for column in headings().values() if column.key == key)
            if first.name not in self._places and PLACE_KEYS.get(key) in self._places:
                first = Column(PLACE_KEYS[key])
            raise self._cell_error(index, first, foreign.get(key) or self._absence(first))

    def _absence(self, column: Column) -> str:
        """Return the words for a value that is missing, because its cell is empty or because it has no column."""
        if column.name in self._places:
            return "is missing"
        hint = "; convert latitude and longitude to metres" if _LATITUDES & set(map(bare, self._header)) else ""
        return f"is missing, since it is none of the headings {show_headings(self._header)}; add that column{hint}"


def _filled_keys(sheet: Sheet) -> set[str]:
    """Return the keys that have a column under their own name, with something in it."""
    columns = {place: headings().get(bare(heading)) for place, heading in enumerate(sheet.header.cells)}
    keys = {
        column.task_key for place, column in columns.items() if column and any(row.cells[place] for row in sheet.rows)
    }
    return keys - FURTHER_KEYS


def _fitting_kind(keys: Collection[str]) -> str:
    schemas = task_schemas()
    return min(schemas, key=lambda kind: sum(key not in schemas[kind]["properties"] for key in keys))
