"""Prints the OpenAPI document, as `openapi/openapi.json` holds it."""

import json

from redis import Redis

from aoisched.limits import Limits
from aoisched_app.api import create_app
from aoisched_app.services import Services
from aoisched_app.settings import Settings
from aoisched_worker.store import JobStore


def document_text() -> str:
    app = create_app(Services(Settings(), Limits(), JobStore(Redis())))
    return json.dumps(app.openapi(), indent=2) + "\n"


if __name__ == "__main__":
    print(document_text(), end="")
