"""Compiling in the background."""

from aoisched_worker import compiling


def test_nobody_waits_for_a_compiler_that_cannot_start(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "python_module", lambda name: [str(tmp_path / "missing")])
    with compiling.compiling_in_background(("text", "info")) as has_ended:
        assert has_ended()
    assert "cannot be compiled in the background" in caplog.text
