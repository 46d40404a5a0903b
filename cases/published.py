"""A figure from the literature, and how to compute ours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Figure:
    """`quantity` as published for a design of `case`, and the cause of any deviation from it."""

    case: str
    design: str
    """The design's name. "optimum" is solved for; any other is rated."""
    quantity: str
    published: str
    cause: str = ""
    set: Mapping[str, Any] = field(default_factory=dict)
