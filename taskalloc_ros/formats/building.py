"""A scenario file's keys for a building: its graphs, floors, places and travel times."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from taskalloc_ros.formats.document import Document, Location
from taskalloc_ros.formats.paths import find_file
from taskalloc_ros.formats.references import POINT_KEYS
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.place import Place

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.travel_times import TravelTimes

Read = TypeVar("Read")


class BuildingKeys:
    """Reads the files that a scenario names, each once. Nothing here imports SciPy unless there is such a file."""

    def __init__(self, document: Document, path: Path) -> None:
        self._document, self._path = document, path
        self._by_path: dict[Path, LaneGraph] = {}
        self.graphs: dict[str, LaneGraph] = {}
        """By the text that names them."""
        data = document.data
        owners = [((), data), *((("robots", at), robot) for at, robot in enumerate(data["robots"]))]
        for location, named in ((location, owner["graph"]) for location, owner in owners if "graph" in owner):
            self.graphs[named] = self.graphs.get(named) or self._read([*location, "graph"], named, self._graph)
        self._distinct = list(dict.fromkeys(self.graphs.values()))
        for key in ("floors", "lift_time", "lane_reach") if not self.graphs else ():
            if key in data:
                raise document.error([key], "goes with a graph; add the key 'graph'")
        self.floors = self._at(["floors"] * ("floors" in data), Floors.of, self._distinct, data.get("floors", ()))
        self.vertices: Mapping[str, Place] = {}
        if self.graphs:
            from taskalloc_ros.model.lanes.places import places_of

            self.vertices = self._at([], places_of, self._distinct, self.floors)

    def place(self, **values: Any) -> Place:
        """Return the place of an entry. One with the name of a vertex keeps what the entry does not give."""
        if (vertex := self.vertices.get(values["id"])) is not None:
            values.setdefault("position", vertex.position)
            values.setdefault("charger", vertex.charger)
        elif "position" not in values:
            hint = ", since no vertex of the graph has this name" if self.graphs else ""
            raise InputError(f"the key 'position' is missing{hint}")
        x, y, *rest = values["position"]
        if rest and isinstance(rest[0], str):
            values.setdefault("floor", rest[0])
        if "floor" in values:
            values["position"] = x, y, _height(self.floors, values["floor"])
        return Place(**values)

    def unnamed_place(self, text: str) -> Place | None:
        if not self.graphs:
            return None
        from taskalloc_ros.model.lanes.places import unnamed_place

        return unnamed_place(text, self._distinct, self.floors)

    def travel_times(self, places: Mapping[str, Place]) -> "TravelTimes | None":
        if (named := self._document.data.get("travel_times")) is None:
            return None
        from taskalloc_ros.formats.travel_times import load_travel_times

        return self._read(["travel_times"], named, lambda path: load_travel_times(path, places))

    def _graph(self, path: Path) -> LaneGraph:
        from taskalloc_ros.formats.graphs import load_graph

        if (key := path.resolve()) not in self._by_path:
            self._by_path[key] = load_graph(path)
        return self._by_path[key]

    def _read(self, location: Location, named: str, read: Callable[[Path], Read]) -> Read:
        return self._at(location, lambda: read(find_file(named, self._path)))

    def _at(self, location: Location, make: Callable[..., Read], *arguments: object) -> Read:
        try:
            return make(*arguments)
        except InputError as error:
            raise self._document.error(location, error) from None


def lift_onto_floors(document: Document, location: Location, entry: dict[str, Any], floors: Floors) -> None:
    """Give each of an entry's positions that is written as `[x, y, FLOOR]` that floor's height."""
    for within, owner, key in _positions(entry):
        if isinstance(position := owner[key], list) and isinstance(position[-1], str):
            try:
                owner[key] = [*position[:2], _height(floors, position[2])]
            except InputError as error:
                raise document.error([*location, *within, key], error) from None


def _positions(entry: dict[str, Any]) -> Iterator[tuple[Location, dict[str, Any], str]]:
    yield from (([], entry, key) for key in POINT_KEYS if key in entry)
    yield from ((("stops", at), stop, "position") for at, stop in enumerate(entry.get("stops", ())))


def _height(floors: Floors, name: str) -> float:
    if not floors.names:
        raise InputError(
            f"a height must be a number, not {name[:60]!r}; only a graph of Open-RMF has floors with names"
        )
    return floors.height(name)
