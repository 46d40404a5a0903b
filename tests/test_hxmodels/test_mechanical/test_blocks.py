from math import pi, sqrt

import pyomo.environ as pyo
import pytest

import hxopt as hx
from hxopt.models import AsmeShell, AsmeTubes, Material, Metal, TemaGeometry, TubeVibration
from support import gas, methanol, rated, water

KSI = 6.894757e6
S_SHELL, S_TUBE = 20 * KSI, 13.4 * KSI
E, ALPHA = 196.8e9, 12.22e-6  # Carbon steel, a fifth of the way from 100 to 200 °C.


def mises(a, b, c):
    return sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2)


def vibration(r):
    """Pettigrew's formulas, with damping in per cent, for the methanol cooler's tubes."""
    d, d_i, rho, span = 0.02, 0.016, 750, 2 * r["baffle_spacing"]
    U = r["shell.m_dot"] / rho / (span / 2 * (0.068 + (r["D_bundle"] - d) * 0.2))
    ratio = (0.96 + 0.5 * 1.25) * 1.25
    mass = (
        pi
        / 4
        * (7850 * (d**2 - d_i**2) + 995 * d_i**2 + rho * d**2 * (ratio**2 + 1) / (ratio**2 - 1))
    )
    f = 9.8696 / (2 * pi * span**2) * sqrt(E * pi * (d**4 - d_i**4) / 64 / mass)
    n, light = r["L"] / span, rho * d**2 / mass
    viscous = (
        100
        * pi
        / sqrt(8)
        * light
        * sqrt(2 * 0.34e-3 / rho / (pi * f * d**2))
        * (1 + ratio**-3)
        / (1 - ratio**-2) ** 2
    )
    zeta = (viscous + (n - 1) / n * sqrt(0.01 / span) * (1460 / f * light + 0.5)) / 100
    zeta = min(max(zeta, 0.006), 0.05)
    return {
        "vortex_shedding": f * d / U - 2 / (1.73 * 1.25),
        "buffeting": 0.254e-3
        - sqrt((0.025 * rho * U**2 * d / 2) ** 2 / (4 * pi**5 * f**3 * mass**2 * zeta)),
        "fluidelastic": 0.5 * 3 * f * d * sqrt(2 * pi * zeta * mass / (rho * d**2)) - U,
    }


def pressure(r):
    """The stresses from their principal components, with each pressure acting alone."""
    P_s, P_t, R, a, b = r["P_shell"], r["P_tube"], r["D_shell"] / 2 + 0.003, 0.008, 0.010

    def lame(inside, outside):
        A = (inside * a**2 - outside * b**2) / (b**2 - a**2)
        B = (inside - outside) * b**2 / (b**2 - a**2)
        return A + B, A, A - B  # Hoop, axial and radial, at the bore.

    loads = [lame(P_t, 0), lame(0, P_s)]
    drop = r["U"] * 70 * 0.02 * 0.22314355 / (2 * 50)
    heat = E * ALPHA * drop / (2 * 0.7)
    shell_hoop, tube_hoop = P_s * (R + 0.0045) / 0.009, max(P_s, P_t) * 0.009 / 0.002
    return {
        "shell_stress": S_SHELL - mises(shell_hoop, shell_hoop / 2, 0),
        "shell_mawp": S_SHELL * 0.85 * 0.009 / (R + 0.6 * 0.009) - P_s,
        "tube_hoop": S_TUBE - max(P_t * (a / 0.002 + 0.6), P_s * b / 0.002),
        "tube_longitudinal": S_TUBE - max(P_t * (a / 0.004 - 0.2), -loads[1][1]),
        "tube_thin_wall": S_TUBE - mises(tube_hoop, tube_hoop / 2, 0),
        "tube_thick_wall": S_TUBE - max(mises(*load) for load in loads),
        "tube_thermal": S_TUBE
        - max(mises(h + s, z + s, q) for h, z, q in loads for s in (heat, -heat)),
    }


LONG_SPANS = {"baffle_spacing": "2.4 m", "L": "9.6 m", "N": 50}
TUBES = ["tube_hoop", "tube_longitudinal", "tube_thin_wall", "tube_thick_wall", "tube_thermal"]


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("vortex_shedding", {"baffle_spacing": "1.5 m", "L": "7 m"}),
        ("buffeting", {"baffle_spacing": "2.4 m", "L": "9.6 m", "N": 10, "shell.m_dot": "40 kg/s"}),
        ("fluidelastic", LONG_SPANS),
        ("shell_stress", {"P_shell": "4 MPa"}),
        ("shell_mawp", {"P_shell": "2.5 MPa"}),
        *((name, {side: "60 MPa"}) for name in TUBES for side in ("P_tube", "P_shell")),
    ],
)
def test_each_constraint_can_be_violated_and_matches_a_hand_calculation(cooler, name, load):
    for changes, holds in (({}, True), (load, False)):
        result = hx.rate(cooler.modify(set=changes))
        limit = result.constraints[name]
        assert limit.satisfied is holds
        assert limit.margin == pytest.approx(
            {**vibration(result), **pressure(result)}[name], rel=2e-4
        )


def test_ptb_4_example_e4_3_1():
    flat = [("20 degC", "138 MPa"), ("200 degC", "138 MPa")]
    steel = Material("ours", flat, [("20 degC", "200 GPa")], [("20 degC", "12e-6 1/K")])
    shell = AsmeShell(
        material=steel, D_shell="2286 mm", corrosion="3.175 mm", P_shell="2.455 MPa", E_joint=1
    )
    assert rated(shell).value("t_required", "mm") == pytest.approx(20.6, abs=0.05)


