"""Follows "Adding a rule" on a copy of the package, and teaches the rule to no method."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.harness import environment
from tests.manual.pages import ROOT, blocks

# The same rule for single sources, since the quick ways through a list look at a source's fields.
SOURCE_FIELD = """
    lowest_channel: Annotated[int, Field(Whole(0), "As the option.", Rule.LOWEST_CHANNEL)] = 0
"""
TRIALS = """
import json, sys
import aoisched
from aoisched.model.rules import Rule
from aoisched.planning import table

def ruled(document):
    if sys.argv[1] == "option":
        return document | {"lowest_channel": 1}
    return document | {"sources": [s | {"lowest_channel": 1} for s in document["sources"]]}

def outcome(function, document):
    try:
        found = function(ruled(document))
    except aoisched.AoischedError as error:
        return str(error)
    return [violation.kind for violation in getattr(found, "verification", found).violations]

plain = {"sources": [{"id": "a", "max_age": 4}, {"id": "b", "max_age": 8}]}
before = aoisched.solve(plain).to_dict()
ways = [{}, {"algorithm": "gd"}, {"spare_capacity": "margin"}, {"max_channels": 2}]
ways += [{"keep": before} | how for how in ({}, {"repack": True}, {"switch_slot": 0})]
found = {"verified": outcome(aoisched.verify, {"sources": before["sources"]})}
found["solved"] = [outcome(aoisched.solve, plain | way) for way in ways]
lanes = table.METHODS["first_lanes"]
table.METHODS["first_lanes"] = lanes._replace(obeys=lanes.obeys | Rule.LOWEST_CHANNEL)
table.KNOWN_RULES |= Rule.LOWEST_CHANNEL
found["boasted"] = outcome(aoisched.solve, plain)
print(json.dumps(found))
"""


@pytest.mark.parametrize("kind", ["option", "source"])
def test_no_schedule_that_breaks_a_new_rule_is_returned(tmp_path, kind):
    def step(mark):
        (text,) = [block.text for block in blocks("docs/architecture.md") if mark in block.text]
        return text

    def insert(name, text, before):
        file = tmp_path / "aoisched" / name
        assert before in file.read_text()
        file.write_text(file.read_text().replace(before, text + before, 1))

    def trials():
        command = [sys.executable, "-c", TRIALS, kind]
        settings = environment({"PYTHONPATH": str(tmp_path)})
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=settings))

    shutil.copytree(ROOT / "aoisched", tmp_path / "aoisched")
    insert("model/rules.py", "    LOWEST_CHANNEL = auto()\n", "\n    @classmethod")
    check = step("def lowest_channel(")
    if kind == "option":
        insert("model/options.py", step("lowest_channel: Annotated"), "    label: Annotated")
    else:
        insert("model/source.py", SOURCE_FIELD, "\n    def to_dict(")
        check = check.replace("placed.options", "placed.source")
    unchecked = trials()
    assert "no check for the rule LOWEST_CHANNEL" in unchecked["verified"]
    assert "no check for the rule LOWEST_CHANNEL" in unchecked["boasted"]

    insert("verifier/one_source.py", check + "\n\n", "def age(")
    insert("verifier/checks.py", step("Rule.LOWEST_CHANNEL: "), "    Rule.LOSSES: ")
    checked = trials()
    assert checked["verified"] == ["reserved_cell"] * 2
    assert "failed verification" in checked["boasted"]
    for refusal in unchecked["solved"] + checked["solved"]:
        assert "lowest_channel" in str(refusal).lower()
