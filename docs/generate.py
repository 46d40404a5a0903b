"""Write the manual's reference pages from the code. Run it as: python docs/generate.py"""

from __future__ import annotations

import inspect
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

import cases
import hxopt as hx
from formulations.compilers.text.latex import Writer
from formulations.flat.names import join
from formulations.flat.system import System
from formulations.problems.problem import system_of
from hxmodels.language.declaration import Declaration
from hxmodels.language.flowsheet import Port
from hxmodels.language.quantity import Quantity
from hxmodels.language.record import record_of
from hxmodels.mechanical.materials import MATERIALS
from hxopt import models
from hxopt._cli import command
from solvers.files import write_text
from solvers.findings import Findings

NOTICE = "<!-- Written by docs/generate.py. Change the code, and run that again. -->"
LONGEST_FORMULA = 900
SUBJECTS = {
    "exchangers": "Exchangers and fouling",
    "correlations": "Correlations",
    "mechanical": "Constraint blocks and materials",
    "thermoeconomics": "Costs and second-law measures",
    "fluids": "Streams and fluids",
    "components": "Flowsheet components",
}
TABLES = {
    "STANDARD_TUBES": "Common tubes by outer diameter and wire gauge",
    "HEADS": "The [rear heads](bundles.md#heads)",
}
TOPICS = {
    "Stating a problem": ("formulations", "hxopt._loading", "hxmodels.errors"),
    "Solving and studies": ("solvers", "hxopt._monitor"),
    "Files, reports and drawings": ("hxopt",),
    "The modelling language": ("",),
}

MODELS = """\
Everything here is imported from `hxopt.models`. The tables are made from the models' own equations.

- A keyword gives the quantity of that name another value, or an expression. An *input* with no
  default needs a keyword, unless the model takes a `host` that has it.
- Options can add or remove quantities, so each table names the case or the example that it is
  taken from. A flowsheet's component has the properties of that case's fluids written in.
  `hxopt show CASE` lists every equation of a case, with its values.
- An *option* is a quantity that an argument of the signature gives.
- The equations hold in coherent SI. The unit in the table is the one used for printing.
- A part, such as a correlation inside an exchanger, has its equations under its own heading."""
COMMANDS = """\
`CASE` is a built-in name, a `.toml` [case file](files.md), a `.py` file that defines `problem`, or
a saved `.json` result. Every command takes `-h` or `--help`, and `hxopt --version` prints the
version.

| Exit status | Meaning |
|---|---|
| 0 | Done. `rate` exits 0 for any design that it can evaluate, feasible or not. |
| 1 | There is no feasible design, or the solver failed. A study exits 1 if no run succeeded. |
| 2 | Bad input. The message goes to standard error. |"""
API = """\
These are the names of `import hxopt as hx`. The library is in [Models](models.md). No other module
is public."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines] * any(lines))


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def escaped(text: str) -> str:
    """Text that Markdown will print as it stands, apart from its inline code."""
    parts = re.split(r"(`[^`]*`)", text)
    return "".join(p if i % 2 else re.sub(r"[*$<]", r"\\\g<0>", p) for i, p in enumerate(parts))


def prose(item: Any) -> str:
    """An object's own docstring, with its lines of `argument: meaning` as a list."""
    text = escaped(inspect.cleandoc(item.__doc__ or ""))
    return re.sub(r"(?m)^([a-z_]+(?:, [a-z_]+)*): ", r"- `\1`: ", text)


def arguments(function: Any, skip: int = 0) -> list[str]:
    """A function's arguments, with no annotations and no addresses."""
    shown = []
    for p in list(inspect.signature(function).parameters.values())[skip:]:
        if p.kind is p.KEYWORD_ONLY and not any(text.startswith("*") for text in shown):
            shown.append("*")
        stars = "*" * (p.kind is p.VAR_POSITIONAL) + "**" * (p.kind is p.VAR_KEYWORD)
        default = getattr(p.default, "__name__", None) or repr(p.default)
        shown.append(stars + p.name + f"={default}" * (p.default is not p.empty))
    return shown


def call(name: str, shown: Iterable[str]) -> str:
    return code(f"{name}({', '.join(shown)})")


def signature(name: str, item: Any) -> str:
    if isinstance(item, type) and issubclass(item, hx.Model):
        own = arguments(item.define, 1)
        needed = any(text.isidentifier() for text in own)
        host = ["host" if needed else "host=None"] * issubclass(item, hx.Attachment)
        takes_all = any(text.startswith("**") for text in own)
        return call(name, [*host, *own, *["**values"] * (not takes_all)])
    if isinstance(item, type) and issubclass(item, Exception):
        return call(name, ["message"])
    return call(name, arguments(item))


@dataclass
class Sample:
    """One instance of a model, and what it declared before it was given any values."""

    origin: str
    system: System
    model: hx.Model
    paths: dict[Any, str]
    declared: dict[hx.Model, dict[str, tuple[Declaration, Quantity]]]


