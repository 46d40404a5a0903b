"""What a user wrote takes effect, or is refused."""

import copy
import dataclasses
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from hxopt.models import ExergyAnalysis, Fan, Feed, IdealGas, Sink
from support import model


class Floor(hx.Model):
    def define(m, x, least):
        m.holds = hx.limit(x >= least)


def least(m, **arguments):
    return hx.solve(hx.Problem(m, minimize=m.x, **arguments), "ipopt")


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda x: [hx.limit(x >= k) for k in (1, 2)], "floors[1]"),
        (lambda x: (hx.limit(x >= k) for k in (1, 2)), "floors[1]"),
        (lambda x: {"a": (x >= 1, [x >= 2])}, "floors[a,1,0]"),
        (lambda x: {("H1", 0.5): x >= 2}, "floors[H1,0.5]"),
        (lambda x: np.array([[1, 2]]) <= x, "floors[0,1]"),
        (lambda x: [Floor(x, k) for k in (1, 2)], "floors[1].holds"),
        (lambda x: hx.each(["a", ""], [2], lambda a, k: Floor(x, k) if a else None), "holds"),
    ],
)
def test_limits_in_containers_apply(make, name):
    m = model(x=hx.var(0.5, 4))
    m.floors = make(m.x)
    result = least(m)
    assert result["x"] == pytest.approx(2)
    assert [key for key, limit in result.constraints.items() if limit.active] == [name]
    assert least(m, drop="floors")["x"] == pytest.approx(0.5)


def test_what_is_appended_later_applies():
    m = model(x=hx.var(0.5, 4), floors=[], parts={})
    m.floors.append(m.x >= 1)
    assert least(m)["x"] == pytest.approx(1)
    m.parts["late"] = Floor(m.x, 2)
    assert least(m)["x"] == pytest.approx(2)


def test_a_limit_that_is_never_attached_is_reported():
    m = model(x=hx.var(0.5, 4))
    hx.limit(m.x >= 2)
    with pytest.warns(UserWarning, match="never attached"):
        result = least(m)
    assert result["x"] == pytest.approx(2)
    assert "test_nothing_ignored.py, line" in result.warnings[-1]
    m = model(x=hx.var(0.5, 4))
    kept = hx.limit(m.x >= 2)
    assert "does not apply" in least(m).warnings[-1]
    assert not least(m, subject_to=kept).warnings


@pytest.mark.parametrize(
    "mistake",
    [
        lambda m: m.x if m.x == 2 else -m.x,
        lambda m: m.x if m.x != 2 else -m.x,
        lambda m: (m.x >= 1) and (m.x <= 2),
        lambda m: (m.x >= 1) or (m.x <= 2),
        lambda m: not m.x,
        lambda m: m.x in (1, 2),
        lambda m: max(m.x, 2),
        lambda m: m.x <= 1 | m.x >= 3,
        lambda m: setattr(m.x, "value", 3),
        lambda m: setattr(m, "x", 3),
        lambda m: setattr(hx.Problem(m), "minimize", m.x),
        lambda m: np.sign(m.x),
    ],
)
def test_what_cannot_take_effect_is_refused(mistake):
    with pytest.raises(hx.InputError):
        mistake(model(x=hx.var(0.5, 4)))


NUMPY = "exp log sqrt sin cos tan arctan sinh cosh tanh log10 log2 log1p expm1 cbrt square arcsinh"


