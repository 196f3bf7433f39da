"""Seeing how a list is read: in the library, on the command line and through the service."""

import json

import pytest
from click.testing import CliRunner

import aoisched
from aoisched_app.cli import aoisched as command
from tests.library.formats.samples import awkward_result

LIST = "name,period,count\nlidar,50 ms,2\nhorn,event,\ngps,10 Hz,\n"
OPTIONS = {"slot": "4 ms", "skip_aperiodic": True}
REQUEST = {
    "slot": "4 ms",
    "sources": [{"id": "lidar", "max_age": "50 ms", "count": 2}, {"id": "gps", "max_age": "10 Hz"}],
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list.csv").write_text(LIST)
    return lambda line: CliRunner().invoke(
        command, line.split(), standalone_mode=False, catch_exceptions=False
    )


def test_read_gives_a_request_whose_result_repeats_the_reading(tmp_path):
    (path := tmp_path / "list.csv").write_text(LIST)
    request = aoisched.read(path, algorithm="gd", **OPTIONS)
    assert request.to_dict() == REQUEST | {"algorithm": "gd"}
    assert request.sources[1].max_age == "10 Hz"
    assert aoisched.solve(request).to_dict()["reading"] == request.reading
    assert request.reading["left_out"] == [{"line": 3, "id": "horn", "reason": "no period"}]
    assert aoisched.read(json.dumps(REQUEST).encode(), seed=3).to_dict() == REQUEST | {"seed": 3}
    with pytest.raises(aoisched.InvalidRequest, match="Cannot read"):
        aoisched.read(tmp_path / "none.csv")
    with pytest.raises(aoisched.InvalidRequest, match="is it skip_aperiodic"):
        aoisched.read(path, skip_aperodic=True)


def test_the_command_prints_the_reading_and_its_notes(run):
    done = run("read list.csv --slot 4ms --skip-aperiodic")
    assert json.loads(done.stdout)["request"] == REQUEST | {"slot": "4ms"}
    assert "--count-column" in done.stderr


def test_a_csv_table_is_verified_against_a_list(run, tmp_path):
    def verified(table, flags="--slot 25ms"):
        (tmp_path / "table.csv").write_text(table)
        done = run(f"verify table.csv --limits list.csv --skip-aperiodic {flags}")
        return done.return_value, done.stdout

    table = "slot,channel 0,channel 1\n4,lidar-0,gps\n5,lidar-1,\n"
    assert verified(table)[0] == verified(table.replace(",", ";"))[0] == 0
    assert verified(table, "--slot 50ms")[0] == verified(table + "6,,\n")[0] == 1
    assert verified(table, "--slot 25ms --max-channels 1")[0] == 1
    assert "'gps'" in verified(table.replace("gps", ""))[1]
    for wrong, cause in [
        (table.replace("5,", "6,"), "must be 5"),
        (table.replace("slot", "slot (only part of the cycle)"), "only a part"),
        (table.replace("channel 1", "channel 0"), "new channel"),
        (table + "6,,,gps\n", "more cells"),
    ]:
        with pytest.raises(aoisched.InvalidRequest, match=cause):
            verified(wrong)
    with pytest.raises(aoisched.InvalidRequest, match="--limits"):
        run("verify table.csv")


def test_an_export_from_any_slot_verifies_with_its_awkward_ids(run, tmp_path):
    result = awkward_result()
    sources = [source.to_dict() for source in result.sources]
    reserved = result.to_dict()["options"]["reserved"]
    (tmp_path / "list.json").write_text(json.dumps({"sources": sources, "reserved": reserved}))
    (tmp_path / "table.csv").write_bytes(result.export("csv", start=7))
    assert run("verify table.csv --limits list.json").return_value == 0


def test_the_service_shows_a_reading_and_its_first_rows(service):
    def post(**query):
        return service.http.post("/v1/readings", content=LIST, params=query)

    answer = post(**OPTIONS).json()
    assert answer == {
        "request": REQUEST,
        "reading": aoisched.read(LIST.encode(), **OPTIONS).reading,
    }
    assert service.http.post("/v1/readings", json=REQUEST).json()["reading"] is None
    assert post(preview=2, **OPTIONS).json()["preview"] == {
        "columns": ["name", "period", "count"],
        "chosen": {"id": 1, "max_age": 2, "count": 3},
        "row_count": 3,
        "rows": [
            {"line": 2, "cells": ["lidar", "50 ms", "2"], "source": 0}
            | {"given": "50 ms", "slots": 12, "seconds": 0.048},
            {"line": 3, "cells": ["horn", "event", ""], "left_out": "no period"},
        ],
    }
    refused = post(preview=1, slot="4 ms")
    assert (refused.status_code, refused.json()["option"]) == (422, "skip_aperiodic")
    assert refused.json()["columns"] == ["name", "period", "count"]
    assert refused.json()["preview"]["rows"] == [{"line": 2, "cells": ["lidar", "50 ms", "2"]}]
