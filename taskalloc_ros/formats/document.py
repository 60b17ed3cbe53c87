"""Reads a YAML or JSON text as plain data, and remembers the line of each entry."""

import json
import math
import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import yaml

from taskalloc_ros.formats.text import ILLEGIBLE, MOST_ENTRIES, RESAVE, legible, with_plain_spaces
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.memory import collector_paused

Location = Sequence[str | int]
"""The keys and indices that lead to an entry."""

DEEPEST = 20
ENTRY_LENGTH = 100  # characters of a long text that count as one more entry

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE)
_CURES = {  # advice for a syntax error, chosen by the text near it
    r"\t": "; indent with spaces, not tabs",
    r'"[A-Za-z]:\\': "; put a Windows path in single quotes",
    r"(?m)^```": "; remove the lines with ```",
    r"(?m)^ *(//|/\*)": "; a comment begins with #",
    ILLEGIBLE: f"; the file is not UTF-8 here; {RESAVE}",
}
_FILE_KEYS = {
    "map",
    "image",
    "graph",
    "travel_times",
}  # a file system may tell composed accents from others, and one space from another
_ONLY_NUMBERS = ("timeouts",)  # its `restart` is seconds, while that of a fault is an id
_ONLY_TEXTS = ("labels",)  # its keys are the user's own, and its values keep the spaces that they have in quotes
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


