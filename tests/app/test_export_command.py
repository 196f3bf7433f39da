import json
import re
import subprocess

import aoisched
from tests.harness import AOISCHED, environment


def run(*words, given=None):
    command = [*AOISCHED, *map(str, words)]
    return subprocess.run(command, input=given, capture_output=True, env=environment({}))


def test_a_saved_result_is_exported_as_solve_exports_it(tmp_path):
    request = json.dumps({"max_ages": [2, 4, 6]}).encode()
    saved = tmp_path / "result.json"
    assert run("solve", "-", "-o", saved, given=request).returncode == 0
    assert run("export", saved, "--only", "2", "-o", tmp_path / "two.h").returncode == 0
    direct = run("solve", "-", "--only", "2", "--format", "c", given=request).stdout
    assert (tmp_path / "two.h").read_bytes() == direct
    assert b"AOISCHED_SOURCE_2 0" in direct

    damaged = saved.read_bytes().replace(b'"max_age":6', b'"max_age":1')
    refused = run("export", "-", "--format", "csv", given=damaged)
    assert (refused.returncode, refused.stdout) == (2, b"")
    assert b"not valid" in refused.stderr


def test_the_terminal_says_how_to_get_a_much_shorter_table():
    request = json.dumps({"max_ages": [9, 30, 90, 900, 9000]}).encode()
    last = run("solve", "-", given=request).stdout.decode().splitlines()[-1]
    cycle, flag = re.fullmatch(r"A table of (\d+) slots .* add (.+)\.", last).groups()
    shorter = run("solve", "-", *flag.split(), given=request).stdout.decode()
    assert shorter.startswith("1 channel ") and f"Repeats every {cycle} slots" in shorter
    assert "A table of" not in shorter


def test_verify_reads_the_sources_export(tmp_path):
    (limits := tmp_path / "list.csv").write_text("id,max age (slots)\n=a,2\nb,4\n")
    rows = run("solve", limits, "--format", "sources").stdout
    assert run("verify", "-", "--limits", limits, given=rows).stdout.startswith(b"Valid")
    rarer = run("verify", "-", "--limits", limits, given=rows.replace(b"b,,4,", b"b,,8,"))
    assert (rarer.returncode, b"age_exceeded: Source 'b'" in rarer.stdout) == (1, True)


def test_ids_from_another_column_do_not_drop_the_running_sources_unseen(tmp_path):
    rows = b"id,name,max_age\na,Alpha,4\nb,Beta,6\n"
    running = aoisched.solve(aoisched.read(rows))
    (saved := tmp_path / "running.json").write_bytes(running.to_json())
    done = run("solve", "-", "--keep", saved, "-o", tmp_path / "new.h", given=rows + b"b,Gamma,8\n")
    assert b"'b' is on line 3 and line 4" in done.stderr
    for text in (done.stderr, (tmp_path / "new.h").read_bytes()):
        assert b", but most running sources are dropped." in text
        assert b"Note: Most running sources are dropped: 2 of 2, such as 'a'." in text
    one_new = aoisched.solve(aoisched.read(rows.replace(b"\nb", b"\nc"), keep=running))
    assert b"dropped" not in one_new.export("table")
