"""Spellings from data sheets and textbooks, against factors that are worked out here by hand."""

import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hxopt as hx
from formulations.problems.problem import system_of
from hxmodels.language.units import declared_unit, parse_unit, read_amount, split_amount
from support import built_in, cli_json, model

IN, LB, G, H, ATM, R = 0.0254, 0.45359237, 9.80665, 3600, 101325, 8.314462618
FT, GAL, F, PSI, KCAL = 12 * IN, 231 * IN**3, 5 / 9, LB * G / IN**2, 4184
BTU = 1055.056  # ISO 31-4.

# For each SI unit: the value of one of each spelling.
ONES = {
    "m": {
        IN: "in|in.|inch|INCHES|\"|IN", FT: "ft|FT|feet|'", 1e-3: "mm|MM", 1e-6: "µm|micron",
        IN / 1000: "mil", 1: "M|metres",
    },
    "m**2": {1: "m2|m²|M2|sq m|m^2", FT**2: "ft2|sq ft|sq. ft.|SQFT|ft²", IN**2: "sq.in.|in2"},
    "kg/s": {
        LB / H: "lb/h|lb/hr|lbm/h|LB/HR|lbs/hr|pph|#/hr|lb per hour|lb h-1",
        1000 * LB / H: "klb/h|KLB/HR|kpph|1000 lb/h|10^3 lb/hr", 1e6 * LB / H: "MMlb/h",
        1 / H: "kg/h|KG/HR|Kg/hr|kg·h⁻¹|KG_PER_H", 1000 / H: "t/h|T/H|tph|tonne/hr|te/h",
        1000 / 86400: "TPD|MTPD", 1: "KG/S|kg/sec|kg s^-1",
    },
    "m**3/s": {
        GAL / 60: "gpm|GPM|USgpm|US gal/min|GAL/MIN", 4.54609e-3 / 60: "IGPM", GAL / H: "gph",
        1e-3 / 60: "LPM|l/min|L/MIN", 1e-3: "lps|L/S", 1 / H: "m3/h|M3/HR|m³/h|CMH|cu m/hr",
        FT**3 / 60: "cfm|ACFM|ft3/min|cu ft/min", FT**3: "cfs", 42 * GAL / 86400: "BPD|b/d",
        1e6 * GAL / 86400: "MGD",
    },
    "mol/s": {
        ATM / (R * 273.15) / H: "Nm3/h|Nm³/h|NM3/HR|nm3/h|m3(n)/h", 1000 / H: "kgmol/h|kg-mole/hr",
        1000 * LB / H: "lbmol/hr|lb-mol/h",
    },
    "W": {
        BTU / H: "Btu/h|BTU/HR|Btu/hr|Btuh|B.t.u./hr", 1e3 * BTU / H: "MBH|kBtu/h",
        1e6 * BTU / H: "MMBtu/h|MMBTU/HR|MM Btu/hr|mmBtu/h|10^6 Btu/hr", KCAL / H: "kcal/h|KCAL/HR",
        1e6 * KCAL / H: "Gcal/h|MMkcal/hr", 1e3: "KW|kw", 1e6: "MW|MWth",
        550 * FT * LB * G: "hp|HP|bhp",
        12000 * BTU / H: "TR|RT|tons of refrigeration",
    },
    "Pa": {
        PSI: "psi|PSI|psia|PSIA|psid|lb/in2|lbf/sq in", 1e5: "bar|BAR|bara|bar(a)|bar abs",
        1e3: "KPA|kPa(a)|kpa", 1e6: "MPA|N/mm2", 100: "MBAR", G * 1e4: "kg/cm2|kgf/cm²|ata|KG/CM2",
        G: "mmH2O|mm WC|mm H₂O", 1000 * G * IN: "inH2O|in WC|\"H2O",
        1000 * G * FT: "ft H2O", 13595.1e-3 * G: "mm Hg", 13595.1 * G * IN: "in. Hg",
        ATM + PSI: "psig|PSIG|psi(g)|psi g", ATM + 1e5: "barg|bar g|BARG|bar (gauge)|bar(e)",
        ATM + 1e3: "kPag|kPa(g)|kPa g", ATM + 1e6: "MPaG", ATM + G * 1e4: "kg/cm2g|kg/cm² G|atü",
    },
    "J/(kg*K)": {
        1e3: "kJ/kg K|kJ/kg-K|kJ/kg.K|kJ/kgK|kJ/kg°C|kJ/kg/K|KJ/KG-C|kJ/(kg·°C)|kJ kg-1 K-1",
        BTU / LB / F: "Btu/lb-F|Btu/lb °F|BTU/LB-DEGF|Btu/(lb)(°F)|Btu/lbm-R|Btu/lbF|Btu/lb deg F",
        KCAL: "kcal/kg C|kcal/kg°C|cal/g C",
    },
    "W/(m*K)": {
        1: "W/m K|W/mK|W/m-K|W/m·K|W/m/K|W/m°C|W/m.K|W m⁻¹ K⁻¹", KCAL / H: "kcal/h m C|kcal/mh°C",
        BTU / H / FT / F: "Btu/hr-ft-F|Btu/h ft °F|Btu/(hr)(ft2)(°F/ft)|Btu/hr-ft2-F/ft",
        BTU * IN / H / FT**2 / F: "Btu-in/hr-ft2-F",
    },
    "W/(m**2*K)": {
        1: "W/m2 K|W/m2K|W/m²·K|W/m^2-K|W/m2/K|W/M2-DEGC|W/(m2 °C)|W/sq m K", 1e3: "kW/m2 C",
        BTU / H / FT**2 / F: "Btu/hr-ft2-F|Btu/h ft² °F|Btu/(hr)(sq ft)(°F)|BTU/HR/FT2/F",
        KCAL / H: "kcal/h m2 C|kcal/hm2C|kcal/m2 h °C|kcal/m2hC",
    },
    "m**2*K/W": {
        1: "m2K/W|m2 K/W|m²·°C/W|m2-K/W|K m2/W", 1e-3: "m2K/kW", H / KCAL: "h m2 C/kcal",
        H * FT**2 * F / BTU: "hr-ft2-F/Btu|ft2 hr °F/Btu|(hr)(ft2)(°F)/Btu|h·ft²·°F/BTU",
    },
    "Pa*s": {
        1e-3: "cP|cp|CP|cps|mPa s|mPa.s|mPas|MPA.S|centipoise", 1: "Pa.s|Pa-s|Ns/m2|kg/m s|kg/ms",
        LB / FT / H: "lb/ft-hr|lb/(ft)(hr)", LB / FT: "lbm/ft s",
    },
    "m**2/s": {1e-6: "cSt|CST|mm2/s"},
    "kg/m**3": {LB / FT**3: "lb/ft3|lb/cu ft|LB/FT3|lbm/ft³", 1000: "G/CC", LB / GAL: "lb/gal"},
    "J/kg": {BTU / LB: "Btu/lb|BTU/LBM", KCAL: "kcal/kg", 1e3: "KJ/KG"},
    "m/s": {FT: "ft/s|fps|FT/SEC", FT / 60: "fpm", 1: "M/S|m/sec"},
    "kg/(m**2*s)": {LB / H / FT**2: "lb/hr-ft2|lb/h ft²", 1: "kg/m2 s|kg/m2s"},
    "USD/J": {1 / (1e6 * BTU): "$/MMBtu", 1 / 3.6e6: "$/kWh|USD/KWH"},
    "degC": {
        274.15: "C|°C|ºC|deg C|DEG_C|DEGC|degrees Celsius|oC|℃|Grad C",
        1: "K|°K|DEG_K|deg K",
        460.67 * F: "F|°F|deg. F|DEG_F|DegF|degrees F", F: "R|°R",
    },
    "delta_degC": {1: "C|K|°C|Δ°C", F: "F|deg F|R|delta F"},
    "": {0.01: "%|PCT|wt %|per cent|%/year|% p.a."},
}  # fmt: skip
SPELLINGS = [
    (unit, f"1 {text}", value)
    for unit, sizes in ONES.items()
    for value, texts in sizes.items()
    for text in texts.split("|")
]
NUMBERS = {
    "3/4 in": 0.75 * IN, "21 1/4 in": 21.25 * IN, '1-1/4"': 1.25 * IN, "1¼ in": 1.25 * IN,
    "¾-in.": 0.75 * IN, "16'-6\"": 16.5 * FT, "5 ft 6 1/2 in": 66.5 * IN, "13 BWG": 0.095 * IN,
    "16 bwg": 0.065 * IN, "BWG 14": 0.083 * IN, "#18 B.W.G.": 0.049 * IN, "16 SWG": 0.064 * IN,
    "2.5 x 10^3 mm": 2.5, "2.5×10⁻³ m": 0.0025, "4,880 ft": 4880 * FT, "4,880.5 mm": 4.8805,
    "12 500 mm": 12.5, "19.05mm": 0.01905, "3/4 in. OD": 0.75 * IN,
}  # fmt: skip
SPELLINGS += [("m", text, value) for text, value in NUMBERS.items()]
SPELLINGS += [("USD/J", "$0.12/kWh", 0.12 / 3.6e6), ("USD/J", "12 ¢/kWh", 0.12 / 3.6e6)]


