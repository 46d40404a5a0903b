"""A methanol sub-cooler: cost against the ecological function.

Reyes Rodríguez, Moya Rodríguez and Cruz Fonticiella, "Impacto ecológico de los intercambiadores de
calor de tubo y coraza". The service is Sinnott's example. The paper leaves the construction, the
prices and the design pressures open: the defaults of the models are our assumptions for them.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from cases.published import Figure
from formulations.problems.problem import Problem
from hxmodels.exchangers.shell_and_tube import ShellAndTube
from hxmodels.exchangers.tube_bundle import STANDARD_TUBES
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, choice, integer
from hxmodels.mechanical.materials import Metal
from hxmodels.mechanical.pressure import AsmeShell, AsmeTubes
from hxmodels.mechanical.tema import TemaGeometry
from hxmodels.mechanical.vibration import TubeVibration
from hxmodels.thermoeconomics.capital import HallCost
from hxmodels.thermoeconomics.entransy import EcologicalFunction


def _cooler(**geometry: Any) -> ShellAndTube:
    methanol = Stream(
        m_dot="27.78 kg/s", T_in="95 degC", T_out="40 degC", rho="750 kg/m**3",
        cp="2840 J/(kg*K)", mu="0.34 mPa*s", k="0.19 W/(m*K)", fouling=f"{1 / 5000} m**2*K/W",
    )  # fmt: skip
    water = Stream(
        m_dot="68.87 kg/s", T_in="25 degC", rho="995 kg/m**3",
        cp="4200 J/(kg*K)", mu="0.80 mPa*s", k="0.59 W/(m*K)", fouling=f"{1 / 3000} m**2*K/W",
    )  # fmt: skip
    return ShellAndTube(shell=methanol, tubes=water, name="cooler", **geometry)


def _problem(cooler: ShellAndTube, ecology: EcologicalFunction, stock: bool = False) -> Problem:
    # The studies' figures rest on 120 degC and on vibration at the velocity on S_m. The pitch
    # velocity, which the catalogue takes, would cut off the far end of the front.
    velocity = None if stock else cooler.v_shell
    steel = Metal("SA-179", T="120 degC", name="tube_metal")
    shell = AsmeShell(cooler, T="120 degC", name="asme_shell")
    outside = {"P_shell": shell.P_shell, "vacuum_shell": shell.vacuum_shell}
    tubes = AsmeTubes(cooler, steel, **outside, name="asme_tubes")
    return Problem(
        minimize={"total_cost": HallCost(cooler, name="cost").total},
        maximize=ecology.ecological,
        subject_to=[shell, tubes, TubeVibration(cooler, steel, v_shell=velocity, name="vibration")],
    )


def methanol_cooler() -> Problem:
    cooler = _cooler(count="sinnott")
    return _problem(cooler, EcologicalFunction(cooler, name="ecology")).modify(
        subject_to={
            "tube_velocity": cooler.v_tube >= "0.5 m/s",
            "least_spacing": cooler.baffle_spacing >= 0.2 * cooler.D_shell,
            "most_spacing": cooler.baffle_spacing <= cooler.D_shell,
        }
    )


def methanol_cooler_paper() -> Problem:
    cooler = _cooler(N=800, count="sinnott")
    return _problem(cooler, EcologicalFunction(cooler, "as-printed", name="ecology")).modify(
        vary={
            cooler.L: ("1 m", "5 m"),
            cooler.d_o: ("20 mm", "80 mm"),
            cooler.N: (100, 800),
            cooler.baffle_spacing: ("0.1 m", "0.5 m"),
        },
        set={cooler.Q: cooler.Q_available},
        drop="duty",
    )


def methanol_cooler_catalogue() -> Problem:
    stock = Model(name="catalogue")
    stock.tube = choice(STANDARD_TUBES, "Tube size and gauge", default="3/4 in BWG 14")
    stock.baffle_count = integer(4, 30, "Baffles", default=13)
    cooler = _cooler(d_o=stock.tube.d_o, t=stock.tube.t, D_shell="35 in", L="16 ft", count="exact")
    shells = (17.25, 19.25, 21.25, 23.25, 25, 27, 29, 31, 33, 35, 37, 39, 42, 45, 48)
    return _problem(cooler, EcologicalFunction(cooler, name="ecology"), stock=True).modify(
        vary={
            cooler.L: [f"{feet} ft" for feet in range(8, 25, 2)],
            cooler.D_shell: [f"{inches} in" for inches in shells],
            cooler.layout: [30, 45, 90],
            cooler.pitch_ratio: [1.25, 1.33, 1.5],
            cooler.passes: [1, 2, 4, 6, 8],
            cooler.cut: [0.2, 0.25, 0.3, 0.35, 0.4],
        },
        set={cooler.baffle_spacing: cooler.L / (stock.baffle_count + 1)},
        subject_to={
            "tube_velocity": cooler.v_tube >= "0.5 m/s",
            "tema": TemaGeometry(cooler, name="tema"),
        },
    )


_row_1 = partial(
    Figure,
    "methanol-cooler-paper",
    "Table 1, row 1",
    set={"L": "5 m", "d_o": "42 mm", "N": 778, "baffle_spacing": "135.58 mm"},
)
_sinnott = partial(Figure, "methanol-cooler", "Sinnott's")

PUBLISHED = (
    _sinnott("Q", "4338.9 kW"),
    _sinnott("LMTD", "30.79 K"),
    _sinnott("F", "0.812"),
    _row_1(
        "total_cost",
        "16567.87 USD",
        "Not reproduced: by equation 9, its 513 m² cost 93,953 in capital alone",
    ),
    _row_1(
        "ecological",
        "158.80 kW",
        "Not reproduced: no reading of equations 6 and 7 that we tried gives it",
    ),
)

NOTES = {
    "methanol-cooler-paper": (
        "The paper's Table 1 is not reproduced. It does not follow from the paper's own cost "
        "equation, and we have not fitted anything to it. Its trends are reproduced: at 42 mm, "
        "cost and the ecological function both rise with length and with the number of tubes.",
        "Equation 7 has a wrong bracket, worth 20 K in place of 35 K, and pairs the hot "
        "temperatures with the tubes. With the right form the function is never positive.",
    )
}
