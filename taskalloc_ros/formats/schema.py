"""Checks a document against a JSON Schema, and says what is wrong in a user's words."""

import json
import re
from collections.abc import Mapping
from functools import reduce
from itertools import islice
from operator import getitem
from typing import Any, Protocol

from jsonschema import Draft202012Validator, ValidationError

from taskalloc_ros.formats.document import Location
from taskalloc_ros.model.errors import InputError, unknown

MOST_FAULTS = 1000  # that are looked at

_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "object": "a mapping of keys to values",
    "string": "text",
}
_DECIMAL_COMMA = "; write decimals with a point, and thousands with no separator"


class Source(Protocol):
    """Data that was read from a file, with a way to name the place in that file of any entry."""

    data: Any

    def error(self, location: Location, problem: object) -> InputError: ...


def check(document: Source, schema: Mapping[str, Any]) -> None:
    """Raise `InputError` for the first fault. An unknown key goes first, since it often explains a missing one."""
    faults = Draft202012Validator(resolved(schema, schema)).iter_errors(document.data)
    fault = min(islice(faults, MOST_FAULTS), key=lambda fault: fault.validator != "additionalProperties", default=None)
    if fault is None:
        return
    location = list(fault.absolute_path)
    if fault.validator == "additionalProperties":
        entry: Any = fault.schema
        given: Any = fault.instance
        known = entry["properties"] | ({} if location else schema.get("properties", {}))  # the root's may be in parts
        key = next(key for key in given if key not in known)
        if key.isdigit():  # the 5 of `{duration: 12,5}`
            raise document.error(location, f"a comma has cut {key} off a number{_DECIMAL_COMMA}")
        raise document.error([*location, key], unknown("key", key, known))
    raise document.error(location, _explain(fault))


def conforms(data: Any, schema: Mapping[str, Any]) -> bool:
    return Draft202012Validator(resolved(schema, schema)).is_valid(data)


def resolved(part: Any, schema: Mapping[str, Any]) -> Any:
    """Return a part of a schema with its references written out, which also makes it much quicker to check against."""
    if isinstance(part, list):
        return [resolved(item, schema) for item in part]
    if not isinstance(part, Mapping):
        return part
    own = {key: resolved(value, schema) for key, value in part.items() if key not in ("$ref", "$defs")}
    if "$ref" not in part:
        return own
    target = resolved(reduce(getitem, part["$ref"].split("/")[1:], schema), schema)
    clash = (target.keys() & own.keys()) - {"description", "default"}
    return {"allOf": [target], **own} if clash else target | own


def _explain(fault: ValidationError) -> str:
    limit: Any = fault.validator_value
    given: Any = fault.instance
    shown = json.dumps(given, ensure_ascii=False)
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    match fault.validator:
        case "required":
            return f"the key {next(key for key in limit if key not in given)!r} is missing"
        case "enum":
            return str(unknown(str(fault.absolute_path[-1]), str(given), limit))
        case "type" if given is None:
            return "has no value; give one, or leave the key out"
        case "type" if isinstance(limit, list) and "array" in limit:
            return f"must be a list or an id, not {shown}"
        case "type" if limit == "array":
            return f"must be a list, not {shown}"
        case "type":
            names = [limit] if isinstance(limit, str) else limit
            return f"must be {' or '.join(_TYPES[name] for name in names)}, not {shown}{_cure(shown)}"
        case "const":
            return f"must be {limit}, not {shown}{_cure(shown)}"
        case "minimum" | "exclusiveMinimum":
            return f"must be {'at least' if fault.validator == 'minimum' else 'above'} {limit}, not {shown}"
        case "maximum":
            return f"must be at most {limit}, not {shown}"
        case "minItems" | "minProperties" | "maxItems" | "maxProperties":
            bound = "least" if str(fault.validator).startswith("min") else "most"
            return f"must have at {bound} {limit} {'entry' if limit == 1 else 'entries'}, not {len(given)}"
        case "minLength":
            return "must not be empty"
    return fault.message


def _cure(shown: str) -> str:
    """Return the advice for a number that was read as text."""
    if re.fullmatch(r'"-?\d+(\.\d+)?"', shown):
        return "; leave out the quotes"
    return _DECIMAL_COMMA if re.fullmatch(r'"([-+.\d]+,[.\d]+|[-+]?\d+( \d{3})+([.,]\d+)?)"', shown) else ""
