"""The runs of several solvers on several problems, and their statistics."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hxmodels.errors import InputError, counted, excerpt, unknown_name
from hxmodels.language.units import figure
from hxmodels.language.units.systems import is_converting
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.sentences import retold
from solvers.files import PathLike
from solvers.findings import FORMAT, shown_unit, signed, signs
from solvers.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

_COSTS = {"evaluations": ("evaluations_to_success", 1), "seconds": ("seconds", 1e-9)}
"""For each cost of a profile, its column and the least that it counts as."""
_ZERO = 1e-6
"""Below this share of the default design's objective, a best may stand for zero."""
_LATE = (1.1, 0.1)
"""A run is over its time if it took more than this factor of it, and these seconds."""


@dataclass(repr=False)
class Benchmark(Tabulated):
    """A result for each problem, solver and seed. Each run's `settings` has those three.

    A run is valid if it is feasible, can be built, and kept to its budget. A relaxation that
    ends between whole numbers cannot be built. A valid run is a success if it is within the
    tolerance of the best objective: the known one, or else that of any design that can be built.
    The tolerance is a share, unless the known best is zero: then it is in the unit of results.
    """

    problems: list[str]
    solvers: list[str]
    runs: list[Result]
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def best(self) -> dict[str, Result]:
        """For each problem that has one, the best feasible run that can be built."""
        real = [run for run in self.runs if run.feasible and not run.settings["fractional"]]
        ranked = sorted(real, key=lambda run: signed(run)[0])
        best = {run.settings["problem"]: run for run in reversed(ranked)}
        return {name: best[name] for name in self.problems if name in best}

    def _is_over(self, run: Result) -> bool:
        seconds, evaluations = (self.settings[k] or math.inf for k in ("time_limit", "evaluations"))
        return bool(run.evaluations > evaluations or run.seconds > _LATE[0] * seconds + _LATE[1])

    def _rows(self) -> list[dict[str, Any]]:
        targets = {name: run.objective for name, run in self.best.items()} | self.settings["best"]
        return [self._row(run, targets.get(run.settings["problem"])) for run in self.runs]

    def _row(self, run: Result, target: float | None) -> dict[str, Any]:
        given, tolerance, over = run.settings, self.settings["tolerance"], self._is_over(run)
        valid, gap, reached = run.feasible and not given["fractional"] and not over, None, None
        if run.feasible and target is not None:
            is_zero = self.settings["best"].get(given["problem"]) == 0
            size = 1.0 if is_zero else max(abs(target), 1e-100)
            # The steps of a relaxation may be between whole numbers, so only its end counts.
            steps = [*([] if run.relaxed else run.history), (run.evaluations, run.objective)]
            counts, objectives = np.array(steps, float).T
            gaps = signs(run)[0] * (objectives - target) / size
            gap = float(gaps[-1]) + 0.0
            if valid and gap <= tolerance:
                reached = int(counts[gaps <= tolerance].min())
        return {
            **{key: given[key] for key in ("problem", "solver", "seed")},
            "status": run.status,
            "objective": run.objective,
            "unit": next((run.units[run._name(key)] for key in run.objectives), ""),
            "gap_to_best": gap,
            "violation": None if run.objective is None else run.violation,
            "evaluations": run.evaluations,
            "evaluations_to_success": reached,
            "seconds": run.seconds,
            "fractional": given["fractional"],
            "over_budget": over,
            "valid": valid,
            "success": reached is not None,
            "message": run.message,
        }

    def _doubts(self) -> list[str]:
        """A sentence for each problem whose yardstick of success is unsound."""
        known, typical = self.settings["best"], self.settings["typical"]
        found = [
            f"A run beats the known best of {row['problem']} by more than the tolerance."
            for row in self._rows()
            if not row["fractional"] and (row["gap_to_best"] or 0) < -self.settings["tolerance"]
        ]
        found += [
            f"The best of {name} is next to nothing, and success is within a share of it. If its "
            "optimum is zero, give that as the known best."
            for name, run in self.best.items()
            if name not in known and abs(run.objective or 0) <= _ZERO * typical[name]
        ]
        return list(dict.fromkeys(found))

    def _shown_rows(self) -> list[dict[str, Any]]:
        """With the objectives in the system that has been chosen, if one has."""
        rows, best = self._rows(), self.best
        for run, row in zip(self.runs, rows, strict=True):
            if is_converting() and run.objectives:
                unit = shown_unit(best.get(row["problem"], run), next(iter(run.objectives)))
                row["objective"], row["unit"] = unit.from_result(run.objective), unit.label
                row["message"] = retold(run, run.message)
        return rows

    def table(self) -> pd.DataFrame:
        """A row for each run."""
        import pandas as pd

        return pd.DataFrame(self._shown_rows())

    def summary(self) -> pd.DataFrame:
        """A row for each problem and solver: counts, the success rate, medians and quartiles.

        The objective's figures are of the valid runs. Evaluations and seconds are of all runs.
        """
        import pandas as pd

        return pd.DataFrame(_groups(self._shown_rows()))

    def _profile(self, cost: str | None) -> tuple[str, list[float], dict[str, list[float]]]:
        cost = cost or ("evaluations" if self.settings["evaluations"] else "seconds")
        if cost not in _COSTS:
            raise unknown_name("cost", str(cost), _COSTS)
        column, least = _COSTS[cost]
        spent: dict[Any, dict[str, float]] = defaultdict(dict)
        for row in self._rows():
            used = max(row[column], least) if row["success"] else math.inf
            spent[row["problem"], row["seed"]][row["solver"]] = used
        whole = [
            [c[s] for s in self.solvers] for c in spent.values() if len(c) == len(self.solvers)
        ]
        if not whole:
            raise InputError("A profile needs a problem and seed that every solver has finished.")
        with np.errstate(invalid="ignore"):  # Where all fail, the ratios are NaN, and never count.
            ratios = np.array(whole) / np.min(whole, axis=1, keepdims=True)
        steps = np.unique([1.0, *ratios[np.isfinite(ratios)]])
        shares = [np.searchsorted(np.sort(own), steps, "right") / len(whole) for own in ratios.T]
        return cost, steps.tolist(), dict(zip(self.solvers, np.array(shares).tolist(), strict=True))

    def profile(self, cost: str | None = None) -> pd.DataFrame:
        """Dolan and Moré's performance profile, with the columns `solver`, `ratio` and `share`.

        `share` is that of the pairs of problem and seed on which the solver succeeded at no more
        than `ratio` times the least cost of a success. `cost` is "evaluations", up to the first
        design within the tolerance, or "seconds", of the whole run. The default is evaluations
        if they were the budget.
        """
        import pandas as pd

        _, steps, shares = self._profile(cost)
        rows = [(name, *at) for name in shares for at in zip(steps, shares[name], strict=True)]
        return pd.DataFrame(rows, columns=["solver", "ratio", "share"])

    def plot(self, path: PathLike | None = None, cost: str | None = None) -> Any:
        """Draw the performance profile. Returns the Matplotlib figure."""
        from solvers.display.plots import finish, profile_figure

        return finish(profile_figure(*self._profile(cost), self._title()), path)

    def to_dict(self) -> dict[str, Any]:
        """The benchmark as plain data, in the layout of `--json`."""
        keys = ["problem", "seed", "gap_to_best", "violation", "evaluations_to_success"]
        keys += ["over_budget", "valid", "success"]
        runs = [
            {**run.to_dict(), **{key: row[key] for key in keys}}
            for run, row in zip(self.runs, self._rows(), strict=True)
        ]
        return {"format": FORMAT, **vars(self), "runs": runs, "summary": _groups(self._rows())}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Benchmark:
        """The inverse of `to_dict`."""
        runs = [Result.from_dict(run) for run in data["runs"]]
        found = cls(data["problems"], data["solvers"], runs, data["settings"], data["warnings"])
        found._rows()  # Damage shows now, and not when it is printed.
        return found

    def _title(self) -> str:
        given = self.settings
        budgets = [f"{given['evaluations']:,} evaluations"] if given["evaluations"] else []
        budgets += [f"{given['time_limit']:g} s"] if given["time_limit"] else []
        return (
            f"{counted(len(self.problems), 'problem')}, {counted(len(given['seeds']), 'seed')}, "
            f"{' and '.join(budgets) + ' a run' if budgets else 'no budget'}, "
            f"success within {100 * given['tolerance']:g} %"
        )

    def _tables(self) -> list[Table]:
        def shown(value: float | None, digits: int) -> str:
            return "" if value is None else figure(value, digits)

        rows = self._shown_rows()
        groups = _groups(rows)
        each = [
            [
                *(g[key] for key in ("problem", "solver")),
                *(f"{g[key]}/{g['runs']}" for key in ("successes", "valid")),
                shown(g["median"], 6),
                "" if g["median"] is None else figure(g["upper_quartile"] - g["lower_quartile"], 2),
                g["unit"] * bool(g["valid"]),
                f"{g['median_evaluations']:,.0f}",
                shown(g["median_seconds"], 2),
            ]
            for g in groups
        ]
        totals = []
        for name in self.solvers:
            if own := [g for g in groups if g["solver"] == name]:
                counts = [sum(g[key] for g in own) for key in _COUNTS]
                totals.append([name, f"{100 * counts[1] / counts[0]:.0f} %", *map(str, counts)])
        trouble = dict.fromkeys(
            f"{row['solver']} on {row['problem']}: {excerpt(row['message'], 200)}"
            for row in rows
            if row["objective"] is None
        )
        header = ["Problem", "Solver", "Successes", "Valid", "Median", "IQR", "Unit"]
        counts_header = ["Runs", "Successes", "Valid", "Fractional", "Unsolved", "Over budget"]
        return [
            Table(self._title(), ["Solver", "Success rate", *counts_header], totals),
            Table("Medians by problem", [*header, "Evaluations", "Seconds"], each),
            prose("No design", list(trouble)),
            prose("Warnings", self.warnings),
        ]

    def __repr__(self) -> str:
        return f"<Benchmark: {len(self.problems)} problems, {len(self.runs)} runs>"


