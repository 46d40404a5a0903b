"""A rig as a model. Each reading is one parameter, however many streams share it."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.jacketed import JacketedExchanger
from hxmodels.exchangers.measured import MeasuredPath
from hxmodels.language import Family, Model, derived, equation, param, unknown
from hxopt._monitor.rig import Rig, Side

SIDE = {"tubes": "tube", "jacket": "jacket"}
"""The name of each path in the exact model."""


class Plant(Model):
    """Coolers in series on the shell side, each with its own flow in the tubes and the jacket."""

    def define(m, rig: Rig) -> None:
        m.density, m.cooler = Family(spelt="density_{}"), Family(spelt="cooler_{}")
        m.reading = Family(spelt="reading_{}")
        m._readings: dict[str, Any] = {}
        for side in rig.sides:
            m._read(side.table.flow, "1 kg/s")
            for column in (side.table.inlet, *side.outlets):
                m._read(column, "300 K")
            m.density[side.name] = param(1, "Density, if the flow is by volume")
        T, closure = m.readings[rig.shell.table.inlet], []
        for i in range(rig.coolers):
            m.cooler[i + 1] = cooler = Model()
            cooler.cp = Family(spelt="cp_{}")
            T = m._cool(cooler, rig, i, T)
            closure.append(cooler.C_shell * (cooler.T_shell_in - T) - cooler.Q)
        m.imbalance = derived(sum(closure), "W")
        m.closure = m.imbalance / (m.imbalance + sum(m.cooler.Q))

    @property
    def readings(m) -> dict[str, Any]:
        """The quantity of each column. Flows count as mass flows, and `density` corrects that."""
        return m._readings

    def _read(m, column: str, like: str) -> None:
        if column not in m.readings:
            m.readings[column] = param(like, column)
            m.reading[len(m.readings)] = m.readings[column]

    def _capacity(m, cooler: Model, side: Side) -> Any:
        cooler.cp[side.name] = param("1 J/(kg*K)")
        flow = side.table.share * m.density[side.name] * m.readings[side.table.flow]
        return flow * cooler.cp[side.name]

    def _cool(m, cooler: Model, rig: Rig, i: int, T_in: Any) -> Any:
        """Declare one cooler, and return the temperature at which the shell stream leaves it."""
        cooler.C_shell, cooler.T_shell_in = m._capacity(cooler, rig.shell), T_in
        C = {name: m._capacity(cooler, side) for name, side in rig.paths.items()}
        inlets = {name: m.readings[side.table.inlet] for name, side in rig.paths.items()}
        outlets = {
            name: m.readings[side.outlets[i]] for name, side in rig.paths.items() if side.outlets
        }
        measured = sum(C[name] * (T - inlets[name]) for name, T in outlets.items())
        if rig.shell.outlets and i + 1 == rig.coolers:
            cooler.T_shell_out = m.readings[rig.shell.outlets[0]]
        else:
            cooler.T_shell_out = derived(T_in - measured / cooler.C_shell, "degC")
        tubes = rig.file.tubes
        flows = {
            "tubes": "shell" if tubes.passes > 1 else tubes.arrangement,
            "jacket": "counterflow",
        }
        exact: dict[str, Any] = {}
        for name, side in rig.paths.items():
            if name not in outlets:
                outlets[name] = (
                    inlets[name]
                    + (cooler.C_shell * (T_in - cooler.T_shell_out) - measured) / C[name]
                )
            area = f"{side.numbers['area']} m**2"
            path = MeasuredPath(
                cooler, flows[name], C=C[name], T_in=inlets[name], T_out=outlets[name], area=area
            )
            path.U_exact = unknown("1e-3 W/(m**2*K)", "1e6 W/(m**2*K)")
            setattr(cooler, name, path)
            key = SIDE[name]
            exact |= {
                f"C_{key}": path.C,
                f"T_{key}_in": path.T_in,
                f"U_{key}": path.U_exact,
                f"area_{key}": path.area,
            }
        cooler.Q = sum(getattr(cooler, name).Q for name in rig.paths)
        cooler.exact = JacketedExchanger(
            tubes.passes,
            tubes.arrangement == "parallel",
            "jacket" in rig.paths,
            C_shell=cooler.C_shell,
            T_shell_in=T_in,
            **exact,
        )
        for name in rig.paths:
            path = getattr(cooler, name)
            path.matches = equation(getattr(cooler.exact, f"Q_{SIDE[name]}") == path.Q)
        return cooler.T_shell_out
