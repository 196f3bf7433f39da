"""Generates a TypeScript and a Python client from the OpenAPI document, and uses each one.

`make check-clients` runs this. It needs Node.js, and downloads the generators.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.harness import Service

PROGRAMS = Path(__file__).with_name("generated_clients")
NPM_PACKAGES = ("openapi-typescript@7", "openapi-fetch", "typescript@5")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary, Service(folder := Path(temporary)) as service:
        (folder / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
        shutil.copytree(PROGRAMS, folder, dirs_exist_ok=True)
        for name, check in (("TypeScript", check_typescript), ("Python", check_python)):
            check(folder, service.url)
            print(f"The generated {name} client solves, follows a job, verifies and exports.")


def check_typescript(folder: Path, url: str) -> None:
    (folder / "package.json").write_text('{"type": "module"}')
    run(folder, "npm", "install", "--silent", *NPM_PACKAGES)
    run(folder, "npx", "openapi-typescript", "openapi.json", "--output", "schema.d.ts")
    (folder / "url.ts").write_text(f"export const baseUrl = {url!r};")
    run(folder, "npx", "tsc", "--strict", "--module", "nodenext", "--target", "es2022", "use.ts")
    run(folder, "node", "use.js")


def check_python(folder: Path, url: str) -> None:
    programs = folder / "venv" / "bin"
    run(folder, sys.executable, "-m", "venv", programs.parent)
    run(folder, programs / "pip", "install", "-q", "openapi-python-client")
    run(
        folder, programs / "openapi-python-client", "generate", "--path=openapi.json", "--meta=none"
    )
    run(folder, programs / "python", "use.py", url)


def run(folder: Path, *command: object) -> None:
    path = f"{folder / 'venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(list(map(str, command)), check=True, cwd=folder, env=os.environ | {"PATH": path})


if __name__ == "__main__":
    main()
