"""The runs of several solvers on several problems, and their statistics."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hxmodels.errors import InputError, counted, unknown_name
from hxmodels.language.units import figure
from hxmodels.tables import Table, Tabulated, prose
from solvers.files import PathLike
from solvers.findings import FORMAT, signed, signs
from solvers.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

_COSTS = ("evaluations", "seconds")
_ZERO = 1e-9
"""A best objective below this share of that of the default design stands for zero."""
_LATE = (1.1, 0.1)
"""A run is over its time if it took more than this factor of it, and these seconds."""


@dataclass(repr=False)
class Benchmark(Tabulated):
    """A result for each problem, solver and seed. Each run's `settings` has those three.

    A run is *valid* if it is feasible, relaxes nothing and kept to its budget. It is a *success*
    if it is also within the tolerance of the best objective: the known one, or else that of any
    feasible run that relaxes nothing.
    """

    problems: list[str]
    solvers: list[str]
    runs: list[Result]
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def best(self) -> dict[str, Result]:
        """For each problem that has one, the best feasible run that relaxes nothing."""
        real = [run for run in self.runs if run.feasible and not run.relaxed]
        ranked = sorted(real, key=lambda run: signed(run)[0])
        best = {run.settings["problem"]: run for run in reversed(ranked)}
        return {name: best[name] for name in self.problems if name in best}

    def _is_over(self, run: Result) -> bool:
        seconds, evaluations = (self.settings[k] or math.inf for k in ("time_limit", "evaluations"))
        return bool(run.evaluations > evaluations or run.seconds > _LATE[0] * seconds + _LATE[1])

    def _rows(self) -> list[dict[str, Any]]:
        targets = {name: run.objective for name, run in self.best.items()} | self.settings["best"]
        rows = []
        for run in self.runs:
            problem, gap, over = run.settings["problem"], None, self._is_over(run)
            if run.feasible and (target := targets.get(problem)) is not None:
                is_zero = abs(target) <= _ZERO * self.settings["typical"][problem]
                gap = float(signed(run)[0] - signs(run)[0] * target) / (is_zero or abs(target))
            valid = run.feasible and not run.relaxed and not over
            rows.append(
                {
                    **{key: run.settings[key] for key in ("problem", "solver", "seed")},
                    "status": run.status,
                    "objective": run.objective,
                    "unit": next((run.units[run._name(key)] for key in run.objectives), ""),
                    "gap_to_best": gap,
                    "violation": None if run.objective is None else run.violation,
                    "evaluations": run.evaluations,
                    "seconds": run.seconds,
                    "relaxed": " ".join(run.relaxed),
                    "over_budget": over,
                    "valid": valid,
                    "success": valid and gap <= self.settings["tolerance"],
                    "message": run.message,
                }
            )
        return rows

    def table(self) -> pd.DataFrame:
        """A row for each run."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _groups(self) -> list[dict[str, Any]]:
        groups = defaultdict(list)
        for row in self._rows():
            groups[row["problem"], row["solver"]].append(row)
        return [_statistics(rows) for rows in groups.values()]

    def summary(self) -> pd.DataFrame:
        """A row for each problem and solver: counts, the success rate, medians and quartiles.

        The objective's figures are of the valid runs. Evaluations and seconds are of all runs.
        """
        import pandas as pd

        return pd.DataFrame(self._groups())

    def _profile(self, cost: str | None) -> tuple[str, list[float], dict[str, list[float]]]:
        cost = cost or ("evaluations" if self.settings["evaluations"] else "seconds")
        if cost not in _COSTS:
            raise unknown_name("cost", str(cost), _COSTS)
        spent: dict[Any, dict[str, float]] = defaultdict(dict)
        for row in self._rows():
            used = max(row[cost], 1 if cost == "evaluations" else 1e-9)
            spent[row["problem"], row["seed"]][row["solver"]] = used if row["success"] else math.inf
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
        than `ratio` times the least cost of a success. `cost` is "evaluations", the default if
        they were the budget, or "seconds".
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
        keys = ("problem", "seed", "gap_to_best", "violation", "over_budget", "valid", "success")
        runs = [
            {**run.to_dict(), **{key: row[key] for key in keys}}
            for run, row in zip(self.runs, self._rows(), strict=True)
        ]
        return {"format": FORMAT, **vars(self), "runs": runs, "summary": self._groups()}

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

        groups, rows = self._groups(), self._rows()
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
            f"{row['solver']} on {row['problem']}: {row['message']}"
            for row in rows
            if row["objective"] is None
        )
        beaten = dict.fromkeys(
            f"A run beats the known best of {row['problem']} by more than the tolerance."
            for row in rows
            if not row["relaxed"] and (row["gap_to_best"] or 0) < -self.settings["tolerance"]
        )
        header = ["Problem", "Solver", "Successes", "Valid", "Median", "IQR", "Unit"]
        counts_header = ["Runs", "Successes", "Valid", "Relaxed", "Not feasible", "Over budget"]
        return [
            Table(self._title(), ["Solver", "Success rate", *counts_header], totals),
            Table("Medians by problem", [*header, "Evaluations", "Seconds"], each),
            prose("No design", list(trouble)),
            prose("Warnings", [*self.warnings, *beaten]),
        ]

    def __repr__(self) -> str:
        return f"<Benchmark: {len(self.problems)} problems, {len(self.runs)} runs>"


_COUNTS = ("runs", "successes", "valid", "relaxed", "not_feasible", "over_budget")
_QUANTILES = ("least", "lower_quartile", "median", "upper_quartile", "greatest")


def _statistics(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Of one solver's runs on one problem."""
    valid, successes = [row for row in rows if row["valid"]], sum(row["success"] for row in rows)
    values, gaps = ([row[key] for row in valid] for key in ("objective", "gap_to_best"))
    quantiles = np.quantile(values, np.linspace(0, 1, 5)).tolist() if valid else [None] * 5
    return {
        **{key: rows[0][key] for key in ("problem", "solver")},
        "runs": len(rows),
        "successes": successes,
        "success_rate": successes / len(rows),
        "valid": len(valid),
        "relaxed": sum(bool(row["relaxed"]) for row in rows),
        "not_feasible": sum(row["status"] in ("infeasible", "failed") for row in rows),
        "over_budget": sum(row["over_budget"] for row in rows),
        **dict(zip(_QUANTILES, quantiles, strict=True)),
        "unit": rows[0]["unit"],
        "median_gap": float(np.median(gaps)) if valid else None,
        **{f"median_{key}": float(np.median([row[key] for row in rows])) for key in _COSTS},
    }
