"""Released messages, services and actions are frozen.

Fast DDS matches types by name alone, so a program of an older build would misread a changed layout without an error.
New data goes in a new type. Add that type to `released/interfaces.json`, and never edit an entry that is there.
"""

import json

import pytest

from support import ROOT

PINNED = json.loads((ROOT / "test/released/interfaces.json").read_text(encoding="utf-8"))


def declarations(text):
    """Return the fields with their types and defaults, the constants and the separators, in order."""
    return [line for raw in text.splitlines() if (line := " ".join(raw.partition("#")[0].split()))]


@pytest.mark.parametrize("name", PINNED)
def test_a_released_interface_keeps_its_layout(name):
    assert declarations((ROOT / name).read_text(encoding="utf-8")) == PINNED[name]


def test_every_interface_is_pinned():
    files = {f"{folder}/{path.name}" for folder in ("msg", "srv", "action") for path in (ROOT / folder).iterdir()}
    assert files == set(PINNED)