def test_materials_follow_temperature_and_end_with_their_table():
    assert rated(Metal("Type 304", T="250 degF"))["S"] == pytest.approx(15.85 * KSI)
    beyond = rated(AsmeShell(D_shell="1 m", T="500 degC"))
    assert not beyond.constraints["shell_mawp"].satisfied
    assert "outside the range of Metal" in beyond.warnings[0]
    assert not rated(AsmeShell(D_shell="1 m", t_shell="2 mm")).constraints["shell_stress"].satisfied
    with pytest.raises(hx.InputError, match="Did you mean 'SA-179'"):
        Metal("SA179")


def test_frequency_and_critical_velocity_against_the_tema_forms(cooler):
    """The two differences are those that docs/mechanical.md states."""
    r = hx.rate(cooler)
    inch, pound = 0.0254, 0.45359237
    d, span, w = 0.02 / inch, 0.712 / inch, r["vibration.mass"] * 0.3048 / pound
    f = 10.838 * 9.9 / span**2 * sqrt(E / 6894.757 * r["vibration.I"] / inch**4 / w)
    assert r["f_n"] / f == pytest.approx(0.997, abs=1e-3)
    rho = 750 * 0.3048**3 / pound
    decrement = max(3.41 * d / (w * f), 0.012 * d / w * sqrt(rho * 0.34 / f))
    X = 144 * w * decrement / (rho * d**2)
    tema = 8.86 * (1.25 - 0.9) * X ** (0.34 if X < 1 else 0.5) * f * d / 12 * 0.3048
    assert r["v_critical"] / tema == pytest.approx(0.756, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "limit"),
    [({"C_span": 1.5}, "vortex_shedding"), ({"P_shell": "2.8 MPa"}, "shell_mawp")],
)
def test_a_mechanical_limit_drives_the_optimum(cooler, change, limit):
    free, driven = hx.solve(cooler, "ipopt"), hx.solve(cooler.modify(set=change), "ipopt")
    assert driven.status == "locally_optimal"
    assert driven.constraints[limit].active
    assert driven.constraints[limit].shadow_price < 0
    assert driven.objective > 1.001 * free.objective
    dropped = hx.solve(cooler.modify(set=change, drop=["vibration", "asme_shell"]), "ipopt")
    assert dropped.objective == pytest.approx(free.objective)


def test_the_same_blocks_attach_to_the_air_heater():
    heater = hx.models.TubularAirHeater(gas("600 K"), gas("300 K"))
    r = rated(subject_to=[AsmeTubes(heater), TubeVibration(heater, zeta_least=0)])
    assert r["zeta"] == pytest.approx(0.05 * 2 / 3 * sqrt(0.01 / 1.2))
    assert r["sigma_hoop"] == pytest.approx(1e6 * 20 / 1.6)
    assert {"vortex_shedding", "buffeting", "fluidelastic", *TUBES} <= set(r.constraints)


def test_the_same_blocks_attach_to_a_plain_pyomo_model():
    m = pyo.ConcreteModel()
    m.t = pyo.Var(bounds=(0.1, 10), initialize=5, units=pyo.units.mm)
    m.span = pyo.Var(bounds=(0.1, 5), initialize=0.5)
    m.d_o = pyo.Param(initialize=0.02, mutable=True)
    m.wall = pyo.Objective(expr=m.t - 0.01 * m.span)
    hx.attach(m, AsmeTubes, P_tube="10 MPa", dT_wall="0 K")
    flow = {"rho_shell": "750 kg/m**3", "mu_shell": "0.3 mPa*s", "rho_tube": "995 kg/m**3"}
    block = hx.attach(m, TubeVibration, pitch=1.25 * m.d_o, spans=6, v_shell="1 m/s", **flow)
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(m))
    assert m.t.value == pytest.approx(10e6 * 10 / (S_TUBE + 0.4 * 10e6), rel=1e-5)
    assert pyo.value(block.v_critical) == pytest.approx(2 * 1, rel=1e-5)
    with pytest.raises(hx.InputError, match="D_shell must be in m"):
        hx.attach(m, AsmeShell, D_shell=m.d_o * pyo.units.kg)


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({}, set()),
        ({"pitch": "0.9 in"}, {"least_pitch"}),
        ({"baffle_spacing": "1.9 in"}, {"least_spacing", "least_gap"}),
        ({"baffle_spacing": "21 in"}, {"most_spacing"}),
        ({"span": "60.5 in"}, {"unsupported_span"}),
        ({"cut": 0.1}, {"least_cut"}),
        ({"cut": 0.48}, {"most_cut"}),
    ],
)
def test_tema_limits(change, broken):
    sizes = {
        "d_o": "0.75 in",
        "pitch": "1 in",
        "D_shell": "20 in",
        "baffle_spacing": "8 in",
        "span": "59 in",
    }
    result = rated(TemaGeometry(**{**sizes, "cut": 0.25, **change}))
    assert {name for name, limit in result.constraints.items() if not limit.satisfied} == broken


def test_a_mapping_names_its_blocks():
    blocks = {"small": AsmeShell(D_shell="0.5 m"), "large": AsmeShell(D_shell="3 m")}
    limits = hx.rate(hx.Problem(subject_to=blocks)).constraints
    assert limits["small.shell_mawp"].satisfied
    assert not limits["large.shell_mawp"].satisfied


def test_two_blocks_with_different_shell_pressures_say_so():
    def warnings(**tubes):
        cooler = hx.models.ShellAndTube(methanol(), water())
        result = rated(AsmeShell(cooler, P_shell="25 bar"), AsmeTubes(cooler, **tubes))
        return [text for text in result.warnings if "P_shell" in text]

    assert "asme_shell.P_shell is 2.5 MPa, asme_tubes.P_shell is 1 MPa" in warnings()[0]
    assert warnings(P_shell="2.5 MPa") == []
