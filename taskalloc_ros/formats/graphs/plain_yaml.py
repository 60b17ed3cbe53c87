"""Reads large YAML files, in a fraction of the memory that a tree of PyYAML's nodes takes."""

from typing import Any

import yaml

from taskalloc_ros.formats.document import DEEPEST
from taskalloc_ros.model.errors import InputError

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_plain_yaml(text: str) -> Any:
    """Return lists, mappings and text. Nothing is taken for a number, so a name such as `007` stays as written."""
    inside: list[tuple[str | None, list[Any]]] = [(None, [])]  # each open collection's anchor and items
    anchors: dict[str | None, Any] = {}
    try:
        for event in yaml.parse(text, _LOADER):
            if isinstance(event, yaml.CollectionStartEvent):
                inside.append((event.anchor, []))
                if len(inside) > DEEPEST:
                    raise InputError(f"its entries nest more than {DEEPEST} deep")
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, items = inside.pop()
                anchors[anchor] = _mapping(items, event) if isinstance(event, yaml.MappingEndEvent) else items
                inside[-1][1].append(anchors[anchor])
            elif isinstance(event, yaml.ScalarEvent):
                anchors[event.anchor] = "" if event.value in ("~", "null") and not event.style else event.value
                inside[-1][1].append(anchors[event.anchor])
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise InputError(f"the alias *{event.anchor} has no anchor before it")
                inside[-1][1].append(anchors[event.anchor])
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", str(error).splitlines()[0])
        raise InputError(f"{f'line {mark.line + 1} ' if mark else ''}is not valid YAML or JSON: {problem}") from None
    return next(iter(inside[0][1]), None)


def _mapping(items: list[Any], end: yaml.Event) -> dict[str, Any]:
    keys = items[::2]
    if not all(isinstance(key, str) for key in keys) or len(set(keys)) < len(keys):
        twice = next((key for key in keys if isinstance(key, str) and keys.count(key) > 1), None)
        problem = "has a key that is no plain word" if twice is None else f"has the key {twice!r} twice"
        raise InputError(f"the mapping that ends by line {end.end_mark.line + 1 if end.end_mark else 1} {problem}")
    return dict(zip(keys, items[1::2], strict=True))
