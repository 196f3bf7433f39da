"""The manual's links lead somewhere, and its reference leaves out nothing that the product has."""

import json
import re
from dataclasses import asdict
from urllib.parse import unquote, urlsplit

import pytest

from aoisched.limits import Limits
from aoisched_app.cli import aoisched
from aoisched_app.settings import Settings, setting_names
from aoisched_worker.records import FORMAT_VERSION
from tests.manual.pages import PAGES, ROOT, anchors, links, text_of


def unnamed(names, *pages):
    """Those of `names` that the pages do not have in code type."""
    code = " ".join(re.findall(r"`([^`\n]+)`", "".join(map(text_of, pages))))
    return [name for name in names if not re.search(rf"{re.escape(name)}(?![\w-])", code)]


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    broken = []
    for link in map(urlsplit, links(page)):
        target = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
        if not link.scheme and (
            not target.exists() or (link.fragment and link.fragment not in anchors(target))
        ):
            broken.append(link.geturl())
    assert broken == []


def test_the_api_page_has_every_route_field_and_code():
    document = json.loads(text_of("openapi/openapi.json"))
    fields = {name: s.get("properties") for name, s in document["components"]["schemas"].items()}
    names = [
        f"{verb.upper()} {path}" for path, verbs in document["paths"].items() for verb in verbs
    ]
    names += [*fields["Request"], *fields["Source"], *fields["Result"]]
    names += fields["Problem"]["code"]["enum"] + fields["Violation"]["kind"]["enum"]
    names += fields["Result"]["stop_reason"]["enum"] + fields["Job"]["status"]["enum"]
    assert unnamed(names, "docs/api.md") == []


def test_the_command_line_page_has_every_flag():
    flags = [
        flag
        for command in aoisched.commands.values()
        for option in command.params
        if option.param_type_name == "option" and not option.hidden
        for flag in option.opts
    ]
    assert unnamed(flags, "docs/command-line.md") == []


def test_every_setting_is_listed_with_its_default():
    pages = ("docs/running.md", "docs/api.md")
    assert unnamed(setting_names(), *pages) == []
    text = "".join(map(text_of, pages))
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    for name, default in (defaults | asdict(Limits())).items():
        if isinstance(default, int | float):
            assert f"| `AOISCHED_{name.upper()}` | {default:,.0f} |" in text


def test_the_page_on_running_has_every_metric_and_the_record_format(service):
    names = re.findall(r"# TYPE (aoisched_\w+)", service.http.get("/metrics").text)
    metrics = [name for name in names if not name.endswith("_created")]
    assert metrics
    assert unnamed(metrics, "docs/running.md") == []
    assert f"format version, which is {FORMAT_VERSION} " in text_of("docs/running.md")
