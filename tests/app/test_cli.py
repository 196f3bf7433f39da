"""The `aoisched` command, run as a user runs it."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

from aoisched import __version__
from aoisched_app.cli.solve import solve
from aoisched_app.cli.wording import translated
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
    assert solved.stdout == ""
    assert (
        solved.stderr == "1 channel for 3 sources, proven the fewest.\nWrote JSON to result.json.\n"
    )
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
        ("solve - --time-limit soon", SMALL, "--time-limit must"),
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


def interrupted(folder, *flags):
    """The output and the screen of a search that Ctrl-C ends."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [*AOISCHED, "solve", "request.json", *flags]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=terminal) as solving:
        os.close(terminal)
        try:
            shown = b""
            while b"channels, at least" not in shown:
                shown += os.read(screen, 1000)
            solving.send_signal(signal.SIGINT)
            output = solving.communicate(timeout=PATIENCE_SECONDS)[0]
            with suppress(OSError):  # the end of what a terminal holds
                while more := os.read(screen, 1000):
                    shown += more
        finally:
            solving.kill()
            os.close(screen)
    assert solving.returncode == 0
    return output, shown


@pytest.mark.parametrize("remote", [False, True], ids=["here", "server"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_schedule(tmp_path, service, remote):
    (tmp_path / "request.json").write_text(json.dumps(endless_request()))
    output, _ = interrupted(tmp_path, "--format", "json", *["--server", service.url] * remote)
    assert json.loads(output)["stop_reason"] == "cancelled"


def test_help_starts_with_examples_that_use_real_flags_and_the_common_flags(aoisched):
    shown = aoisched("solve --help").stdout
    examples, _, groups = shown.partition("Examples:")[2].partition("Most used:")
    listed = re.findall(r"(?m)^  (?:-o, )?(--[a-z-]+)", groups)
    assert listed[:2] == ["--slot", "--max-channels"]
    assert sorted(listed) == sorted(p.opts[-1] for p in solve.params if p.name != "file")
    assert set(re.findall("--[a-z-]+", examples)) <= set(listed)


def test_a_shell_completes_flags_and_their_choices(aoisched):
    def completed(line):
        place = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return aoisched("", _AOISCHED_COMPLETE="bash_complete", **place).stdout.split()

    assert completed("aoisched solve a.csv --hop") == ["plain,--hopping-length"]
    assert completed("aoisched solve a.csv --spare-capacity ma") == ["plain,margin"]
    assert completed("aoisched solve a.csv --keep re") == ["file,re"]


def test_an_ending_chooses_the_format_or_gets_a_warning(aoisched, tmp_path):
    assert "Warning" not in aoisched("solve - -o table.c", SMALL).stderr
    assert "aoisched_source_at" in (tmp_path / "table.c").read_text()
    warning = aoisched("solve - -o table.xlsx", SMALL).stderr.splitlines()[-1]
    assert warning.endswith("ending .xlsx. Wrote a plain text table to table.xlsx.")


def test_the_verdict_names_the_rows_that_the_file_has_no_place_for(aoisched):
    done = aoisched("solve - --skip-aperiodic -o table.h", "name,period\na,2\nhorn,event\n")
    assert "Left out 1 row (no period): 'horn' (line 3)." in done.stderr


def test_an_error_quotes_a_column_whole_and_names_the_flag(aoisched):
    header = "Max age  (set max_channels first) " + "x" * 120
    done = aoisched("solve - --column other", f"name,{header}\na,2\n", code=2)
    assert f"'{header}'" in done.stderr
    assert done.stderr.startswith("aoisched: --column is 'other'")


def test_an_unused_column_qualifies_the_verdict(aoisched):
    rows = "name,max age (slots),duration\na,4,3\nb,4,3\n"
    shown = aoisched("solve -", rows).stdout
    assert shown.splitlines()[0].endswith("the fewest, but a column of the list was not used.")
    assert shown.count("Set --duration-column to use it.") == 1
    note, verdict, _ = aoisched("solve - -o a.h", rows).stderr.splitlines()
    assert ("'duration'" in note, verdict) == (True, shown.splitlines()[0])


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Set repack, with a lower max_channels.", "Set --repack, with a lower --max-channels."),
        ("It needs the option slot for each slot.", "It needs --slot for each slot."),
        ("It fits on 3, but keep leads to 4.", "It fits on 3, but --keep leads to 4."),
        ("Give it as keep, to keep it.", "Give it as --keep, to keep it."),
        ("A source's 'set slot' has equal_gaps.", "A source's 'set slot' has --equal-gaps."),
        (""""it's max_channels" and 'a\\' bit_rate'.""", None),
        ("Cannot read old/max_channels.json: no.", None),
        ("time_limit must be above 0.", None),  # the file has that field
        ("bit_rat is not a known field (is it bit_rate?).", None),
        ("Source 'a': loss_rate must be below 1.", None),
        ("It needs the algorithm auto.", "It needs --algorithm auto."),
        ("allowed_periods/1 must be a number.", "--allowed-periods/1 must be a number."),
        ("The loss_rate is 90%.", "--loss-rate is 90%."),
        ("It needs a loss_rate. The slot is short.", "It needs --loss-rate. The slot is short."),
        ("loss_rate must be below 1.", "--loss-rate must be below 1."),
    ],
)
def test_option_names_become_flags_and_a_user_s_text_stays(message, expected):
    arguments = ["--keep", "a.json", "--loss-rate=1"]
    assert translated(message, arguments, [b'{"time_limit": 0}']) == (expected or message)


def test_the_verdict_is_printed_after_ctrl_c(tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(endless_request()))
    _, shown = interrupted(tmp_path, "-o", "result.json")
    assert re.search(r"channels for .* lower bound of .* was stopped early", shown.decode())
    assert json.loads((tmp_path / "result.json").read_text())["stop_reason"] == "cancelled"
