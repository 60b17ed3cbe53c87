"""The web page: one HTML file, which either holds a run record or asks its server for one."""

import base64
import hashlib
import json
from pathlib import Path
from string import Template

from taskalloc_ros.formats.replay import RENAMED
from taskalloc_ros.formats.task_form import form_inputs
from taskalloc_ros.model.growth import LAWS
from taskalloc_ros.model.task import LOST_LOAD_RULES
from taskalloc_ros.model.task_fields import ALL_KINDS, FIRE_FIELDS, SCALARS, SUBMITTED_FIELDS, TIMES

SIGNATURE = '<!DOCTYPE html>\n<html lang="en" data-taskalloc>'
"""How every page begins."""

_SCRIPTS = (
    *("dom", "times", "series", "work", "phases", "run", "moment", "visits", "floors", "building"),
    *("layout", "places", "lanes", "ways", "labels", "coverage", "map"),
    *("axis", "bars", "timeline", "sizes", "disruptions", "flow", "summary"),
    *("deliveries", "doing", "keys", "find", "lists", "stories", "waits", "details"),
    *("requests", "inputs", "orders", "controls", "player", "saving", "live", "main"),
)


def render_page(run: object = None) -> str:
    """Return the page that replays a run record; or, without one, the page that follows its server's fleet.

    The page's content security policy lets the browser run only the page's own script, and load nothing from elsewhere.
    """
    style = _read("page.css")
    script = "\n".join(['"use strict";', _task_constants(), *(_read(f"{name}.js") for name in _SCRIPTS)])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:; "
        f"base-uri 'none'; form-action 'none'" + ("; connect-src 'self'" if run is None else "")
    )
    data = json.dumps(run, separators=(",", ":")).replace("<", "\\u003c")  # so that no text can end its element
    return Template(_read("page.html")).substitute(policy=policy, style=style, script=script, data=data)


def _task_constants() -> str:
    """Return the JavaScript constants that follow from the table of task fields, and the `SIGNATURE`.

    `FORMS` has the inputs of each kind's form, and `CHOICES` the values of those that have a fixed few. `TASK_FACTS`
    has the fields that the details of a task list. It leaves out the id, which is their heading, and a fire's fields,
    since its current size is shown instead.
    """
    forms = {
        kind: [
            {"name": each.name, "label": each.label, "isText": each.type is str, "isFolded": each.is_folded}
            | {"isTime": each.name in TIMES, "key": RENAMED.get(each.name, each.name)}
            for each in form_inputs(kind)
        ]
        for kind in ALL_KINDS
    }
    facts = [
        {"name": RENAMED.get(field.name, field.name), "isText": SCALARS[field.type] is str, "unit": field.unit}
        | {"isTime": field.name in TIMES}
        for field in SUBMITTED_FIELDS
        if field.type in SCALARS and field.name != "id" and field not in FIRE_FIELDS
    ]
    constants = {
        "SIGNATURE": SIGNATURE,
        "FORMS": forms,
        "CHOICES": {"law": LAWS, "on_lost_load": LOST_LOAD_RULES},
        "TASK_FACTS": sorted(facts, key=lambda fact: not fact["isText"]),
    }
    return "\n".join(f"const {name} = {json.dumps(value)};" for name, value in constants.items())


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