def test_every_spelling_has_its_value():
    assert len(SPELLINGS) > 150
    for unit, text, value in SPELLINGS:
        found = read_amount(text, declared_unit(f"1 {unit}"), "P")
        assert found == pytest.approx(value, rel=1e-9), text


def test_a_spelling_needs_no_expected_dimension_and_its_unit_reads_back():
    unsettled = ("1 %/year", "1 % p.a.")
    for unit, text, value in SPELLINGS:
        if unit != "delta_degC" and text not in unsettled:
            number, found = split_amount(text)
            again = parse_unit(found.text)
            assert found.dimension == again.dimension == parse_unit(unit).dimension, text
            sizes = [found.to_si(number), again.to_si(number)]
            assert sizes == pytest.approx([value, value], 1e-9), text


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("16 Mlb/h", ["klb/h", "MMlb/h"]),
        ("2 MBTU/HR", ["kBTU/HR", "MMBTU/HR"]),
        ("2 mBtu/h", ["kBtu/h", "MMBtu/h"]),
        ("1 Mm3/d", ["10^3 m3/d", "10^6 m3/d"]),
        ("5 MSCFD", ["10^3 SCFD", "10^6 SCFD"]),
        ("9 ML/MIN", ["mL/min", "ML/min"]),
        ("1,250 kg", ["1.250 kg", "1250 kg"]),
        ("16 ga", ["16 BWG", "16 SWG"]),
        ("3 TON/HR", ["short_ton", "long_ton"]),
    ],
)
def test_what_is_ambiguous_is_refused_with_both_readings(text, readings):
    with pytest.raises(hx.InputError) as error:
        split_amount(text)
    assert all(reading in str(error.value) for reading in readings)
    with warnings.catch_warnings(action="ignore"):
        one, other = (split_amount(k if re.match(r"[\d.]+ ", k) else f"1 {k}") for k in readings)
    assert one[1].to_si(one[0]) != pytest.approx(other[1].to_si(other[0]))


