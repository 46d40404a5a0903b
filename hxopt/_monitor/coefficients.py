"""U for every row by each method, its uncertainty, and the heat balance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from formulations.analysis.derivatives import jacobian
from formulations.compilers.kernel import evaluate
from formulations.flat.system import Array
from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.exchangers.jacketed import MOST_UNITS
from hxopt._files import toml
from hxopt._monitor.columns import METHODS, add_flag, column
from hxopt._monitor.inputs import Inputs
from hxopt._monitor.log import Readings
from hxopt._monitor.plant import Plant
from hxopt._monitor.result import UNBALANCED
from hxopt._monitor.rig import Rig, Side
from hxopt._monitor.rig.properties import changes_phase, latent_heat, property_of

_ROWS_AT_ONCE = 32_768
_TURBULENT = 4000
_IMPLAUSIBLE = 3.29
"""An imbalance of this many standard deviations comes by chance once in a thousand rows."""


def coefficients(rig: Rig, readings: Readings) -> pd.DataFrame:
    analysis = _Analysis(rig, readings)
    count = len(readings.elapsed)
    with np.errstate(all="ignore"):
        pieces = [
            analysis.rows(slice(i, i + _ROWS_AT_ONCE)) for i in range(0, count, _ROWS_AT_ONCE)
        ]
    values, flags = (
        {key: np.concatenate([piece[k][key] for piece in pieces]) for key in pieces[0][k]}
        for k in (0, 1)
    )
    causes = np.full(count, "", object)
    for cause, rows in {**readings.flags, **flags}.items():
        add_flag(causes, rows, cause)
    return pd.DataFrame(
        {"time": readings.time, "elapsed": readings.elapsed, **values, "flags": causes}, copy=False
    )


class _Analysis:
    def __init__(self, rig: Rig, readings: Readings) -> None:
        self._rig, self._readings = rig, readings
        plant = Plant(rig, name="")
        problem = Problem(plant)
        self._system = system_of(problem)
        self._inputs = {name: full_name(problem, q) for name, q in plant.readings.items()}
        self._places = [(i, path) for i in range(1, rig.coolers + 1) for path in rig.paths]

    def _find(self, given: dict[str, Any], *names: str) -> list[Any]:
        full = [self._system.names.find(name) for name in names]
        found = evaluate(self._system, list(dict.fromkeys(full)), given)
        shape = np.shape(given[next(iter(self._inputs.values()))])
        return [
            found[name] if np.ndim(found[name]) else np.full(shape, found[name]) for name in full
        ]

    def _slopes(self, given: dict[str, Any], *names: str) -> Array:
        return jacobian(self._system, names, list(self._inputs.values()), given)

    def rows(self, rows: slice) -> tuple[dict[str, Array], dict[str, Any]]:
        """The columns and the flags for some of the rows."""
        inputs = Inputs(self._rig, self._readings, rows)
        given = {name: inputs.values[key] for key, name in self._inputs.items()}
        sigma = np.empty((len(given), len(self._readings.elapsed[rows])))
        for row, key in zip(sigma, self._inputs, strict=True):
            row[:] = inputs.sigma[key]
        flags = inputs.flags
        self._add_properties(inputs, given, flags)
        values: dict[str, Array] = {}
        for i, path in self._places:
            self._two_stream_methods(given, sigma, i, path, values, flags)
        exact = self._exact(given, values, flags)
        names = list(exact)
        for place, name, slopes in zip(
            self._places, names, self._exact_slopes(given, exact), strict=True
        ):
            values[self._column(*place, "exact")] = exact[name]
            values[self._column(*place, "exact_sigma")] = _spread(slopes, sigma, exact[name])
        for side in (side for side in self._rig.sides if side.reports_flow):
            (flow,), (slopes,) = (f(given, f"flow_{side.name}") for f in (self._find, self._slopes))
            values[f"{side.name}.flow"] = flow = np.where(
                (flow > 0) & (flow < np.inf), flow, np.nan
            )
            values[f"{side.name}.flow_sigma"] = _spread(slopes, sigma, flow)
        for side in (side for side in self._rig.sides if side.by_pressure):
            values[f"{side.name}.temperature"] = inputs.values[side.inlet.name]
        if self._rig.redundant:
            self._reconcile(given, sigma, exact, values, flags)
        if self._rig.file.tubes.count:
            self._reynolds(given, values, flags)
        return values, flags

    def _column(self, i: int, path: str, key: str) -> str:
        return column(self._rig.coolers, i, path, key)

    def _where(self, i: int, path: str = "") -> str:
        return (
            " of ".join(filter(None, (path, f"cooler {i}" * (self._rig.coolers > 1))))
            or "the exchanger"
        )

    def _add_properties(self, inputs: Inputs, given: dict[str, Any], flags: dict[str, Any]) -> None:
        """Heat capacities at the mean temperatures.

        An outlet from the balance makes that a loop.
        """
        rig = self._rig
        for side in rig.sides:
            T = inputs.values[side.inlet.name]
            with toml.at(rig.source, side.name):
                if side.flow:
                    given[f"density_{side.name}"] = inputs.mass_per_unit(side)
                if side.saturated:
                    given[f"latent_{side.name}"] = self._latent_heat(inputs, side, flags)
                for i in () if side.saturated else range(1, rig.coolers + 1):
                    given[f"cooler_{i}.cp_{side.name}"] = property_of(side, "cp", T)
        sensible = [side for side in rig.sides if side.fluid and not side.saturated]
        named = [(side, i) for side in sensible for i in range(1, rig.coolers + 1)]
        for is_last in (False, False, False, True):
            for side, i in named:
                stream = "T_shell" if side is rig.shell else f"{side.name}.T"
                ends = self._find(given, *(f"cooler_{i}.{stream}_{end}" for end in ("in", "out")))
                mean = np.where(np.isfinite(ends[1]), sum(ends) / 2, ends[0])
                cp, fluid = property_of(side, "cp", mean), side.table.fluid
                where, boils = self._where(i, side.name), changes_phase(side, *ends)
                flags[f"outside the range of {fluid}: {where}"] = np.isfinite(mean) & np.isnan(cp)
                flags[f"{fluid} changes phase: {where}"] = boils
                given[f"cooler_{i}.cp_{side.name}"] = np.where(boils & is_last, np.nan, cp)

    def _latent_heat(self, inputs: Inputs, side: Side, flags: dict[str, Any]) -> Any:
        """The heat that each kilogram takes up: negative where it is the hotter stream."""
        other = self._rig.paths["tubes"] if side is self._rig.shell else self._rig.shell
        T = inputs.values[side.inlet.name]
        sign, heat = np.sign(inputs.values[other.inlet.name] - T), latent_heat(side, T)
        if side.fluid:
            flags[f"outside the range of {side.fluid}: {side.name}"] = np.isfinite(T) & np.isnan(
                heat
            )
        if phase := side.table.phase:
            wrong, stated = ("cold", -1) if phase == "condensing" else ("hot", 1)
            flags[f"too {wrong} to be {phase}: {side.name}"] = sign == -stated
        return sign * heat

    def _two_stream_methods(
        self,
        given: dict[str, Any],
        sigma: Array,
        i: int,
        path: str,
        values: dict[str, Array],
        flags: dict[str, Any],
    ) -> None:
        keys = ("P", "R", "Q", "LMTD", "F", "U_lmtd", "U_ntu")
        found = dict(
            zip(keys, self._find(given, *(f"cooler_{i}.{path}.{key}" for key in keys)), strict=True)
        )
        P, R, where = found["P"], found["R"], self._where(i, path)
        flags[f"no heat passes: {where}"] = idle = (found["Q"] == 0) | (P == 0)
        (C_shell,) = self._find(given, f"cooler_{i}.C_shell")
        if not (self._rig.shell.flow or self._rig.shell.saturated):
            flags["no temperature change: shell"] = np.isinf(C_shell)
            idle = idle | np.isinf(C_shell)
        flags[f"temperature cross: {where}"] = crossed = ~idle & (
            (P < 0)
            | (P >= 1)
            | (R < 0)
            | (C_shell < 0)
            | (np.isfinite(R * P) & ((P * R >= 1) | np.isnan(found["LMTD"])))
        )
        usable = ~(idle | crossed)
        flags[f"impossible F: {where}"] = usable & np.isfinite(found["LMTD"]) & ~(found["F"] > 0)
        flags[f"impossible effectiveness: {where}"] = (
            usable & np.isfinite(P * found["Q"] * C_shell) & ~(found["U_ntu"] > 0)
        )
        values[self._column(i, path, "duty")] = np.where(np.isinf(found["Q"]), np.nan, found["Q"])
        slopes = self._slopes(given, *(f"cooler_{i}.{path}.U_{method}" for method in METHODS[:2]))
        for method, slope in zip(METHODS[:2], slopes, strict=True):
            U = found[f"U_{method}"]
            values[self._column(i, path, method)] = U = np.where(
                usable & (U > 0) & (U < np.inf), U, np.nan
            )
            values[self._column(i, path, f"{method}_sigma")] = _spread(slope, sigma, U)

    def _exact(
        self, given: dict[str, Any], values: dict[str, Array], flags: dict[str, Any]
    ) -> dict[str, Array]:
        """Each cooler's coefficients, from a start at the LMTD's, where its readings allow it."""
        exact: dict[str, Array] = {}
        for i in range(1, self._rig.coolers + 1):
            names = [f"cooler_{i}.{path}.U_exact" for path in self._rig.paths]
            guesses, skip = {}, np.zeros(len(given[next(iter(given))]), bool)
            for name, path in zip(names, self._rig.paths, strict=True):
                lmtd, ntu = (values[self._column(i, path, method)] for method in METHODS[:2])
                guesses[name] = np.clip(
                    np.nan_to_num(np.where(np.isnan(lmtd), ntu, lmtd), nan=100.0), 1e-3, 1e6
                )
                P, Q, C = self._find(
                    given, f"cooler_{i}.{path}.P", f"cooler_{i}.{path}.Q", f"cooler_{i}.C_shell"
                )
                where = self._where(i, path)
                skip |= (
                    ~np.isfinite(P * Q * C)
                    | flags[f"no heat passes: {where}"]
                    | flags[f"temperature cross: {where}"]
                )
            guesses = {name: np.where(skip, np.nan, guess) for name, guess in guesses.items()}
            exact |= self._solve(given, guesses, i)
            flags[f"no exact solution: {self._where(i)}"] = ~skip & np.isnan(exact[names[0]])
        return exact

    def _solve(self, given: dict[str, Any], guesses: dict[str, Array], i: int) -> dict[str, Array]:
        """Solve on the rows that have a guess, and leave NaN in the others."""
        rows = np.isfinite(sum(guesses.values()))
        some = {
            name: value[rows] if np.ndim(value) else value
            for name, value in {**given, **guesses}.items()
        }
        *roots, units = self._find(some, *guesses, f"cooler_{i}.exact.units")
        found = {name: np.full(len(rows), np.nan) for name in guesses}
        for name, root in zip(guesses, roots, strict=True):
            found[name][rows] = np.where(units <= MOST_UNITS, root, np.nan)
        return found

    def _by_cooler(self, exact: dict[str, Array]) -> Iterator[tuple[int, dict[str, Array]]]:
        for i in range(1, self._rig.coolers + 1):
            yield i, {name: U for name, U in exact.items() if name.startswith(f"cooler_{i}.")}

    def _exact_slopes(self, given: dict[str, Any], exact: dict[str, Array]) -> Iterator[Array]:
        for _, own in self._by_cooler(exact):
            yield from self._slopes({**given, **own}, *own)

    def _reconcile(
        self,
        given: dict[str, Any],
        sigma: Array,
        exact: dict[str, Array],
        values: dict[str, Array],
        flags: dict[str, Any],
    ) -> None:
        """Move the readings as little as their precisions allow, until the heat balance closes."""
        names = list(self._inputs.values())
        measured = np.array([given[name] for name in names])
        (values["closure"],) = self._find(given, "closure")
        adjusted = given
        for _ in range(4):
            (imbalance,), (slopes,) = (
                self._find(adjusted, "imbalance"),
                self._slopes(adjusted, "imbalance"),
            )
            moved = np.array([adjusted[name] for name in names]) - measured
            spread = np.sqrt(((slopes * sigma) ** 2).sum(axis=0))
            surprise = (imbalance - (slopes * moved).sum(axis=0)) / spread
            adjusted = {
                **given,
                **dict(zip(names, measured - sigma**2 * slopes * surprise / spread, strict=True)),
            }
        flags[UNBALANCED] = np.abs(surprise) > _IMPLAUSIBLE
        for key, name in self._inputs.items():
            values[f"reconciled.{key}"] = adjusted[name]
        for i, own in self._by_cooler(exact):
            guesses = {name: np.where(np.isfinite(surprise), U, np.nan) for name, U in own.items()}
            for path, U in zip(
                self._rig.paths, self._solve(adjusted, guesses, i).values(), strict=True
            ):
                values[self._column(i, path, "reconciled")] = U

    def _reynolds(
        self, given: dict[str, Any], values: dict[str, Array], flags: dict[str, Any]
    ) -> None:
        side, tubes = self._rig.paths["tubes"], self._rig.file.tubes
        for i in range(1, self._rig.coolers + 1):
            C, T_in, T_out = self._find(
                given, *(f"cooler_{i}.tubes.{key}" for key in ("C", "T_in", "T_out"))
            )
            per_tube = C / given[f"cooler_{i}.cp_tubes"] * tubes.passes / (tubes.count or 1)
            mu = property_of(side, "viscosity", (T_in + T_out) / 2)
            Re = 4 * per_tube / (np.pi * side.numbers["bore"] * mu)
            values[self._column(i, "tubes", "Re")] = Re
            flags[f"Reynolds number below {_TURBULENT}: {self._where(i, 'tubes')}"] = (
                Re < _TURBULENT
            )


def _spread(slopes: Array, sigma: Array, value: Array) -> Array:
    """The standard deviation of a value. A reading that it does not use may be missing."""
    parts = np.where(slopes == 0, 0.0, slopes * sigma)
    return np.where(np.isfinite(value), np.sqrt((parts**2).sum(axis=0)), np.nan)
