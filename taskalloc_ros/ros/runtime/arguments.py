"""A process's parameters as they were written. ROS reads the id `007` as the number 7, and ignores a misspelt name."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import yaml

from taskalloc_ros.model.errors import InputError


def as_written(name: str, value: object) -> object:
    """Return a parameter as it stands on the command line or in a parameter file, if ROS took it for a number."""
    if type(value) not in (int, float):
        return value
    spellings = {text for text in _given(name) if value in _readings(text)}
    if len(spellings) > 1:
        raise InputError(f"{name} may be {' or '.join(sorted(spellings))}, which are one number; put them in quotes")
    return spellings.pop() if spellings else value


def on_command_line() -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each parameter that is given there."""
    for flag, word in pairwise(sys.argv):
        if flag in ("-p", "--param"):
            key, _, text = word.partition(":=")
            yield key.rpartition(":")[2], text


def _given(name: str) -> Iterator[str]:
    yield from (text for key, text in on_command_line() if key == name)
    for flag, word in pairwise(sys.argv):
        if flag == "--params-file":
            yield from _scalars(yaml.compose(Path(word).read_bytes()), name)


def _scalars(node: yaml.Node | None, name: str) -> Iterator[str]:
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        if key.value == name and isinstance(value, yaml.ScalarNode) and not value.style:
            yield value.value
        yield from _scalars(value, name)


def _readings(text: str) -> Iterator[object]:
    """ROS reads a number as C does, to which `010` is 8."""
    digits = text.lstrip("+-").lower()
    with suppress(ValueError):
        yield int(text, 16 if digits.startswith("0x") else 8 if digits.startswith("0") else 10)
    with suppress(ValueError):
        yield float(text)
