"""Several passes, joined in overall counterflow.

Each gives `NTU_counterflow`: the transfer units with which pure counterflow would do as much. Those
of passes in series add up. NTU, R and P are all based on one stream.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.correlations.effectiveness import effectiveness, rise
from hxmodels.language import (
    Attachment,
    Family,
    Model,
    Operand,
    blend,
    derived,
    exp,
    given,
    limit,
    lmtd,
    log,
    pi,
    sin,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import expect, warning

_TRIALS = 5
_LEAST_F = 0.05
_MISS = 1e-3


class _Arrangement(Attachment):
    def _basis(m) -> None:
        m.NTU = given("", "Transfer units")
        m.R = given("", "This stream's heat capacity rate over the other's")

    def _equivalent(m, name: str, decay: Operand, R: Operand) -> Any:
        """That of one pass, in which the other stream's lead falls by the factor exp(-decay)."""
        setattr(m, f"decay_{name}", y := derived(clip(decay, 0, 600), "", "ln of the other's fall"))
        setattr(m, f"P_{name}", P := derived(rise(y) / R, "", "Effectiveness of one pass"))
        units = derived(P / lmtd(clip(1 - P, 1e-15, 1), exp(-y)), "", "The same in counterflow")
        setattr(m, f"NTU_{name}", units)
        return units

    def _result(m, units: Operand) -> None:
        m.NTU_counterflow = derived(units, "", "What counterflow would need to do as much")
        m.P = derived(effectiveness(m.NTU_counterflow, m.R), "", "Effectiveness")


class RowsAndPasses(_Arrangement):
    """A gas that is not mixed crosses rows of tubes, whose stream turns back in each pass.

    It is based on the gas, and exact for one or two rows. More rows in a pass are extrapolated in
    1/rows², and each further turn loses what the first does. Up to an NTU of 3, the area that it
    asks for is between 0.3 % less and 1.5 % more than a solution tube by tube gives. Beyond that, a
    single pass of many rows asks for too much: up to 5 % at an NTU of 5, and far more at 10. Passes
    that share a row count as one.
    """

    source = "Schedwill's and Nicole's closed forms for one and two rows, in the VDI Heat Atlas"

    def define(m) -> None:
        m._basis()
        m.rows = given("", "Rows of tubes")
        m.passes = given("", "Tube passes")
        fewer = blend(m.passes - m.rows, 0, 1, m.passes, m.rows)  # An optimum often has them equal.
        m.stages = p = derived(fewer, "", "Passes that the gas meets in turn")
        R = m.R
        m.K = K = derived(rise(m.NTU / p), "", "The gas's effectiveness across one pass")
        m.K_half = k = derived(rise(m.NTU / (2 * p)), "", "The same across half of one")
        one = m._equivalent("one_row", K * R, R)
        two = m._equivalent("two_rows", 2 * k * R - log(1 + R * k**2), R)
        turn = m._equivalent("turn", 2 * K * R + log(1 - K * rise(2 * K * R) / 2), R)
        each = one * (two / one) ** (4 / 3 * (1 - (p / m.rows) ** 2))
        m._result(each * (p - (p - 1) * clip(2 - turn / one, 0, 1)))

    @classmethod
    def example(cls) -> Model:
        return cls(NTU=1.2, R=1.8, rows=6, passes=2)


class PlatePasses(_Arrangement):
    """A pack of plates, in which one stream's passes are a whole multiple of the other's.

    The outer channels have only one active wall, and the plates between passes are in parallel
    flow. `F_ends` allows for both. It is our fit to solutions channel by channel, for equal passes,
    and gives their area to 5 % and their duty to 1 % where F is above 0.75.
    """

    source = (
        "Kandlikar and Shah (1989), Asymptotic effectiveness-NTU formulas for multipass plate heat "
        "exchangers"
    )

    def define(m) -> None:
        m._basis()
        m.own_passes = given("", "Passes of this stream")
        m.other_passes = given("", "Passes of the other")
        m.channels = given("", "Channels of each stream")
        m.end_effect = given("", "1 to count the ends, 0 for an endless pack", 1)
        m.stages = p = derived(clip(m.own_passes, 1, m.other_passes), "", "The fewer passes")
        m.multiple = r = derived(
            m.own_passes * m.other_passes / p**2, "", "The more over the fewer"
        )
        larger = clip(m.R, 1, 1e300)
        m.load = x = derived(m.NTU * larger / p, "", "Greater transfer units of a stage")
        Cr = m.R / larger**2
        outer = x * (0.077 + 0.125 * Cr + 0.08 * (1 - Cr) * x / (1 + 2.9 * x / m.channels))
        lost = outer + (p - 1) * (0.11 + 0.47 * Cr) * x**2 / (1 + 0.15 * x)
        m.F_ends = derived(1 / (1 + m.end_effect * lost / m.channels), "", "Factor for the ends")
        m.turned = k = derived(m.R ** clip(m.own_passes - p, 0, 1), "", "R if this has more passes")
        # The stream with the fewer passes is divided, and meets the other with and against it.
        m.R_part = R = derived(m.R / (k**2 * r), "", "R of one such part")
        m.NTU_part = N = derived(m.NTU * m.F_ends * k / p, "", "Its transfer units")
        against = (r + _odd(r)) / 2
        falls = {flow: R * effectiveness(N, R, flow) for flow in ("counterflow", "parallel")}
        # This is -ln(1 - x), which keeps its digits when a stream all but stands still.
        left = {flow: x / lmtd(clip(1 - x, 1e-15, 1), 1) for flow, x in falls.items()}
        decay = against * left["counterflow"] + (r - against) * left["parallel"]
        m._result(p * m._equivalent("stage", decay, R * r) / k)

    @classmethod
    def example(cls) -> Model:
        return cls(NTU=1.2, R=0.4, own_passes=2, other_passes=1, channels=30)


