"""Lists what programs may rely on, a fact on each line.

At a release, `python -m tests.released.surface > tests/released/surface.txt` records it.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
from importlib import import_module

from aoisched.limits import Limits
from aoisched_app.cli import aoisched as command_line
from aoisched_app.settings import setting_names

MODULES = ("aoisched", "aoisched.paper", "aoisched.client")
# A later release may add what is optional, and nothing that is marked like this.
NEEDS = " needs "


def surface():
    document = subprocess.check_output([sys.executable, "-m", "aoisched_app.document"])
    facts = [*_python(), *_command_line(), *_http(json.loads(document))]
    facts += [f"setting {name}" for name in setting_names()]
    return sorted({*facts, *(f"limit {field.name}" for field in dataclasses.fields(Limits))})


def breaks(released, now):
    """The facts that are lost, and new demands on what was there before."""
    old = set(released)
    known = old | {fact.rpartition(".")[0] for fact in old}
    known |= {fact.partition(" is ")[0] for fact in old}
    demands = [f for f in set(now) - old if NEEDS in f and f.partition(NEEDS)[0] in known]
    return [f"lost: {f}" for f in sorted(old - set(now))] + [f"new: {f}" for f in sorted(demands)]


def _python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            found, path = getattr(module, name), f"{module.__name__}.{name}"
            yield from _callable(path, found)
            if inspect.isclass(found):
                yield from _members(path, found)


def _members(path, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("aoisched")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    for name in (name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        yield from _callable(f"{path}.{name}", member if callable(member) else None)
    if issubclass(kind, Exception):
        yield from (f"{path} is a {base.__name__}" for base in kind.__mro__[1:-3])


def _callable(path, found):
    yield path
    for place, parameter in enumerate(
        inspect.signature(found).parameters.values() if found else ()
    ):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{path} takes any {parameter.kind.description}"
            continue
        yield f"{path} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{path} takes {parameter.name} in place {place}"
        if parameter.default is parameter.empty:
            yield f"{path}{NEEDS}{parameter.name}"
        elif isinstance(parameter.default, int | float | str):
            yield f"{path} has {parameter.name}={parameter.default!r}"


def _command_line():
    for name, command in command_line.commands.items():
        yield f"aoisched {name}"
        for parameter in command.params:
            for flag in [*parameter.opts, *parameter.secondary_opts]:
                yield f"aoisched {name} {flag}"
                yield from (
                    f"aoisched {name} {flag} {c}" for c in getattr(parameter.type, "choices", ())
                )
            if parameter.required:
                yield f"aoisched {name}{NEEDS}{parameter.name}"


def _http(document):
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            route = f"{verb.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            yield from (f"{route} answers {status}" for status in operation["responses"])
            for kind in operation.get("requestBody", {}).get("content", ()):
                yield f"{route} reads {kind}"
            for parameter in operation.get("parameters", ()):
                yield from _field(f"{route} {parameter['name']}", parameter.get("schema", {}))
                if parameter.get("required"):
                    yield f"{route}{NEEDS}{parameter['name']}"
    for name, schema in document["components"]["schemas"].items():
        for field, own in schema.get("properties", {}).items():
            yield from _field(f"schema {name}.{field}", own)
        yield from (f"schema {name}{NEEDS}{field}" for field in schema.get("required", ()))


def _field(path, schema):
    yield path
    for choice in [schema, *schema.get("anyOf", ())]:
        yield from (f"{path} may be {value}" for value in choice.get("enum", ()))


if __name__ == "__main__":
    print(*surface(), sep="\n")
