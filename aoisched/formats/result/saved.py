"""Answers of the service that were saved to a file, and are handed back in."""

from collections.abc import Mapping

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import shown
from aoisched.formats.result.later import is_whole_result, without_ignorable
from aoisched.formats.values import is_object


def result_in(document: object) -> object:
    """The result of a saved job; any other document as it is, but for what it marks ignorable."""
    if not is_object(document):
        return document
    _refuse_problem(document)
    result = document["result"] if _is_job(document) else document
    if result is None:
        raise InvalidRequest(f"This job has no result: its status is {shown(document['status'])}.")
    return without_ignorable(result) if is_object(result) and is_whole_result(result) else result


def refuse_answer(document: Mapping[str, object]) -> None:
    """An answer in the place of a request gets one error, not one for each of its fields."""
    _refuse_problem(document)
    if _is_job(document) or document.keys() >= {"channel_count", "verification"}:
        raise InvalidRequest(
            "This is an answer, not a request. To leave its sources where they are, "
            "give them as the option keep of a request."
        )


def _is_job(document: Mapping[str, object]) -> bool:
    return document.keys() >= {"status", "created_at", "result"}


def _refuse_problem(document: Mapping[str, object]) -> None:
    if document.keys() >= {"status", "code", "detail"}:
        raise InvalidRequest(f"This is a saved error, which says {shown(document['detail'])}.")