def samples(classes: Sequence[type[hx.Model]]) -> dict[type, Sample]:
    """For each class its own example, or else its first use in a built-in case or an example."""
    declared: dict[hx.Model, dict[str, tuple[Declaration, Quantity]]] = defaultdict(dict)
    declare = hx.Model._declare

    def watch(model: hx.Model, key: str, quantity: Quantity, title: str) -> Quantity:
        # Once an input has its value, nothing else tells it from a parameter or a formula.
        declared[model][key] = quantity.declaration, quantity
        return declare(model, key, quantity, title)

    with patch.object(hx.Model, "_declare", watch):
        problems = {f"the case `{name}`": hx.case(name) for name in cases.CASES}
        # A fluid's example adds a state to it, and an exchanger's has the rarer options.
        odd = (models.Fluid, models.Exchanger)
        shown = [c for c in classes if "example" in vars(c)]
        shown = [c for c in shown if issubclass(c, models.ExchangerType) or not issubclass(c, odd)]
        examples = {f"`{cls.__name__}.example()`": cls for cls in shown}
        problems |= {origin: hx.Problem(cls.example()) for origin, cls in examples.items()}
    found: dict[type, Sample] = {}
    for origin, problem in problems.items():
        own: dict[type, Sample] = {}
        for model in (item for item in problem._known if isinstance(item, hx.Model)):
            sample = Sample(origin, system_of(problem), model, problem._known, declared)
            own.setdefault(type(model), sample)
        found = own | found | {cls: s for cls, s in own.items() if cls is examples.get(origin)}
    return found


class LocalWriter(Writer):
    """Calls each input by the model's own name for it, and not by its host's."""

    def __init__(self, system: System, path: str, names: dict[str, str]) -> None:
        self._names = names
        super().__init__(system, path, latex=True)

    def _label(self, name: str) -> str:
        return self._names.get(name) or super()._label(name)


def maths(latex: str) -> str:
    if len(latex) > LONGEST_FORMULA:
        return "too long to print here"
    latex = latex.replace(r"\operatorname", r"\mathrm").replace("|", r"\vert ")  # For GitHub.
    return rf"$`\displaystyle {latex}`$"


def definition(declaration: Declaration, quantity: Quantity) -> str:
    if declaration.kind == "input":
        fallback = quantity.fallback if isinstance(quantity.fallback, str | int | float) else ""
        default = f", default `{fallback}`" * (fallback != "")
        return "settled by the flowsheet" if quantity.deferred else f"input{default}"
    if declaration.kind == "parameter":
        return f"parameter: {code(declaration.describe())}"
    return f"{declaration.kind}: {code(declaration.domain())}"


def equations(sample: Sample) -> Iterator[str]:
    """A model's quantities, rules and ranges. What it tells its ports counts as its own."""
    system, model, path = sample.system, sample.model, sample.paths[sample.model]
    own, members = sample.declared[model], record_of(model).members
    local = {system.aliases.get(join(path, key), ""): key for key in reversed(own)}
    local |= {join(path, key): key for key in own}
    writer = LocalWriter(system, path, local)
    parts = {
        key: part
        for key, part in members.items()
        if isinstance(part, hx.Model) and record_of(part).parent is model
    }
    ports = [key for key, part in parts.items() if isinstance(part, Port)]
    told = {
        f"{key}.{name}": (declaration, quantity)
        for key in ports
        for name, (declaration, quantity) in sample.declared[parts[key]].items()
        if declaration.kind == "input" and not quantity.deferred
    }
    rows, options = [], inspect.signature(model.define).parameters
    for key, (declaration, quantity) in (own | told).items():
        name = join(path, key)
        node = system.nodes[system.aliases.get(name, name)]
        if (
            node.kind == "derived"
            and node.name == name
            and (declaration.kind == "derived" or key in told)
        ):
            text = maths(f"{writer.name(name)} = {writer.formula(node.formula)}")
        elif key in told or declaration.kind == "derived":
            continue
        else:
            text = "option" if key in options else definition(declaration, quantity)
        rows.append([code(key), code(declaration.unit.label), escaped(declaration.meaning), text])
    if rows:
        yield f"As in {sample.origin}:"
    yield table(["Quantity", "Unit", "Meaning", "Definition"], rows)
    keys = [*members, *(f"{key}.balance" for key in ports)]
    for title, rules in (("Equation", system.equations), ("Constraint", system.constraints)):
        found = {key: rules[join(path, key)] for key in keys if join(path, key) in rules}
        yield table(
            [title, "Meaning", "Relation"],
            ([code(k), escaped(r.meaning), maths(writer.relation(r))] for k, r in found.items()),
        )
    ranges = []
    for name, lower, upper, title, *_ in system.ranges:
        if title == type(model).__name__ and name in local:
            ends = (("from", lower), ("up to", upper))
            shown = (f"{w} {code(system.nodes[name].show(v))}" for w, v in ends if math.isfinite(v))
            ranges.append(" ".join([code(local[name]), *shown]))
    if ranges:
        yield f"Valid for {'; '.join(dict.fromkeys(ranges))}."
    kinds = {key: type(part).__name__ for key, part in parts.items()}
    if listed := [f"`{key}` ({link(k)})" for key, k in kinds.items() if k in models.__all__]:
        yield f"Parts: {', '.join(listed)}."


