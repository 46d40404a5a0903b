"""What a type of exchanger must declare, and the slips that would give a wrong answer unseen."""

from __future__ import annotations

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.errors import InputError, listing
from hxmodels.exchangers.generic.overrides import inputs_of, is_given
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.exchangers.zones.stations import SIDES
from hxmodels.language import Quantity, derived
from hxmodels.language.record import record_of
from hxmodels.language.rules import expect, warning

OF_A_SIDE = ("h_{}", "dP_{}", "v_{}")
_HOOKS = ("surface", "arrangement", "offer", "in_tubes")
_CLEAN = "In {here} U does not count the fouling of the # stream."
_ABOVE_FILM = (
    "In {here} U is greater than h_#. Give each film on the area that U is based on, or the wall's "
    "temperature will be wrong."
)


def check_class(cls: Any) -> None:
    title = cls.__name__
    for key in vars(cls).keys() - {*_HOOKS}:
        for hook in get_close_matches(key.lower(), _HOOKS, cutoff=0.92):
            raise InputError(f"{title} has {key}, which does nothing. Did you mean {hook}?")
    if isinstance(cls.arrangement, str):
        effectiveness(1.0, 0.5, cls.arrangement)  # It refuses an unknown name.
    if cls.in_tubes not in ("hot", "cold"):
        raise InputError(f"{title}.in_tubes is {cls.in_tubes!r}, but it must be 'hot' or 'cold'.")
    if not isinstance(cls.sheet, Mapping) or not all(
        isinstance(rows, Mapping) for rows in cls.sheet.values()
    ):
        raise InputError(f'{title}.sheet must be like {{"Heading": {{"name": "Label"}}}}.')
    for key in ("kind", "summary", "remarks"):
        if not isinstance(getattr(cls, key), str):
            raise InputError(f"{title}.{key} must be text.")


def link_sides(m: Any) -> dict[str, Quantity]:
    """Give each side's quantities the names that blocks read. Returns those to copy back."""

    def has(key: str) -> bool:
        return isinstance(getattr(m, key, None), Quantity)

    copied, lacking = {}, [key for key in ("area", "U") if not has(key)]
    for side, word in m._words.items():
        for pattern in OF_A_SIDE:
            own, shared = pattern.format(word), pattern.format(side)
            if has(own) and not has(shared):
                setattr(m, shared, getattr(m, own))
            elif has(shared) and not has(own):
                copied[own] = getattr(m, shared)
            elif not has(own) and (pattern != "v_{}" or hasattr(m, own)):
                lacking.append(own)
    if lacking:
        raise InputError(
            f"The surface of {type(m).__name__} must declare {listing(lacking)}, with hx.derived "
            "or hx.param."
        )
    return copied


def check_surface(m: Any) -> None:
    title, used = type(m).__name__, inputs_of(m.U)
    for wall in (x for x in record_of(m).members.values() if isinstance(x, TubeWall)):
        if wall.h_tube is m.h_shell and wall.fouling_tube is m.tubes.fouling:
            word = m._words["shell"]
            raise InputError(
                f'{title} has the {word} stream in its tubes, so give it in_tubes = "{word}".'
            )
    for side, name in SIDES.items():
        stream, word = getattr(m, name), m._words[side]
        is_idle = getattr(m, f"phi_{side}") not in used and not record_of(m).given
        if is_idle and stream.wall_viscosity() is not None:
            raise InputError(f"{title} does not use phi_{word}, so its stream takes no mu_wall.")
        if stream.fouling not in used and not is_given(m, "U"):
            setattr(m, f"{word}_fouling", own := derived(stream.fouling, "m**2*K/W", "Fouling"))
            setattr(m, f"{word}_fouling_range", warning(own, None, 0, _CLEAN.replace("#", word)))
        if m._may_be_given is None:
            share = derived(m.U / getattr(m, f"h_{side}"), "", "U over the film coefficient")
            setattr(m, f"{word}_share", share)
            setattr(
                m, f"{word}_share_range", warning(share, None, 1, _ABOVE_FILM.replace("#", word))
            )
            drop = expect(getattr(m, f"dP_{side}"), 0, None, "a drop is never negative", fatal=True)
            setattr(m, f"dP_{word}_range", drop)