def _odd(count: Operand) -> Any:
    """1 for an odd number and 0 for an even one, and smooth between."""
    return sin(pi * count / 2) ** 2


class Correction(Model):
    """The F factor of an arrangement that is known only by its effectiveness.

    A few steps of the secant method find the transfer units that it needs. They are formulas, and
    no implicit equation, so that a catalogue can still be searched exactly.
    """

    def define(
        m, arrangement: Callable[[Any, Any], Any], P: Operand, R: Operand, spare: Any = None
    ) -> None:
        """`arrangement` gives the effectiveness from NTU and R, or a model that has it as `P`.

        `spare` is the area over that which counterflow would need.
        """
        m.R = derived(R, "", "Ratio of the heat capacity rates")
        m.needed = derived(m._counterflow(P), "", "Transfer units that counterflow needs")
        m.trial, m.NTU, m.miss, m.guess = Family(), Family(), Family(), Family()
        m.guess[0] = derived(1, "", "A guess at F")
        for i in range(_TRIALS):  # What a guess misses by is nearly linear in it.
            m.NTU[i] = derived(m.needed / m.guess[i], "", "Its transfer units")
            found = arrangement(m.NTU[i], m.R)
            m.trial[i] = found if isinstance(found, Model) else derived(found, "", "Its P")
            if isinstance(found, _Arrangement):
                reached = found.NTU_counterflow
            else:
                reached = m._counterflow(found.P if isinstance(found, Model) else m.trial[i])
            m.miss[i] = derived(m.needed / reached - 1, "", "The share that it falls short by")
            slope = 1
            if i:
                step = m.guess[i] - m.guess[i - 1]
                secant = ((m.miss[i] - m.miss[i - 1]) * step + 1e-20) / (step**2 + 1e-20)
                slope = clip(secant, 0.01, 10)
            better = clip(m.guess[i] - m.miss[i] / slope, _LEAST_F, 1)
            m.guess[i + 1] = derived(better, "", "A guess at F")
        m.F = derived(m.guess[_TRIALS], "", "Correction of the mean difference")
        m.shortfall = derived(1 + m.miss[_TRIALS - 1], "", "Above 1, no usual area is enough")
        m.temperature_cross = limit(m.shortfall <= 1 + _MISS, "The passes reach the outlets")
        m.shortfall_range = warning(m.shortfall, None, 1 + _MISS, _BEYOND)
        if spare is not None and not isinstance(found, Model):
            m.NTU_installed = derived(
                m.needed * clip(spare, 1 / m.F, 1e300), "", "With all the area"
            )
            m.installed = derived(arrangement(m.NTU_installed, m.R), "", "Its effectiveness")
            held = m._counterflow(m.installed) * m.shortfall * (1 + _MISS) >= m.needed
            m.past_the_peak = limit(held, "The area is not so great that the effectiveness falls")
            m.first_miss = derived(m.miss[0], "", "For a check")
            m.first_miss_range = expect(m.first_miss, -0.01, None, BEATS_COUNTERFLOW, fatal=True)

    def _counterflow(m, P: Operand) -> Any:
        return P / lmtd(clip(1 - P, 1e-15, 1), clip(1 - P * m.R, 1e-15, 1))

    @classmethod
    def example(cls) -> Model:
        return cls(lambda NTU, R: effectiveness(NTU, R, "shell"), 0.4, 1.2)


BEATS_COUNTERFLOW = (
    "In {here} the arrangement does better than counterflow, which none can. It must give the cold "
    "stream's effectiveness for any R, also above 1."
)
_BEYOND = (
    "With these passes the outlet temperatures are beyond reach, or all but so. F and the area "
    "required then mean nothing. It needs passes that are nearer to counterflow."
)