@settings(max_examples=15)
@given(st.floats(0.01, 5))
def test_numpys_functions_give_numpys_values(x):
    m = model(x=hx.var(0, np.inf, default=x))
    m.y = {name: getattr(np, name)(m.x) for name in NUMPY.split()}
    expected = [getattr(np, name)(x) for name in NUMPY.split()]
    assert list(hx.rate(hx.Problem(m))["y"]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("solver", ["auto", "ipopt", "de"])
def test_without_an_objective_any_feasible_design_will_do(solver):
    m = model(x=hx.var(-5, 5), y=hx.var(-5, 5))
    m.root = np.sqrt(m.y - 1)
    ring = [m.x**2 + m.y**2 >= 8, m.x**2 + m.y**2 <= 9, m.x <= -1]
    result = hx.solve(hx.Problem(subject_to=ring), solver)
    assert result.status == "feasible" and result["y"] >= 1
    assert 8 - 1e-5 <= result["x"] ** 2 + result["y"] ** 2 <= 9 + 1e-5


def test_a_constant_objective_and_no_feasible_design():
    m = model(x=hx.var(0, np.inf))
    assert hx.solve(hx.Problem(minimize=0, subject_to=m.x >= 3))["x"] >= 3
    result = hx.solve(hx.Problem(subject_to={"a": m.x >= 3, "b": m.x <= 2}))
    assert (result.status, sorted(result.conflict)) == ("infeasible", ["a", "b"])


class Stack(hx.Model):
    def define(m):
        m.x = hx.var(0.5, 4)
        m.floors = hx.each(3, lambda k: Floor(m.x, k))


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_is_a_model_of_its_own(twin):
    other = twin(original := Stack())
    result = hx.solve(hx.Problem(minimize=original.x + other.x, subject_to=other.x >= 3), "ipopt")
    assert (result[original.x], result[other.x]) == pytest.approx((2, 3))
    assert len(result.constraints) == 7


def test_a_component_may_be_older_than_its_flowsheet():
    air = IdealGas()
    fan = Fan(air, P_out="1.1 bar")
    plant = hx.Flowsheet()
    plant.feed, plant.grid = Feed(air, m_dot="1 kg/s", T="300 K", P="1 bar"), Feed()
    plant.fan, plant.sink = fan, Sink(air)
    plant.connect(plant.feed.outlet, fan.inlet, fan.outlet, plant.sink.inlet)
    plant.connect(plant.grid.outlet, fan.power)
    plant.exergy = ExergyAnalysis(plant, [plant.grid], [plant.sink, plant.feed])
    assert hx.rate(hx.Problem(plant))[plant.sink.inlet.P] == pytest.approx(1.1e5)


def test_a_models_own_helpers_hide_none_of_ours():
    released = {"_declare", "_find_input", "_tables", "_host", "_nameless", "_join"}
    for kind in (hx.Model, hx.Attachment, hx.Flowsheet):
        private = {n for n in dir(kind) if n.startswith("_") and not n.endswith("_")}
        assert {n for n in private if not n.startswith("_hx_")} <= released


@dataclasses.dataclass
class Box:
    content: object


class Holder:
    def __init__(self, content):
        self.content = content


class Block(hx.Attachment):
    def define(m):
        m.x = hx.given("")
        m.floor = hx.limit(m.x >= 3)


@pytest.mark.parametrize(
    "wrap",
    [
        Box,
        Holder,
        lambda c: SimpleNamespace(a=c),
        lambda c: Box(model(c=c)),
        lambda c: zip([c], [1], strict=True),
    ],
)
def test_a_limit_in_an_object_applies(wrap):
    m = model(x=hx.var(0, 10))
    m.kept = wrap(m.x >= 3)
    assert hx.solve(hx.Problem(minimize=m.x)).objective == pytest.approx(3)


def test_a_list_that_is_assigned_again_loses_no_limit():
    m = model(x=hx.var(0, 10))
    m.c = [m.x >= 3]
    m.c = [m.x >= 1, *m.c]
    with pytest.raises(hx.InputError, match=r"lose the limit c\[0\]"):
        m.c = [m.x >= 2]
    assert hx.solve(hx.Problem(minimize=m.x)).objective == pytest.approx(3)


def test_what_does_not_apply_is_reported():
    m = model(x=hx.var(0, 10))
    block, rule = Block(m), hx.implies(m.x <= 4, m.x >= 5)
    problem = hx.Problem(minimize=m.x)
    m.late = [m.x >= 1]
    said = " ".join(hx.solve(problem).warnings)
    assert all(words in said for words in ("block Block", "never attached", "gained late[0]"))
    result = hx.solve(problem.modify(subject_to=[block, rule]))
    assert (result.objective, result.warnings) == (pytest.approx(4, 1e-4), [])
    with pytest.warns(UserWarning, match="only text"):
        m.text = "x >= 6"


def test_a_member_prevails_over_its_family():
    m = model(x=hx.each(2, lambda i: hx.var(0, 10)))
    problem = hx.Problem(minimize=sum(m.x), vary={"x[0]": (2, 3), "x": (1, 3)})
    assert hx.solve(problem)["x"] == pytest.approx([2, 1])


@pytest.mark.parametrize("as_text", [False, True])
def test_a_number_names_the_row_with_that_label(as_text):
    m = model(passes=hx.choice({"1": {"v": 10}, "2": {"v": 20}, "4": {"v": 40}}))
    problem = hx.Problem(
        minimize=m.passes.v, subject_to="passes == 2" if as_text else m.passes == 2
    )
    assert hx.solve(problem).objective == 20
    with pytest.raises(hx.InputError, match="no order"):
        problem.modify(subject_to="passes <= 2")


def test_whole_division_has_pythons_value():
    m = model(x=hx.param(-7.5))
    m.parts = [m.x // 2, m.x % 2, 9 // m.x]
    assert hx.rate(hx.Problem(m))["parts"] == pytest.approx([-7.5 // 2, -7.5 % 2, 9 // -7.5])


def test_a_comparison_that_is_overwritten_or_private_is_reported():
    m = model(x=hx.var(0, 10), y=hx.var(0, 10), c={})
    for least in (4, 2):
        m.c["floor"] = m.x >= least
    m._hidden, m._part = [m.y >= 5], m.y >= 1
    result = hx.solve(hx.Problem(minimize=m.x + m.y, subject_to=m._part))
    assert result.objective == pytest.approx(3) and len(result.warnings) == 2
    assert all(words in " ".join(result.warnings) for words in ("x >= 4", "_hidden begins"))


@pytest.mark.parametrize("twin", [copy.copy, copy.deepcopy])
def test_a_copy_of_a_family_has_members_of_its_own(twin):
    m = model(x=hx.each(2, lambda i: hx.var(i, 10)))
    m.parts = hx.each(2, lambda i: model(z=hx.var(i, 10)))
    m.y, m.more = twin(m.x), twin(m.parts)
    goal = sum(m.x) - sum(m.y) + sum(m.parts.z) - sum(m.more.z)
    assert hx.solve(hx.Problem(minimize=goal)).objective == pytest.approx(-38)


def test_the_number_of_a_difference_is_not_shifted():
    m = model(T=hx.param("70 degC"), t=hx.param("20 degC"))
    m.n = [hx.number_in(m.T - m.t, "degC"), hx.number_in(m.T - m.t, "degF"), hx.number_in(m.T, "F")]
    assert hx.rate(hx.Problem(m))["n"] == pytest.approx([50, 90, 158])
    with pytest.raises(hx.InputError, match="unit of differences"):
        hx.number_in(m.T, "delta_degC")
