"""Installs the committed project from a wheel and from a git URL, and uses each copy.

`make check-install` runs this. Each copy gets a clean venv outside the checkout and compiles the
solver anew, which takes too long for the test suite.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.harness import Service

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        git_url = f"git+{ROOT.as_uri()}"
        run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, git_url)
        (wheel,) = folder.glob("*.whl")
        for name, source in (("wheel", wheel), ("git", git_url)):
            check(folder / name, source)
            print(f"Installed from {name}: it solves, serves the page and finishes a job.")


def check(folder: Path, source: object) -> None:
    programs = folder / "venv" / "bin"
    run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "pip", "install", "-q", source)
    with Service(folder, command=(str(programs / "aoisched"),)) as service:
        job = service.ended(service.submit({"max_ages": [2, 4, 6]}))
        assert job["result"]["channel_count"] == 1, job
        for page in ("/", "/docs"):
            assert "<html" in service.http.get(page).raise_for_status().text
    (folder / "request.json").write_text('{"max_ages": [2, 4, 6]}')
    run(programs / "aoisched", "solve", "request.json", "--format=json", "-o", "r.json", cwd=folder)
    run(programs / "aoisched", "verify", "r.json", cwd=folder)


def run(*command: object, cwd: Path | None = None) -> None:
    subprocess.run(list(map(str, command)), check=True, cwd=cwd)


if __name__ == "__main__":
    main()
