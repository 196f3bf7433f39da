"""An easy list waits for no compiler, and a wait that is needed costs no search time."""

import ast
import inspect
import json
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path
from random import Random

import numpy as np

import aoisched
from aoisched import solve
from aoisched.control import Reporter, Stop, off_the_clock
from aoisched.engine.compiled import KERNELS, Kernel, count_below
from aoisched.solver import warm_up


def python(script, *arguments, **how):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **how).stdout


def easy_requests():
    random = Random(1)
    beacon = {"cycle_length": 10, "transmissions": [{"slot": 0, "channel": 0}]}
    requests = [
        {"max_ages": [2, 4, 6]},
        {"max_ages": [17, 29, 43, 71, 113, 211, 499, 1009, 4999] * 9},
        {"max_ages": [10, 20, 50], "reserved": [beacon]},
        {"max_ages": [12, 25, 70], "max_cycle_length": 60},
        {"max_ages": [12, 25, 70], "equal_gaps": True, "fixed_channels": True, "max_channels": 2},
        {"sources": [{"id": "a", "max_age": 9, "tolerated_losses": 1}]},
        {"max_ages": [random.randint(1_000, 10**6) for _ in range(1_500)]},
        {"max_ages": [random.randint(100, 3_000) for _ in range(1_200)]},
    ]
    return [request | {"time_limit": 60} for request in requests]


SOLVES = """
import json, sys
from aoisched import solve
from aoisched.engine import compiled

compiled._PATIENCE_SECONDS = 1_000  # as on a fast machine
results = [solve(request) for request in json.loads(sys.argv[1])]
loaded = sorted({"numba", "highspy"} & set(sys.modules))
print(json.dumps([[result.placements for result in results], loaded]))
"""


def test_easy_lists_load_no_compiler_and_get_the_same_schedules():
    placements, loaded = json.loads(python(SOLVES, json.dumps(easy_requests())))
    assert loaded == []
    warm_up()
    assert placements == json.loads(json.dumps([solve(r).placements for r in easy_requests()]))


def test_the_command_line_loads_no_compiler_for_an_easy_list(tmp_path):
    (tmp_path / "list.json").write_text('{"max_ages": [2, 4, 6]}')
    command = [sys.executable, "-X", "importtime", "-m", "aoisched_app", "solve", "list.json"]
    imports = subprocess.run(command, check=True, capture_output=True, text=True, cwd=tmp_path)
    assert "numpy" in imports.stderr
    assert "numba" not in imports.stderr
    assert "highspy" not in imports.stderr


ANNEALS = """
from collections import Counter
from random import Random
from aoisched import Stop
from aoisched.engine.compiled import Kernel
from aoisched.methods.lanes.greedy import Passes
from aoisched.methods.lanes.steps import Start
from aoisched.engine.cycles import divisors
from aoisched.engine.method import within
from aoisched.engine.task import Task

Kernel.patience = 1_000
for top, cycle in ((10, None), (30, None), (30, 360)):
    start = Start.of(Task.of(Counter(range(2, top + 1))), 2 + top // 30)
    passes = Passes(start, cycle and divisors(cycle), uneven=True)
    list(within(0.2, passes.annealed(1, Random(top))))
    print(passes.genes.tolist(), passes.unserved)
"""


def test_annealing_takes_the_same_path_uncompiled(capsys):
    warm_up()
    exec(ANNEALS.replace("Kernel.patience = 1_000", ""))
    compiled = capsys.readouterr().out
    assert python(ANNEALS) == compiled
    assert any(json.loads(compiled[: compiled.index("]") + 1]))


def test_warming_up_compiles_every_kernel():
    warm_up()
    called_by_kernels = {name for k in KERNELS for name in k.function.__code__.co_names}
    outermost = [k for k in KERNELS if k.function.__name__ not in called_by_kernels]
    assert len(outermost) > 5
    assert [k.function for k in outermost if not k.dispatcher.signatures] == []


def test_warming_up_compiles_each_kernel_that_python_calls_too():
    """A kernel inside another is only a part of it, so a call from Python compiles it anew."""
    warm_up()
    named = set()
    for name, module in list(sys.modules.items()):
        for node in ast.parse(inspect.getsource(module)).body if "aoisched." in name else ():
            if "kernel" in [ast.unparse(d)[-6:] for d in getattr(node, "decorator_list", ())]:
                continue
            for call in (found for found in ast.walk(node) if isinstance(found, ast.Call)):
                called = module
                for word in ast.unparse(call.func).split("."):
                    called = getattr(called, word, None)
                named |= {called} if isinstance(called, Kernel) else set()
    assert len(named) > 5
    assert [k.function for k in named if not k.dispatcher.signatures] == []


