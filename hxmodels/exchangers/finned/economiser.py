"""A finned economiser: feed water in the tubes, and flue gas across them."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.finned.bank import FinnedTubeBank
from hxmodels.exchangers.generic.sizes import positive, size
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.stream import Stream
from hxmodels.fluids.water import Water
from hxmodels.language import (
    Model,
    amount,
    derived,
    given,
    integer,
    limit,
    number_in,
    param,
    var,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import marked
from hxmodels.language.rules import warning
from hxmodels.mechanical.weights import wall_section

_NO_DEW_POINT = (
    "In {here} the gas has no known dew point, so nothing keeps the tubes dry. Give it as T_dew."
)


class FinnedEconomiser(FinnedTubeBank):
    """Steel fins on steel tubes, with a pass of the water for each row.

    `T_dew` is the gas's water dew point. For a fuel with sulphur, give the acid dew point instead.
    """

    source = f"{FinnedTubeBank.source}. The sizes and the margins are usual ones, from memory"
    summary = f"{FinnedTubeBank.summary} dP_gas dP_tube T_metal subcooling"

    def define(  # type: ignore[override]
        m,
        gas: Stream,
        water: Stream,
        gas_side: Any = "ganguli",
        tube_side: Any = "gnielinski",
        zones: int | None = None,
    ) -> None:
        """The methods are those of `FinnedTubeBank`."""
        super().define(gas, water, gas_side, tube_side, zones)
        m._dew_point()
        m._steaming()
        steel = m.rho_fin * wall_section(m)
        m.area_priced = derived(
            m.area * (1 + m.fin_mass / steel), "m**2", "Area of plain tubes that weigh as much"
        )

    def _sizes(m) -> None:
        m.L = var("1 m", "8 m", "Tube length", default="3.5 m")
        m.N_across = integer(6, 60, "Tubes in a row", default=24)
        m.rows = integer(2, 40, "Rows", default=6)
        m.passes = marked(positive(m.rows, "", "Passes of the water"), least=1)
        m.d_o, m.t = size("38.1 mm", "Tube outer diameter"), size("3.4 mm", "Tube wall")
        m.k_wall = size("50 W/(m*K)", "Conductivity of the tubes")
        m.fin_height = size("15 mm", "Fin height")
        m.fin_density = size("160 1/m", "Fins on a length of tube")
        m._fins("1.5 mm", "45 W/(m*K)", "7850 kg/m**3", "20 mm")

    def _dew_point(m) -> None:
        """The metal is coldest where the water enters, and is taken to be clean."""
        gas, water = m.gas, m.tubes
        share = 1 / (1 + m.h_tube * m.d_i / m.d_o * (1 / m.h_shell + m.wall.R_wall))
        m.T_metal = derived(
            water.T_in + share * (m.T_gas_out - water.T_in), "degC", "The coldest metal"
        )
        is_mixture = gas.varies and not isinstance(gas.fluid, RealFluid)  # "air" has no water.
        dew = gas.fluid.dew_point(gas.pressure()) if is_mixture else None
        usual = "0 degC" if dew is None else dew
        m.T_dew = marked(given("degC", "Dew point of the gas", usual), settable=True)
        if dew is None:
            m.T_dew_range = warning(m.T_dew, "0.01 degC", None, _NO_DEW_POINT)
        m.dew_margin = param("10 delta_degC", "Least distance of the metal from the dew point")
        m.above_dew_point = limit(m.T_metal >= m.T_dew + m.dew_margin, "The tubes stay dry")

    def _steaming(m) -> None:
        water = m.tubes
        fluid = water.fluid if isinstance(water.fluid, RealFluid) else Water(name="water")
        P_out = water.ends(m.T_tube_out, m.dP_tube)[1]["pressure"]
        P_out = clip(number_in(P_out, "Pa"), 1e3, 1e30) * amount("1 Pa")
        m.T_sat = derived(fluid.boiling_point(P_out), "degC", "Boiling point at the outlet")
        m.subcooling = derived(
            m.T_sat - m.T_tube_out, "delta_degC", "The outlet's distance from it"
        )
        m.steaming_margin = param("15 delta_degC", "The least distance")
        m.no_steaming = limit(
            m.T_tube_out + m.steaming_margin <= m.T_sat, "The water does not begin to boil"
        )

    @classmethod
    def example(cls) -> Model:
        gas = {"rho": "0.6 kg/m**3", "cp": "1.1 kJ/(kg*K)", "mu": "3e-5 Pa*s", "k": "0.04 W/(m*K)"}
        water = Stream.example(T_in="105 degC", P_in="30 bar")
        return cls(Stream.example(m_dot="20 kg/s", T_in="350 degC", **gas), water, T_dew="60 degC")
