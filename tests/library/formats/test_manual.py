"""The examples in the pages on input files and exports do what the pages say."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import aoisched
from aoisched.formats.body import read_request
from aoisched.formats.export import export


def block(page, language):
    text = (Path(__file__).parents[3] / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def test_the_list():
    problem = read_request(block("input-files.md", "csv").encode(), options={"slot": "10ms"})
    assert [source.max_age for source in problem.sources] == [3, 30, 200]


def test_the_error():
    with pytest.raises(aoisched.InvalidRequest) as raised:
        read_request(b"id,max_age\nDoor,2\nHorn,0 ms\nDoor,3")
    assert raised.value.detail == block("input-files.md", "text").strip()


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_firmware(tmp_path):
    result = aoisched.solve({"max_ages": [2, 4, 6], "algorithm": "gd"})
    (tmp_path / "schedule.h").write_bytes(export(result, "c").content)
    (tmp_path / "firmware.c").write_text(block("exports.md", "c"))
    command = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-c", "firmware.c"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0
