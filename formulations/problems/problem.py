"""`Problem`: which quantities vary, what is optimised, and what must hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.analysis.starts import default_design
from formulations.compilers.kernel import evaluate
from formulations.flat.system import System
from formulations.problems.arguments import members_of
from formulations.problems.changes import edits, rivals
from formulations.problems.collect import Known, name_of, stand_in
from formulations.problems.loose import added_later
from hxmodels.errors import InputError
from hxmodels.language import Expression, Family, Model, Quantity
from hxmodels.language.algebra.families import by_label
from hxmodels.language.containers import contents
from hxmodels.tables import Table, Tabulated

if TYPE_CHECKING:
    from formulations.flat.system import Array

Key = Quantity | str
"""A quantity, or its name, or a tail of its dotted name."""

_CHANGES = ("vary", "minimize", "maximize", "objectives", "subject_to", "set", "drop", "name")


class Problem(Tabulated):
    """An optimisation problem over models. It holds every model that its arguments use.

    vary: the decision variables, as a list, or as a mapping to `(lower, upper)` or to a list of
        the allowed values. Any parameter may be named. Declared variables that are left out stay
        at their defaults. Without `vary`, all declared variables are free.
    minimize, maximize: an expression, a list of them, or a mapping that names them.
    objectives: a mapping from quantities to "minimize" or "maximize", for any order of the two.
    subject_to: relations, constraint blocks or text such as `"dP <= 6[kPa]"`, or a mapping that
        names them. The limits that the models declare apply as well.
    set: other values for parameters, values that fix variables, or expressions that define them.
    solve_for: quantities that become unknowns, each mapped to the equation that settles it.
    drop: the names of constraints, or of blocks of them, to leave out.
    name: the problem's name in results.
    """

    _system: System
    _known: Known

    def __init__(
        self,
        *models: Model,
        vary: Any = None,
        minimize: Any = None,
        maximize: Any = None,
        objectives: Mapping[Any, str] | None = None,
        subject_to: Any = None,
        set: Mapping[Any, Any] | None = None,
        solve_for: Any = None,
        drop: str | Iterable[str] = (),
        name: str = "",
    ) -> None:
        for _, model in contents(models):
            if not isinstance(model, Model):
                raise InputError(
                    f"{model!r} is not a model. Give the rest by keyword: minimize=..."
                )
        change = edits.Change(
            models, vary, minimize, maximize, objectives, subject_to, set, solve_for, drop, name
        )
        self._system, self._known = edits.apply(System(), {}, change, only_listed_vary=True)

    def modify(
        self,
        *models: Model,
        vary: Any = None,
        minimize: Any = None,
        maximize: Any = None,
        objectives: Mapping[Any, str] | None = None,
        subject_to: Any = None,
        set: Mapping[Any, Any] | None = None,
        solve_for: Any = None,
        drop: str | Iterable[str] = (),
        name: str = "",
    ) -> Problem:
        """A changed copy. Objectives replace the old ones; everything else adds to the problem.

        If only values and bounds change, the copy shares all compiled code with the original.
        """
        change = edits.Change(
            models, vary, minimize, maximize, objectives, subject_to, set, solve_for, drop, name
        )
        apply = edits.apply if self._system.rivals is None else rivals.apply
        return with_system(self, *apply(self._system, self._known, change))

    @property
    def name(self) -> str:
        """The problem's name in results."""
        return self._system.title

    def __setattr__(self, key: str, value: Any) -> None:
        if not key.startswith("_") and (type(self) is Problem or key in _CHANGES):
            word = key if key in _CHANGES else "minimize" if "obj" in key else "set"
            raise InputError(
                f"A problem is never changed, so assigning to its {key} would do nothing. "
                f"Make another: problem = problem.modify({word}=...)."
            )
        object.__setattr__(self, key, value)

    def __getitem__(self, key: Key) -> Any:
        """A quantity or a family by name, for use in new constraints and objectives."""
        if self._system.rivals and isinstance(key, str):
            return rivals_of(self)[rivals.owners_of(self._system.rivals, key)[0]][key]
        if members := members_of(key, self._system.names):
            return Family({labels: self[member] for labels, member in members.items()})
        return stand_in(self._system.nodes[full_name(self, key)])

    def evaluate(
        self, outputs: Iterable[Key], at: Mapping[Any, Any] | None = None
    ) -> dict[Any, Array]:
        """Rate many designs at once, with NaN for those that cannot be evaluated.

        `at` maps variables and parameters to arrays that broadcast together. Like the results,
        they are in the units of results: SI, and money as it was declared. The first axis of a
        family runs over its members.
        """
        rivals.check_alone(system := self._system, "evaluate")
        given: dict[str, Any] = dict(default_design(system))
        for key, values in each_member(self, at or {}):
            node = system.nodes[full_name(self, key)]
            if node.kind not in ("variable", "parameter") or (
                node.rows and node.kind != "variable"
            ):
                raise InputError(f"{node.name} is not an input here. Vary it in the problem first.")
            try:
                array, unit = np.asarray(values, float), node.unit.reported
            except (TypeError, ValueError):
                raise InputError(f"The values of {node.name} must be numbers, in SI.") from None
            if node.rows and not np.isin(array, node.options).all():
                raise InputError(f"The values of {node.name} must be among {node.options}.")
            given[node.name] = array if unit.factor == 1 else array * unit.factor
        shapes = {name: np.shape(value) for name, value in given.items() if np.ndim(value)}
        try:
            np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
        keys = [outputs] if isinstance(outputs, str | Quantity | Family) else list(outputs)
        families = {key: members_of(key, system.names) for key in keys}
        names = {
            k: [full_name(self, m) for m in list(v.values()) or [k]] for k, v in families.items()
        }
        found = evaluate(
            system, [*dict.fromkeys(n for each in names.values() for n in each)], given
        )
        for name in found:
            if (factor := system.nodes[name].unit.reported.factor) != 1:
                found[name] /= factor
        return {
            key: np.array([found[name] for name in each]) if families[key] else found[each[0]]
            for key, each in names.items()
        }

    def to_pyomo(self) -> Any:
        """A new Pyomo `ConcreteModel`, in SI, with starting values and scale factors."""
        from formulations.problems.pyomo_export.model import to_pyomo

        rivals.check_alone(self._system, "to_pyomo")
        return to_pyomo(self._system).block

    def to_pymoo(self) -> Any:
        """A vectorised pymoo `Problem`. Its `design(x)` turns a row into a design for `set`."""
        from formulations.problems.pymoo_export import PymooProblem

        rivals.check_alone(self._system, "to_pymoo")
        return PymooProblem(self._system)

    def to_latex(self) -> str:
        """The problem and its equations as LaTeX, for a document that loads amsmath."""
        from formulations.compilers.text.latex import to_latex

        return "\n".join(to_latex(x._system) for x in [*rivals_of(self).values()] or [self])

    def _tables(self) -> list[Table]:
        from formulations.compilers.text.listing import overview

        named = {f"{self.name}, as {k}": x._system for k, x in rivals_of(self).items()}
        systems = [x.relabelled(title=title) for title, x in named.items()] or [self._system]
        return [table for system in systems for table in overview(system)]

    def __getstate__(self) -> dict[str, Any]:
        return {"_system": self._system, "_known": {}}

    def __deepcopy__(self, memo: dict[int, Any]) -> Problem:
        """It knows the copies of any models that were copied before it, and else the originals."""

        def twin(item: Any) -> Any:
            return tuple(map(twin, item)) if type(item) is tuple else memo.get(id(item), item)

        return with_system(self, self._system, {twin(k): name for k, name in self._known.items()})

    def __copy__(self) -> Problem:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __repr__(self) -> str:
        system = self._system
        return (
            f"<Problem {self.name!r}: {len(system.variables)} variables, "
            f"{len(system.constraints)} constraints, {len(system.objectives)} objectives>"
        )


