"""The parts of the OpenAPI document that FastAPI cannot see, as bodies bypass its parsing.

`python -m aoisched_app.document` prints the whole document.
"""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from aoisched.formats.checks import annotation
from aoisched.formats.posted.model import ReportModel, ResultModel, StretchModel, VerificationModel
from aoisched.formats.request.model import RequestModel
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.model.fields import Cells, Periods, Share, Slots
from aoisched_app import examples
from aoisched_app.errors import PROBLEM_TYPE
from aoisched_app.models import Job, JobPage, Problem, ReadList

DESCRIPTION = """\
Finds repeating channel/slot schedules that keep every source's age limit on the fewest channels,
and verifies each one before it is returned.

A source with `max_age` d transmits at least once in every d consecutive slots. A channel carries
one source in a slot. Slots and channels count from 0.
"""

_JSON = "application/json"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MODELS = (
    *(RequestModel, ResultModel, ReportModel, StretchModel, VerificationModel),
    *(Job, JobPage, ReadList, Problem),
)
_TEXT = {"schema": {"type": "string"}}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_RETRY_AFTER = {
    "Retry-After": {"description": "Seconds to wait before asking again.", **_TEXT},
}
_PROBLEMS = {
    400: "`malformed_body`: the body is not the JSON, text or workbook that it should be.",
    401: "`unauthorized`: the service has API keys, and this request has none of them.",
    403: "`forbidden`: a browser sent this from another site's page.",
    404: "`not_found`: there is no such job for this key.",
    409: "`no_result`: the job has no result.",
    413: "`too_large`: the body exceeds its limit.",
    422: "`invalid_request`, `too_large` or, with `max_channels`, `does_not_fit`.",
    429: "`busy`: the queue or a pool is full.",
    500: "`internal_error`: a bug, or a process died.",
    503: "`queue_unavailable`: Redis is away or full, or the service is not ready.",
}


