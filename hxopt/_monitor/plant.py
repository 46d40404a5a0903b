"""A rig as a model. Each reading is one parameter, however many streams share it."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.jacketed import JacketedExchanger
from hxmodels.exchangers.measured import MeasuredPath
from hxmodels.language import Family, Model, derived, equation, param, unknown
from hxopt._monitor.rig import Rig, Side

SIDE = {"tubes": "tube", "jacket": "jacket"}
"""The name of each path in the exact model."""

_ENDLESS = "1e30 W/K"
"""The heat capacity rate of a stream that keeps its temperature. Rounding loses its inverse."""


class Plant(Model):
    """Coolers in series on the shell side, each with its own flow in the tubes and the jacket.

    The heat balance gives the one flow or outlet that the rig lacks. If it lacks none, the balance
    is a check.
    """

    def define(m, rig: Rig) -> None:
        m.density, m.cooler = Family(spelt="density_{}"), Family(spelt="cooler_{}")
        m.reading, m.latent = Family(spelt="reading_{}"), Family(spelt="latent_{}")
        m.flow = Family(spelt="flow_{}")
        m._readings: dict[str, Any] = {}
        m._rig = rig
        for side in rig.sides:
            if side.flow:
                m._read(side.flow.name, "1 kg/s")
                m.density[side.name] = param(1, "Density or molar mass, unless the flow is by mass")
                m.flow[side.name] = derived(
                    side.numbers["share"] * m.density[side.name] * m.readings[side.flow.name],
                    "kg/s",
                )
            for gauge in (side.inlet, *side.outlets):
                m._read(gauge.name, "300 K")
            if side.saturated:
                m.latent[side.name] = param("1 J/kg", "Heat taken up: negative, if it condenses")
        for i in range(1, rig.coolers + 1):
            m.cooler[i] = Model()
            m.cooler[i].cp = Family(spelt="cp_{}")
            for side in (side for side in rig.sides if not side.saturated):
                m.cooler[i].cp[side.name] = param("1 J/(kg*K)")
        for side in (side for side in rig.sides if not (side.flow or side.saturated)):
            m.flow[side.name] = derived(m._balancing_flow(side), "kg/s")
        T = m.readings[rig.shell.inlet.name]
        for i in range(1, rig.coolers + 1):
            T = m._cool(i, T)
        for side in (side for side in rig.sides if side.saturated and not side.flow):
            Q = -sum(m.cooler.Q) if side is rig.shell else getattr(m.cooler[1], side.name).Q
            m.flow[side.name] = derived(Q / m.latent[side.name], "kg/s")
        if rig.redundant:
            m._close()

    @property
    def readings(m) -> dict[str, Any]:
        """The quantity of each gauge. Flows count as mass flows, and `density` corrects that."""
        return m._readings

    def _read(m, column: str, like: str) -> None:
        if column not in m.readings:
            m.readings[column] = param(like, column)
            m.reading[len(m.readings)] = m.readings[column]

    def _rise(m, side: Side, i: int = 1) -> Any:
        return m.readings[side.outlets[i - 1].name] - m.readings[side.inlet.name]

    def _heat(m, side: Side, i: int) -> Any:
        """What a path takes up in a cooler, by its own readings."""
        if side.saturated:
            return m.flow[side.name] * m.latent[side.name]
        return m.flow[side.name] * m.cooler[i].cp[side.name] * m._rise(side, i)

    def _balancing_flow(m, side: Side) -> Any:
        """Each cooler's heat, over the shell's cp there, adds up to its flow times its fall."""
        rig, shell = m._rig, m._rig.shell
        weights = {
            i: 1 if shell.saturated else 1 / m.cooler[i].cp["shell"]
            for i in range(1, rig.coolers + 1)
        }
        others = [path for path in rig.paths.values() if path is not side]
        taken = sum(w * m._heat(path, i) for i, w in weights.items() for path in others)
        given = -(m.latent["shell"] if shell.saturated else m._rise(shell))
        if side is shell:
            return taken / given
        each = sum(w * m.cooler[i].cp[side.name] * m._rise(side, i) for i, w in weights.items())
        return (m.flow["shell"] * given - taken) / each

    def _shell_heat(m, i: int) -> Any:
        """What the shell stream gives in a cooler, or in all of them if it changes phase."""
        if m._rig.shell.saturated:
            return -m._heat(m._rig.shell, i)
        return m.cooler[i].C_shell * (m.cooler[i].T_shell_in - m.cooler[i].T_shell_out)

    def _close(m) -> None:
        coolers = range(1, m._rig.coolers + 1)
        given = sum(m._shell_heat(i) for i in coolers[: 1 if m._rig.shell.saturated else None])
        taken = sum(m._heat(side, i) for i in coolers for side in m._rig.paths.values())
        m.imbalance = derived(given - taken, "W")
        m.closure = m.imbalance / given

    def _from_balance(m, side: Side) -> bool:
        """Sensible heat is surer than latent heat, whose meter knows nothing of wetness."""
        if not side.saturated:
            return not side.outlets
        others = (other for other in m._rig.sides if other is not side)
        return not side.flow or not any(other.saturated or other.lacks for other in others)

    def _capacity(m, cooler: Model, side: Side) -> Any:
        return param(_ENDLESS) if side.saturated else m.flow[side.name] * cooler.cp[side.name]

    def _cool(m, i: int, T_in: Any) -> Any:
        """Declare one cooler, and return the temperature at which the shell stream leaves it."""
        rig, cooler, tubes = m._rig, m.cooler[i], m._rig.file.tubes
        cooler.C_shell, cooler.T_shell_in = m._capacity(cooler, rig.shell), T_in
        own = {name: m._heat(s, i) for name, s in rig.paths.items() if not m._from_balance(s)}
        if rig.shell.saturated:
            cooler.T_shell_out = T_in
        elif rig.shell.outlets and i == rig.coolers:
            cooler.T_shell_out = m.readings[rig.shell.outlets[0].name]
        else:
            cooler.T_shell_out = derived(T_in - sum(own.values()) / cooler.C_shell, "degC")
        flows = {
            "tubes": "shell" if tubes.passes > 1 else tubes.arrangement,
            "jacket": "counterflow",
        }
        exact: dict[str, Any] = {}
        for name, side in rig.paths.items():
            C, inlet = m._capacity(cooler, side), m.readings[side.inlet.name]
            Q = own[name] if name in own else m._shell_heat(i) - sum(own.values())
            known = {"T_in": inlet, "area": f"{side.numbers['area']} m**2"}
            if side.saturated:
                setattr(cooler, f"C_{name}", C)
                path = MeasuredPath(cooler, "saturated", Q=Q, **known)
            else:
                outlet = m.readings[side.outlets[i - 1].name] if side.outlets else inlet + Q / C
                path = MeasuredPath(cooler, flows[name], C=C, T_out=outlet, **known)
            path.U_exact = unknown("1e-3 W/(m**2*K)", "1e6 W/(m**2*K)")
            setattr(cooler, name, path)
            key = SIDE[name]
            exact |= {
                f"C_{key}": C if side.saturated else path.C,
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
