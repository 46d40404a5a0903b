"""The blocks that every type of exchanger has: its streams, its performance and its cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hxmodels.exchangers.zones.duty import TRACE
from hxopt._datasheet.content import Block, Row
from hxopt._datasheet.reading import Reader, words

_DRAUGHT = 1000
"""An allowed drop of fewer pascals is a fan's."""
_ENDS = ("in", "out")
_PROPERTIES = {"rho": "Density", "mu": "Viscosity", "cp": "Specific heat", "k": "Conductivity"}


def _changes_phase(read: Reader, stream: str) -> bool:
    return (read(f"heat.{stream}.wet") or 0) > TRACE


def _phase_flow(read: Reader, stream: str, end: str, is_vapour: bool) -> float | None:
    x = read(f"heat.{stream}.x_{end}" if _changes_phase(read, stream) else f"heat.{stream}.is_gas")
    if x is None or (flow := read(f"{stream}.m_dot")) is None:
        return None
    share = x if is_vapour else 1 - x
    return share * flow if share > TRACE else None


def streams(read: Reader, sides: Mapping[str, tuple[str, str]]) -> Block:
    """`sides` has, under each heading, the stream and the word in names such as `v_shell`."""
    names, places = zip(*sides.values(), strict=True)
    ends = [(name, end) for name in names for end in _ENDS]

    def each(label: str, kind: str, pattern: str, is_key: bool = False) -> Row:
        keys = (pattern.format(name, side=side) for name, side in zip(names, places, strict=True))
        return read.row(label, kind, *keys, is_key=is_key)

    def if_wet(label: str, kind: str, key: str) -> list[Row]:
        cells = [read(f"heat.{x}.{key}") if _changes_phase(read, x) else None for x in names]
        return [read.given(label, kind, *cells)] if any(cells) else []

    titles, fluids = read.about["titles"], read.about["fluids"]
    rows = [
        words("Stream", *(f"{x.capitalize()}: {titles[x]}".removesuffix(": ") for x in names)),
        words("Fluid", *(fluids[name] or "properties as given" for name in names)),
        each("Total flow", "flow", "{}.m_dot"),
        replace(words("", *(end.capitalize() for _, end in ends)), is_key=True),
        read.given("Vapour", "flow", *(_phase_flow(read, *at, True) for at in ends)),
        read.given("Liquid", "flow", *(_phase_flow(read, *at, False) for at in ends)),
        read.row("Temperature", "temperature", *(f"{x}.T_{end}" for x, end in ends), is_key=True),
        *(
            read.row(label, key, *(f"heat.{name}.{key}_{end}" for name, end in ends))
            for key, label in _PROPERTIES.items()
        ),
        *if_wet("Saturation temperature", "temperature", "T_sat"),
        *if_wet("Latent heat", "latent", "latent"),
        each("Inlet pressure, absolute", "absolute", "{}.P_in"),
        read.given("Inlet pressure, gauge", "gauge", *(read.gauge(f"{x}.P_in") for x in names)),
        each("Velocity", "velocity", "v_{side}"),
        *_drops(read, names),
        each("Fouling resistance", "fouling", "{}.fouling"),
        each("Film coefficient", "coefficient", "h_{side}"),
    ]
    return Block("Streams", rows, list(sides))


def _drops(read: Reader, names: Sequence[str]) -> list[Row]:
    """A fan's would be lost in the unit of a pump's, so it has rows of its own."""
    kinds = ["draught" if (read(f"dP_{x}_max") or 0) < _DRAUGHT else "drop" for x in names]
    return [
        read.given(
            f"Pressure drop, {what}",
            kind,
            *(
                read(f"dP_{x}{end}") if own == kind else None
                for x, own in zip(names, kinds, strict=True)
            ),
            is_key=not end,
        )
        for kind in dict.fromkeys(kinds)
        for what, end in (("allowed", "_max"), ("calculated", ""))
    ]


def notes(read: Reader) -> list[str]:
    is_mixed = any(
        _phase_flow(read, name, end, True) and _phase_flow(read, name, end, False)
        for name in ("hot", "cold")
        for end in _ENDS
    )
    return ["At an end with both vapour and liquid, a property is a mean of the two."] * is_mixed


def performance(read: Reader) -> Block:
    rows = [
        read.row("Duty", "duty", "Q", is_key=True),
        read.row("Mean ΔT, corrected", "difference", "MTD"),
        read.row("Correction F", "", "F"),
        read.row("U, required", "coefficient", "U_required"),
        read.row("U, fouled", "coefficient", "U"),
        read.row("U, clean", "coefficient", "U_clean"),
        read.row("Area, required", "area", "area_required"),
        read.row("Overdesign", "share", "overdesign", is_key=True),
    ]
    return Block("Performance", rows)


def cost(read: Reader) -> Block:
    rows = [
        read.row("Purchased price", "money", "price"),
        read.row("Pumping power", "power", "power"),
        read.row("Pumping, present worth", "money", "pumping"),
        read.row("Total", "money", "total_cost", is_key=True),
    ]
    return Block("Estimated cost", rows)
