"""Fouling over time, and the cycle of running and cleaning."""

from __future__ import annotations

from collections.abc import Callable

from numpy.polynomial.legendre import leggauss

from hxmodels.language import Attachment, Family, Model, Operand, derived, exp, given, param, var


class LinearFouling(Attachment):
    """A resistance that grows at a steady rate."""

    def define(m) -> None:
        m.t = given("h", "Time since cleaning")
        m.R_clean = given("m**2*K/W", "Resistance when clean: 1/U")
        m.R = derived(m.R_clean + m._deposit(), "m**2*K/W", "Whole resistance")
        m.U = derived(1 / m.R, "W/(m**2*K)", "Overall coefficient")

    def _deposit(m) -> Operand:
        m.rate = given("m**2*K/(W*h)", "Growth of the resistance")
        return m.rate * m.t


class AsymptoticFouling(LinearFouling):
    """A resistance that levels off, as removal catches up with deposition."""

    source = "Kern and Seaton (1959)"

    def _deposit(m) -> Operand:
        m.R_final = given("m**2*K/W", "Fouling resistance in the end")
        m.tau = given("h", "Time constant")
        return m.R_final * (1 - exp(-m.t / m.tau))

    @classmethod
    def example(cls) -> Model:
        return cls(t="2 h", R_clean="0.02 m**2*K/W", R_final="0.01 m**2*K/W", tau="4 h")


class CleaningCycle(Model):
    """The mean duty over a run and the cleaning that follows it, by Gauss's quadrature."""

    summary = "end.Q"

    def define(m, exchanger: Callable[[Operand], Model], points: int = 6) -> None:
        """`exchanger` makes a model that has `Q`, for a time since cleaning."""
        m.run_length = var("2 h", "48 h", "Time between cleanings", default="8 h")
        m.cleaning = param("5 h", "Time that a cleaning takes")
        m.at, mean = Family(spelt="at_{}"), 0
        for i, (node, weight) in enumerate(zip(*leggauss(points), strict=True), 1):
            m.at[i] = exchanger(m.run_length * float(node + 1) / 2)
            mean += float(weight) / 2 * m.at[i].Q
        m.end = exchanger(m.run_length)
        m.mean_duty = derived(
            mean * m.run_length / (m.run_length + m.cleaning), "kW", "Duty over the whole cycle"
        )
