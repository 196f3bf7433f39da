"""Runs the code blocks of each page, in order, in an empty folder and against the real service.

| Block | Is |
|---|---|
| `sh` | run by bash; see `shell.sh` for the commands that are only checked |
| `python` | run, with the names of the page's earlier blocks |
| `c` | compiled |
| `json`, `text` or `csv`, next after `sh` or `python` under one heading | that block's output |
| any, under `<!-- file: NAME -->` | saved as that file |
| `sh`, under `<!-- exit: N -->` | expected to end with that code |
| any, under `<!-- not run: REASON -->` | left alone, and so is its output |

In shown text, `...` stands for anything and spacing is free. Shown JSON may leave out fields;
`"..."` stands for any value or, last in a list, for the rest. Times and job ids may differ.

The README and the tutorial may use only what `make serve` leaves, so `aoisched` is not on the PATH.
"""

import doctest
import io
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pytest

from tests.harness import PATIENCE_SECONDS, environment
from tests.manual.pages import PAGES, ROOT, Block, blocks

ADDRESS = re.compile(r"(?:http://)?(?:127\.0\.0\.1|localhost):8000")
VARYING = re.compile(r".*_at|solve_seconds|elapsed_seconds")
FIRST_PAGES = ("README.md", "docs/tutorial.md")
NOT_INSTALLED = "".join(
    f"{name}() {{ echo '{name} may be missing' >&2; exit 127; }}\n"
    for name in ("aoisched", "jq", "python", "pytest")
)
JOB_ID = re.compile(r"[0-9a-f]{32}")


class Reader:
    """Follows a page as a reader would, in `folder`."""

    def __init__(self, folder, url, is_newcomer=False):
        self.folder, self.url, self.names = folder, url, {"__name__": "manual"}
        self.prelude = Path(__file__).with_name("shell.sh").read_text()
        self.prelude += NOT_INSTALLED if is_newcomer else ""
        (folder / ".venv").mkdir()
        (folder / ".venv/bin").symlink_to(Path(sys.executable).parent)
        for name in ("Makefile", "pyproject.toml", "constraints.txt", "benchmarks", "tests"):
            (folder / name).symlink_to(ROOT / name)
        (folder / "examples").mkdir()
        for example in (ROOT / "examples").glob("*.*"):
            (folder / "examples" / example.name).write_text(self._here(example.read_text()))
        (folder / ".variables").touch()

    def follow(self, block):
        if "not run" in block.marks:
            return
        if "file" in block.marks:
            (self.folder / block.marks["file"]).write_text(self._here(block.text), encoding="utf-8")
        elif run := {"sh": self._shell, "python": self._python, "c": self._c}.get(block.language):
            printed = run(block)
            if block.answer:
                assert is_shown(block.answer, printed), f"{block.answer.place} is not:\n{printed}"
        elif block.language == "json":
            json.loads(block.text)
        else:
            assert block.language in ("text", "csv", "mermaid"), f"{block.place}: unknown language"

    def _shell(self, block):
        require(*re.findall(r"\b(?:curl|jq|make)\b", block.text))
        # Without its folder, a command that `shell.sh` only checks is found there.
        text = re.sub(r"\.venv/bin/(?=python|pytest|aoisched (?:serve|worker))", "", block.text)
        done = self._run("bash", "-c", self.prelude + self._here(text))
        assert done.returncode == int(block.marks.get("exit", 0)), f"{block.place}:\n{done.stdout}"
        # curl succeeds on an error too, which must not pass where no answer is shown.
        assert block.answer or '"type":"about:blank"' not in done.stdout, done.stdout
        return done.stdout

    def _python(self, block):
        with chdir(self.folder), redirect_stdout(io.StringIO()) as printed:
            exec(compile(self._here(block.text), block.place, "exec"), self.names)
        return printed.getvalue()

    def _c(self, block):
        require("cc")
        (self.folder / "shown.c").write_text(block.text)
        done = self._run("cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-c", "shown.c")
        assert done.returncode == 0, f"{block.place}:\n{done.stdout}"

    def _run(self, *command):
        settings = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "SAVED_VARIABLES": self.folder / ".variables",
            "no_proxy": "127.0.0.1",
        }
        return subprocess.run(
            command,
            cwd=self.folder,
            env=environment(settings),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8-sig",
            timeout=PATIENCE_SECONDS,
        )

    def _here(self, text):
        return ADDRESS.sub(self.url, text)


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"this page's examples need {program}")


def is_shown(answer, printed):
    if answer.language == "json":
        return is_part(json.loads(answer.text), json.loads(printed))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(answer.text, printed, flags)


def is_part(shown, real):
    if isinstance(shown, dict) and isinstance(real, dict):
        return all(
            name in real and (VARYING.fullmatch(name) or is_part(value, real[name]))
            for name, value in shown.items()
        )
    if isinstance(shown, list) and isinstance(real, list):
        if shown[-1:] == ["..."]:
            shown, real = shown[:-1], real[: len(shown) - 1]
        return len(shown) == len(real) and all(map(is_part, shown, real))
    return shown in ("...", real) or all(JOB_ID.fullmatch(str(id_)) for id_ in (shown, real))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_do_what_the_page_shows(page, service, tmp_path):
    reader = Reader(tmp_path, service.url, is_newcomer=page in FIRST_PAGES)
    for block in blocks(page):
        reader.follow(block)


@pytest.mark.parametrize(
    "markdown",
    [
        "```sh\nfalse | cat\n```",
        "```sh\nmake nothing\n```",
        "```sh\naoisched serve --prot 1\n```",
        "```sh\npython -m benchmarks.nothing\n```",
        "```sh\npytest tests/nothing\n```",
        "```sh\ncurl -s localhost:8000/nothing\n```",
        "```sh\necho 1\n```\nIt prints:\n```text\n2\n```",
        '```sh\necho \'{"a": [1, 2]}\'\n```\n```json\n{"a": [1]}\n```',
        '```python\nprint("{}")\n```\n```json\n{"a": "..."}\n```',
        "```bash\ntrue\n```",
    ],
)
def test_a_wrong_example_is_noticed(markdown, service, tmp_path):
    (tmp_path / "page.md").write_text(markdown + "\n")
    (block,) = blocks(tmp_path / "page.md")
    with pytest.raises(AssertionError):
        Reader(tmp_path, service.url).follow(block)


@pytest.mark.parametrize("command", ["aoisched --version", "echo 1 | jq ."])
def test_a_command_that_a_newcomer_lacks_is_noticed(command, tmp_path):
    block = Block("page.md", "sh", command, {})
    with pytest.raises(AssertionError, match="may be missing"):
        Reader(tmp_path, "", is_newcomer=True).follow(block)
