"""The purchase prices of the CGAM plant's components."""

from __future__ import annotations

from hxmodels.language import Attachment, Family, derived, exp, log, number_in, param


class CgamPrices(Attachment):
    """Fits in kg/s, K, m² and kW/K, for a plant with the CGAM problem's components."""

    source = (
        "Valero et al. (1994), CGAM problem: definition and conventional solution. The constants "
        "are from memory, and are unverified"
    )

    def define(m) -> None:
        plant = m.host
        compressor, combustor, turbine = plant.compressor, plant.combustor, plant.turbine
        air, gas = number_in(compressor.inlet.m_dot, "kg/s"), number_in(turbine.inlet.m_dot, "kg/s")
        steam = number_in(plant.evaporator.cold_inlet.m_dot, "kg/s")
        T4 = number_in(turbine.inlet.T, "K")
        m.U = param("18 W/(m**2*K)", "Overall coefficient of the preheater")
        m.area = derived(plant.preheater.UA / m.U, "m**2", "Area of the preheater")
        rp, kept = compressor.ratio, combustor.outlet.P / combustor.air.P
        expansion = log(turbine.inlet.P / turbine.outlet.P)
        prices = {
            "compressor": 39.5 * air / (0.9 - compressor.eta) * rp * log(rp),
            "combustor": 25.6 * air / (0.995 - kept) * (1 + exp(0.018 * T4 - 26.4)),
            "turbine": 266.3
            * gas
            / (0.92 - turbine.eta)
            * expansion
            * (1 + exp(0.036 * T4 - 54.4)),
            "preheater": 2290 * number_in(m.area, "m**2") ** 0.6,
            "economiser": 3650 * number_in(plant.economiser.UA, "kW/K") ** 0.8,
            # The steam generator's terms for its flows are charged to the evaporator.
            "evaporator": 3650 * number_in(plant.evaporator.UA, "kW/K") ** 0.8
            + 11820 * steam
            + 658 * gas**1.2,
        }
        m.Z = Family(spelt="Z_{}")
        for name, price in prices.items():
            m.Z[name] = derived(price * "1 USD", "USD", f"Price of the {name}")