class _PlainNames(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        return super().normalize_name(name).removesuffix("Model")


def complete(app: FastAPI) -> None:
    """Add the schemas and the security scheme to the app's document, on its first use."""
    generate = app.openapi

    def completed() -> dict[str, Any]:
        document = generate()
        components = document.setdefault("components", {})
        if "securitySchemes" not in components:
            _, found = models_json_schema(
                [(model, "validation") for model in _MODELS],
                ref_template="#/components/schemas/{model}",
                schema_generator=_PlainNames,
            )
            for name, schema in found["$defs"].items():
                components["schemas"][name] = schema | {"title": name}
            for schema in components["schemas"].values():
                _move_defaults_to_descriptions(schema)
            for methods in document["paths"].values():
                for route in methods.values():
                    _put_json_last(route["responses"].get("200", {}).get("content", {}))
            components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        return document

    app.openapi = completed  # type: ignore[method-assign]


def _move_defaults_to_descriptions(schema: dict[str, Any]) -> None:
    """Generators take a field with a default for one that is always there, and so demand it."""
    for member in schema.get("properties", {}).values():
        if (default := member.pop("default", None)) not in (None, []):
            sentence = f"The default is `{json.dumps(default)}`."
            member["description"] = f"{member.get('description', '')} {sentence}".lstrip()


def _put_json_last(content: dict[str, Any]) -> None:
    """Some generated clients read an export as the first of its types, and each of them is text."""
    if _JSON in content:
        content[_JSON] = content.pop(_JSON)


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {
        status: {"description": _PROBLEMS[status], "content": {PROBLEM_TYPE: _schema(Problem)}}
        | ({"headers": _RETRY_AFTER} if status in (429, 503) else {})
        for status in statuses
    }


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": f"#/components/schemas/{model.__name__.removesuffix('Model')}"}}


def _answer(description: str, model: type[BaseModel], **more: Any) -> dict[str, Any]:
    return {"description": description, "content": {_JSON: _schema(model)}, **more}


def _body(model: type[BaseModel], samples: dict[str, Any], **more: Any) -> dict[str, Any]:
    named = {name: {"summary": name, "value": value} for name, value in samples.items()}
    content = {_JSON: _schema(model) | {"examples": named}, **more}
    return {"required": True, "content": content}


def _route(answers: dict[int, Any], *statuses: int, **extra: Any) -> dict[str, Any]:
    responses = answers | problems(*sorted({*statuses, 401, 422, 500, 503}))
    # The empty requirement: a service without keys needs none.
    return {"responses": responses, "openapi_extra": {"security": [{}, {"key": []}], **extra}}


def _query_options() -> list[dict[str, Any]]:
    """Without defaults, which the page would send, and which would override the body."""
    parameters = []
    for name, field in QUERY_FIELDS.items():
        is_text = isinstance(field.kind, Cells | Periods | Share | Slots)
        schema = TypeAdapter(str if is_text else annotation(field.kind)).json_schema()
        about = field.description + (" As JSON text." if isinstance(field.kind, Cells) else "")
        parameters.append({"name": name, "in": "query", "description": about, "schema": schema})
    return parameters


_WITH_BODY = (400, 403, 413, 429)
_REQUEST = _body(
    RequestModel,
    examples.REQUESTS,
    **{"text/csv": _TEXT | {"example": examples.CSV}, "text/markdown": _TEXT},
    # The last is the one type as which some generated clients can send a file.
    **dict.fromkeys((_XLSX, "application/octet-stream"), _BYTES),
)
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "`respond-async` asks for a job even for a small request.",
    **_TEXT,
}
LONGEST_KEY = 255
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A submission repeated with the same key gets the same job.",
    "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
}
_THE_JOB = _answer("The job. It has `Retry-After` until it ends.", Job, headers=_RETRY_AFTER)
_ACCEPTED = _answer(
    "The job is stored.",
    Job,
    headers={"Location": {"description": "The job's path.", "required": True, **_TEXT}},
    links={
        name: {"operationId": name, "parameters": {"id": "$response.body#/id"}}
        for name in ("get_job", "cancel_job", "delete_job", "export_job")
    },
)
_EXPORT = {
    "description": "The schedule in the format asked for.",
    "content": dict.fromkeys(("text/plain", "text/csv", "text/x-c", "image/svg+xml"), _TEXT)
    | {_JSON: _schema(StretchModel)},
}

CREATE_SCHEDULE = _route(
    {200: _answer("The verified schedule.", ResultModel), 202: _ACCEPTED},
    *_WITH_BODY,
    requestBody=_REQUEST,
    parameters=[*_query_options(), _PREFER, _IDEMPOTENCY_KEY],
)
CREATE_JOB = _route(
    {202: _ACCEPTED},
    *_WITH_BODY,
    requestBody=_REQUEST,
    parameters=[*_query_options(), _IDEMPOTENCY_KEY],
)
CREATE_READING = _route(
    {200: _answer("The request, and how it was read.", ReadList)},
    *_WITH_BODY,
    requestBody=_REQUEST,
    parameters=_query_options(),
)
LIST_JOBS = _route({200: _answer("A page of jobs.", JobPage)})
GET_JOB = _route({200: _THE_JOB}, 404)
CANCEL_JOB = _route({200: _THE_JOB}, 403, 404)
DELETE_JOB = _route({204: {"description": "The job is forgotten."}}, 403, 404)
EXPORT_JOB = _route({200: _EXPORT}, 404, 409, 429)
CREATE_VERIFICATION = _route(
    {200: _answer("The report.", ReportModel)},
    *_WITH_BODY,
    requestBody=_body(VerificationModel, examples.VERIFICATIONS),
)
CREATE_EXPORT = _route(
    {200: _EXPORT}, *_WITH_BODY, requestBody=_body(VerificationModel, examples.EXPORTS)
)
