"""A shell's bore, its bundle and its tube count. Whichever are given, the others follow."""

from __future__ import annotations

import math
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxmodels.exchangers.bundle import lattice
from hxmodels.exchangers.bundle.counts import bundle_for, exact_count, most_tubes, smooth_count
from hxmodels.exchangers.bundle.heads import HEADS, clearance, clearance_around
from hxmodels.exchangers.generic.overrides import is_given, reconcile, settled, shown
from hxmodels.language import (
    Model,
    Operand,
    derived,
    floor,
    given,
    integer,
    limit,
    param,
    smooth_min,
)
from hxmodels.language.quantity import Choice
from hxmodels.language.rules import expect, keep_formula, warning

_COUNTS = ("smooth", "exact", "sinnott")
_BORE, _TUBES = "Inner diameter of the shell", "Tubes in each shell"
_CLEARANCE = "Shell diameter less bundle diameter"
_CROWDED = "In {here} the {N} tubes are crowded: beside the usual pass lanes, about {N_room} fit."
_EMPTY = "In {here} a bundle of {D_bundle} has no room for tubes of {d_o} in {passes} passes."


def declare_diameters(m: Model, D_shell: Operand, count: str | None, head: Any) -> None:
    """Declare `N`, `D_bundle`, `D_shell` and `clearance`, on a model that has its tubes' layout."""
    if count is None:
        count = "sinnott" if is_given(m, "K_count", "n_count") else "smooth"
    if count not in _COUNTS:
        raise unknown_name("tube count", str(count), _COUNTS)
    has_size = D_shell is not None or is_given(m, "D_bundle")
    if count == "exact" and (is_given(m, "N") or not has_size):
        raise InputError("count='exact' finds N, so it needs D_shell or D_bundle, and takes no N.")
    _power_law(m, count)
    u_tube = _head(m, head)
    m.clearance = param("68 mm", _CLEARANCE)
    if D_shell is not None:
        m.D_shell = given("m", _BORE, default=D_shell)
    if has_size:
        _within_size(m, count, u_tube, D_shell is not None)
    else:
        m.N = integer(100, 2000, _TUBES, default=918)
        m.D_bundle = derived(_bundle(m, count, u_tube), "m", "Bundle diameter")
        keep_formula(m, "D_bundle", "Set N, or give D_bundle when the model is made")
    if D_shell is None:
        if head is not None and not is_given(m, "clearance"):
            m.clearance.assign(clearance_around(m.head, m.D_bundle), "clearance")
        m.D_shell = derived(m.D_bundle + m.clearance, "m", _BORE)
        keep_formula(m, "D_shell", "Set N or clearance, or give D_shell when the model is made")


def _power_law(m: Model, count: str) -> None:
    K, n = (
        m.triangular * triangle + (1 - m.triangular) * square
        for triangle, square in (
            (m.passes.K_triangle, m.passes.K_square),
            (m.passes.n_triangle, m.passes.n_square),
        )
    )
    m.K_count = derived(K, "", "Factor of Sinnott's tube count")
    m.n_count = derived(n, "", "Exponent of Sinnott's tube count")
    if count != "sinnott":
        keep_formula(m, "K_count n_count", "Only count='sinnott' uses it")


def _head(m: Model, head: Any) -> Any:
    """Declare it, if there is one. Returns 1 for U-tubes."""
    if head is None:
        return 0
    m.head = head if isinstance(head, Choice) else param(head, "Rear head", table=HEADS)
    if settled(m, m.head.u_tube - m.passes.even) > 0:
        raise InputError("head is 'u-tube' and passes is 1, but U-tubes make two passes or more.")
    m.two_legs = limit(m.passes.even >= m.head.u_tube, "U-tubes make an even number of passes")
    return m.head.u_tube


def _cell(m: Model) -> Any:
    """Sinnott's counts are for a pitch of 1.25 d_o, and scale with the pitch."""
    return m.pitch / 1.25


def _bundle(m: Model, count: str, u_tube: Any) -> Any:
    if count == "sinnott":
        return _cell(m) * (m.N / m.K_count) ** (1 / m.n_count)
    return bundle_for(m.N, m.d_o, m.pitch, m.layout, m.passes, u_tube)


def _tubes(m: Model, count: str, u_tube: Any) -> Any:
    if count == "sinnott":
        return floor(m.K_count * (m.D_bundle / _cell(m)) ** m.n_count)
    counter = exact_count if count == "exact" else smooth_count
    return counter(m.D_bundle, m.d_o, m.pitch, m.layout, m.passes, u_tube=u_tube)


def _within_size(m: Model, count: str, u_tube: Any, has_bore: bool) -> None:
    if has_bore:
        if hasattr(m, "head") and not is_given(m, "clearance"):
            m.clearance.assign(clearance(m.head, m.D_shell), "clearance")
        m.D_bundle = derived(inside := m.D_shell - m.clearance, "m", "Bundle diameter")
        reconcile(m, "D_bundle", inside, "clearance", m.D_shell - m.D_bundle)
    else:
        m.D_bundle = given("m", "Bundle diameter")
    if is_given(m, "N"):
        m.N = given("", _TUBES, within=(0, None))
        _fit(m, count, u_tube)
        return
    m.N = derived(_tubes(m, count, u_tube), "", _TUBES)
    keep_formula(m, "N", "Give N when the model is made")
    m.tubes_fit = limit(m.N >= m.passes, "There is room for a tube in each pass")
    m.N_range = expect(m.N, 1, None, _EMPTY, fatal=True)


def _fit(m: Model, count: str, u_tube: Any) -> None:
    """A count from a drawing stands, unless no drawing could have it."""
    is_bounded = is_given(m, "D_bundle", "clearance")
    room = "D_bundle" if is_bounded else "D_shell"
    most = most_tubes(getattr(m, room), m.d_o, m.pitch, m.layout)
    if settled(m, m.N) > (bound := settled(m, most)):
        sizes = (m.D_bundle, m.d_o, m.pitch, m.layout, m.passes, math.inf, u_tube)
        design = [x if isinstance(x, float) else settled(m, x) for x in sizes]
        usual = ""
        if not any(map(math.isnan, design)):
            beside = shown(m, "passes", *["clearance"] * hasattr(m, "D_shell"))
            usual = f" With {beside}, {lattice.count(*design):.0f} fit."
        raise InputError(
            f"{type(m).__name__}: {shown(m, 'N')} tubes cannot fit "
            f"{shown(m, room, 'd_o', 'pitch', 'layout')}.{usual} No drawing could have more than "
            f"{bound:.0f}."
        )
    m.tubes_fit = limit(m.N <= most, "The tubes fit")
    # With a head or a clearance the bundle is known. Else the tubes may fill the bore.
    is_known = is_bounded or hasattr(m, "head")
    widest = m.D_bundle if is_known else m.D_shell
    usual = smooth_count(widest, m.d_o, m.pitch, m.layout, m.passes, u_tube=u_tube)
    m.N_room = derived(usual, "", "Tubes that there is room for, beside the usual lanes")
    m.crowding = derived(m.N / m.N_room, "", "For a warning")
    m.crowding_range = warning(m.crowding, None, 1.2 if is_known else 1, _CROWDED)
    if not is_known:
        # With nothing said of the clearance, the bundle is as large as its tubes need.
        largest = m.D_shell - HEADS["fixed"]["gap"]
        needed = smooth_min(_bundle(m, count, u_tube), largest, "1 mm")
        m.clearance.assign(m.D_shell - needed, "clearance")
        keep_formula(m, "clearance", "It follows from N and D_shell, unless the model is given it")
