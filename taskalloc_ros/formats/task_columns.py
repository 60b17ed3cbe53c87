"""The columns of a task list, which follow from the table of task fields, and the headings that name them."""

import difflib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from taskalloc_ros.formats.scenario import SCHEMA
from taskalloc_ros.formats.schema import resolved
from taskalloc_ros.formats.sheet import bare
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.task_fields import FURTHER_FIELDS, LAW_PARTS, SCALARS, TASK_FIELDS, FieldType

AXES = "x", "y", "z"
LIKENESS = 0.75  # a heading this similar to a column's name counts as misspelt, and not as the user's own column
NEEDED = (
    "a task list needs id, x and y (for cameras id, area and duration), and may have duration, earliest, deadline, "
    "dropoff_x, dropoff_y and a task's other keys"
)

_SYNONYMS = {  # each goes before or after an axis, as in `delivery_x` and `X from`
    "position": ("pickup", "pick", "from", "source", "src", "origin", "start"),
    "dropoff": ("dropoff", "drop", "delivery", "deliver", "deliver to", "destination", "dest", "dst", "to", "end"),
}
_METRES = "m", "metres", "meters"
# How a heading may spell each unit
_SPELLINGS = {"": (), "m": _METRES, "s": ("s", "sec", "seconds"), "rad": ("rad", "radians")}
# An earlier release ignored any column with a name like these, so such a column is no reason to refuse a list.
FURTHER_KEYS = frozenset(field.name for field in FURTHER_FIELDS)
_UNITS = {field.name: _SPELLINGS.get(field.unit, (field.unit,)) for field in TASK_FIELDS}


class Column(NamedTuple):
    """A column that holds a task's whole `key`, or one `part` of a point or a growth law."""

    key: str
    part: str
    numeric: bool

    @property
    def name(self) -> str:
        return self.part if self.key == "position" else f"{self.key}_{self.part}".rstrip("_")

    @property
    def units(self) -> Sequence[str]:
        return _UNITS[self.key]


@cache
def task_schemas() -> Mapping[str, Any]:
    """Return the schema of a task of each kind."""
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    kinds = schema["$defs"]
    return {kind: resolved(kinds[kind], schema)["properties"]["tasks"]["items"] for kind in kinds["kind"]["enum"]}


@cache
def headings() -> Mapping[str, Column]:
    """Return the columns of all kinds by each of their `bare` headings.

    A heading that names only a part, such as `x` or `law`, belongs to the first field that has such a part.
    """
    found: dict[str, Column] = {}
    for column in _columns():
        names = filter(None, [column.name, column.key + column.part, column.part, f"task {column.name}"])
        for name, unit in product(names, ("", *column.units)):
            found.setdefault(bare(name + unit), column)
    return found


@cache
def synonyms() -> Mapping[str, Column]:
    """Return the columns of the position and the drop-off by their other `bare` headings, such as an order list's."""
    return {
        bare(name + unit): Column(key, axis, True)
        for key, words in _SYNONYMS.items()
        for word, axis, unit in product(words, AXES, ("", *_METRES))
        for name in (word + axis, axis + word)
        if bare(name + unit) not in headings()
    }


def match_headings(header: Sequence[str], keys: Collection[str] = tuple(_SYNONYMS)) -> dict[int, Column]:
    """Return the column for each index of the header that names one. Refuse a repeated or misspelt heading.

    Synonyms are accepted only for those of the `keys` whose x and y the header lacks under their own names.
    """
    known, columns = headings(), dict[int, Column]()
    for place, heading in enumerate(header):
        if (column := known.get(bare(heading))) in columns.values():
            raise InputError(f"the column {heading!r} is given twice")
        if column:
            columns[place] = column
    lacking = {key for key in keys if any(Column(key, axis, True) not in columns.values() for axis in AXES[:2])}
    others = {name: column for name, column in synonyms().items() if column.key in lacking}
    for place, heading in enumerate(header):
        if column := others.get(bare(heading)):
            for rival in (header[at] for at, taken in columns.items() if taken == column):
                raise InputError(f"{rival!r} and {heading!r} may both be {column.name!r}; give one of them that name")
            columns[place] = column
    absent = (column for column in known.values() if column not in columns.values())
    missing = {bare(column.name): column for column in absent if column.key not in FURTHER_KEYS}
    with_unit = missing | {name: column for name, column in others.items() if column not in columns.values()}
    for heading in (heading for place, heading in enumerate(header) if place not in columns):
        words = re.findall(r"[^\W_]+", heading.casefold()) or [""]
        if (column := with_unit.get("".join(words[:-1]))) and column.units:
            raise InputError(f"unknown column {heading!r}; did you mean {column.name!r}, in {column.units[-1]}?")
        close = difflib.get_close_matches(bare(heading), missing, n=1, cutoff=LIKENESS)
        if meant := next(filter(None, map(missing.get, [*close, *words])), None):
            raise InputError(f"unknown column {heading!r}; did you mean {meant.name!r}? If not, rename or remove it")
    return columns


def _columns() -> Iterator[Column]:
    for field in TASK_FIELDS:
        if field.type is FieldType.POINT:
            yield from (Column(field.name, axis, True) for axis in AXES)
        elif field.type is FieldType.LAW:
            yield from (Column(field.name, part.name, SCALARS[part.type] is not str) for part in LAW_PARTS)
        else:
            yield Column(field.name, "", SCALARS.get(field.type, str) is not str)