@given(
    st.sampled_from(SPELLINGS), st.sampled_from(list(ONES)), st.sampled_from(["1", "0,5", "2,25"])
)
def test_no_hint_changes_a_value(spelling, asked, number):
    unit, text, _ = spelling
    text = re.sub("^1 ", f"{number} ", text)
    try:
        read_amount(text, declared_unit(f"1 {asked}"), "P")
    except hx.InputError as error:
        meant = read_amount(
            text.replace(",", ".", "," in number and text.startswith(number)),
            declared_unit(f"1 {unit}"),
            "P",
        )
        for hint in re.findall(r"(?i)write[^']*'([\d.]+ .*)'\.", str(error)):
            hint = hint.replace("\\'", "'")
            assert read_amount(hint, declared_unit(f"1 {unit}"), "P") == pytest.approx(meant)


@given(
    st.lists(st.sampled_from([*"/()-.*^2 3°'\"", "kg", "M", "F", "hr", "g", "psi", "10", "per"]))
)
def test_any_text_gives_a_unit_that_reads_back_or_a_message(parts):
    try:
        unit = parse_unit("".join(parts))
    except hx.InputError:
        return
    again = parse_unit(unit.text)
    assert (again.dimension, again.to_si(2)) == (unit.dimension, pytest.approx(unit.to_si(2)))


