"""The example controller, against the real service."""

import re
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import aoisched
from aoisched.model.schedule import Placement

CONTROLLER = Path(__file__).parents[1] / "examples" / "controller.py"


def test_the_controller_changes_its_network_and_no_age_exceeds_its_limit(service):
    command = [sys.executable, CONTROLLER, service.url]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "moved: []" in run.stdout
    assert "camera   peak age" in run.stdout
    assert "The controller restarts" in run.stdout
    assert "'gps'" in run.stdout and "door     peak age" not in run.stdout
    assert "Placed anew: ['level']." in run.stdout
    before, after = re.search(r"level .* late +(.*)% before and +(.*)% after", run.stdout).groups()
    assert float(before) > 4 and float(after) < 3
    assert run.stdout.endswith("No age passed its limit in 2003 slots.\n")


def test_its_simulation_would_notice_a_late_source():
    schedule = aoisched.solve({"max_ages": [4], "algorithm": "gd"})
    network = runpy.run_path(str(CONTROLLER))["Network"]()
    network.run(replace(schedule, placements=[Placement(5, ((0, 0),))]), 20)
    assert network.peak_ages == {"0": 5}


def test_its_simulation_notices_a_change_without_a_switch():
    before = aoisched.solve({"max_ages": [4]})
    network = runpy.run_path(str(CONTROLLER))["Network"]()
    network.run(replace(before, placements=[Placement(4, ((0, 0),))]), 20)
    assert not network.late
    network.run(replace(before, placements=[Placement(4, ((1, 0),))]), 20)
    assert network.late == {"0"}
