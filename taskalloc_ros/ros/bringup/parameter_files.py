"""Users' files of node parameters."""

from collections.abc import Collection, Iterator
from pathlib import Path

import yaml

from taskalloc_ros.model.errors import InputError

SECTION = "ros__parameters"
_NAV2_NODES = {"amcl", "bt_navigator", "controller_server", "planner_server"}


def read_parameters(path: Path) -> yaml.Node | None:
    """Return the file as a tree in which each value is still spelt as it was written."""
    if not path.is_file():
        raise InputError(f"params_file: there is no file {path}")
    try:
        tree: yaml.Node | None = yaml.compose(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"params_file: {path} cannot be read: {error}") from None
    return tree


def overridden(path: Path, names: Collection[str], folder: Path) -> Path:
    """Return the file; or, if it sets any of these parameters, a copy in the `folder` that does not.

    To give them after the file would not do: a section for one node beats a later value for all of them.
    """
    tree, changed = read_parameters(path), False
    for _, section in _sections(tree):
        kept = [(key, value) for key, value in section.value if key.value not in names]
        changed |= len(kept) < len(section.value)
        section.value = kept
    if not changed:
        return path
    (copy := folder / path.name).write_text(yaml.serialize(tree, allow_unicode=True), encoding="utf-8")
    return copy


def is_for_nav2(path: Path) -> bool:
    try:
        return any(node.rpartition("/")[2] in _NAV2_NODES for node, _ in _sections(read_parameters(path)))
    except InputError:
        return False


def _sections(tree: yaml.Node | None, node: str = "") -> Iterator[tuple[str, yaml.MappingNode]]:
    for key, value in tree.value if isinstance(tree, yaml.MappingNode) else ():
        if key.value != SECTION:
            yield from _sections(value, key.value)
        elif isinstance(value, yaml.MappingNode):
            yield node, value
