"""Installs the committed project in clean venvs, and uses each copy.

`make check-install` installs it from a wheel and from a git URL, and `make check-lowest` with the
lowest version that it allows of each dependency. Each copy downloads its packages and compiles the
solver anew, which takes too long for the test suite.
"""

import io
import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import openpyxl

from tests.harness import Service, endless_request

ROOT = Path(__file__).resolve().parents[1]
LISTS = {
    "list.csv": b"id,period (ms)\nlidar,20\n",
    "list.md": b"| id | period (ms) |\n|---|---|\n| **lidar** | 20 |\n",
    "list.dbc": b'VERSION ""\nBU_: Car\nBO_ 1 lidar: 8 Car\n'
    b'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 9999;\nBA_ "GenMsgCycleTime" BO_ 1 20;\n',
}


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        git_url = f"git+{ROOT.as_uri()}"
        run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, git_url)
        (wheel,) = folder.glob("*.whl")
        sources = {"wheel": [wheel], "git": [git_url]}
        if "--lowest" in sys.argv:
            sources = {"lowest": [wheel, *lowest_versions()]}
        for name, packages in sources.items():
            check(folder / name, packages)
            print(f"The install '{name}' reads lists, solves, serves its pages and finishes a job.")


def lowest_versions() -> list[str]:
    """Exactly the floors, so that one which cannot be installed with the others fails too."""
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [requirement.replace(">=", "==").replace("~=", "==") for requirement in wanted]


def check(folder: Path, packages: list[object]) -> None:
    programs = folder / "venv" / "bin"
    run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "pip", "install", "-q", "--disable-pip-version-check", *packages)
    check_service(folder, programs / "aoisched")
    check_command_line(folder, programs / "aoisched")


def check_service(folder: Path, aoisched: Path) -> None:
    with Service(folder, command=(str(aoisched),)) as service:
        job = service.ended(service.submit({"max_ages": [2, 4, 6], "label": "first"}))
        assert job["result"]["channel_count"] == 1, job
        assert service.http.get("/v1/jobs?label=first").json()["jobs"][0]["id"] == job["id"]
        for page, text in (
            *(("/", "<html"), ("/docs", "<html"), ("/openapi.json", "Request")),
            *(
                ("/metrics", "aoisched_jobs_total"),
                (f"/v1/jobs/{job['id']}/export?format=svg", "<svg"),
            ),
        ):
            assert text in service.http.get(page).raise_for_status().text
        for name, content in (LISTS | {"list.xlsx": workbook()}).items():
            (folder / name).write_bytes(content)
            arguments = (name, "--slot=10 ms", "--format=json", "--server", service.url)
            (source,) = json.loads(run(aoisched, "solve", *arguments, cwd=folder))["sources"]
            assert (source["id"], source["max_age"]) == ("lidar", 2), name
        assert "Traceback" not in service.log, service.log


def check_command_line(folder: Path, aoisched: Path) -> None:
    """The search runs all of its methods, and none of their libraries may print into the JSON."""
    (folder / "request.json").write_text(json.dumps(endless_request(3)))
    printed = run(aoisched, "solve", "request.json", "--format=json", cwd=folder)
    assert json.loads(printed)["verification"]["valid"]
    (folder / "result.json").write_bytes(printed)
    run(aoisched, "verify", "result.json", cwd=folder)


def workbook() -> bytes:
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "period (ms)"])
    book.active.append(["lidar", 20])
    book.save(file)
    return file.getvalue()


def run(*command: object, cwd: Path | None = None) -> bytes:
    return subprocess.check_output(list(map(str, command)), cwd=cwd)


if __name__ == "__main__":
    main()
