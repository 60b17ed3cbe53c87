"""Reads the manual's fenced blocks, and checks a command without running it."""

import ast
import re
import shlex
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import click

from support import ROOT
from taskalloc_ros.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BUILT = "install/", ".venv/"  # folders that the reader's set-up makes, and that a fresh clone lacks
_BLOCK = re.compile(r"(?:`([\w./-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Block(NamedTuple):
    file: str
    """The file that the text is, if the paragraph before it ends with that name and a colon."""
    language: str
    text: str

    @property
    def commands(self):
        """Each line after a `$`, with the output that is shown below it."""
        return _COMMAND.findall(self.text) if self.language == "console" else []


def page_text(name):
    """Return the page with this file name, in whichever folder of the manual it is."""
    (page,) = (page for page in PAGES if page.name == name)
    return page.read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text(encoding="utf-8"))]


def programs(line):
    """Return the words of each program in a line of shell, without comments and without the files that it writes."""
    words = shlex.split(re.sub(r"\\\n|(?<!\S)(\d?>+|--csv|--plot|--output|-o) \S+", "", line), comments=True)
    return [list(group) for joins, group in groupby(words, lambda word: word in ("&&", "|", "&")) if not joins]


def inputs(words):
    """Return the files and folders that the words name."""
    values = (word.rpartition("=")[2].removeprefix("$PWD/") for word in words[1:])
    return [value for value in values if re.fullmatch(r"[\w.][\w.-]*(/[\w./-]+|\.(ya?ml|json|csv))", value)]


def check(words):
    """Fail unless the project has the files, subcommands, flags and launch arguments that the words name."""
    for name in inputs(words):
        name = re.sub(r"^taskalloc_ros/(msg|srv|action)/(\w+)$", r"\1/\2.\1", name)
        assert "/" not in name or name.startswith(_BUILT) or (ROOT / name).exists(), f"there is no {name}"
    match [Path(words[0]).name, *words[1:]]:
        case ["taskalloc", *rest] | ["ros2", "run", "taskalloc_ros", "taskalloc", *rest]:
            _check_taskalloc(rest)
        case ["ros2", "run", "taskalloc_ros", executable, *_]:
            assert f"add_python_executable({executable} " in (ROOT / "CMakeLists.txt").read_text(), executable
        case ["ros2", "launch", "taskalloc_ros", file, *arguments]:
            assert {argument.partition(":=")[0] for argument in arguments} <= _launch_arguments(file), arguments
        case ["ros2", "run" | "launch", package, *_]:
            assert "taskalloc" not in package, f"there is no package {package}"
        case ["run", "bench", name, *_]:
            assert (ROOT / f"bench/{name}.py").exists(), f"there is no benchmark {name}"
        case ["run", "demo" | "gazebo", *options]:
            _check_taskalloc(["up", "SCENARIO", *options])
        case ["run", verb, *_]:
            assert verb in ("setup", "test"), f"there is no ./run {verb}"


def _check_taskalloc(words):
    with suppress(click.exceptions.Exit):  # after --help
        context = main.make_context("taskalloc", list(words))
        name, command, rest = main.resolve_command(context, list(words))
        command.make_context(name, rest, context)


def _launch_arguments(file):
    """Return the keys of the defaults that a launch file is described with. Without `launch`, they can only be read."""
    (function,) = re.findall(r"return (\w+)\(", (ROOT / "launch" / file).read_text())
    module = ast.parse((ROOT / "taskalloc_ros/ros/launching/__init__.py").read_text())
    nodes = {node.targets[0].id: node for node in module.body if isinstance(node, ast.Assign)}
    body = next(node for node in module.body if getattr(node, "name", "") == function)
    used = [nodes[node.id] for node in ast.walk(body) if isinstance(node, ast.Name) and node.id in nodes]
    tables = (node for part in (body, nodes["_COMMON"], *used) for node in ast.walk(part) if isinstance(node, ast.Dict))
    return {key.value for table in tables for key in table.keys if isinstance(key, ast.Constant)}
