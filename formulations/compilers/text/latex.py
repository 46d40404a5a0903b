"""The compilers to text: formulas back to sympy, and from there to LaTeX or to plain lines."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from formulations.compilers.target import ARITHMETIC, Target
from formulations.compilers.text.condensed import (
    Line,
    as_shown,
    condensed,
    constant_unit,
    values_of,
    with_sums,
)
from formulations.flat.formula import Formula
from formulations.flat.names import tails
from formulations.flat.system import Constraint, Node, Part, System
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.expression import times
from hxmodels.language.algebra.primitives import ELEMENTARY, PRIMITIVES, Primitive
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.names import labels_in, last, parent, split, unindexed
from hxmodels.language.units import Dimension, Unit, coherent, figure
from hxmodels.language.units.systems import for_people, is_converting

_GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu",
    "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega",
    "Gamma", "Delta", "Theta", "Lambda", "Sigma", "Phi", "Psi", "Omega",
)  # fmt: skip
_ESCAPES = {
    **{char: "\\" + char for char in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "\n": " ",
}
_SENSES = {"<=": r"\le", ">=": r"\ge", "==": "="}


def escape(text: str) -> str:
    """Text that LaTeX will print as it stands."""
    return "".join(_ESCAPES.get(char, char) for char in text)


class _Amount(sympy.Symbol):
    """A constant with a unit, such as `6000[Pa]`."""


def _constant(value: float, unit: Unit) -> _Amount:
    return _Amount(f"{unit.from_si(value):.6g}[{unit.label}]")


class SympyTarget(Target):
    """Builds sympy trees. `label` gives the symbol's name for each quantity."""

    functions = {  # noqa: RUF012
        **ARITHMETIC,
        **ELEMENTARY,
        **PRIMITIVES,
        "mul": times,
        "div": lambda a, b: times(a, b**-1),
        "sqrt": sympy.sqrt,
        "sum": sympy.Function("sum"),
        "abs": lambda x: sympy.Abs(x, evaluate=False),
        "where": lambda test, then, otherwise: sympy.Piecewise((then, test), (otherwise, True)),
    }

    def __init__(self, system: System, label: Callable[[str], str], converts: bool = False) -> None:
        super().__init__(system.nodes)
        self._label, self._converts = label, converts

    def name(self, name: str) -> Any:
        return sympy.Symbol(self._label(name))

    def number(self, value: float) -> Any:
        """Whole numbers, thirds, sixths and simple multiples of pi are shown as such."""
        if abs(value) >= 1e9:
            return sympy.Float(value)
        for unit in (sympy.Integer(1), sympy.pi, 1 / sympy.pi):
            share = Fraction(value / float(unit)).limit_denominator(64)
            terminates = unit == 1 and share.denominator not in (1, 3, 6)
            if not terminates and math.isclose(float(share) * float(unit), value, rel_tol=1e-14):
                return sympy.Rational(share.numerator, share.denominator) * unit
        return sympy.Float(value)

    def amount(self, value: float, dimension: Dimension) -> Any:
        return _constant(value, (constant_unit if self._converts else coherent)(dimension))

    def call(self, box: BlackBox | Spline, *args: Any) -> Any:
        return sympy.Function(str(box), black_box=True)(*args)

    def look_up(self, spline: Spline, *args: Any) -> Any:
        return self.call(spline, *args)

    def _build(self, kind: str, args: Formula) -> Any:
        if kind == "pick" and (
            args[0][1] not in self.nodes or self.nodes[args[0][1]].kind == "variable"
        ):
            return sympy.Function("table")(self.name(args[0][1]))
        return super()._build(kind, args)


def _float(value: Any) -> str:
    return f"{float(value):.6g}"


class _Plain(StrPrinter):
    def _print_Float(self, node: Any) -> str:
        return _float(node)

    def _print_Function(self, node: Any) -> str:
        name = node.key if isinstance(node, Primitive) else node.func.__name__
        name = name if hasattr(node, "black_box") else name.lower()
        return f"{name}({self.stringify(node.args, ', ')})"


