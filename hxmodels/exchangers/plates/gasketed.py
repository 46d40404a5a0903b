"""The gasketed exchanger of chevron plates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from hxmodels.correlations.arrangements import PlatePasses
from hxmodels.correlations.chevron_plates import CHANNELS, KUMAR, KumarPlate
from hxmodels.correlations.prices import TowlerPrice, turton_price
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.generic.overrides import is_given, reconcile
from hxmodels.exchangers.generic.sizes import (
    count,
    limit_to_whole,
    multiple_of,
    option,
    positive,
    size,
    stock,
)
from hxmodels.exchangers.plates.practice import PlatePractice
from hxmodels.exchangers.plates.sides import declarer
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import Stream, nozzle_momentum, reynolds, velocity
from hxmodels.language import (
    Model,
    Operand,
    choice,
    derived,
    floor,
    integer,
    limit,
    maximum,
    minimum,
    param,
    pi,
    sin,
    sqrt,
)
from hxmodels.language.quantity import marked
from hxmodels.language.rules import expect, warning
from hxmodels.mechanical.conditions import DesignConditions

PLATES = {
    f"{width}x{length}": {
        "width": f"{width} mm", "length": f"{length} mm", "port": f"{port} mm",
        "gap": f"{gap} mm", "most": most,
    }
    for width, length, port, gap, most in (
        (100, 350, 32, 2.4, 101), (100, 650, 32, 2.4, 101),
        (210, 450, 50, 2.5, 201), (210, 850, 50, 2.5, 201),
        (330, 600, 100, 4.5, 301), (330, 800, 100, 3, 301), (330, 1350, 100, 2.5, 301),
        (450, 1050, 150, 3.8, 501), (450, 1700, 150, 2.5, 501),
        (600, 1400, 200, 3.8, 701), (600, 2100, 200, 2.6, 701),
        (800, 1250, 350, 4.5, 701), (800, 1800, 300, 4, 701), (800, 2600, 300, 2.8, 701),
        (1050, 1600, 450, 4.5, 701), (1050, 2200, 400, 4.2, 701), (1050, 2750, 400, 3.2, 701),
    )
}  # fmt: skip
"""Assumed sizes, of 0.04 to 3 m², and no maker's. `most` is the plates that a frame takes."""

_H = "W/(m**2*K)"
_OUTLINE = "width length port gap"
_PASSES = (1, 2, 3, 4, 6)
_ALTERNATE = "Channels alternate, so {plates} plates cannot give {channels_hot} hot ones."
_UNEVEN = (
    "In {here} the channels do not divide evenly among the # stream's passes, so its figures are "
    "those of a mean pass, of {per_pass_#} channels."
)


