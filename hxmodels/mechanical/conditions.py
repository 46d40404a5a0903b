"""The pressures, the temperature and the metals that a block takes from its host."""

from __future__ import annotations

from functools import reduce
from math import prod
from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    amount,
    derived,
    given,
    limit,
    maximum,
    minimum,
    number_in,
    param,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule, marked
from hxmodels.language.record import record_of
from hxmodels.language.rules import warning
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.mechanical.materials import Metal

_STREAMS = {"shell": "shell", "tube": "tubes"}
_PLACES = {"shell": "in the shell", "tube": "in the tubes"}
_FACTOR, _ABOVE, _LEAST, _HOTTER = 1.1, "0.17 MPa", "0.35 MPa", "28 delta_degC"
_ATMOSPHERE = f"{ATMOSPHERE} Pa"


CARBON_STEEL = (244.15, 670.0)
"""The streams' kelvin for which it serves: it is brittle below, and creeps above."""


class _Usual(str):
    """A default that gives way to the host's own material."""

    __slots__ = ()


TUBE_STEEL = _Usual("SA-179")


def on_host(block: Attachment, path: str) -> Any:
    """What the host has under a dotted name, or None."""
    return reduce(lambda x, step: getattr(x, step, None), path.split("."), block._host)


def is_keyword(block: Attachment, name: str) -> bool:
    """Whether an input that is not declared yet was passed by name."""
    return record_of(block).values.get(name) is not None


def is_given(block: Attachment, name: str) -> bool:
    """Whether an input that is not declared yet was passed by name, or is on the host."""
    return is_keyword(block, name) or on_host(block, name) is not None


def ruled(unit: str, meaning: str, default: Operand, **more: Any) -> Any:
    """An input whose default is a formula. A problem may still set it, or vary it."""
    return marked(given(unit, meaning, default, **more), settable=True)


def switch(what: str, at: str = "", default: Operand = 1) -> Any:
    """The input `applies`, which the host may have `at` a name. At 0 a block's limits hold."""
    meaning = f"1 for {what}, 0 to lift the limits"
    return ruled("", meaning, default, within=(0, 1), at=f"applies {at}")


def declare_pressure(
    m: Attachment,
    side: str,
    rule: tuple[Operand, Operand, Operand] = (_FACTOR, _ABOVE, _LEAST),
    covered: str = "",
) -> None:
    """Declare `P_shell` and `vacuum_shell`, or those of the tubes, after the host's stream.

    `covered` names the limit that keeps the design pressure above the stream's.
    """
    stream, place = _STREAMS[side], _PLACES[side]
    paths = [f"{stream}.P_in", f"{stream}.P_out"]
    has_stream = any(on_host(m, path) is not None for path in paths)
    design, under = "1 MPa", 0
    if has_stream:
        name = f"P_{side}_working"
        setattr(
            m, name, given("Pa", f"Absolute pressure of the stream {place}", at=" ".join(paths))
        )
        over = number_in(getattr(m, name), "Pa") - ATMOSPHERE
        gauge, under = over * amount("1 Pa"), clip(-over, 0, 1)
        if getattr(on_host(m, stream), "_has_pressure", True):
            design = maximum(rule[0] * gauge, gauge + rule[1], rule[2])
    meaning = f"Design pressure {place}, gauge"
    setattr(
        m, f"P_{side}", ruled("MPa", meaning, design, within=(f"-{ATMOSPHERE / 1e6} MPa", None))
    )
    P = getattr(m, f"P_{side}")
    meaning = f"Design vacuum {place}, below the atmosphere"
    setattr(m, f"vacuum_{side}", ruled("MPa", meaning, maximum(-P, under * amount(_ATMOSPHERE))))
    if not has_stream:
        return
    # With the atmosphere on both sides, a limit at no gauge pressure still has a scale.
    holds = maximum(P, 0) + _ATMOSPHERE >= gauge + _ATMOSPHERE
    meaning = f"The design pressure {place} covers the stream's"
    setattr(m, covered or f"{side}_design_pressure", limit(holds, meaning))
    name = f"vacuum_{side}_spare"
    setattr(m, name, derived(getattr(m, f"vacuum_{side}") + gauge, "MPa", "For a warning"))
    sentence = (
        f"In {{here}} the stream {place} is at {{P_{side}_working}}, a deeper vacuum than "
        f"vacuum_{side}, {{vacuum_{side}}}, allows for."
    )
    setattr(m, f"{name}_range", warning(getattr(m, name), "-1 Pa", None, sentence))


def net_pressure(m: Model, side: str) -> Any:
    """One side's design pressure, with any vacuum on the other that adds to its load."""
    other = "tube" if side == "shell" else "shell"
    return maximum(getattr(m, f"P_{side}"), 0) + getattr(m, f"vacuum_{other}")


