"""The rules of thumb of an air cooler's service. Each can be changed or dropped."""

from __future__ import annotations

from hxmodels.exchangers.generic.sizes import limit_to_whole, multiple_of
from hxmodels.exchangers.service.velocities import UsualVelocities
from hxmodels.language import amount, derived, limit, param
from hxmodels.language.quantity import as_share
from hxmodels.language.rules import warning

_LAMINAR = (
    "The flow in the tubes is laminar, at a Reynolds number of {Re}. Inserts, which are not "
    "modelled, would usually make the unit much smaller."
)


class AirCoolerPractice(UsualVelocities):
    """What designers of air coolers usually keep to."""

    def define(m) -> None:
        unit = m.host
        m._terms()
        m._velocity("tube", unit.heat.hot, unit.hot.m_dot, "14 cm**2")
        m.v_face_min = param("2 m/s", "Least velocity at the face")
        m.v_face_max = param("4 m/s", "Greatest velocity at the face")
        m.least_face_velocity = limit(unit.v_face >= m.v_face_min, "Little warm air comes back")
        m.most_face_velocity = limit(unit.v_face <= m.v_face_max, "The fans are not too loud")
        m.cover_min = as_share(param(0.4, "Least share of the face under fans", within=(0, 1)))
        m.fan_coverage = limit(unit.fan_cover >= m.cover_min, "The fans spread the air evenly")
        m.width_max = param("6.4 m", "Widest bay")
        m.bay_width = limit(unit.width <= m.width_max, "A bay is not too wide")
        # The price goes by the area alone, and would not mind many small bays.
        many = 1 - 1 / unit.bays
        m.wide_bays = limit(unit.width >= many * amount("5 m"), "Many bays are not narrow")
        m.long_bays = limit(unit.L >= many * amount("10 m"), "Many bays are not short")
        limit_to_whole(m, "equal_passes", unit.N / (unit.bays * unit.passes), "Passes are alike")
        m.Re = derived(unit.Re_tube, "", "Reynolds number in the tubes")
        m.laminar_range = warning(m.Re, 2300, None, _LAMINAR)
        multiple = "Each pass has whole rows, or each row whole passes"
        limit_to_whole(m, "whole_rows", multiple_of(unit.rows, unit.passes), multiple)
        m.F_min = as_share(param(0.75, "Least F", within=(0, 1)))
        m.least_F = limit(unit.F >= m.F_min, "F is high enough to be stable")
