"""Standing sound waves across a shell."""

from __future__ import annotations

from hxmodels.language import (
    Model,
    Quantity,
    blend,
    derived,
    floor,
    given,
    limit,
    maximum,
    minimum,
    param,
    sqrt,
)
from hxmodels.language.rules import warning
from hxmodels.mechanical.conditions import is_given, on_host, ruled, switch
from hxmodels.mechanical.vibration import InCrossFlow

_NO_PRESSURE = "In {here} the speed of sound is for one atmosphere, since the gas has no P_in."


class AcousticResonance(InCrossFlow):
    """The first standing wave across a shell or a duct of gas stays above all that excites it.

    Detuning plates lie along the flow, and divide the width equally.
    """

    source = "TEMA V-12 and HEDH 4.6.4, from transcriptions; Chen's and Owen's frequencies"

    def define(m, add_plates: bool = False) -> None:
        """With `add_plates`, `detuning_plates` is the fewest that pass, up to `most_plates`."""
        rho = on_host(m, "shell.rho")
        is_gas = blend(rho, "200 kg/m**3", "300 kg/m**3", 1, 0) if isinstance(rho, Quantity) else 1
        m.applies = switch("a gas outside the tubes", default=is_gas)
        m._bank()
        m.width = given("m", "Bore of the shell, or width of the duct", at="width D_shell B")
        m._sound()
        d, V = m._d_flow, m._fastest()
        x = m.pitch / d
        m.x_t = ruled("", "Pitch across the flow, in diameters", x * m._by_layout(1, 2**0.5, 1))
        m.x_l = ruled("", "Pitch along it", x * m._by_layout(0.75**0.5, 0.5**0.5, 1))
        m.f_open = derived(
            m.c_shell / (2 * m.width * sqrt(1 + 0.5 / (m.x_l * m.x_t))), "Hz", "Without plates"
        )
        m.f_vortex = derived(m._chen() * V / d, "Hz", "Frequency of vortex shedding")
        m.f_buffeting = derived(
            V * (3.05 * (1 - 1 / m.x_t) ** 2 + 0.28) / (d * m.x_l * m.x_t),
            "Hz",
            "Dominant frequency of the turbulence",
        )
        m.separation = param(1.2, "Least ratio of the wave's frequency to those two")
        excited = m.applies * m.separation * maximum(m.f_vortex, m.f_buffeting)
        # Sources differ on which pitch belongs here, so the smaller is taken.
        fast = m.applies * V / (2 * d * maximum(minimum(m.x_l, m.x_t) - 0.5, 0.01))
        fewest = 0
        if add_plates:
            m.most_plates = param(3, "Most detuning plates", within=(0, None))
            fewest = minimum(floor(maximum(excited, fast) / m.f_open), m.most_plates)
        m.detuning_plates = ruled("", "Detuning plates", default=fewest, within=(0, None))
        m.f_acoustic = derived((1 + m.detuning_plates) * m.f_open, "Hz", "First standing wave")
        m.acoustic_frequency = limit(m.f_acoustic >= excited, "No excitation reaches the wave")
        m.acoustic_velocity = limit(m.f_acoustic >= fast, "The gas is too slow to sustain it")

    def _sound(m) -> None:
        ideal = None
        if not is_given(m, "c_shell"):
            m.gamma = given("", "Ratio of the heat capacities", default=1.4, within=(1, None))
            m.P_gas = given("Pa", "Absolute pressure of the gas", at="P_gas shell.P_in shell.P_out")
            if not (is_given(m, "P_gas") or getattr(on_host(m, "shell"), "_has_pressure", True)):
                m.unstated = derived(m.applies, "", "For a warning")
                m.unstated_range = warning(m.unstated, None, 0, _NO_PRESSURE)
            m.rho_gas = given("kg/m**3", "Its density", at="rho_gas shell.rho")
            ideal = sqrt(m.gamma * m.P_gas / m.rho_gas)
        m.c_shell = ruled("m/s", "Speed of sound", default=ideal)

    @classmethod
    def example(cls) -> Model:
        return cls(d_o="25 mm", pitch="32 mm", v_shell="4 m/s", width="0.6 m", c_shell="350 m/s")
