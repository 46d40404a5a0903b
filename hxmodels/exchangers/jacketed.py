"""A shell with tubes inside it and a jacket round it: three streams, solved exactly.

Along the shell, the stream in it (s), the mean of the tube passes that run with it (f), the mean of
those that run against it (k) and the jacket (j) obey linear equations. So the differences
u = (s - f, s - k, s - j) obey u' = M u, and their integrals over the length are phi(M) u(0), with
phi(M) = (exp(M) - 1)/M. The three conditions at the ends then settle u(0).

M's eigenvalues coincide at ordinary operating points, such as equal capacity rates. So phi(M) is
not built from them, but as a quadratic in M (Cayley-Hamilton), by a series and repeated doubling.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language import Family, Model, Operand, derived, exp, given, maximum, valid
from hxmodels.language.rules import keep_formula

MOST_UNITS = 15
"""Beyond this many transfer units in a tube pass or the jacket, rounding spoils the solution."""

_DOUBLINGS = 9
_SERIES = 6

Vector = Sequence[Any]


def _dot(a: Vector, b: Vector) -> Any:
    return sum(x * y for x, y in zip(a, b, strict=True))


def _cross(a: Vector, b: Vector) -> list[Any]:
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def _keep(family: Family, row: Sequence[int], values: Vector, unit: str = "") -> list[Any]:
    """Name each value, so that no formula grows large."""
    for i, value in enumerate(values, 1):
        family[*row, i] = derived(value, unit, "A step of the exact solution")
    return [family[*row, i] for i in range(1, len(values) + 1)]


class _Profile(Model):
    """The integrals of the three temperature differences. Its quantities are only working."""

    def define(m, M: Sequence[Vector]) -> None:
        m.M, m.series, m.once, m.twice, m.phi, m.integral, m.end = (
            Family(spelt=name + "_{}_{}")
            for name in ("M", "series", "once", "twice", "phi", "integral", "end")
        )
        m.cube, m.u, m.mean = (Family(spelt=name + "_{}") for name in ("cube", "u", "mean"))
        rows = [_keep(m.M, [i], row) for i, row in enumerate(M, 1)]
        minors = sum(
            rows[i][i] * rows[j][j] - rows[i][j] * rows[j][i] for i, j in ((0, 1), (0, 2), (1, 2))
        )
        trace = sum(rows[i][i] for i in range(3))
        _keep(m.cube, [], [_dot(rows[0], _cross(rows[1], rows[2])), -minors, trace])
        step = 0.5**_DOUBLINGS
        phi: Vector = [step**_SERIES / factorial(_SERIES + 1), 0, 0]
        for k in reversed(range(_SERIES)):
            shifted = m._times_M(phi)
            phi = _keep(m.series, [k], [shifted[0] + step**k / factorial(k + 1), *shifted[1:]])
        for k in range(_DOUBLINGS):  # phi(2 X) = phi(X) + X phi(X)**2/2
            once = _keep(m.once, [k], m._times_M(phi))
            twice = _keep(m.twice, [k], m._times_M(once))
            square = [
                _dot(phi, column) for column in zip(once, twice, m._times_M(twice), strict=True)
            ]
            phi = _keep(
                m.phi, [k], [p + step * 2**k / 2 * s for p, s in zip(phi, square, strict=True)]
            )
        columns = list(zip(*rows, strict=True))
        m._integrals = [
            _keep(
                m.integral,
                [i + 1],
                [
                    phi[0] * int(i == j) + phi[1] * row[j] + phi[2] * _dot(row, columns[j])
                    for j in range(3)
                ],
            )
            for i, row in enumerate(rows)
        ]

    def _times_M(m, c: Vector) -> list[Any]:
        return [c[2] * m.cube[1], c[0] + c[2] * m.cube[2], c[1] + c[2] * m.cube[3]]

    def integrals(m) -> list[Vector]:
        """The rows of phi(M)."""
        return list(m._integrals)

    def settle(m, rows: Sequence[Vector], values: Vector) -> list[Any]:
        """The integrals of u, where each row times u(0) is its value (Cramer's rule)."""
        a, b, c = (_keep(m.end, [i], row) for i, row in enumerate(rows, 1))
        inverse = [_cross(b, c), _cross(c, a), _cross(a, b)]
        m.determinant = derived(_dot(a, inverse[0]), "", "A step of the exact solution")
        start = _keep(
            m.u,
            [],
            [_dot(values, column) / m.determinant for column in zip(*inverse, strict=True)],
            "K",
        )
        return _keep(m.mean, [], [_dot(row, start) for row in m._integrals], "K")


class JacketedExchanger(Model):
    """One shell pass, between tubes and a jacket that runs against it. It rates, and can be fitted.

    The first of several tube passes runs with the shell stream. Without a jacket, this is the exact
    solution of an ordinary exchanger.
    """

    source = "The arrangement of Sánchez Escalona and Góngora Leyva (2018); the solution is our own"
    summary = "Q T_shell_out T_tube_out"

    def define(m, passes: int = 4, parallel: bool = False, jacket: bool = True) -> None:
        """`passes` is 1 or an even number. A single pass is counterflow, unless `parallel`."""
        if not isinstance(passes, int) or not (
            passes == 1 or (0 < passes <= 16 and passes % 2 == 0)
        ):
            raise InputError(f"passes is {passes!r}, but it must be 1 or an even number up to 16.")
        m.C_shell = given("W/K", "Heat capacity rate in the shell")
        m.T_shell_in = given("degC", "Inlet temperature of the shell")
        p, a = m._side("tube")
        q, b = m._side("jacket") if jacket else (0, 0)
        a /= passes
        share = 0.5 if passes > 1 else float(parallel)
        cooling = [p * share, p * (1 - share), q]  # s' = -cooling . u
        m.profile = _Profile(
            [
                [-c + rate * int(i == j) for j, c in enumerate(cooling)]
                for i, rate in enumerate((-a, a, b))
            ]
        )
        F, K, J = m.profile.integrals()

        # Each row gives a temperature, less that at which the shell stream enters, from u(0).
        f_0, k_0 = (-1, 0, 0), (0, -1, 0)
        f_1 = [start + a * x for start, x in zip(f_0, F, strict=True)]
        k_1 = [start - a * x for start, x in zip(k_0, K, strict=True)]
        j_1 = [start - b * x for start, x in zip((0, 0, -1), J, strict=True)]
        inlet = m.T_tube_in - m.T_shell_in
        rows, values = [f_0, k_1], [inlet, inlet]
        if passes > 1:
            # At the far end each pass turns into the next. At the near end all but the first start
            # where the one before ended, and two passes damp a difference by exp(-2 a).
            damping, pairs = exp(-2 * a), passes // 2
            S = sum((pairs - 1 - i) * damping**i for i in range(pairs - 1)) / pairs
            rows = [(-1 - S * damping, S, 0), [x - y for x, y in zip(f_1, k_1, strict=True)]]
            values = [(1 + S * damping - S) * inlet, 0]
        f, k, j = m.profile.settle(
            [*rows, j_1], [*values, m.T_jacket_in - m.T_shell_in if jacket else 0]
        )

        m.Q_tube = derived(
            m.U_tube * m.area_tube * (share * f + (1 - share) * k), "kW", "Heat to the tubes"
        )
        m.T_tube_out = derived(
            m.T_tube_in + m.Q_tube / m.C_tube, "degC", "Outlet temperature of the tubes"
        )
        if jacket:
            m.Q_jacket = derived(m.U_jacket * m.area_jacket * j, "kW", "Heat to the jacket")
            m.T_jacket_out = derived(
                m.T_jacket_in + m.Q_jacket / m.C_jacket, "degC", "Outlet temperature of the jacket"
            )
        m.Q = derived(m.Q_tube + (m.Q_jacket if jacket else 0), "kW", "Heat from the shell")
        m.T_shell_out = derived(
            m.T_shell_in - m.Q / m.C_shell, "degC", "Outlet temperature of the shell"
        )
        results = "Q T_shell_out Q_tube T_tube_out" + " Q_jacket T_jacket_out" * jacket
        keep_formula(m, results, "Give the coefficients, or solve for one of them")
        m.units = derived(
            maximum(a, b, (p + q) / 4), "", "Transfer units, as they bear on the accuracy"
        )
        m.units_range = valid(m.units, upper=MOST_UNITS)

    def _side(m, side: str) -> tuple[Operand, Operand]:
        """Declare a coolant. Returns its transfer units for the shell stream and for itself."""
        for key, unit, meaning in (
            (f"C_{side}", "W/K", "Heat capacity rate"),
            (f"T_{side}_in", "degC", "Inlet temperature"),
            (f"U_{side}", "W/(m**2*K)", "Overall coefficient"),
            (f"area_{side}", "m**2", "Area"),
        ):
            setattr(m, key, given(unit, f"{meaning}, {side} side"))
        UA = getattr(m, f"U_{side}") * getattr(m, f"area_{side}")
        return UA / m.C_shell, UA / getattr(m, f"C_{side}")
