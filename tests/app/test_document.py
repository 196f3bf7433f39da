from pathlib import Path

from aoisched_app.document import document_text


def test_the_committed_openapi_document_is_current():
    committed = Path(__file__).parents[2] / "openapi" / "openapi.json"
    assert committed.read_text() == document_text(), "run `make openapi`"
