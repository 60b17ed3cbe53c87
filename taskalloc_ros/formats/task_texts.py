"""Several values in one text, as a cell of a task list or an option of `taskalloc submit` holds them."""

import json
import re
from collections.abc import Callable, Collection
from typing import Any

from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.references import POINT_KEYS
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.task_columns import task_schemas
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.labels import split_labels
from taskalloc_ros.model.task_fields import ROUTES, WAYPOINT_PARTS, FieldType

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_POINT = re.compile(rf"[(\[]? *{_NUMBER}(, *| +){_NUMBER}(?:\2{_NUMBER})? *[)\]]?", re.ASCII)
_ON_FLOOR = re.compile(rf"[(\[]? *{_NUMBER} *, *{_NUMBER} *, *([^,;|()\[\]]+?) *[)\]]?", re.ASCII)
_ID = re.compile(  # in quotes, or up to the next separator that is not within brackets
    r"""(?:\s|->)*(?:"([^"]{1,200})"|'([^']{1,200})'|((?:[(\[][^)\]]{0,200}[)\]]|(?!->)[^,;|\n→])+))?"""
)
_NEXT_LABEL = re.compile(r"[,;\n]\s{0,20}(?=[^,;\n=]{1,200}=)")  # a separator that a key follows
_STOP_TIMES = [part.name for part in WAYPOINT_PARTS if part.type is FieldType.TIME]


def read_position(text: str) -> str | list[float]:
    """Return the coordinates in a text such as `3, 4` or `(3 4)`. Any other text is a place's id."""
    found = _POINT.fullmatch(text)
    return [float(number) for number in found.group(1, 3, 4) if number] if found else text


def is_on_floor(text: str) -> bool:
    """Return whether a text such as `3, 4, L2` has a floor's name in place of a height. A fleet takes it as a place."""
    if (found := _ON_FLOOR.fullmatch(text)) is None:
        return False
    try:
        float(found[3])
    except ValueError:
        return True
    return False


def on_floor(x: float, y: float, floor: str) -> str:
    """Return the text that stands for a position on a named floor."""
    return ", ".join([*(f"{number:.6f}".rstrip("0").rstrip(".") for number in (x, y)), floor])


def read_ids(text: str, known: Collection[str] = ()) -> list[str]:
    """Split a text at commas, semicolons and the like, and at spaces between `known` ids. One in quotes stays whole."""
    if text in known:
        return [text]
    ids: list[str] = []
    for double, single, unquoted in _ID.findall(text[1:-1] if re.fullmatch(r"\[[^\[\]]*\]", text) else text):
        if not (part := (double or single or unquoted).strip()):
            continue
        ids += part.split() if part not in known and all(word in known for word in part.split()) else [part]
    return ids


def read_labels(text: str) -> dict[str, Any]:
    """Return the labels in a text such as `order=A17, note=dry, cool`, or in a JSON object, which can hold any text."""
    if not text.startswith("{"):
        pairs = (part.partition("=") for part in _NEXT_LABEL.split(text.rstrip(";")))
        return split_labels(key.strip() + sign + value.strip() for key, sign, value in pairs)
    try:
        return dict(json.loads(text, parse_int=str, parse_float=str))
    except (ValueError, RecursionError):
        raise InputError(f'labels in braces must be JSON, such as {{"order": "A17"}}, not {text[:60]!r}') from None


def read_stops(
    source: str, text: str, read_time: Callable[[str], float], places: Collection[str] = ()
) -> list[dict[str, Any]]:
    """Return the entries of `stops`, from positions such as `ward; (3, 4)` or from the YAML that a scenario has."""
    is_one = text.startswith("[") and (_POINT.fullmatch(text) or is_on_floor(text))
    if is_one and not all(name in places for name in read_ids(text)):
        return [{"position": read_position(text)}]
    if not re.match(r"\[?\s*\{", text):
        return [{"position": name if name in places else read_position(name)} for name in read_ids(text, places)]
    document = Document(source, text if text.startswith("[") else f"[{text}]", (), POINT_KEYS)
    for index, stop in enumerate(document.data if isinstance(document.data, list) else ()):
        for key in _STOP_TIMES:
            if isinstance(stop, dict) and isinstance(stop.get(key), str):
                try:
                    stop[key] = read_time(stop[key])
                except InputError as error:
                    raise document.error([index, key], error) from None
    check(document, task_schemas()[ROUTES]["properties"]["stops"])
    for stop in document.data:
        if isinstance(position := stop.get("position"), list) and isinstance(position[-1], str):
            stop["position"] = on_floor(*position)
    return list(document.data)
