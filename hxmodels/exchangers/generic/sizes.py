"""Standard sizes, and the rules by which a unit's lesser ones follow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hxmodels.errors import unknown_name
from hxmodels.language import (
    Model,
    Operand,
    amount,
    choice,
    derived,
    floor,
    limit,
    minimum,
    number_in,
    param,
    pi,
    sqrt,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule, marked

MOMENTUM = {"shell": "2232 kg/(m*s**2)", "tube": "4000 kg/(m*s**2)"}
"""rho v**2 in a nozzle: TEMA's limit without a plate, and an assumed one."""
_BESIDE = 1 + 1e-8
"""A bore by the rule is this much over its nominal size, which tells it from one that is set."""
_COUNTED = {"left out": {"counted": 0}, "sized": {"counted": 1}}


def stock(options: Any, default: Operand, meaning: str, **facts: Any) -> Any:
    """A variable over standard values, which may be set to any other."""
    return marked(choice(options, meaning, default), stock=True, **facts)


def count(options: Any, default: int, meaning: str) -> Any:
    return stock(options, default, meaning, whole=True, least=1)


def size(value: str, meaning: str) -> Any:
    """A parameter that is never zero."""
    return marked(param(value, meaning), least=1e-7, lower=1e-7)


def option(name: str, given: Any, known: Mapping[str, Any]) -> Any:
    """A correlation by its name, or the user's own class."""
    if isinstance(given, type):
        return given
    if str(given).lower() not in known:
        raise unknown_name(name, str(given), known)
    return known[str(given).lower()]


def positive(formula: Operand, unit: str, meaning: str) -> Any:
    """A size that follows a rule unless it is set, and is never zero."""
    return marked(by_rule(formula, unit, meaning), least=1e-6)


def step(x: Operand) -> Any:
    """1 for a positive number, and else 0."""
    return clip(1e12 * x, 0, 1)


def multiple_of(a: Operand, b: Operand) -> Any:
    """The larger of two counts over the smaller."""
    return a * b / clip(a, 0, b) ** 2


def limit_to_whole(m: Model, name: str, ratio: Operand, meaning: str) -> None:
    """A solver that relaxes the catalogue is spared this limit."""
    off = derived((ratio - floor(ratio + 0.5)) ** 2, "", "For a check")
    setattr(m, f"{name}_off", off)
    setattr(m, name, limit(1 + off <= 1 + 1e-4, meaning))
    getattr(m, "host", m)._smooth.append((off, amount(0)))


def declare_nozzle_switch(m: Model) -> None:
    """A design counts all its nozzles. A rating counts only those whose size is given."""
    meaning = "Whether nozzles of no given size are sized and counted, as in a design"
    # A rating takes the default, and a search only the options.
    m.nozzles = marked(choice(_COUNTED, meaning, "left out"), options=(1.0,), lower=1.0)


def declare_nozzle(m: Model, name: str, usual: Operand, meaning: str) -> Any:
    """Declare its bore. Returns 1 if it counts, and else 0."""
    setattr(m, f"{name}_usual", usual := derived(usual * _BESIDE, "mm", f"{meaning}, by the rule"))
    setattr(m, name, bore := marked(by_rule(usual, "mm", meaning), least=1e-4))
    return clip(m.nozzles.counted + 1e24 * (bore / usual - 1) ** 2, 0, 1)


def usual_bore(m_dot: Operand, rho: Operand, most: Operand, dP: Operand, widest: Operand) -> Any:
    """In whole inches, and from four up in even ones.

    rho v**2 is at `most`, the two nozzles take at most about a fifth of the allowed `dP`, and a gas
    has at most 25 m/s.
    """
    momentum = minimum(most, 0.3 * dP, rho * amount("25 m/s") ** 2)
    wanted = number_in(sqrt(4 * m_dot / (pi * sqrt(rho * momentum))), "in")
    inches = clip(wanted, 1, number_in(widest, "in"))
    size = 1 + step(inches - 4.000001)
    return -size * floor(1e-9 - inches / size) * amount("1 in")
