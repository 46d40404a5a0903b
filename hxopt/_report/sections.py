"""What the report of each kind of result holds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from formulations.flat.names import join
from hxmodels.errors import InputError
from hxmodels.language.units import figure, parse_unit
from hxmodels.language.units.systems import for_people
from hxmodels.tables import Table, Tabulated, prose, tables_of
from hxopt._drawings import draw, kinds_for, tagged
from hxopt._monitor import Monitoring
from solvers.display import summary
from solvers.display.limits import conflict_table, limits_table, savings_table
from solvers.display.sentences import retold
from solvers.display.values import shown
from solvers.findings import answered, meaning_of
from solvers.results.benchmark import Benchmark
from solvers.results.comparison import Comparison
from solvers.results.front import Front, knee_of
from solvers.results.result import Result
from solvers.results.sweep import Sweep

_RANKED = 15
_TITLES = {
    "bays": "Bays and fans",
    "plates": "Plates and passes",
    "tubes": "Tube layout",
    "flowsheet": "Flowsheet",
    "sankey": "Where the exergy goes",
    "profile": "Temperatures against the duty",
}
_MOST_QUANTITIES = 2000


@dataclass
class Section:
    title: str
    tables: list[Table] = field(default_factory=list)
    figures: list[Any] = field(default_factory=list)
    choices: list[list[Table]] = field(default_factory=list)
    """Designs of which one shows at a time."""
    chosen: int = 0
    folded: bool = False


@dataclass
class Content:
    title: str
    sections: list[Section]
    design: Result | None = None
    """The result whose problem's equations are typeset."""


@singledispatch
def content(result: Any) -> Content:
    if not isinstance(result, Tabulated) or not hasattr(result, "to_dict"):
        raise InputError(f"A report needs a result, and this is a {type(result).__name__}.")
    return Content(
        getattr(result, "case", "") or type(result).__name__, [Section("", tables_of(result))]
    )


def _design(result: Result, title: str = "Design") -> list[Section]:
    if not any(value is not None for value in result.values.values()):
        return []
    values = [
        [name, shown(result, name), meaning_of(result, name)]
        for name in list(result.values)[:_MOST_QUANTITIES]
    ]
    has_slack = not all(limit.active for limit in result.constraints.values())
    rest = [f"The first {_MOST_QUANTITIES} are shown."] * (len(result.values) > _MOST_QUANTITIES)
    return [
        Section(
            title,
            [
                summary.ranking_table(result),
                prose("", [result.ranking_note] * bool(result.ranking_note)),
                conflict_table(result),
                summary.design_table(result),
                savings_table(result),
                summary.alternatives_table(result),
            ],
        ),
        Section("Warnings", [prose("", [retold(result, w) for w in result.warnings])]),
        *(Section(_TITLES[kind], figures=[draw(result, kind)]) for kind in kinds_for(result)),
        *(Section(f"As {k}", summary.summary(x)) for k, x in result.rivals.items() if x.feasible),
        Section("Exergy and costs", _exergy(result)),
        Section("Margins", [limits_table(result)], [result.plot()] if has_slack else []),
        Section("Sensitivities", summary.sensitivity_tables(result, _RANKED)),
        Section(
            "Every quantity",
            [prose("", rest), Table("", ["Name", "Value", "Meaning"], values)],
            folded=True,
        ),
    ]


def _exergy(result: Result) -> list[Table]:
    columns = {
        "E_F": ("Fuel", "kW"),
        "E_P": ("Product", "kW"),
        "E_D": ("Destroyed", "kW"),
        "E_L": ("Lost", "kW"),
        "epsilon": ("Efficiency", "%"),
        "c_F": ("Fuel cost", "USD/GJ"),
        "c_P": ("Product cost", "USD/GJ"),
        "C_D": ("Cost of destruction", "USD/h"),
        "Z": ("Capital", "USD/h"),
        "f": ("Factor f", "%"),
        "r": ("Difference r", "%"),
    }
    units = {key: for_people(parse_unit(unit)).text for key, (_, unit) in columns.items()}

    def cell(account: str, key: str) -> str:
        name = join(account, key)
        return (
            ""
            if result.values.get(name) is None
            else figure(round(result.value(name, units[key]), 6), 4)
        )

    header = ["Component", *(f"{label} [{units[key]}]" for key, (label, _) in columns.items())]
    return [
        Table(
            "",
            header,
            [
                [name or "all", *(cell(account, key) for key in columns)]
                for name, account in (*tag["accounts"], ("", path))
            ],
        )
        for path, tag in tagged(result, "exergy").items()
    ]


def _convergence(runs: list[Result], winner: Result | None) -> list[Any]:
    from solvers.display.plots import convergence_figure

    return (
        [convergence_figure(runs, winner)]
        if any(len(run.history) > 1 and run.feasible for run in runs)
        else []
    )


@content.register
def _(result: Result) -> Content:
    opening = Section("", [prose("", summary.headline(result))])
    sections = [opening, *_design(result)]
    sections.insert(
        max(len(sections) - 1, 1), Section("Convergence", figures=_convergence([result], result))
    )
    return Content(result.case or "Problem", sections, result)


@content.register
def _(front: Front) -> Content:
    opening, *rest = tables_of(front)
    sections = [Section("", [opening])]
    if front.points:
        designs = [
            [
                summary.design_table(p, beside_default=False),
                limits_table(p, only_tight=True),
            ]
            for p in front.points
        ]
        knee = knee_of(front)
        sections.append(Section("Front", figures=[front.plot()], choices=designs, chosen=knee))
    sections.append(Section("Points", rest))
    if front.points:
        sections += _design(front.knee, "Design at the knee")
    return Content(front.case or "Front", sections, front[0] if front.points else None)


@content.register
def _(comparison: Comparison) -> Content:
    best = comparison.best
    sections = [Section("Solvers", tables_of(comparison), _convergence(comparison.runs, best))]
    sections += _design(best, f"Best design, from {best.settings['solver']}") if best else []
    return Content(comparison.case or "Comparison", sections, next(iter(comparison.runs), None))


@content.register
def _(benchmark: Benchmark) -> Content:
    sections = [Section("Solvers", tables_of(benchmark))]
    with suppress(InputError):  # No problem has been finished by every solver.
        sections.insert(0, Section("Performance profile", figures=[benchmark.plot()]))
    return Content("Benchmark", sections)


@content.register
def _(sweep: Sweep) -> Content:
    good = [run for run in sweep.runs if answered(run)]
    sections = [
        Section("Runs", tables_of(sweep), [sweep.plot()] if good and good[0].objectives else [])
    ]
    if good:
        number = [run is good[0] for run in sweep.runs].index(True) + 1
        sections += _design(good[0], f"Design of run {number}")
    return Content(sweep.case or "Sweep", sections, next(iter(sweep.runs), None))


@content.register
def _(log: Monitoring) -> Content:
    opening, *rest = tables_of(log)
    return Content(
        log.source,
        [Section("", [opening], [log.plot()]), Section("Coefficients and fouling", rest)],
    )
