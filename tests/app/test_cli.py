"""The `aoisched` command, run as a user runs it."""

import json
import os
import pty
import signal
import subprocess
import sys
import termios

import pytest

from aoisched import __version__
from tests.harness import AOISCHED, PATIENCE_SECONDS, endless_request, environment
from tests.service.checks import assert_keeps_limits

SMALL = json.dumps({"max_ages": [2, 4, 6]})


@pytest.fixture
def aoisched(tmp_path):
    def run(line, stdin="", code=0, **settings):
        done = subprocess.run(
            [*AOISCHED, *line.split()],
            input=stdin,
            cwd=tmp_path,
            env=environment(settings),
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
        assert done.returncode == code, done.stderr
        return done

    return run


def test_help_and_version(aoisched):
    assert aoisched("--version").stdout == f"aoisched {__version__}\n"
    for command in ("serve", "worker", "solve", "verify"):
        assert command in aoisched("--help").stdout
        assert aoisched(f"{command} -h").stdout.startswith(f"Usage: aoisched {command}")


def test_help_loads_nothing_heavy():
    script = "import sys, aoisched_app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "numba", "pydantic", "fastapi", "redis", "httpx"} & set(loaded)


def test_solve_writes_a_result_that_verify_accepts(aoisched, tmp_path):
    solved = aoisched("solve - -o result.json", SMALL)
    assert solved.stdout + solved.stderr == ""
    result = json.loads((tmp_path / "result.json").read_text())
    assert_keeps_limits(result, [2, 4, 6])
    assert aoisched("verify result.json").stdout.startswith("Valid")

    result["sources"][0]["max_age"] = 1
    assert "age_exceeded" in aoisched("verify -", json.dumps(result), code=1).stdout
    report = json.loads(aoisched("verify - --format json", json.dumps(result), code=1).stdout)
    assert report["violations"][0]["sources"] == ["0"]


@pytest.mark.parametrize(
    ("flags", "mark"),
    [
        ("", "3 channels"),
        ("--format csv", "slot,"),
        ("--format c", "#ifndef"),
        ("--format svg", "<svg"),
        ("--format json --start 7 --length 2", '{"start":7,'),
    ],
)
def test_formats(aoisched, flags, mark):
    assert mark in aoisched(f"solve - --algorithm gd {flags}", SMALL).stdout


@pytest.mark.parametrize("remote", [False, True], ids=["here", "server"])
def test_a_list_grows_while_its_sources_keep_their_places(aoisched, tmp_path, service, remote):
    rows = "name;period;count\nwheel;2,5;900\n"
    (tmp_path / "old.csv").write_text(rows)
    (tmp_path / "new.csv").write_text(rows + "lidar;0,1;200\n")
    reserved = [{"cycle_length": 1, "transmissions": [{"slot": 0, "channel": 0}]}]
    (tmp_path / "reserved.json").write_text(json.dumps(reserved))
    flags = "--slot 10ms --unit s --decimal , --equal-gaps --time-limit 1 --format json"
    flags += " --reserved reserved.json" + (f" --server {service.url}" if remote else "")

    aoisched(f"solve old.csv {flags} -o old.json")
    new = json.loads(aoisched(f"solve new.csv {flags} --keep old.json").stdout)
    assert_keeps_limits(new, [250] * 900 + [10] * 200)
    assert new["sources"][:900] == json.loads((tmp_path / "old.json").read_text())["sources"]
    assert (new["moved"], new["options"]["reserved"]) == ([], reserved)


def test_a_saved_job_serves_as_its_result(aoisched, tmp_path, service):
    job = service.ended(service.submit({"max_ages": [6, 6]}))
    (tmp_path / "job.json").write_text(json.dumps(job))
    assert aoisched("verify job.json").stdout.startswith("Valid")
    line = f"solve - --keep job.json --format json --server {service.url}"
    result = json.loads(aoisched(line, '{"max_ages": [6, 6, 2]}').stdout)
    assert result["sources"][:2] == job["result"]["sources"]


def test_the_server_reads_the_file_and_its_errors_are_one_line(aoisched, service):
    line = f"solve - --server {service.url} --format json --algorithm gd"
    assert json.loads(aoisched(line, "id,max age (slots)\na,2\nb,3\n").stdout)["channel_count"] == 2
    assert aoisched(line, '{"max_ages": [0]}', code=2).stderr.count("\n") == 1
    assert "route" in aoisched(f"solve - --server {service.url}/docs", SMALL, code=3).stderr


def test_a_list_that_does_not_fit_exits_1_with_a_suggestion(aoisched):
    done = aoisched("solve - --max-channels 1 --format json", '{"max_ages": [2, 2, 2]}', code=1)
    suggested = json.loads(done.stdout)["suggestion"]["max_ages"]
    assert ", ".join(map(str, suggested)) in done.stderr


@pytest.mark.parametrize(
    ("line", "stdin", "named"),
    [
        ("solve missing.json", "", "missing.json"),
        ("solve .", "", "directory"),
        ("solve -", "{", "JSON"),
        ("solve -", '{"sources": [{"id": "a\\nb", "max_age": 0}]}', "max_age"),
        ("solve - --time-limit soon", SMALL, "time_limit"),
        ("solve - --format pdf", SMALL, "--format"),
        ("solve - -o no/such/folder", json.dumps(endless_request()), "no folder no/such"),
        ("solve - -o .", json.dumps(endless_request()), "is a folder"),
        ("solve small.json -o ./small.json", "", "is the input"),
        ("solve small.json --keep -", "{", "--keep -: The JSON is broken"),
        ("solve - --reserved small.json", SMALL, "--reserved small.json"),
        ("solve - --server nonsense", SMALL, "URL"),
        ("solve", "", "FILE"),
        ("verify -", SMALL, "sources"),
        ("serve --port 70000", "", "--port"),
        ("plan", "", "plan"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_one_line_and_exit_2(aoisched, tmp_path, line, stdin, named):
    (tmp_path / "small.json").write_text(SMALL)
    done = aoisched(line, stdin, code=2)
    (message,) = done.stderr.splitlines()
    assert (named in message, done.stdout) == (True, "")


@pytest.mark.parametrize("remote", [False, True], ids=["here", "server"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_schedule(tmp_path, service, remote):
    (tmp_path / "request.json").write_text(json.dumps(endless_request()))
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [*AOISCHED, "solve", "request.json", "--format", "json"]
    command += ["--server", service.url] if remote else []
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal
    ) as solving:
        os.close(terminal)
        try:
            shown = b""
            while b"channels, at least" not in shown:
                shown += os.read(screen, 1000)
            solving.send_signal(signal.SIGINT)
            result = json.loads(solving.communicate(timeout=PATIENCE_SECONDS)[0])
        finally:
            solving.kill()
            os.close(screen)
    assert (solving.returncode, result["stop_reason"]) == (0, "cancelled")
