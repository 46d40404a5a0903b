"""The usual limits on a bundle's geometry."""

from __future__ import annotations

from hxmodels.language import Attachment, derived, given, limit, minimum, number_in
from hxmodels.language.quantity import as_share


class TemaGeometry(Attachment):
    """Pitch, baffle spacing and unsupported length of steel tubes."""

    source = (
        "TEMA standards, RCB-2.5, RCB-4.51 and a fit to table RCB-4.52, from memory. The greatest "
        "spacing and the range of the cut are common practice"
    )

    def define(m) -> None:
        m.d_o = given("mm", "Outer diameter")
        m.pitch = given("mm", "Tube pitch")
        m.D_shell = given("m", "Inner diameter of the shell")
        m.baffle_spacing = given("m", "Baffle spacing")
        m.span = given("m", "Longest unsupported span")
        m.cut = as_share(given("", "Baffle cut"))
        m.span_allowed = derived(
            minimum(74 * number_in(m.d_o, "in") ** 0.75, 125) * "1 in", "m", "Longest span allowed"
        )
        m.least_pitch = limit(m.pitch >= 1.25 * m.d_o, "The pitch is at least 1.25 diameters")
        m.least_spacing = limit(
            m.baffle_spacing >= m.D_shell / 5, "Baffles are a fifth of the shell apart"
        )
        m.least_gap = limit(m.baffle_spacing >= "2 in", "Baffles are two inches apart")
        m.most_spacing = limit(
            m.baffle_spacing <= m.D_shell, "Baffles are at most a shell diameter apart"
        )
        m.unsupported_span = limit(m.span <= m.span_allowed, "The tubes are supported often enough")
        m.least_cut = limit(m.cut >= 0.15, "The cut is at least 15 %")
        m.most_cut = limit(m.cut <= 0.45, "The baffles overlap")
