"""One stream of a rig: whether it changes phase, and what is known of it."""

from __future__ import annotations

from dataclasses import dataclass

from hxmodels.errors import InputError
from hxopt._files import toml
from hxopt._monitor.rig.gauges import Gauge, Precision, gauge, positive, precision
from hxopt._monitor.rig.schema import RigFile, StreamTable

_UNITS = {
    "cp": "J/(kg*K)",
    "density": "kg/m**3",
    "area": "m**2",
    "bore": "m",
    "viscosity": "Pa*s",
    "latent_heat": "J/kg",
    "molar_mass": "kg/mol",
}
_SAY_PHASE = 'If it condenses or boils, add phase = "condensing" or "boiling".'


@dataclass(frozen=True)
class Side:
    """Numbers are SI."""

    name: str
    table: StreamTable
    saturated: bool
    """Whether it condenses or boils, and so keeps the temperature of its inlet."""
    flow: Gauge | None
    inlet: Gauge
    outlets: list[Gauge]
    pressure: Gauge | None
    numbers: dict[str, float]
    flow_precision: Precision

    @property
    def fluid(self) -> str:
        return (self.table.fluid or "").strip()

    @property
    def by_pressure(self) -> bool:
        """Whether its temperature is worked out from its pressure."""
        return self.inlet.kind == "saturation"

    @property
    def gauges(self) -> list[Gauge]:
        return [g for g in (self.flow, self.inlet, *self.outlets, self.pressure) if g]

    @property
    def lacks(self) -> list[str]:
        """The keys without which its own readings do not give its heat."""
        known = {"flow": self.flow, "outlet": self.outlets or self.saturated}
        return [key for key, given in known.items() if not given]

    @property
    def reports_flow(self) -> bool:
        """Whether the heat balance gives its flow."""
        has_heat = not self.saturated or self.fluid or "latent_heat" in self.numbers
        return not self.flow and bool(has_heat)


def _is_saturated(table: StreamTable) -> bool:
    if table.phase:
        return table.phase != "single"
    if table.latent_heat or (table.temperature and not table.cp):
        return True
    is_steam = (table.fluid or "").strip().lower() == "steam"
    if table.flow or table.cp:
        return is_steam and bool(table.pressure) and not (table.inlet or table.outlet)
    if table.outlet and table.outlet != table.inlet:
        if is_steam:
            raise InputError(
                "this steam has an outlet and no flow. If it condenses, remove outlet. If it stays "
                'a vapour, add flow, or phase = "single".'
            )
        return False
    if table.inlet:
        return is_steam or not table.fluid or table.outlet == table.inlet
    return bool(table.fluid and table.pressure)


def _check_saturated(table: StreamTable) -> None:
    temperature = table.temperature or table.inlet
    if table.temperature and table.inlet:
        raise InputError("it has one temperature, so give temperature or inlet, and not both.")
    unused = [key for key in ("cp", "count", "bore", "viscosity") if getattr(table, key, None)]
    if unused := unused + ["outlet"] * (table.outlet not in (None, temperature)):
        raise InputError(
            "a side that condenses or boils is taken at one temperature, with its latent heat "
            f"alone. Remove {' and '.join(unused)}."
        )
    if not (temperature or table.pressure):
        raise InputError("it condenses or boils, so give its temperature, or pressure and fluid.")
    if table.pressure and not table.fluid:
        raise InputError("its pressure gives its temperature only with its fluid. Add fluid.")
    if table.flow and not (table.fluid or table.latent_heat):
        raise InputError("its flow gives its heat only with latent_heat or fluid. Add one.")


def _check_sensible(table: StreamTable) -> None:
    if table.temperature or table.latent_heat:
        key = "temperature" if table.temperature else "latent_heat"
        raise InputError(
            f"{key} is for a side that condenses or boils, which has no cp and is not of a single "
            "phase. Any other has an inlet and an outlet."
        )
    if not table.inlet:
        raise InputError(f"the key inlet is missing. {_SAY_PHASE}")
    if not (table.flow or table.outlet):
        raise InputError(f"it has no flow and no outlet. Add flow, outlet or both. {_SAY_PHASE}")
    if (table.cp is None) == (table.fluid is None):
        raise InputError("give either cp or fluid.")


def _share(amount: float | str) -> float:
    if (share := positive(str(amount), "", "the share")) > 1:
        advice = f" If you mean {share:g} %, write '{share:g} %'." * (share <= 100)
        raise InputError(
            f"it is {amount}, but a share is at most 1.{advice * ('%' not in str(amount))}"
        )
    return share


def read_side(name: str, table: StreamTable, file: RigFile, source: str, columns: set[str]) -> Side:
    """`columns` are names that are not to be taken for amounts."""

    def read(key: str, kind: str, text: str, label: str = "") -> Gauge:
        with toml.at(source, name, key):
            if text in columns:
                return Gauge(text, kind, text)
            return gauge(text, kind, f"{name} {key}{label}")

    numbers = {"pressure": 101325.0}
    for key, unit in _UNITS.items():
        if (amount := getattr(table, key, None)) is not None:
            with toml.at(source, name, key):
                numbers[key] = positive(amount, unit, key)
    with toml.at(source, name, "share"):
        numbers["share"] = _share(table.share)
    own = table.flow_precision
    with toml.at(source, *(("precision", "flow") if own is None else (name, "flow_precision"))):
        meter = precision(file.precision.flow if own is None else own, "flow")
    with toml.at(source, name):
        saturated = _is_saturated(table)
        (_check_saturated if saturated else _check_sensible)(table)
        if not table.flow and (of_meter := table.model_fields_set & {"share", "flow_precision"}):
            raise InputError(f"{min(of_meter)} is that of a meter, and the key flow is missing.")
    flow = read("flow", "flow", table.flow) if table.flow else None
    pressure = read("pressure", "pressure", table.pressure) if table.pressure else None
    if text := table.temperature or table.inlet:
        inlet = read("temperature" if saturated else "inlet", "temperature", text)
    else:
        inlet = Gauge(f"{name} saturation temperature", "saturation", "")
    if saturated:
        return Side(name, table, True, flow, inlet, [], pressure, numbers, meter)
    if table.pressure:
        with toml.at(source, name, "pressure"):
            if pressure and pressure.value is None and not pressure.doubt:
                raise InputError(
                    f"'{table.pressure}' is not an amount such as '3 bar'. Only a side that "
                    f"condenses or boils has a column of pressures. {_SAY_PHASE}"
                )
            numbers["pressure"] = positive(table.pressure, "Pa", "pressure")
    texts = [table.outlet] if isinstance(table.outlet, str) else table.outlet or []
    outlets = [
        read("outlet", "temperature", text, f" {i}" * (len(texts) > 1))
        for i, text in enumerate(texts, 1)
    ]
    return Side(name, table, False, flow, inlet, outlets, None, numbers, meter)
