"""Answers that were saved to a file and come back as input."""

import pytest

from aoisched.errors import InvalidRequest
from aoisched.formats.request.body import problem_from_bytes as read_request
from aoisched.formats.request.document import problem_from_document as parse_request
from aoisched.result import verified_result as read_schedule
from aoisched.verification import verify
from tests.library.formats.samples import awkward_result

RESULT = awkward_result().to_dict()
JOB = {"id": "1f", "status": "succeeded", "created_at": "2026-01-05T10:00:00Z", "result": RESULT}
PROBLEM = InvalidRequest("No sources.").to_problem()


def keep(document):
    return read_request(b'{"max_ages": [2]}', options={"keep": document}).keep


@pytest.mark.parametrize("read", [verify, read_schedule, keep])
def test_a_job_stands_for_its_result(read):
    assert read(JOB) == read(RESULT)
    with pytest.raises(InvalidRequest, match="no result: its status is 'running'"):
        read(JOB | {"status": "running", "result": None})


@pytest.mark.parametrize("read", [verify, read_schedule, keep, parse_request])
def test_a_saved_error_is_quoted(read):
    with pytest.raises(InvalidRequest, match="saved error, which says 'No sources"):
        read(PROBLEM)


@pytest.mark.parametrize("answer", [RESULT, JOB], ids=["result", "job"])
def test_an_answer_is_no_request(answer):
    with pytest.raises(InvalidRequest, match="an answer, not a request"):
        parse_request(answer)
