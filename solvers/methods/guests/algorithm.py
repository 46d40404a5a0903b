"""A user's pymoo algorithm as a solver, for one objective or for a front."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pymoo.core.callback import Callback

from formulations.analysis.assess import Assessment
from formulations.flat.system import Array, System
from formulations.problems.pymoo_export import PymooProblem
from hxmodels.errors import InputError, counted
from solvers.methods.evolution.genes import project
from solvers.methods.guests.adaptation import listeners, set_up
from solvers.methods.guests.chance import seeded
from solvers.methods.guests.guest import Guest, raised
from solvers.methods.guests.referee import Referee, Stop
from solvers.methods.guests.suitability import kinds_of, objection
from solvers.methods.run_state import Default, Run
from solvers.verdict.claims import Outcome

_PATIENCE = 200
"""Pymoo's local searches never end without a feasible design, so they get this many idle steps."""

_RECORDS = ("callback", "history", "archive", "display", "output", "save_history", "verbose")

_archives: WeakKeyDictionary[Any, tuple[Any, Any]] = WeakKeyDictionary()
"""For each algorithm, the archive that its last run filled, and the one that it was given."""


class _Refereed(PymooProblem):
    """Chance never meets an equality to a millionth, so each design is first moved onto them."""

    def __init__(self, system: System, goals: int, run: Run) -> None:
        super().__init__(system, goals, run.start)
        self.referee, self._moved = Referee(system, run), np.empty(0)

    def _at_shares(self, shares: Array) -> Assessment:
        rows = self.xl + shares * (self.xu - self.xl)
        return self.referee.assess(self.columns.given(rows))

    def _assess(self, rows: Array) -> Assessment:
        real = np.array([not node.discrete for node in self.columns.system.variables])
        if self.equalities and real.any():
            span = np.where(self.xu > self.xl, self.xu - self.xl, 1.0)
            shares = np.clip((rows - self.xl) / span, 0, 1)
            project(shares, real, self.columns.equal, self._at_shares)
            rows = np.where(real, self.xl + shares * span, rows)
        self._moved = rows
        return self.referee.assess(self.columns.given(rows))

    def _evaluate(self, X: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        super()._evaluate(X, out)
        out["design"] = self.columns.allowed(self._moved)


class Algorithm(Guest):
    def seed(self, asked: int) -> int:
        own = self.given.seed
        if own is not None and not (isinstance(own, int | np.integer) and own >= 0):
            raise InputError(f"The seed of {self.name} is {own!r}, but it must be a whole number.")
        if own not in (None, asked) and not isinstance(asked, Default):
            raise InputError(f"{self.name} has the seed {own}, and the run has {asked}. Give one.")
        return asked if own is None else int(own)

    def check(self, system: System, run: Run) -> None:
        if system.variables:
            with seeded(run.seed):
                self._set_up(_Refereed(system, 1, run), run)

    def check_portable(self) -> None:
        given = self.given
        kept = {
            "callback": any(type(item) is not Callback for item in listeners(given)),
            "history": given.save_history,
            "archive": given.archive is not None,
        }
        for name in (name for name, has in kept.items() if has):
            raise InputError(
                f"The {name} of {self.name} would get its data in another process, where you "
                "cannot see them. Leave it out, or use no workers or scheduler."
            )
        super().check_portable()

    def _defining(self) -> Any:
        own = {key: value for key, value in vars(self.given).items() if key not in _RECORDS}
        if isinstance(options := own.get("options"), dict):
            own["options"] = {key: value for key, value in options.items() if key not in _RECORDS}
        # A callback may steer the run, so its code counts, but not the data that it has gathered.
        callback = self.given.callback
        return type(self.given), own, type(callback) if isinstance(callback, Callback) else callback

    def _set_up(self, problem: _Refereed, run: Run) -> Any:
        try:
            if cause := objection(self.given, problem):
                raise InputError(cause)
            algorithm = set_up(self.given, problem, run)
        except Exception as error:  # Pymoo refuses with assertions and bare exceptions.
            cause = str(error).rstrip(".!") or raised("it", error)
            raise InputError(f"{self.name} cannot run here: {cause}.") from error
        filled, first = _archives.get(self.given, (None, None))
        if filled is not None and filled is self.given.archive:
            algorithm.archive = first
        return algorithm

    def _run(
        self, problem: _Refereed, run: Run, tick: Callable[[Any], None]
    ) -> tuple[Any, str, str]:
        """The algorithm as it ended, an account of the run, and what broke, if anything did."""
        referee, given, broke = problem.referee, self.given, ""
        with seeded(run.seed), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=RuntimeWarning, module="numpy|pymoo|cma")
            algorithm = self._set_up(problem, run)
            first, endless = algorithm.archive, "RobustTermination" in kinds_of(given.termination)
            mark, idle = referee.merit, 0
            try:
                while algorithm.has_next() and idle < _PATIENCE:
                    algorithm.next()
                    tick(algorithm)
                    stuck = endless and referee.merit[0] and referee.merit[0] >= 0.9999 * mark[0]
                    mark, idle = (mark, idle + 1) if stuck else (referee.merit, 0)
                    if run.clock.stopped:
                        break
            except Stop:
                pass
            except (Exception, SystemExit) as error:
                broke = raised(self.name, error)
        if given.save_history:
            given.history = algorithm.history
        if given.archive is not None:
            given.archive = algorithm.archive
            _archives[given] = algorithm.archive, first
        account = f"{counted(max((algorithm.n_iter or 1) - 1, 0), 'generation')} of {self.name}"
        if not (run.clock.stopped or algorithm.has_next()):
            account += f", ended by its {type(algorithm.termination).__name__}"
        if count := referee.undefined:
            account += f"; {count} designs could not be evaluated, and counted as infeasible"
        return algorithm, account, broke

    def __call__(self, system: System, run: Run) -> Outcome:
        problem = _Refereed(system, 1, run)
        referee = problem.referee

        def tick(algorithm: Any) -> None:
            if run.log and referee.best:
                violation, *_, objective = referee.merit
                run.say(
                    f"generation {algorithm.n_iter - 1}: objective {objective:.9g}, "
                    f"violation {violation:.3g}"
                )

        _, account, broke = self._run(problem, run, tick)
        return referee.failure(broke) if broke else referee.outcome(referee.best, account)

    def front(
        self, system: System, run: Run, tick: Callable[[Any], None]
    ) -> tuple[list[Outcome], list[str]]:
        """The designs that pymoo would return, and any warnings."""
        problem = _Refereed(system, len(system.objectives), run)
        algorithm, account, broke = self._run(problem, run, tick)
        members = [] if algorithm.opt is None else algorithm.opt
        if broke and not any(member.feas for member in members):
            raise InputError(f"{broke}.")
        rows = [problem.rows(m.X)[0] if (d := m.get("design")) is None else d for m in members]
        outcomes = [Outcome(problem.columns.point(row), message=account) for row in rows]
        return outcomes, [f"{broke}: the front is incomplete."] * bool(broke)