class Document:
    """A parsed file. Numbers are read as in YAML 1.2, so `1e3` is a number and `010` is ten.

    Under the `text_keys` nothing is a number, so ids such as `007` and `no` stay as written. Under the `point_keys`
    that holds for a single value, which is a place's id, but not for a list. A no-break space counts as a space.
    Duplicate keys, NaN and infinity are refused.
    """

    def __init__(self, source: str, text: str, text_keys: Collection[str], point_keys: Collection[str] = ()) -> None:
        self._source, self._text_keys, self._point_keys = source, text_keys, point_keys
        self._written, self._text = text, with_plain_spaces(text)
        with collector_paused():
            self.data = self._convert(self._root, (), as_text=False)
            del self._root  # it is many times the data's size, and only an error needs it again

    def error(self, location: Location, problem: object) -> InputError:
        """Return an error that names the file, the line and the entry, such as `tasks[2] (t7).deadline`."""
        node, entry = self._root, ""
        for key in location:
            if isinstance(key, int):
                node = node.value[key]
                name = _child(node, "id")
                entry += f"[{key}]" + (f" ({name.value})" if isinstance(name, yaml.ScalarNode) else "")
            elif (child := _child(node, key)) is not None:
                node, entry = child, f"{entry}.{key}"
            else:  # it came through a merge key
                entry += f".{key}"
                break
        where = f"{self._source}:{node.start_mark.line + 1}: " + (f"{entry.lstrip('.')}: " if entry else "")
        return InputError(f"{where}{problem}")

    @cached_property
    def _root(self) -> yaml.Node:
        text = self._text
        try:
            text = _as_yaml(text)
            self._require_small(text)
            with collector_paused():
                root: yaml.Node | None = yaml.compose(text, _LOADER)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            line = f":{mark.line + 1}" if mark else ""
            near = "\n".join(text.split("\n")[max(mark.line - 1, 0) : mark.line + 1]) if mark else ""
            cure = "".join(advice for sign, advice in _CURES.items() if re.search(sign, near))
            problem = " ".join(filter(None, [error.context and f"{error.context},", error.problem]))
            raise InputError(f"{self._source}{line}: not valid YAML or JSON: {problem}{cure}") from None
        except yaml.YAMLError as error:
            raise InputError(f"{self._source}: not valid YAML or JSON: {str(error).splitlines()[0]}") from None
        if root is None:
            raise InputError(f"{self._source}: the file is empty")
        return root

    def _require_small(self, text: str) -> None:
        """Refuse a text that is too large once its aliases are expanded. Nothing is built, so the check is cheap."""
        entries = 0
        inside: list[tuple[str | None, int]] = []  # each open collection's anchor, and the entries before it
        sizes: dict[str | None, int] = {}
        for event in yaml.parse(text, _LOADER):
            if isinstance(event, yaml.ScalarEvent):
                sizes[event.anchor] = 1 + len(event.value) // ENTRY_LENGTH
                entries += sizes[event.anchor]
            elif isinstance(event, yaml.AliasEvent):
                entries += sizes.get(event.anchor, 0)
            elif isinstance(event, yaml.CollectionStartEvent):
                inside.append((event.anchor, entries))
                sizes[event.anchor] = MOST_ENTRIES  # until it ends, since a collection that holds itself is infinite
                entries += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = inside.pop()
                sizes[anchor] = entries - before
            if len(inside) > DEEPEST:
                raise InputError(f"{self._source}: entries nest more than {DEEPEST} deep")
            if entries > MOST_ENTRIES:
                raise InputError(f"{self._source}: with its aliases written out, it has over {MOST_ENTRIES:,} entries")

    def _convert(self, node: yaml.Node, location: Location, *, as_text: bool) -> Any:
        if len(location) > DEEPEST:
            raise InputError(f"{self._source}: with its aliases written out, entries nest more than {DEEPEST} deep")
        if isinstance(node, yaml.SequenceNode):
            items = [self._convert(item, (*location, at), as_text=as_text) for at, item in enumerate(node.value)]
            if len(items) == 3 and all(isinstance(item, int | float) for item in items) and _is_uneven(node):
                raise self.error(location, "one comma may be a decimal one; write a point, or a space after each")
            return items
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location)
        try:
            names_file = location and location[-1] in _FILE_KEYS
            if location[-2:-1] == _ONLY_TEXTS:
                word, as_text = legible(node.value), True
            else:
                word = self._as_written(node.value) if names_file else legible(node.value).strip()
        except InputError as error:
            raise self.error(location, error) from None
        if getattr(node, "style", None) or (as_text and word not in ("", "~", "null")):
            return word
        if _INTEGER.fullmatch(word):
            return int(word)
        if _FLOAT.fullmatch(word) and math.isfinite(float(word)):
            return float(word)
        if _FLOAT.fullmatch(word) or _NOT_FINITE.fullmatch(word):
            name = "NaN" if "nan" in word.lower() else "infinity"
            raise self.error(location, f"{name} is not allowed; give a finite number, or leave an optional key out")
        return _WORDS.get(word.lower(), word)

    def _as_written(self, word: str) -> str:
        """Return a value with the no-break spaces that it has in the file."""
        at = self._text.find(word)
        return word if at < 0 else self._written[at : at + len(word)]

    def _mapping(self, node: yaml.MappingNode, location: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key_node, value in node.value:
            key = key_node.value
            if not isinstance(key, str):
                raise self.error(location, "a key must be a plain word")
            if key in own:
                raise self.error(location, f"the key {key!r} is given again on line {key_node.start_mark.line + 1}")
            as_text = key in self._text_keys or (key in self._point_keys and isinstance(value, yaml.ScalarNode))
            own[key] = self._convert(value, (*location, key), as_text=as_text and location != _ONLY_NUMBERS)
        bases = own.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.error(location, "<< merges mappings only")
            own |= {key: value for key, value in base.items() if key not in own}
        return own


def _child(node: yaml.Node, key: str) -> yaml.Node | None:
    entries = node.value if isinstance(node, yaml.MappingNode) else []
    return next((value for name, value in entries if name.value == key), None)


def _is_uneven(triple: yaml.SequenceNode) -> bool:
    """Return whether a list is spaced like `[12,5, 3]`, which may mean two numbers with a decimal comma."""
    gaps = [after.start_mark.index - before.end_mark.index for before, after in pairwise(triple.value)]
    return gaps.count(1) == 1


def _as_yaml(text: str) -> str:
    """Rewrite what JSON allows and libyaml does not, line for line: tabs as indent, and escaped surrogate pairs."""
    if not text.lstrip().startswith("{"):
        return text
    pairs = r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}"
    return re.sub(pairs, lambda pair: json.loads(f'"{pair[0]}"'), text, flags=re.IGNORECASE).replace("\t", " ")
