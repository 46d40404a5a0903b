"""The rear heads, and the room that each needs between the bundle and the shell."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Operand

HEADS = {
    "fixed": {"fixed": 1, "u_tube": 0, "floating": 0, "gap": "8 mm", "growth": 0.010},
    "u-tube": {"fixed": 0, "u_tube": 1, "floating": 0, "gap": "8 mm", "growth": 0.010},
    "split-ring": {"fixed": 0, "u_tube": 0, "floating": 1, "gap": "44.4 mm", "growth": 0.0278},
    "pull-through": {"fixed": 0, "u_tube": 0, "floating": 1, "gap": "85.7 mm", "growth": 0.0094},
}
"""A table for `choice`. The bore exceeds the bundle by gap + growth D_bundle.

These are straight fits to Sinnott and Towler's chart, which covers bundles of 0.2 to 1.2 m.
"""


def clearance_around(head: Any, D_bundle: Operand) -> Any:
    """The bore less the bundle's diameter, for a given bundle. `head` is a choice of HEADS."""
    return head.gap + head.growth * D_bundle


def clearance(head: Any, D_shell: Operand) -> Any:
    """The bore less the bundle's diameter, for a given bore. `head` is a choice of HEADS."""
    return clearance_around(head, D_shell) / (1 + head.growth)
