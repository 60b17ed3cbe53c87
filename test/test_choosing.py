"""The manual says of every built-in algorithm who decides in it, and what to cite for it."""

import re

from support import ROOT
from taskalloc_ros.allocation.registry import KINDS

ALGORITHMS = sorted((name, kind) for kind in KINDS for name in KINDS[kind].algorithms)


def section(page, heading):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return text.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def rows(text):
    """Return the cells of each table row that begins with a name in backticks."""
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("| `")]


def test_the_table_of_who_decides_has_each_algorithm_once_under_its_kind():
    table = rows(section("choosing.md", "Who decides"))
    assert sorted((name.strip("`"), kind) for name, kind, _, _ in table) == ALGORITHMS
    assert {who for _, _, who, _ in table} == {"every robot", "the leader"}


def test_the_text_counts_the_algorithms_with_a_leader_as_the_table_does():
    text = section("choosing.md", "Who decides")
    led = sum(who == "the leader" for _, _, who, _ in rows(text))
    assert f"in {led} of the {len(ALGORITHMS)} algorithms" in " ".join(text.split())


def test_each_algorithm_has_something_to_cite():
    table = rows(section("algorithms/citing.md", "What to cite for each algorithm"))
    named = [name for names, _, _ in table for name in re.findall(r"`(.+?)`", names)]
    assert sorted(named) == sorted(name for name, _ in ALGORITHMS)
