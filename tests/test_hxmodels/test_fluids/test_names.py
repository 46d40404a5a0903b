import pytest
from CoolProp.CoolProp import FluidsList

import hxopt as hx
from hxmodels.fluids.fitted.names import coolprop_name, coolprop_spelling
from hxmodels.fluids.named import named_fluid

MEANT = {
    "Toluene": ["toluene", " TOLUENE ", "HEOS::Toluene"],
    "CarbonDioxide": ["CO2", "CO₂", "carbon dioxide", "R-744"],
    "CarbonMonoxide": ["CO"],
    "R134a": ["R-134a", "r134A"],
    "n-Butane": ["n-butane", "butane"],
    "IsoButane": ["isobutane", "i-butane", "R600a"],
    "n-Propane": ["propane"],
    "Ammonia": ["ammonia", "NH3"],
    "Air": ["air"],
    "Water": ["steam", "R718"],
    "Dichloroethane": ["1,2-dichloroethane"],
    "INCOMP::MEG-30%": [
        "MEG-30%", "INCOMP::MEG[0.3]", "30% ethylene glycol", "water/glycol 30%", "EG 30 wt%",
        "ethylene glycol 30 % in water",
    ],
    "INCOMP::MEG2-5%": ["INCOMP::MEG2-5%"],
    "INCOMP::AEG-30%": ["30 vol% ethylene glycol", "MEG 30 % v/v"],
    "INCOMP::MPG-37.5%": ["propylene glycol 37,5 %"],
    "INCOMP::MCA-20%": ["CaCl2 20% brine"],
    "INCOMP::MEA-30%": ["ethanol 30 %", "INCOMP::MEA-30%"],
    "INCOMP::T66": ["Therminol 66", "Therminol® 66", "INCOMP::T66", "T66"],
    "INCOMP::DowQ": ["Dowtherm Q"],
    "INCOMP::MITSW-3.5%": ["seawater", "sea water"],
}  # fmt: skip


@pytest.mark.parametrize("own", MEANT)
def test_what_engineers_write(own):
    assert {coolprop_name(name) for name in MEANT[own]} == {own}


def test_coolprops_names_are_their_own():
    assert [coolprop_name(name) for name in FluidsList()] == FluidsList()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("MEA 30%", "ethanol in water.*monoethanolamine"),
        ("NaK", "solar salt.*sodium and potassium"),
        ("MMA", "methanol in water.*methyl methacrylate"),
        ("DEB", "INCOMP::DEB"),
        ("AN 30%", "may mean another fluid"),
        ("C2H6O", "ethanol.*dimethyl ether"),
        ("ethylene glycol", "Give the strength"),
        ("propylene glycol", "Give the strength"),
        ("ethanol 40 vol%", "by volume.*by mass"),
        ("INCOMP::AEG 30 wt%", "is by mass"),
        ("MEG 30 mol%", "by moles"),
        ("ethylene glycol, 30% water", "share of water"),
        ("MEG 80%", "from 0 to 60 %"),
        ("T66 30%", "takes none"),
        ("tolune", "Did you mean 'Toluene'"),
        ("therminal 66", "Did you mean 'Therminol 66'"),
        ("ethylene glicol 25%", "Did you mean 'ethylene glycol 25%'"),
        ("Methane[0.9]&Ethane[0.1]", "fit_fluid"),
        ("", "no fluid"),
        (None, "not the name"),
    ],
)
def test_a_doubtful_name_is_refused(name, message):
    with pytest.raises(hx.InputError, match=message):
        named_fluid(name)


def test_a_glycol_of_no_stated_kind_is_doubted():
    assert "taken as ethylene glycol" in named_fluid("water/glycol 30%").doubt()
    assert not named_fluid("ethylene glycol 30%").doubt()


def test_names_that_differ_by_a_hyphen_are_kept_apart():
    names = ["INCOMP::MEG-25%", "INCOMP::MEG2-5%"]
    assert [named_fluid(name).title() for name in names] == names


@pytest.mark.parametrize("name", ["7732-18-5", "IF97::Water", "Methane[0.9]&Ethane[0.1]"])
def test_rigs_and_fit_fluid_also_take_what_only_coolprop_does(name):
    assert coolprop_spelling(name) == name
