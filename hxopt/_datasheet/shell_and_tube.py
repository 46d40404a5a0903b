"""The construction of a shell-and-tube unit, be it a condenser or a kettle."""

from __future__ import annotations

from typing import Any

from hxopt._datasheet.content import Block, Cell, Construction, Row
from hxopt._datasheet.reading import Reader, words
from hxopt._drawings import tagged
from hxopt._drawings.tubes import paint_layout, sizes
from solvers.display.plots import new_figure

_SIDES = {"shell": "Shell side", "tube": "Tube side"}
_REAR = {
    "fixed": ("M", "fixed tubesheets"),
    "u-tube": ("U", "U-tubes"),
    "split-ring": ("S", "split-ring floating"),
    "pull-through": ("T", "pull-through floating"),
}
_LAYOUTS = {30: "triangular", 45: "rotated square", 60: "rotated triangular", 90: "square"}
_METHODS = {"bell-delaware": "the Bell-Delaware method", "kern": "Kern's method"}
_UNCOUNTED = "not counted"


def sides(read: Reader) -> dict[str, tuple[str, str]]:
    streams = ("hot", "cold") if read.label("in_shell") == "hot" else ("cold", "hot")
    return {_SIDES[side]: (name, side) for side, name in zip(_SIDES, streams, strict=True)}


def construction(read: Reader) -> Construction:
    is_kettle = read.about["kind"] == "kettle"
    letters, size = _letters(read, is_kettle), _size(read, is_kettle)
    return Construction(
        designation=f"{letters} {size}",
        unit=_unit(read, letters, size),
        sides=_conditions(read),
        parts=(
            [_tubes(read), _weights(read)],
            [_shell(read, is_kettle), _pool(read) if is_kettle else _baffles(read)],
        ),
        drawing=_drawing(read),
        notes=_notes(read, is_kettle),
    )


def _letters(read: Reader, is_kettle: bool) -> str:
    """Tubes that foul are reached through a channel with a cover, and others have a bonnet."""
    is_clean = (read("tubes.fouling") or 0) <= (read("practice.clean") or 0)
    rear = _REAR[str(read.label("head"))][0]
    return "AB"[is_clean] + "EK"[is_kettle] + ("L" if rear == "M" and not is_clean else rear)


def _size(read: Reader, is_kettle: bool) -> str:
    """A kettle's port, the bore and the length of the tubes, in whole millimetres or inches."""
    *bores, length = (
        f"{read.converted('size', read.result[name]) + 1e-6:.0f}"
        for name in (*["bore"] * is_kettle, "D_shell", "L")
    )
    return f"{'/'.join(bores)}-{length}"


def _unit(read: Reader, letters: str, size: str) -> Block:
    rows = [
        words("TEMA type", letters),
        Row("Size", "in" if read.is_us else "mm", [size]),
        words("Orientation", "horizontal"),
        read.count("Shells in series", "shells"),
        read.count("Shells in parallel", "parallel"),
        read.row("Area, each shell", "area", "area_each"),
        read.row("Area, in all", "area", "area", is_key=True),
        read.row("Area, exposed", "area", "area_exposed"),
    ]
    return Block("Unit", rows)


def _at_nozzle(read: Reader, side: str, end: str, name: str) -> Cell:
    """A rating leaves out a nozzle whose size was not given, and it then has no momentum."""
    return read(name) if read(f"rho_v2_{side}{end}") else _UNCOUNTED


def _conditions(read: Reader) -> Block:
    def nozzles(label: str, kind: str, pattern: str, end: str) -> Row:
        cells = (_at_nozzle(read, side, end, pattern.format(side) + end) for side in _SIDES)
        return read.given(label, kind, *cells)

    vacuums = [read(f"conditions.vacuum_{side}") or "none" for side in _SIDES]
    rows = [
        read.row("Design pressure, gauge", "gauge", "conditions.P_shell", "conditions.P_tube"),
        read.given("Design vacuum, below 1 atm", "drop", *vacuums),
        read.row("Design temperature", "temperature", *["conditions.T_design"] * 2),
        Row("Passes in each shell", "", [1, round(read.result["passes"])]),
        read.given("Corrosion allowance", "size", *[read("mechanical.corrosion")] * 2),
        nozzles("Inlet nozzle, bore", "size", "{}_nozzle", ""),
        nozzles("Outlet nozzle, bore", "size", "{}_nozzle", "_out"),
        nozzles("ρv² in the inlet nozzle", "momentum", "rho_v2_{}", ""),
    ]
    return Block("Design conditions", rows, list(_SIDES.values()))