def _hottest(m: Attachment) -> Any:
    """Declare the hottest operating temperature, if the host has streams. It is at an inlet."""
    if any(on_host(m, f"{stream}.T_in") is None for stream in _STREAMS.values()):
        return None
    m.T_shell_inlet = given("degC", "Inlet temperature of the shell", at="shell.T_in")
    m.T_tube_inlet = given("degC", "Inlet temperature of the tubes", at="tubes.T_in")
    m.T_hottest = derived(maximum(m.T_shell_inlet, m.T_tube_inlet), "degC", "The hotter inlet")
    return m.T_hottest


def _warn_if_colder(m: Attachment, T: Any) -> None:
    """Only a warning, since a wall may truly stay colder than the hotter stream."""
    m.T_over = derived(T - m.T_hottest, "delta_degC", "Design temperature less the hotter inlet")
    sentence = "In {here} the design temperature is below that of a stream, {T_hottest}."
    m.T_over_range = warning(m.T_over, "-1e-6 K", None, sentence)


def metal_of(m: Attachment, material: Any, *others: Any) -> Any:
    """The metal that a block was given, or a new one at the block's own `T`.

    With `others`, it is a list of as many more.
    """
    hottest, materials = _hottest(m), (material, *others)
    if not all(isinstance(item, Metal) for item in materials):
        usual = "120 degC" if hottest is None else hottest + _HOTTER
        m.T = ruled("degC", "Design temperature", default=usual, at="T_design")
    metals = [x if isinstance(x, Metal) else Metal(_hosted(m, x), T=m.T) for x in materials]
    if hottest is not None:
        _warn_if_colder(m, metals[-1].T)
    return metals if others else metals[0]


def _hosted(m: Attachment, material: Any) -> Any:
    own = on_host(m, "tube_metal")
    return own if isinstance(material, _Usual) and isinstance(own, Metal) else material


def tube_metal_of(m: Attachment, material: Any) -> Any:
    """As `metal_of`, with a warning if the host's heat passes through another metal."""
    metal = metal_of(m, material)
    if is_given(m, "k_wall"):
        m.k_wall = given("W/(m*K)", "Conductivity that the exchanger gives its wall")
        m.k_metal = derived(metal.k, "W/(m*K)", "Conductivity of this metal")
        m.k_ratio = derived(m.k_wall / m.k_metal, "", "For a warning")
        sentence = (
            "In {here} the tubes' metal conducts {k_metal}, but the exchanger's k_wall is "
            "{k_wall}. Give the exchanger the same material, or set its k_wall."
        )
        # Temperature alone moves a metal's conductivity by less than this.
        m.k_ratio_range = warning(m.k_ratio, 1 / 1.5, 1.5, sentence)
    return metal


def check_metals(m: Model, T_design: Operand, coldest: Operand, *metals: Metal) -> None:
    """Give a unit the limits on its metals' temperatures."""
    m.T_metal_most = derived(
        T_design + minimum([metal.T_spare for metal in metals]),
        "degC",
        "Where the metals' allowable stresses end",
    )
    m.metal_strength = limit(
        T_design <= m.T_metal_most, "The metals serve at the design temperature"
    )
    brittle = (1 - prod(metal.alloy for metal in metals)) * amount(f"{CARBON_STEEL[0]} K")
    m.T_metal_least = by_rule(brittle, "degC", "Below this, carbon steel is brittle")
    m.metal_toughness = limit(coldest >= m.T_metal_least, "The metals are tough in the cold")


class DesignConditions(Attachment):
    """The design pressures and the design temperature of a unit, from its streams.

    A side that runs below one atmosphere is designed for full vacuum as well.
    """

    source = "Usual practice, from memory"

    def define(m) -> None:
        m.P_factor = param(_FACTOR, "Design over operating pressure", within=(1, None))
        m.P_margin = param(_ABOVE, "Least difference between the two")
        m.P_floor = param(_LEAST, "Least design pressure, gauge")
        m.T_margin = param(_HOTTER, "Design temperature less the hotter inlet")
        for side in _STREAMS:
            declare_pressure(m, side, (m.P_factor, m.P_margin, m.P_floor))
        hottest = _hottest(m)
        usual = "120 degC" if hottest is None else hottest + m.T_margin
        m.T_design = ruled("degC", "Design temperature", default=usual)
        if hottest is not None:
            _warn_if_colder(m, m.T_design)

    @classmethod
    def example(cls) -> Model:
        return cls(example_host())


def example_host(**values: Operand) -> Model:
    """A stand-in for an exchanger: two streams, and a parameter for each keyword."""
    host = Model(name="unit")
    for name, P, T in (("shell", "6 bar", "95 degC"), ("tubes", "4 bar", "25 degC")):
        stream = Model()
        stream.P_in, stream.T_in = param(P, "Inlet pressure"), param(T, "Inlet temperature")
        stream.rho = param("995 kg/m**3", "Density")
        setattr(host, name, stream)
    for name, value in values.items():
        setattr(host, name, param(value))
    return host
