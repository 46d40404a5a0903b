"""Ready studies. Each module has problems and their published figures; this index loads none."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hxmodels.errors import unknown_name

if TYPE_CHECKING:
    from formulations.problems.problem import Problem

CASES: dict[str, tuple[str, str]] = {
    "air-heater": (
        "air_heater",
        "Least cost of irreversibility of a three-pass tubular air heater",
    ),
    "air-heater-paper": ("air_heater", "The same, with the paper's diagonal pitch and limits"),
    "air-heater-seasonal": ("air_heater", "One heater for a season of loads, weather and fouling"),
    "methanol-cooler": ("methanol_cooler", "Shell and tube: cost against the ecological function"),
    "methanol-cooler-paper": ("methanol_cooler", "The same, with the paper's bounds and bracket"),
    "methanol-cooler-catalogue": ("methanol_cooler", "The same service from standard parts only"),
    "natural-draught": (
        "natural_draught",
        "Least cost of hot air from a heater on chimney draught",
    ),
    "natural-draught-paper": ("natural_draught", "The same by the paper's one-variable shortcut"),
    "cgam": ("cgam", "The standard test of thermoeconomics: a gas turbine that raises steam"),
    "bagasse-boiler": ("bagasse_boiler", "A whole boiler: cost against efficiency"),
    "h2s-cooler": ("h2s_cooler", "The run length with the greatest mean duty of a fouling cooler"),
    "plate-fin": ("plate_fin", "Yousefi's plate-fin recuperator: least entropy generation"),
    "heat-pump": ("heat_pump", "A propane heat pump: COP against conductance"),
    "organic-rankine": ("organic_rankine", "A geothermal Rankine cycle: power against conductance"),
}
"""Each case's module and description. The function that builds it is named like the case."""

EXAMPLES = (
    "kern-kerosene",
    "kern-ammonia",
    "kern-condenser",
    "sinnott-vaporiser",
    "serth-air-cooler",
    "kakac-plate",
)
"""Given units from textbooks. They are taken wherever a case is, but leave nothing to optimise."""
NAMES = (*CASES, *EXAMPLES)


def module_of(name: str) -> Any:
    if name not in NAMES:
        raise unknown_name("case", name, NAMES)
    return import_module(f"cases.{CASES[name][0] if name in CASES else 'textbook'}")


def build(name: str) -> Problem:
    """A built-in case."""
    from formulations.problems.problem import with_source

    problem = getattr(module_of(name), name.replace("-", "_"))()
    return with_source(problem.modify(name=name), name)
