"""The rules of thumb of a plate exchanger's service. Each can be changed or dropped."""

from __future__ import annotations

from hxmodels.exchangers.generic.sizes import limit_to_whole
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.language import Attachment, derived, limit, param, sqrt
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import as_share
from hxmodels.language.rules import warning

_SLOW = "The # stream is slow between the plates, and may foul: v_# is {v_#}."


class PlatePractice(Attachment):
    """What designers of plate exchangers usually keep to."""

    source = "Usual practice, from memory"

    def define(m) -> None:
        unit = m.host
        m.frame_size = limit(unit.plates <= unit.plate.most, "The frame takes the plates")
        m.v_port_max = param("6 m/s", "Greatest velocity of a liquid in the ports")
        m.port_share_max = as_share(param(0.3, "Greatest share of a drop in them", within=(0, 1)))
        m.v_usual = param("0.1 m/s", "Below this, water between the plates gets a warning")
        for name in SIGNS:
            limit_to_whole(
                m, f"equal_passes_{name}", getattr(unit, f"per_pass_{name}"), "Its passes are alike"
            )
            # A gas may have the rho v**2 of a light liquid, up to eight times its velocity.
            lighter = sqrt("640 kg/m**3" / getattr(unit.heat, name).rho_least)
            fast = getattr(unit, f"v_port_{name}") <= m.v_port_max * clip(lighter, 1, 8)
            setattr(m, f"port_velocity_{name}", limit(fast, "The ports do not erode"))
            even = getattr(unit, f"dP_ports_{name}") <= m.port_share_max * getattr(
                unit, f"dP_{name}"
            )
            setattr(m, f"even_flow_{name}", limit(even, "The channels share the flow evenly"))
            course = getattr(unit.heat, name)
            usual = (1 - course.is_gas) * sqrt(clip("1 mPa*s" / course.mu, 0, 1)) * m.v_usual
            setattr(m, f"spare_{name}", spare := derived(getattr(unit, f"v_{name}") - usual, "m/s"))
            setattr(
                m, f"slow_{name}_range", warning(spare, "0 m/s", None, _SLOW.replace("#", name))
            )
        m.F_min = as_share(param(0.75, "Least F", within=(0, 1)))
        m.least_F = limit(unit.F >= m.F_min, "F is high enough to be stable")
