"""What a rig makes the monitor assume, and what it leaves unchecked."""

from __future__ import annotations

from collections.abc import Iterator

from hxopt._monitor.rig.schema import RigFile
from hxopt._monitor.rig.sides import Side


def notes_on(file: RigFile, sides: list[Side]) -> Iterator[str]:
    uses_pressure = any(side.pressure for side in sides)
    assumed = [
        f"{key} {value}"
        for key, value in file.precision
        if key not in file.precision.model_fields_set and (key != "pressure" or uses_pressure)
    ]
    if assumed:
        yield (
            f"The instruments' standard deviations are assumed: {', '.join(assumed)}. Give them "
            "under [precision]."
        )
    for side in sides:
        if side.saturated:
            how = " that its pressure gives" * side.by_pressure
            yield (
                f"The stream in the {side.name} is taken to be "
                f"{side.table.phase or 'condensing or boiling'} at the one temperature{how}. "
                "Superheat, subcooling and inert gas cannot be seen, and count as part of U."
            )
        if side.by_pressure and (fixed := side.pressure) and fixed.unit and not fixed.unit.datum:
            yield (
                f"The pressure {fixed.text} in the {side.name} is taken as absolute. If it is "
                "gauge, write a unit such as barg or psig."
            )
        if side.fluid.lower() == "steam" and "outlet" in side.lacks and not side.table.phase:
            yield (
                f"The steam in the {side.name} has a flow, and is taken to stay a vapour. If it "
                'condenses, add phase = "condensing".'
            )
        for key in side.lacks:
            yield (
                f"With no {key} for the {side.name}, its heat is taken from the heat balance, "
                "which can no longer be cross-checked: a faulty meter or thermometer, or a heat "
                "loss, goes into U unseen, and no reading is reconciled."
                + f" The flow that follows is in {side.name}.flow."
                * side.reports_flow
            )
    if held := [
        f"{g.name.removesuffix(' (constant)')} {g.text}"
        for side in sides
        for g in side.gauges
        if g.value is not None
    ]:
        check = "nothing" if any(side.lacks for side in sides) else "only the heat balance"
        yield (
            f"Taken as constant, with the precision of a reading: {', '.join(held)}. A real change "
            f"would look like fouling or a cleaning, and {check} can cross-check that."
        )
    outlets = [gauge.name for side in sides for gauge in side.outlets]
    if twice := sorted({name for name in outlets if outlets.count(name) > 1}):
        yield f"The one column '{twice[0]}' is taken for two outlets. Check that this is meant."
    if not file.time:
        yield (
            "The rig names no time column, so each row stands alone: cleanings, dips and fouling "
            "cannot be found, and no row is cross-checked against its neighbours."
        )