class PlateExchanger(ExchangerType):
    """Frames in parallel, each with a pack of plates whose two end ones pass no heat.

    `angle` is that of the corrugations from the direction of flow: 60 is a hard plate, with high
    coefficients and drops. Kumar, Kakaç and some makers give 90° less that.
    """

    kind = "plate"
    source = "Kakaç and Liu, Heat Exchangers, from memory. The gaskets' limits are usual ones"
    summary = "Q area U width length gap port v_hot v_cold dP_hot dP_cold"
    sheet: ClassVar[Mapping[str, Mapping[str, str]]] = {
        "Unit": {
            "parallel": "Frames in parallel", "area_each": "Area, each frame",
            "area": "Area, in all", "weight": "Weight, estimated",
        },
        "Design conditions": {
            "P_design": "Design pressure, gauge", "P_gasket": "Gaskets' greatest pressure, gauge",
            "T_gasket": "Gaskets' greatest temperature",
        },
        "Plates": {
            "plates": "Number in a frame", "width": "Width", "length": "Between ports",
            "gap": "Mean gap", "t_plate": "Thickness", "angle": "Angle from the flow, degrees",
            "enlargement": "Enlargement factor", "area_plate": "Area of one",
            "k_plate": "Conductivity",
        },
        "Passes": {
            "passes_hot": "Hot", "per_pass_hot": "Hot channels in each", "passes_cold": "Cold",
            "per_pass_cold": "Cold channels in each",
        },
        "Ports": {
            "port": "Bore", "v_port_hot": "Velocity, hot", "v_port_cold": "Velocity, cold",
            "dP_ports_hot": "Loss, hot", "dP_ports_cold": "Loss, cold",
        },
    }  # fmt: skip
    remarks = (
        "The angle is from the direction of flow, and the passes are piped as near to counterflow "
        "as they can be. The plates are of assumed sizes, in stainless steel. Nothing here knows "
        "whether the gaskets resist the fluids."
    )
    _drawing, _may_be_given = "pack", "area_plate"
    _when_made = f"{_OUTLINE} area_plate enlargement"
    _essential = "ports_fit whole_multiple one_channel_hot one_channel_cold"

    def define(  # type: ignore[override]
        m, hot: Stream, cold: Stream, correlation: Any = "martin", zones: int | None = None
    ) -> None:
        """`correlation` is "martin" or "kumar". Kumar's has only the angles 25, 30, 40, 45 and 60.

        `width`, `length`, `port` and `gap` follow the choice of `plate`, unless they are given.
        """
        m._channel = option("correlation", correlation, CHANNELS)
        super().define(hot, cold, zones)
        m._gaskets()

    def surface(m) -> None:
        m._sizes()
        for name in SIGNS:
            m._side(name)
        films = 1 / m.h_hot + 1 / m.h_cold + m.hot.fouling + m.cold.fouling
        m.U = derived(1 / (films + m.t_plate / m.k_plate), _H, "Overall coefficient")

    def _sizes(m) -> None:
        """In the order in which a search settles them."""
        m.passes_hot = count(_PASSES, 1, "Passes of the hot stream")
        m.passes_cold = count(_PASSES, 1, "Passes of the cold stream")
        m.parallel = count((1, 2, 3, 4, 6, 8, 12), 1, "Frames in parallel")
        meaning = "Size of the plates: width and length in mm"
        if all(is_given(m, key) for key in _OUTLINE.split()):
            own = {**PLATES["450x1050"], "most": 701}
            m.plate = param("as given", meaning, table={"as given": own})
        else:
            m.plate = choice(PLATES, meaning, "450x1050")
        m.plates = marked(integer(7, 701, "Plates in a frame", 101), whole=True, least=3)
        meaning = "Angle from the flow, in degrees"
        if m._channel is KumarPlate:
            m.angle = choice({angle: {} for angle in sorted(KUMAR)}, meaning, 45)
        else:
            m.angle = stock((30, 45, 60), 45, meaning, least=5, most=85, degrees=True)
        m.width = positive(m.plate.width, "mm", "Width between the gaskets")
        m.length = positive(m.plate.length, "mm", "Length between the ports' centres")
        m.port = positive(m.plate.port, "mm", "Bore of the ports")
        m.gap = positive(m.plate.gap, "mm", "Mean gap")
        m.enlargement = param(1.2, "True over projected area", within=(1, 2))
        m.t_plate = size("0.6 mm", "Thickness")
        m.k_plate = size("15 W/(m*K)", "Conductivity")
        projected = m.width * (m.length - m.port)
        m.area_plate = derived(area := m.enlargement * projected, "m**2", "Area of one plate")
        reconcile(m, "area_plate", area, "enlargement", m.area_plate / projected)
        m.enlargement_range = expect(m.enlargement, 1, 1.3, "more than is usual", fatal=False)
        m.ports_fit = limit(2 * m.port <= 1.1 * m.width, "Two ports fit across the plate")
        m.plate_range = expect(m.area_plate, "1 mm**2", None, "the ports fill the plate", True)
        m.area_each = derived((m.plates - 2) * m.area_plate, "m**2", "Area of one frame")
        m.area = derived(m.parallel * m.area_each, "m**2", "Area in all")
        m.D_h = derived(2 * m.gap / m.enlargement, "mm", "Hydraulic diameter")
        # Only a service can take the rounding out again for a gradient method.
        half = floor(m.plates / 2) if m._plan else (m.plates - 1) / 2
        m.channels_hot = positive(half, "", "Channels of the hot stream")
        m.channels_cold = derived(m.plates - 1 - m.channels_hot, "", "Those of the cold stream")
        m.channels_odd = derived(m.channels_hot - m.channels_cold, "", "Hot less cold channels")
        m.channels_range = expect(m.channels_odd, -1, 1, _ALTERNATE, True)
        m.K_port = param(1.4, "Velocity heads lost in the ports for each pass", within=(0, None))
        multiple = "One stream's passes are a multiple of the other's"
        limit_to_whole(m, "whole_multiple", multiple_of(m.passes_hot, m.passes_cold), multiple)

    def _side(m, name: str) -> None:
        declare = declarer(m, name, f"{name} stream")
        stream, passes = getattr(m, name), getattr(m, f"passes_{name}")
        n = declare("per_pass", getattr(m, f"channels_{name}") / passes, "", "Channels in a pass")
        setattr(m, f"one_channel_{name}", limit(n >= 1, "Each pass has a channel"))
        part = declare("uneven", sin(pi * n) ** 2, "", "For a warning")
        setattr(m, f"uneven_{name}_range", warning(part, None, 1e-6, _UNEVEN.replace("#", name)))
        v = declare("v", velocity(stream, m.parallel * n * m.gap * m.width), "m/s", "Velocity")
        Re = declare("Re", reynolds(stream, v, m.D_h), "", "Reynolds number")
        setattr(m, f"{name}_side", law := m._channel(Re=Re, Pr=stream.Pr, angle=m.angle))
        wall = getattr(m, f"phi_{name}") ** (getattr(law, "wall_exponent", 0.14) / 0.14)
        declare("h", law.Nu * wall * stream.k / m.D_h, _H, "Film coefficient")
        momentum = nozzle_momentum(stream.m_dot / m.parallel, stream.rho, m.port)
        declare("v_port", sqrt(momentum / stream.rho), "m/s", "Velocity in the ports")
        ports = declare("dP_ports", passes * m.K_port * momentum / 2, "kPa", "Loss in the ports")
        friction = law.f / wall * passes * m.length / m.D_h * stream.rho * v**2 / 2
        declare("dP", friction + ports, "kPa", "Pressure drop")

    def arrangement(m, NTU: Operand, R: Operand) -> Any:
        if not hasattr(m, "end_effect"):
            m.end_effect = param(1, "1 to count the ends of the pack, 0 not to", within=(0, 1))
        passes = {"own_passes": m.passes_cold, "other_passes": m.passes_hot}
        channels = (m.plates - 1) / 2
        return PlatePasses(NTU=NTU, R=R, channels=channels, end_effect=m.end_effect, **passes)

    def _gaskets(m) -> None:
        m.conditions = DesignConditions(m)
        P = maximum(m.conditions.P_shell, m.conditions.P_tube)
        m.P_design = derived(P, "bar", "Design pressure, gauge")
        m.P_gasket = param("25 bar", "Greatest design pressure of the gaskets")
        m.T_gasket = param("150 degC", "Greatest temperature of the gaskets")
        m.T_gasket_least = param("-25 degC", "Their least temperature")
        inlets = m.hot.T_in, m.cold.T_in
        m.gasket_pressure = limit(m.P_design <= m.P_gasket, "The gaskets hold the pressure")
        m.gasket_temperature = limit(maximum(inlets) <= m.T_gasket, "The gaskets bear the heat")
        m.gasket_cold = limit(minimum(inlets) >= m.T_gasket_least, "The gaskets bear the cold")

    def offer(m) -> None:
        m.practice = PlatePractice(m)
        outline = (m.width + "50 mm") * (m.length + m.port + "100 mm")
        m.t_frame = positive(m.width / 6 + "20 mm", "mm", "Steel in the frame: assumed")
        steel = outline * (m.plates * m.t_plate + m.t_frame) * "8000 kg/m**3"
        m.weight = derived(m.parallel * steel, "kg", "Weight, dry")
        m.towler = law = TowlerPrice(m, plate=True)
        m.price_each = derived(law.price, "USD", "Purchased price of one frame")
        m.price = derived(m.parallel * m.price_each, "USD", "Purchased price of all the frames")
        m.price_turton = derived(
            m.parallel * law.factor * turton_price("plate", law.A), "USD", "The same by Turton"
        )

    def _distinct(m) -> list[Any]:
        return [m.plate, m.parallel, m.passes_hot, m.passes_cold]

    def _layout(m) -> dict[str, Any]:
        keys = ("plates", "width", "length", "port", "angle", "passes_hot", "passes_cold")
        return {key: getattr(m, key) for key in keys}

    @classmethod
    def example(cls) -> Model:
        return cls(Stream.example(T_in="90 degC"), Stream.example(), "kumar")