def models_page() -> Iterator[str]:
    items = {name: getattr(models, name) for name in models.__all__}
    classes = [c for c in items.values() if isinstance(c, type) and issubclass(c, hx.Model)]
    found = samples(classes)
    groups: dict[str, list[str]] = {title: [] for title in SUBJECTS.values()}
    for name, item in items.items():
        subject = item.__module__.split(".")[1] if callable(item) else "exchangers"
        groups.setdefault(SUBJECTS.get(subject, subject.capitalize()), []).append(name)
    yield from ("# Models", NOTICE, MODELS)
    yield table(["Subject", "Names"], ([k, ", ".join(map(link, v))] for k, v in groups.items()))
    for title, names in groups.items():
        yield f"## {title}"
        for name, item in ((name, items[name]) for name in names):
            yield f"### {name}"
            if isinstance(item, dict):
                yield f"{TABLES[name]}, as a table for `hx.choice`."
                rows = ([code(label), *map(str, row.values())] for label, row in item.items())
                yield table(["Label", *map(code, next(iter(item.values())))], rows)
                continue
            yield from (signature(name, item), prose(item))
            if item is models.Material:
                yield f"Built in: {', '.join(map(code, MATERIALS))}."
            if item is models.Fluid:
                methods = inspect.getmembers(item, inspect.isfunction)
                own = (
                    call(k, arguments(f, 1)) for k, f in methods if k[0] != "_" and k in vars(item)
                )
                yield f"Methods: {', '.join(own)}."
            if item in classes:
                yield prose(item.define)
                base = next((c for c in item.__mro__[1:] if c in classes), None)
                yield f"A kind of {link(base.__name__)}." if base else ""
                yield f"Source: {escaped(item.source.rstrip('.'))}." if item.source else ""
                yield from equations(found[item]) if item in found else ()


def commands_page() -> Iterator[str]:
    yield from ("# Commands", NOTICE, COMMANDS)
    about = {name: inspect.cleandoc(c.help or "") for name, c in command.commands.items()}
    yield table(
        ["Command", "Job"],
        ([f"[`{k}`](#hxopt-{k})", " ".join(v.split("\n\n")[0].split())] for k, v in about.items()),
    )
    for name, item in command.commands.items():
        usage, rows = ["hxopt", name], []
        for p in item.params:
            plain = isinstance(p.default, str | int | float) and not isinstance(p.default, bool)
            default = code(str(p.default)) if plain else ""
            if isinstance(p, click.Option):
                value = "" if p.is_flag else p.metavar or str(p.name).upper()
                spelt = f"{p.opts[0]} {value}".strip()
                usage += [spelt] * p.required
                text = escaped(p.help or "") + " May be repeated." * p.multiple
                rows.append([code(spelt), "required" if p.required else default, text])
            else:
                word = str(p.name).upper()
                usage.append(p.metavar or (word if p.required else f"[{word}]"))
                rows += [[code(word), default, ""]] * plain
        yield from (f"## hxopt {name}", code(" ".join(usage)), escaped(about[name]))
        yield table(["Option", "Default", "Meaning"], rows)


def members(cls: type) -> Iterator[str]:
    """A class's public attributes, properties and methods."""
    if is_dataclass(cls):
        yield f"Attributes: {', '.join(code(field.name) for field in fields(cls))}."
    own = {**(vars(Findings) if cls is hx.Result else {}), **vars(cls)}
    for name, member in own.items():
        function = getattr(member, "__func__", getattr(member, "func", member))
        if not name.startswith("_") and isinstance(member, property):
            yield from (f"#### {cls.__name__}.{name}", prose(member))
        elif not name.startswith("_") and inspect.isfunction(function) and function.__doc__:
            yield f"#### {cls.__name__}.{name}"
            yield from (call(name, arguments(function, 1)), prose(function))


def api_page() -> Iterator[str]:
    groups: dict[str, list[str]] = {title: [] for title in TOPICS}
    for name in sorted(hx.__all__, key=lambda name: (name.lower(), name)):
        home = getattr(getattr(hx, name), "__module__", "")
        groups[next(k for k, starts in TOPICS.items() if home.startswith(starts))].append(name)
    yield from ("# Python API", NOTICE, API)
    yield table(["Topic", "Names"], ([k, ", ".join(map(code, v))] for k, v in groups.items()))
    for title, names in groups.items():
        yield f"## {title}"
        for name, item in ((name, getattr(hx, name)) for name in names):
            yield f"### hx.{name}"
            if item is hx.pi:
                yield "The number π, for use in formulas."
                continue
            # Results are returned, and never made by hand.
            yield "" if is_dataclass(item) else signature(f"hx.{name}", item)
            yield prose(item)
            if isinstance(item, type):
                yield prose(item.__init__) if item is hx.Problem else ""
                yield from members(item)


def pages() -> dict[str, str]:
    """The text of each page, by its file name."""
    blocks = {"models.md": models_page(), "commands.md": commands_page(), "api.md": api_page()}
    return {name: "\n\n".join(filter(None, page)) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        write_text(Path(__file__).with_name(file), text)