_COUNTS = ("runs", "successes", "valid", "fractional", "unsolved", "over_budget")
_QUANTILES = ("least", "lower_quartile", "median", "upper_quartile", "greatest")


def _groups(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["problem"], row["solver"]].append(row)
    return [_statistics(group) for group in groups.values()]


def _statistics(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Of one solver's runs on one problem."""
    valid = [row for row in rows if row["valid"]]
    reached = [row["evaluations_to_success"] for row in rows if row["success"]]
    values, gaps = ([row[key] for row in valid] for key in ("objective", "gap_to_best"))
    quantiles = np.quantile(values, np.linspace(0, 1, 5)).tolist() if valid else [None] * 5
    return {
        **{key: rows[0][key] for key in ("problem", "solver")},
        "runs": len(rows),
        "successes": len(reached),
        "success_rate": len(reached) / len(rows),
        "valid": len(valid),
        "fractional": sum(row["fractional"] for row in rows),
        "unsolved": sum(row["status"] in ("infeasible", "failed") for row in rows),
        "over_budget": sum(row["over_budget"] for row in rows),
        **dict(zip(_QUANTILES, quantiles, strict=True)),
        "unit": rows[0]["unit"],
        "median_gap": float(np.median(gaps)) if valid else None,
        "median_evaluations_to_success": float(np.median(reached)) if reached else None,
        **{f"median_{key}": float(np.median([row[key] for row in rows])) for key in _COSTS},
    }
