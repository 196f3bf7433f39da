"""Follows "Adding a field" on a copy of the package."""

import json
import os
import shutil
import subprocess
import sys

from tests.harness import environment
from tests.manual.pages import ROOT, blocks


def test_one_declaration_is_enough(tmp_path):
    (declaration,) = [b.text for b in blocks("docs/architecture.md") if "priority:" in b.text]
    shutil.copytree(
        ROOT / "aoisched", tmp_path / "aoisched", ignore=shutil.ignore_patterns("*.nb?")
    )
    file = tmp_path / "aoisched/model/source.py"
    first_method = "\n    def to_dict("
    file.write_text(file.read_text().replace(first_method, declaration + first_method, 1))

    def run(module, *words, given=""):
        path = os.pathsep.join(map(str, (tmp_path, ROOT / "app", ROOT / "worker")))
        command = [sys.executable, "-m", module, *words]
        settings = environment({"PYTHONPATH": path})
        return subprocess.run(
            command, input=given, text=True, capture_output=True, cwd=tmp_path, env=settings
        )

    def priorities(given, *flags):
        done = run("aoisched_app", "solve", "-", "--format", "json", *flags, given=given)
        assert run("aoisched_app", "verify", "-", given=done.stdout).returncode == 0, done.stderr
        return [source.get("priority") for source in json.loads(done.stdout)["sources"]]

    sources = [{"id": "a", "max_age": 2, "priority": 5}, {"id": "b", "max_age": 2}]
    assert priorities(json.dumps({"sources": sources})) == [5, None]
    assert priorities("id,max_age,Priority\na,2,3\nb,2,\n") == [3, None]
    named = ["--priority-column", "class"]
    refused = run("aoisched_app", "solve", "-", *named, given="id,max_age,class\na,2,8\n")
    assert "(line 2): priority must be less than or equal to 7" in refused.stderr
    schemas = json.loads(run("aoisched_app.document").stdout)["components"]["schemas"]
    assert "traffic class" in schemas["Source"]["properties"]["priority"]["description"]
