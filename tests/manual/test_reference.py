"""The manual's links lead somewhere, and its tables have just what the product declares."""

import inspect
import json
import re
from dataclasses import asdict
from urllib.parse import unquote, urlsplit

import pytest

import aoisched
import aoisched.client
from aoisched.formats.exports.names import FORMATS
from aoisched.formats.lists.options import LIST_FIELDS, column_option
from aoisched.limits import Limits
from aoisched.model.options import OPTION_FIELDS
from aoisched.model.proofs import PROOFS
from aoisched.model.source import SOURCE_FIELDS
from aoisched_app import cli
from aoisched_app.settings import Settings, setting_names
from aoisched_worker.records import FORMAT_VERSION
from tests.manual.pages import PAGES, ROOT, anchors, in_code_type, links, table, text_of

OPENAPI = json.loads(text_of("openapi/openapi.json"))
FIELDS = {name: s.get("properties") for name, s in OPENAPI["components"]["schemas"].items()}
COMMANDS = cli.aoisched.commands
FIELD_COLUMNS = {column_option(name) for name in SOURCE_FIELDS} - {"column"}
DECLARED = {
    ("api", "Route"): {
        f"{verb.upper()} {path}" for path, verbs in OPENAPI["paths"].items() for verb in verbs
    },
    ("api", "Field of a source"): FIELDS["Source"].keys(),
    ("api", "Option"): FIELDS["Request"].keys() - {"sources", "max_ages"},
    ("api", "Field"): FIELDS["Result"].keys(),
    ("api", "`status`"): set(FIELDS["Job"]["status"]["enum"]),
    ("api", "`kind`"): set(FIELDS["Violation"]["kind"]["enum"]),
    ("api", "`code`"): set(FIELDS["Problem"]["code"]["enum"]),
    ("input-files", "Option"): LIST_FIELDS.keys() - FIELD_COLUMNS | {"FIELD_column"},
    ("exports", "`format`"): FORMATS.keys(),
}


def unnamed(names, page):
    """Those of `names` that the page does not have in code type."""
    code = " ".join(in_code_type(text_of(page)))
    return [name for name in names if not re.search(rf"{re.escape(name)}(?![\w-])", code)]


def prose(page):
    return " ".join(text_of(page).split())


def flags_of(command):
    options = [option for option in command.params if option.param_type_name == "option"]
    return {flag: option for option in options if not option.hidden for flag in option.opts}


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


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - set(links("README.md")) == {"README.md"}


@pytest.mark.parametrize(("page", "title"), DECLARED)
def test_a_table_has_the_declared_names(page, title):
    assert set(table(f"docs/{page}.md", title)) == set(DECLARED[page, title])


@pytest.mark.parametrize(
    ("title", "fields"), [("Field of a source", SOURCE_FIELDS), ("Option", OPTION_FIELDS)]
)
def test_the_request_has_the_declared_defaults(title, fields):
    for name, (shown, _) in table("docs/api.md", title).items():
        field = fields.get(name)
        default = None if not field or field.required or field.default == () else field.default
        text = shown.strip("`") or "null"
        assert text == default or json.loads(text) == default, name


def test_every_stop_reason_and_proof_is_explained():
    assert unnamed(FIELDS["Result"]["stop_reason"]["enum"], "docs/api.md") == []
    assert unnamed(PROOFS, "docs/algorithms.md") == []


def test_the_usual_headers_are_read():
    for field, (headers,) in table("docs/input-files.md", "Field").items():
        for header in in_code_type(headers):
            row = {"id": "a", "max_age": "20 ms", "count": "2", "tolerated_losses": "1"}
            text = ",".join(header if name == field else name for name in row)
            request = aoisched.read(f"{text}\n{','.join(row.values())}\n".encode(), slot="1 ms")
            assert aoisched.solve(request).reading["columns"][field] == header


def test_every_flag_is_an_option_or_stands_on_its_page():
    options = {f"--{name.replace('_', '-')}" for name in (*OPTION_FIELDS, *LIST_FIELDS, "keep")}
    assert options <= flags_of(COMMANDS["solve"]).keys()
    flags = {flag for command in COMMANDS.values() for flag in flags_of(command)}
    assert unnamed(flags - options, "docs/command-line.md") == []
    commands = table("docs/command-line.md", "Command")
    assert {command.split()[0] for command in commands} == COMMANDS.keys()
    assert set(re.findall(r"`(--[a-z-]+)", text_of("docs/command-line.md"))) <= flags | {"--help"}


def test_every_setting_is_listed_with_its_default():
    listed = table("docs/running.md", "Setting") | table("docs/api.md", "Setting")
    assert set(listed) == set(setting_names())
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    for name, default in (defaults | asdict(Limits())).items():
        if isinstance(default, int | float):
            assert listed[f"AOISCHED_{name.upper()}"][0] == f"{default:,.0f}"


def test_the_page_on_running_has_every_metric_and_the_record_format(service):
    names = re.findall(r"# TYPE (aoisched_\w+)", service.http.get("/metrics").text)
    metrics = {name for name in names if not name.endswith("_created")}
    assert set(table("docs/running.md", "Metric")) == metrics
    assert f"format version, which is {FORMAT_VERSION} " in prose("docs/running.md")


@pytest.mark.parametrize(
    ("title", "module", "owner"),
    [
        ("In `aoisched`", aoisched, aoisched),
        ("In `aoisched.client`", aoisched.client, aoisched.client.Client),
    ],
)
def test_the_python_page_has_the_public_names_and_their_parameters(title, module, owner):
    assert unnamed(module.__all__, "docs/python.md") == []
    for call in table("docs/python.md", title):
        path, *parameters = re.findall(r"[A-Za-z][\w.]*", call)
        found = module if path in module.__all__ else owner
        for name in path.split("."):
            found = getattr(found, name, None) or found.__dataclass_fields__[name]
        if "(" in call:
            assert set(parameters) <= set(inspect.signature(found).parameters), call


@pytest.mark.parametrize(("title", "format"), [("In the header", "c"), ("In the file", "contiki")])
def test_the_c_names_are_in_the_export(title, format):
    first = aoisched.solve({"max_ages": [2], "slot": "10 ms"})
    result = aoisched.solve({"max_ages": [2], "slot": "10 ms"}, keep=first, switch_slot=10)
    code = (result.export(format) + result.export(format, only="0")).decode()
    for name in table("docs/exports.md", title):
        assert re.split(r"[(\[]", name.replace("<ID>", "0"))[0] in re.findall(r"\w+", code)


def test_the_planner_has_every_label_that_its_page_names():
    files = (ROOT / "app/aoisched_app/planner").rglob("*")
    texts = [file.read_text() for file in files if file.suffix in (".html", ".js")]
    labels = re.findall(r"\*\*(.+?)\*\*", prose("docs/planner.md"))
    assert labels
    assert [label for label in labels if not any(label in text for text in texts)] == []
