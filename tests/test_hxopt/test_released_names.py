"""A program written against a release keeps working: nothing that it could name goes away."""

import json
from collections import defaultdict
from functools import cache

import pytest

import hxopt as hx
import released
from support import ROOT

RELEASE = ROOT / "tests" / "stored" / "4450959"
NAMES = json.loads((RELEASE / "names.json").read_text())
problems = cache(released.problems)


def test_every_name_argument_and_flag_is_still_there():
    lost = set((RELEASE / "surface.txt").read_text().splitlines()) - set(released.surface())
    assert sorted(lost) == []


def test_every_released_model_is_in_a_problem_whose_names_are_kept():
    lines = (RELEASE / "surface.txt").read_text().splitlines()
    wanted = {line.split()[0] for line in lines if line.endswith(" is a Model")}
    used = {
        f"models.{cls.__name__}"
        for title in NAMES
        for item in problems()[title]._known
        for cls in type(item).__mro__
    }
    assert {name for name in wanted if name.startswith("models.")} <= used


def tails(names, aliases):
    """Each tail that found one name in the release, where the shallowest match won."""
    own, second = defaultdict(list), defaultdict(list)
    for matches, group in ((own, names), (second, aliases)):
        for name in group:
            for depth in range(name.count(".") + 1):
                matches[name.split(".", depth)[-1]].append(name)
    for tail, matches in (second | own).items():
        matches = [tail] if tail in aliases else matches
        depth = min(name.count(".") for name in matches)
        best = {aliases.get(name, name) for name in matches if name.count(".") == depth}
        if len(best) == 1:
            yield tail, best.pop()


@pytest.mark.parametrize("title", NAMES)
def test_every_name_and_tail_finds_what_it_found(title):
    then, problem = NAMES[title], problems()[title]
    now = released.names(problem)
    for tail, name in tails(then["quantities"], then["aliases"]):
        assert problem[tail].name == problem[name].name
        assert now["quantities"][problem[name].name] == then["quantities"][name]
    for tail, name in tails(then["constraints"], {}):
        assert problem._system.constraint_names.find(tail) == name
    assert then["constraints"].items() <= now["constraints"].items()
    assert set(then["equations"]) <= set(now["equations"])
    for name, labels in then["choices"].items():
        assert set(labels) <= set(now["choices"][name])


@pytest.mark.parametrize("solver", ["auto", "ipopt", "sqp", "bonmin", "ga", "de"])
def test_every_solver_keeps_its_name(solver):
    assert hx.solve(hx.case(RELEASE / "case.toml"), solver).feasible