def system_of(problem: Problem) -> System:
    """The flat form of a problem, for solvers and reports."""
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a Problem, but got {type(problem).__name__}.")
    return problem._system


def with_system(problem: Problem, system: System, known: Known | None = None) -> Problem:
    """A problem with this flat form, which still knows the quantities of `problem`."""
    other = copy(problem)
    other._system, other._known = system, problem._known if known is None else known
    return other


def rivals_of(problem: Problem) -> dict[str, Problem]:
    """The problems that it stands for, by their labels. Most stand for none."""
    system = system_of(problem)
    labels = system.rivals.systems if system.rivals else ()
    return {label: with_system(problem, rivals.member(system, label)) for label in labels}


def with_source(problem: Problem, source: str) -> Problem:
    """The problem as loaded from `source`. Its results will record that, and any later changes."""
    return with_system(problem, problem._system.relabelled(source=source, changes=()))


def notes_on(problem: Problem) -> list[str]:
    """What the user wrote that does not apply, or applies under a name of ours."""
    return [*problem._system.notes, *added_later(problem._known)]


def models_of(problem: Problem) -> dict[str, Model]:
    """The problem's models, by their dotted names."""
    return {name: item for item, name in problem._known.items() if isinstance(item, Model)}


def each_member(problem: Problem, given: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """A mapping's items, with those of the members in place of a family's."""
    found = []
    for key, value in given.items():
        if members := members_of(key, problem._system.names):
            if isinstance(value, np.ndarray) and value.shape[:1] == (len(members),):
                value = dict(zip(members, value, strict=True))
            shares = by_label(list(members), value, str(key)[:40], whole=False)
            found += [(members[labels], share) for labels, share in shares.items()]
        else:
            found.append((key, value))
    return found


def full_name(problem: Problem, key: Key) -> str:
    """The full dotted name of a quantity of the problem."""
    name = name_of(key, problem._known) if isinstance(key, Expression) else str(key)
    return problem._system.names.find(name)