def test_a_gauge_pressure_is_shifted_only_where_it_is_absolute():
    m = model(P_in=hx.param("1 bar"), dP_max=hx.param("1 bar"), x=hx.param("1 bar"))
    m.P_design, m.dP = hx.param("1 bar", "Design pressure, gauge"), hx.var("0 bar", "9 bar")
    m.P, m.P_tank = hx.var("0 bar", "9 bar"), hx.param("150 psig")
    problem = hx.Problem(maximize=m.dP + m.P, subject_to=[m.dP <= "2 barg", "P <= 2[barg]"])
    result = hx.solve(problem.modify(set=dict.fromkeys(["P_in", "dP_max", "P_design"], "2 barg")))
    found = [result[k] for k in ("P_in", "P", "dP_max", "dP", "P_design", "P_tank")]
    assert found == pytest.approx([2e5 + ATM] * 2 + [2e5] * 3 + [150 * PSI + ATM])
    assert [result.value(k, "barg") for k in ("P", "dP", "P_design")] == pytest.approx([2] * 3)
    assert (
        hx.rate(problem.modify(set={"P_design": "2 bara", "P": 0, "dP": 0}))["P_design"]
        == 2e5 - ATM
    )
    for slip in (
        lambda: problem.modify(set={"x": "2 barg"}),
        lambda: m.P - "2 psig",
        lambda: model(dP=hx.param("10 psig")),
    ):
        with pytest.raises(hx.InputError, match="difference"):
            slip()


def test_a_normal_volume_needs_its_gas(heater):
    with pytest.raises(hx.InputError, match="molar mass"):
        heater.modify(set={"gas.m_dot": "80000 Nm3/h"})


@pytest.mark.parametrize(("unit", "size"), [("ton/h", 2000 * LB / H), ("bbl/h", 31.5 * GAL / H)])
def test_a_released_size_stays_with_a_warning(unit, size):
    with pytest.warns(UserWarning, match="is taken as"):
        result = hx.rate(hx.Problem(model(flow=hx.param(f"1 {unit}"))))
    assert result["flow"] == pytest.approx(size) and "is taken as" in result.warnings[0]


def test_commands_and_streams_take_data_sheet_spellings():
    changes = ("d_o=3/4 in", "shell.m_dot=99 ton/h", "shell.T_in=203 F", "interest=8 %/year")
    options = [part for change in changes for part in ("--set", change)]
    data = cli_json("rate", "methanol-cooler", *options, "--subject-to", "t <= 13[BWG]")
    values = {k.rpartition(".")[2]: v["value"] for k, v in data["values"].items()}
    assert (values["d_o"], values["interest"]) == pytest.approx((0.75 * IN, 0.08))
    assert any("2000 lb" in warning for warning in data["warnings"])
    oil = hx.models.Stream(
        m_dot="43800 lb/hr", T_in="390 F", rho="45.6 lb/ft3", cp="0.605 Btu/lb-F", mu="0.4 cp",
        k="0.0765 Btu/hr-ft-F", fouling="0.003 hr-ft2-F/Btu",
    )  # fmt: skip
    rated = hx.rate(hx.Problem(oil))
    assert (rated["T_in"], rated["Pr"]) == pytest.approx(
        (849.67 * F, 0.605 * 0.4 * 2.4191 / 0.0765), 1e-4
    )


