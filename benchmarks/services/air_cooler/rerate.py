"""An air cooler checked by separate code, on ht, fluids and CoolProp."""

from functools import partial
from math import log
from types import SimpleNamespace

import ht
from fluids.geometry import AirCooledExchanger

from benchmarks.services.air_cooler.arrangement import effectiveness
from benchmarks.services.passages import nozzles, tube_side
from benchmarks.services.properties import balanced
from benchmarks.services.rerate import Side, agreement, balance, design, duty, near, rated

ATMOSPHERE = "0 barg"


def checks(hot, cold, values):
    """Of the design whose JSON `values` are given, for two dicts of `Stream` keywords."""
    x = design(values, ("bays", "rows", "passes", "N_across"))
    air = {"P_in": ATMOSPHERE, "m_dot": f"{values['cold.m_dot']['value']} kg/s"}
    hot, cold, Q = balanced(hot, air | cold)
    bank = _bank(x)
    rating = rerate(x, bank, hot, cold, Q)
    arrangement = partial(effectiveness, rows=x.rows, passes=x.passes)
    return [
        balance(x, hot, cold, Q),
        near("area", x.area, bank.A_bare_tube, 1e-9),
        *agreement(x, rating),
        *duty(x, hot, cold, Q, bank.A_bare_tube, rating, arrangement),
    ]


def rerate(x, bank, hot, cold, Q):
    m_dot = hot.m_dot / x.bays
    tubes = SimpleNamespace(
        d_o=x.d_o, t=(x.d_o - x.d_i) / 2, L=x.L, N=x.rows * x.N_across, passes=x.passes
    )
    rating = rated(
        Side(hot, partial(tube_side, tubes, m_dot), x.d_o / x.d_i),
        Side(cold, partial(_air_side, bank, x.k_fin, cold.m_dot)),
        x.d_o * log(x.d_o / x.d_i) / (2 * x.k_wall),
        Q,
    )
    ends = nozzles(m_dot, [x.tube_nozzle] * 2, (hot.at(0)[1], hot.at(1)[1]))
    return rating._replace(dP_hot=rating.dP_hot + ends)


def _bank(x):
    # From `angle` and `pitch`, fluids does not make an equilateral bank.
    return AirCooledExchanger(
        tube_rows=x.rows,
        tube_passes=x.passes,
        tubes_per_row=x.N_across,
        tube_length=x.L,
        tube_diameter=x.d_o,
        pitch_normal=x.pitch,
        pitch_parallel=x.pitch_along,
        fin_thickness=x.fin_thickness,
        fin_height=x.fin_height,
        fin_density=x.fin_density,
        parallel_bays=x.bays,
        corbels=True,
    )


def _air_side(bank, k_fin, m_dot, rho, cp, mu, k, ratio):
    """Ganguli's coefficient, which ht gives on the bare tubes with the fins' efficiency in it."""

    def of_bank(*names):
        shared = ("A_min", "A_increase", "tube_diameter", "pitch_parallel", "pitch_normal")
        return {name: getattr(bank, name) for name in (*shared, "tube_rows", *names)}

    fins = of_bank("A", "A_fin", "A_tube_showing", "fin_diameter", "fin_thickness", "bare_length")
    h = ht.h_Ganguli_VDI(m=m_dot, rho=rho, Cp=cp, mu=mu, k=k, k_fin=k_fin, **fins)
    dP = ht.dP_ESDU_high_fin(m=m_dot, rho=rho, mu=mu, **of_bank("flow_area_contraction_ratio"))
    return h, dP