class _Latex(LatexPrinter):
    def _print_Float(self, node: Any) -> str:
        return _number(_float(node))

    def _print_Symbol(self, node: Any, style: str = "plain") -> str:
        if isinstance(node, _Amount):
            value, unit = node.name[:-1].split("[")
            return rf"\left({_number(value)}\,{_unit(unit)}\right)"
        return symbol(node.name)

    def _print_Function(self, node: Any, exp: Any = None) -> str:
        name = node.func.__name__
        if hasattr(node, "black_box"):
            text = rf"\text{{{escape(name)}}}\left({', '.join(map(self._print, node.args))}\right)"
        elif name == "sum":
            over = escape(node.args[1].name)
            text = rf"\left(\sum_{{\text{{{over}}}}} {self._print(node.args[0])}\right)"
        else:
            return str(super()._print_Function(node, exp))
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _hprint_Function(self, name: str) -> str:
        keys = {primitive.__name__: key for key, primitive in PRIMITIVES.items()}
        return str(super()._hprint_Function(keys.get(name, name)))


def _number(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty")


def _unit(text: str) -> str:
    parts = re.split(r"(?:\*\*|\^)(-?[\d.]+)", text)
    words = (escape(part.replace("*", " ")) for part in parts[::2])
    powers = [*(f"^{{{power}}}" for power in parts[1::2]), ""]
    return "".join(rf"\text{{{w}}}{p}" for w, p in zip(words, powers, strict=True) if w)


def _word(word: str) -> str:
    if word in _GREEK:
        return "\\" + word
    if re.fullmatch("d[PT]", word):
        return rf"\Delta {word[1]}"
    if word.isascii() and word.isalnum():
        return word if len(word) == 1 else rf"\mathrm{{{word}}}"
    return rf"\text{{{escape(word)}}}"


def symbol(name: str) -> str:
    """`gas.T_in` as T with the subscripts "in" and "gas"; `cost_rate` as upright words."""
    *path, own = split(unindexed(name))
    head, *scripts = own.split("_")
    if len(head) > 3 and head not in _GREEK:
        head, scripts = " ".join([head, *scripts]), []
    scripts += [part.replace("_", " ") for part in path]
    base = _word(head)
    if scripts[:1] == ["dot"]:
        base, scripts = rf"\dot{{{base}}}", scripts[1:]
    labels = [
        label if re.fullmatch(r"([0-9]+-)?[a-z]([-+][0-9]+)?|[0-9]+", label) else _word(label)
        for label in map(str, labels_in(name))
    ]
    below = ",".join([*(_word(script) for script in scripts if script), *labels])
    return f"{{{base}_{{{below}}}}}" if below else f"{{{base}}}"


class Writer:
    """Writes the formulas of one model, with names as short as they can be there.

    With no `path`, each name is the shortest that finds its quantity in the whole problem. Text
    that is `stored` for programs has SI constants, whatever system people have chosen.
    """

    def __init__(
        self, system: System, path: str | None = "", latex: bool = False, stored: bool = False
    ) -> None:
        self._system, self._path, self._is_latex = system, path, latex
        self._converts = is_converting() and not stored
        self._target = SympyTarget(system, self._label, self._converts)
        self._printer = _Latex({"ln_notation": True, "mul_symbol": r"\,"}) if latex else _Plain()

    def _label(self, name: str) -> str:
        if self._path is None:
            return self._system.names.short(name)
        local = f"{self._path}." if self._path else ""
        if name.startswith(local) and (local or not parent(name)):
            return name.removeprefix(local)
        # A name from outside must not look like one of this model's own.
        short = len(self._system.names.short(name))
        free = (t for t in tails(name) if len(t) >= short and local + t not in self._system.nodes)
        return next(free, name)

    def formula(self, formula: Formula) -> str:
        return str(self._printer.doprint(self._target.build(with_sums(formula))))

    def beside(self, formula: Formula, other: Formula, unit: Unit) -> str:
        """One side of a relation in `unit`. A bare constant takes the unit of the other side."""
        if formula[0] != "amount" or not self._converts:
            return self.formula(formula)
        if node := self._system.nodes.get(other[1]) if other[0] == "name" else None:
            unit = as_shown(node).unit
        return str(self._printer.doprint(_constant(formula[1], for_people(unit))))

    def definition(self, node: Node) -> str:
        return self.beside(node.formula, ("name", node.name), node.unit)

    def left_of(self, rule: Constraint) -> str:
        return self.beside(rule.left, rule.right, rule.unit)

    def name(self, name: str) -> str:
        return self.formula(("name", name))

    def sense(self, sense: str) -> str:
        return _SENSES[sense] if self._is_latex else sense

    def relation(self, rule: Constraint) -> str:
        return f"{self.left_of(rule)} {self.rest_of(rule)}"

    def rest_of(self, rule: Constraint) -> str:
        """All but the left side."""
        words = (r"\quad \text{if}\ ", r"\ \text{and}\ ") if self._is_latex else ("if ", " and ")
        tests = [f"{self.name(k)} {self.sense('==')} {1 - off:g}" for k, off in rule.unless]
        ending = f" {words[0]}{words[1].join(tests)}" if tests else ""
        return f"{self.sense(rule.sense)} {self.beside(rule.right, rule.left, rule.unit)}{ending}"


class Group(NamedTuple):
    """The lines of one model, or of a family of them."""

    part: Part | None
    nodes: list[Line]
    equations: list[Line]
    constraints: list[Line]


def by_model(system: System) -> dict[str, Group]:
    """By each model's dotted name. Of a disjunction's own quantities only the flags are shown."""
    groups: dict[str, Group] = {}
    nodes = [node for node in system.nodes.values() if not node.group or node.upper == 1]
    kinds: list[Any] = [nodes, system.equations.values(), system.constraints.values()]
    for i, items in enumerate(kinds):
        for line in condensed(items):
            part = system.parts.get(parent(line.members[0].name))
            group = groups.setdefault(parent(line.item.name), Group(part, [], [], []))
            (group.nodes, group.equations, group.constraints)[i].append(line)
    return groups


def _amount(value: float, unit: Unit) -> str:
    return _number(figure(unit.from_si(value))) + (rf"\,{_unit(unit.label)}" if unit.text else "")


def _right_side(line: Line, writer: Writer) -> str:
    node = as_shown(line.item)
    if node.group:
        return r"\in \{0, 1\}"
    if node.kind == "derived":
        return f"= {writer.definition(node)}"
    if len({member.value for member in line.members}) > 1:
        return rf"= \text{{{escape(values_of(line))}}}"
    if node.kind == "parameter":
        label = node.label(node.value or 0.0)
        return (
            rf"= \text{{{escape(label)}}}"
            if label
            else f"= {_amount(node.value or 0.0, node.unit)}"
        )
    if node.options:
        return rf"\in \text{{a table of {len(node.options)} options}}"
    whole = r" \cap \mathbb{Z}" if node.integer else ""
    lower, upper = _amount(node.lower, node.unit), _amount(node.upper, node.unit)
    return rf"\in \left[{lower},\ {upper}\right]{whole}"


def lines_of(system: System, path: str, group: Group) -> list[tuple[str, str, str]]:
    """The left side, the rest and the meaning of each line of one model, in LaTeX."""
    writer = Writer(system, path, latex=True)
    return [
        *((writer.name(n.item.name), _right_side(n, writer), n.item.meaning) for n in group.nodes),
        *(
            (
                writer.left_of(rule),
                writer.rest_of(rule),
                ": ".join(filter(None, (last(rule.name), rule.meaning))),
            )
            for rule, _ in (*group.equations, *group.constraints)
        ),
    ]


def to_latex(system: System) -> str:
    writer = Writer(system, latex=True)
    goals = [rf"\{goal.sense[:3]}\ {writer.name(goal.name)}" for goal in system.objectives]
    text = [rf"\section*{{{escape(system.title or 'Problem')}}}"]
    if goals:
        text.append(r"\[" + r", \qquad ".join(goals) + r"\]")
    for path, group in by_model(system).items():
        part = group.part
        text.append(rf"\subsection*{{{escape(path or 'Problem')}}}")
        if part and part.source:
            text.append(f"Source: {escape(part.source)}")
        for left, rest, meaning in lines_of(system, path, group):
            text.append(rf"\par\noindent {escape(meaning)}\[{left} {rest}\]")
    return "\n".join(text) + "\n"