@pytest.mark.parametrize("name", ["methanol-cooler", "cgam", "bagasse-boiler"])
def test_ten_is_not_taken_for_ten_per_cent(name):
    words = (
        r"(?i)share|effic|effectiveness|interest|discount|recovery|excess|beyond|bypass|water|ash"
    )
    nodes = system_of(built_in(name)).nodes.values()
    shares = [
        node
        for node in nodes
        if node.kind in ("parameter", "variable")
        and node.unit.dimension == parse_unit("").dimension
        if re.search(words, node.meaning)
    ]
    assert shares
    for node in shares:
        with pytest.raises(hx.InputError, match="write '10 %'"):
            node.read(10, node.name)
        assert node.read("10 %", node.name) == pytest.approx(0.1)


def test_a_deviation_is_a_difference():
    m = model(T=hx.param("300 K"), P=hx.param("2 barg"))
    problem = hx.Problem(minimize=m.T, subject_to={"cool": m.T <= "305 K", "low": m.P <= "3 barg"})
    laws = {"T": "normal(300 K, 9 F)", "P": "normal(2 barg, 1 barg)"}
    chances = hx.monte_carlo(problem, laws, samples=20_000).chances
    middles = [(chance["lower"] + chance["upper"]) / 2 for chance in chances.values()]
    assert middles == pytest.approx([0.8413] * 2, abs=0.01)  # One deviation.


def test_a_gauge_limit_on_a_formula_follows_its_terms():
    m = model(P_in=hx.param("3 bar"), P_out=hx.param("2 bar"), dP=hx.param("1 bar"))
    m.P_riser, m.y = hx.param("1 bar", "Pressure in the head"), m.P_in - 2 * m.dP
    sides = {"a": m.P_in - m.dP, "b": m.P_in - m.P_out, "c": (m.P_in + m.P_out) / 2}
    sides |= {"d": m.P_riser, "e": m.y, "f": hx.maximum(m.P_in, m.P_out)}
    result = hx.rate(hx.Problem(m, subject_to={k: x >= "1 barg" for k, x in sides.items()}))
    absolute = [2e5, 1e5 + ATM, 2.5e5, 1e5, 1e5, 3e5]
    margins = [result.constraints[k].margin for k in sides]
    assert margins == pytest.approx([x - 1e5 - ATM for x in absolute], abs=1e-6)
    assert hx.rate(hx.Problem(m, set={"dP": "2 in. w.g."}))["dP"] == pytest.approx(2000 * G * IN)
    with pytest.raises(hx.InputError, match="water gauge"):
        hx.Problem(m, set={"P_in": "10 in. w.g."})


def test_a_pressure_in_barg_reaches_a_gauge_input_as_gauge():
    m = model(P=hx.param("3 barg"))
    shell = hx.models.AsmeShell(D_shell="1 m", P_shell=m.P)
    assert hx.rate(hx.Problem(shell))["P_shell"] == pytest.approx(3e5)


def test_a_difference_is_known_by_its_name():
    m = model(dT=hx.param("10 K"), dT_min=hx.param("10 C"))
    result = hx.rate(hx.Problem(m, set={"dT": "18 F"}))
    assert result["dT"] == pytest.approx(10) and "dT_min is declared" in result.warnings[0]


def test_no_way_round_takes_ten_for_ten_per_cent(cooler):
    m = model(rate=hx.param(10))
    for slip in (
        lambda: hx.models.Annuity(interest=m.rate),
        lambda: cooler.modify(subject_to="cut <= 25"),
        lambda: hx.monte_carlo(cooler, {"interest": "normal(10, 2)"}),
        lambda: hx.monte_carlo(cooler, {"eta_pump": "uniform(60, 80)"}),
    ):
        with pytest.raises(hx.InputError, match="If per cent is meant"):
            slip()
    result = hx.rate(cooler.modify(set={"years": "12 yr", "hours": "8000 h/yr", "layout": "90°"}))
    assert [result[k] for k in ("years", "hours", "layout")] == [12, 8000 * H, 90]