def _tubes(read: Reader) -> Block:
    is_bent, angle = bool(read("u_tube")), round(read.result["layout"])
    rows = [
        read.count("Holes, two for each U" if is_bent else "Number in each shell", "N"),
        read.row("Outer diameter", "size", "d_o"),
        read.row("Wall", "size", "t"),
        read.row("Straight length" if is_bent else "Length", "length", "L"),
        read.row("Pitch", "size", "pitch"),
        words("Layout", f"{angle}°, {_LAYOUTS[angle]}"),
        words("Material", read.label("tube_metal.material")),
        read.row("Outer tube limit", "size", "D_bundle"),
        *[read.count("Supports in the bends", "mechanical.bend_supports")] * is_bent,
    ]
    return Block("Tubes", rows)


def _weights(read: Reader) -> Block:
    rows = [
        read.row("Bundle", "weight", "mechanical.weight_bundle"),
        read.row("Empty", "weight", "mechanical.weight_empty"),
        read.row("Full of water", "weight", "mechanical.weight_flooded"),
    ]
    return Block("Estimated weights, each shell", rows)


def _shell(read: Reader, is_kettle: bool) -> Block:
    rows = [
        read.row("Kettle bore" if is_kettle else "Bore", "size", "D_shell"),
        *[read.row("Port bore", "size", "bore")] * is_kettle,
        read.row("Wall", "size", "mechanical.t_shell"),
        words("Material", read.label("shell_metal.material")),
        words("Rear head", _REAR[str(read.label("head"))][1]),
        read.row("Tubesheet thickness", "size", "mechanical.t_tubesheet"),
    ]
    return Block("Shell", rows)


def _baffles(read: Reader) -> Block:
    plate = "yes" if read("plate") else "no"
    entrance = _at_nozzle(read, "shell", "", "mechanical.inlets.rho_v2_entrance")
    rows = [
        words("Type", "single segmental"),
        read.count("Number", "baffles"),
        read.row("Cut, of the bore", "share", "cut"),
        read.row("Central spacing", "size", "baffle_spacing"),
        read.row("End spacings", "size", "end_length"),
        words("Impingement plate", "not checked" if entrance == _UNCOUNTED else plate),
        read.given("ρv² at the entrance", "momentum", entrance),
        read.count("Detuning plates", "mechanical.detuning_plates"),
    ]
    return Block("Baffles", rows)


def _pool(read: Reader) -> Block:
    rows = [
        words("Baffles", "none; support plates"),
        read.row("Unsupported span", "size", "span"),
        read.row("Weir height", "size", "level"),
        read.row("Mean flux", "flux", "flux"),
        read.row("Peak flux", "flux", "flux_peak"),
        read.row("Critical flux", "flux", "q_critical"),
    ]
    return Block("Pool", rows)


def _drawing(read: Reader) -> Any:
    figure, axes = new_figure(size=(3.9, 3.6))
    panel, size = axes[0, 0], sizes(read.result, tagged(read.result, "layout")[""])
    paint_layout(panel, size if read("rho_v2_shell") else size | {"nozzle": 0})
    panel.set(title="", xlabel="", ylabel="in" if read.is_us else "mm")
    if key := panel.get_legend():
        key.set_bbox_to_anchor((0.45, -0.08))
    return figure


def _notes(read: Reader, is_kettle: bool) -> list[str]:
    method = _METHODS.get(read.about["method"])
    notes = [f"Flow across the bundle is rated by {method}."] if method else []
    if is_kettle:
        notes.append(
            "The shell's velocity is that of the vapour off the pool, and its drop is that of its "
            "nozzles alone."
        )
    if read("h_steam") and (is_kettle or read.result.choices["in_shell"] == "cold"):
        notes.append("The coefficient of the steam in the tubes is assumed.")
    if (index := read("towler.index")) and read("price_each") == read("towler.price"):
        since = f", times an index of {index:g}" * (index != 1)
        notes.append(f"The price is in USD of January 2010{since}, without installation.")
    if not all(read(f"rho_v2_{side}{end}") for side in _SIDES for end in ("", "_out")):
        notes.append("A nozzle whose size was not given is not counted in the pressure drop.")
    return notes
