"""Makes the data that come with the package afresh: the ideal gases' polynomials, and water."""

from __future__ import annotations

import json

import numpy as np

from hxmodels.fluids.fitted.cache import WATER
from hxmodels.fluids.fitted.pure import fit_pure
from hxmodels.fluids.fitted.reference import load_coolprop, source


def species(name: str) -> dict[str, list[float]]:
    """Polynomials in T/1000 K: the ideal gas's heat capacity, viscosity and conductivity."""

    def polynomial(code: str, lowest: float) -> list[float]:
        T = np.linspace(lowest, 2000, 80)
        values = load_coolprop().PropsSI(code, "T", T, "Dmass", 1e-6, name)
        found = np.polynomial.polynomial.polyfit(T / 1000, values, 5, w=1 / values)
        return [float(f"{c:.12g}") for c in found]

    return {
        "cp": polynomial("Cp0mass", 280),
        "mu": polynomial("V", 200),
        "k": polynomial("L", 200),
    }


if __name__ == "__main__":
    gases = {name: species(name) for name in ("N2", "O2", "Ar", "CO2", "H2O")}
    data = {"source": f"Fitted by hxmodels.fluids.fitted to {source()}", "gases": gases}
    WATER.parent.with_name("coefficients.json").write_text(json.dumps(data, indent=1) + "\n")
    WATER.write_text(fit_pure("Water").to_text())
