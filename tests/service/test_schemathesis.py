"""Generated requests: no 500, and no answer outside the OpenAPI document."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness import Service

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "unsupported_method",
    "allow_header_conformance",
    "use_after_free",
)


@pytest.mark.timeout(1200)
def test_generated_requests(tmp_path):
    # Low limits keep a generated request from asking for an hour or a million sources.
    with Service(
        tmp_path,
        AOISCHED_MAX_TIME_LIMIT=0.5,
        AOISCHED_MAX_SOURCES=1000,
        AOISCHED_MAX_EXPORT_CELLS=10_000,
    ) as service:
        done = subprocess.run(
            [
                *(Path(sys.executable).with_name("schemathesis"), "run"),
                *(f"{service.url}/openapi.json", "--checks", ",".join(CHECKS)),
                *("--seed", "1", "--max-examples", "20", "--generation-database", "none"),
                *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=900,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "POST /v1/jobs 202" in service.log
    assert "Traceback" not in service.log
