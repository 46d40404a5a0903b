"""An exchanger's `material` reaches its wall and its blocks."""

import ht
import pytest

import hxopt as hx
from hxopt.models import AsmeTubes, ShellAndTube, TemaGeometry
from support import methanol, rated, water


def test_the_material_sets_the_conductivity_and_the_blocks_metal():
    x = ShellAndTube(methanol(), water(), shells=2, material="Type 304")
    problem = hx.Problem(AsmeTubes(x), TemaGeometry(x))
    steel = hx.rate(problem)
    reference = ht.k_material("Metals, stainless steel")  # At room temperature, 17 W/(m K).
    assert steel["k_wall"] == pytest.approx(reference, rel=0.1)
    assert steel["wall.k_wall"] == steel["tube_metal.k"] and not steel.warnings
    assert steel.value("asme_tubes.metal.S", "ksi") == pytest.approx(15.8, abs=0.05)
    titanium = hx.rate(problem.modify(set={"material": "Titanium Grade 2"}))
    assert titanium["k_wall"] > steel["k_wall"]
    assert titanium["asme_tubes.metal.rho"] == 4510
    assert titanium["span_allowed"] == pytest.approx(0.865 * steel["span_allowed"])


def test_a_block_that_names_another_metal_says_so():
    x = ShellAndTube(methanol(), water(), shells=2, material="Type 304")
    (text,) = rated(AsmeTubes(x, "SA-179")).warnings
    assert "Give the exchanger the same material" in text