ARRAYS = """
import numpy as np
from numba.core.runtime import rtsys
from aoisched.engine.compiled import Ints, kernel

@kernel
def same(values: Ints) -> Ints:
    return values[1:]

@kernel
def total(values: Ints) -> int:
    return values[0] + values[1]

@kernel
def made(values: Ints) -> tuple[int, Ints]:
    own = np.zeros(3, np.int64)
    own[1] = total(same(values))
    return 1, same(own)

@kernel
def owner(values: Ints) -> int:
    return total(made(values)[1])

@kernel
def borrower(values: Ints) -> int:
    return owner(values) + total(values)

given = np.array([1, 2, 4])
answers = {borrower(given) for _ in range(100)}
counts = rtsys.get_allocation_stats()
print(answers, counts.alloc, counts.free, given)
"""


def test_kernels_free_each_array_once_though_most_count_no_references(tmp_path):
    (tmp_path / "arrays.py").write_text(ARRAYS)
    printed = python("import arrays", cwd=tmp_path, env=os.environ | {"NUMBA_NRT_STATS": "1"})
    assert printed == "{9} 100 100 [1 2 4]\n"


def test_counting_in_a_rising_array_agrees_with_numpy():
    for rising in map(np.array, ([], [3], [1, 3, 3, 8], range(0, 20, 3))):
        for value in range(22):
            assert count_below.function(rising, value) == np.searchsorted(rising, value)


def test_clocks_stand_still_while_code_loads():
    stop, reporter = Stop(100), Reporter()
    with off_the_clock():
        before = stop.seconds_left, reporter.elapsed_seconds
        with off_the_clock():
            sum(range(100_000))
        assert (stop.seconds_left, reporter.elapsed_seconds) == before
    assert stop.seconds_left < before[0]


COMPILES = """
import os, time
from aoisched import Stop
from aoisched.engine import compiled

if os.getuid() == 0:  # root can write anywhere, so Numba is told that it cannot
    import tempfile
    usual = tempfile.TemporaryFile
    def refusing(dir):
        if not os.stat(dir).st_mode & 0o200:
            raise PermissionError(dir)
        return usual(dir=dir)
    tempfile.TemporaryFile = refusing

started, stop = time.monotonic(), Stop(1_000)
compiled.uniform(1)
counted = (1_000 - stop.seconds_left) / (time.monotonic() - started)
print(bool(compiled.uniform.dispatcher.stats.cache_hits), counted < 0.5)
"""


def test_an_install_that_cannot_be_written_to_compiles_once_and_says_so(tmp_path):
    ignored = shutil.ignore_patterns("*.nbi", "*.nbc")
    shutil.copytree(Path(aoisched.__file__).parent, tmp_path / "aoisched", ignore=ignored)
    beside_the_source = tmp_path / "aoisched/engine/__pycache__"
    beside_the_source.mkdir(exist_ok=True)

    def run(temporary):
        """(It loaded from a cache, the wait was not counted), and what the terminal showed."""
        (tmp_path / temporary).mkdir(exist_ok=True)
        own = {"XDG_CACHE_HOME": os.devnull, "TMPDIR": str(tmp_path / temporary)}
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")} | own
        screen, terminal = pty.openpty()
        printed = python(COMPILES, cwd=tmp_path, env=environment, stderr=terminal)
        os.write(terminal, b".")
        shown = os.read(screen, 1_000).decode()
        os.close(screen), os.close(terminal)
        return printed.strip(), "Compiling" in shown

    beside_the_source.chmod(0o555)
    assert run("first") == ("False True", True)
    assert run("first") == ("True True", False)
    # The same files, as if they had been compiled at the install.
    beside_the_source.chmod(0o755)
    for file in (tmp_path / "first").rglob("*.nb?"):
        shutil.copy(file, beside_the_source)
    beside_the_source.chmod(0o555)
    assert run("second") == ("True True", False)


def test_the_cache_notices_a_change_in_another_file(tmp_path):
    def answer(step, factor):
        start = "from aoisched.engine.compiled import kernel\n"
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        (tmp_path / "inner.py").write_text(f"{start}@kernel\ndef inner(x): return x + {step}")
        (tmp_path / "outer.py").write_text(
            f"{start}from constants import FACTOR\nfrom inner import inner\n"
            "@kernel\ndef outer(x): return FACTOR * inner(x)"
        )
        script = "from outer import outer; print(outer(1), len(outer.dispatcher.stats.cache_hits))"
        return python(script, cwd=tmp_path, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})

    answers = [answer(1, 10), answer(1, 10), answer(2, 10), answer(2, 20)]
    assert answers == ["20 0\n", "20 1\n", "30 0\n", "60 0\n"]


def test_highs_works_beside_a_users_own_models_and_prints_nothing():
    script = """
import highspy
from aoisched import Stop
from aoisched.methods.bounds.highs import is_solved, new_model

def ours():
    model = new_model()
    model.addIntegral(0, 5.5, -1)
    assert is_solved(model, Stop()) and model.getSolution().col_value == [5]

def theirs():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 2)
    model.maximize(model.addIntegral(0, 3.5))
    assert model.getObjectiveValue() == 3

ours(), theirs(), ours(), theirs()
"""
    assert python(script) == ""
