"""The limits that keep a component physical, whatever a problem varies."""

from __future__ import annotations

from hxmodels.language import Model, limit


def keep_within(m: Model, name: str, lower: float, upper: float | None = None) -> None:
    """A share that is given as a variable or a formula was never checked against its range."""
    quantity = getattr(m, name)
    if quantity.owner is m and quantity.definition is None:
        return
    setattr(m, f"{name}_least", limit(quantity >= lower, f"{name} has a meaning"))
    if upper is not None:
        setattr(m, f"{name}_most", limit(quantity <= upper, f"{name} has a meaning"))
