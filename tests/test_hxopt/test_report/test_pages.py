import pytest

import hxopt as hx
from support import ROOT, cli

ATTACK = "<script>document.title = 'run'</script>"
COMMANDS = {
    "solve": (
        ["solve", "methanol-cooler"],
        ["Tube layout", "Margins", "Sensitivities", "Equations"],
    ),
    "flowsheet": (
        ["solve", "cgam"],
        ["Flowsheet", "Where the exergy goes", "Exergy and costs", "Convergence"],
    ),
    "pareto": (["pareto", "methanol-cooler", "--points", 6], ["Front", "Design at the knee"]),
    "compare": (
        ["compare", "air-heater", "--solvers", "ipopt,de,enumerate"],
        ["Solvers", "Warnings"],
    ),
    "sweep": (["sweep", "air-heater", "--grid", "L=4 m, 6 m, -1 m"], ["Runs", "Design of run 1"]),
    "monitor": (
        [
            "monitor",
            ROOT / "examples/simulated-coolers.csv",
            "--rig",
            ROOT / "examples/two-coolers.toml",
        ],
        ["Coefficients and fouling"],
    ),
}


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report, and afterwards checks that it asked for nothing and logged nothing."""
    page, events, path = browser.new_page(), [], tmp_path / "report.html"
    for kind in ("console", "pageerror"):
        page.on(kind, lambda event: events.append(str(event)))
    page.on(
        "request", lambda request: request.url.startswith("data:") or events.append(request.url)
    )
    yield lambda: page.goto(path.as_uri()) and page
    page.close()
    assert events == [path.as_uri()]


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_kind_opens_offline(kind, opened, tmp_path):
    args, headings = COMMANDS[kind]
    cli(*args, "--report", tmp_path / "report.html")
    page = opened()
    assert set(page.locator("h2").all_inner_texts()) >= set(headings)
    assert page.locator("figure svg").count() >= 1
    assert page.locator("math mfrac").count() > 3 or kind == "monitor"


def test_choosing_a_point_shows_its_design(cooler, opened, tmp_path):
    front = hx.pareto(cooler, points=6)
    hx.report(front, tmp_path / "report.html")
    page = opened()

    def tubes():
        return float(
            page.locator(".design:visible tr", has_text="Tubes in each shell")
            .locator("td")
            .nth(1)
            .inner_text()
        )

    assert tubes() == front.knee["N"]
    page.click("#point-0-5 use")
    assert tubes() == front[5]["N"] != front.knee["N"]
    page.select_option("#point", "0")
    assert tubes() == front[0]["N"]
    assert page.locator("g.chosen").get_attribute("id") == "point-0-0"


def hostile():
    m = hx.Model()
    m.x, m.kind = hx.var(1, 2, ATTACK), hx.choice({ATTACK: {"a": 1}, "$x^$": {"a": 2}}, ATTACK)
    m.y = hx.derived(m.x * m.kind.a, "", ATTACK)
    m.cap = hx.limit(m.y <= 9, ATTACK)
    return m, hx.Problem(minimize=[m.y, 1 / m.x], name=ATTACK + "$")


def test_a_script_in_a_name_stays_text(opened, tmp_path):
    hx.report(hx.sweep(hostile()[1], {"kind": [ATTACK, "$x^$"]}), tmp_path / "report.html")
    page = opened()
    assert (page.title(), page.locator("h1").inner_text()) == (ATTACK + "$",) * 2
    assert page.locator("script").count() == 1


def test_it_stays_text_without_a_browser_and_in_notebooks(tmp_path):
    m, problem = hostile()
    result, front = hx.solve(problem), hx.pareto(problem, points=3)
    for item in (m, problem, result, front):
        assert "&lt;script&gt;" in item._repr_html_()
        assert "<script>" not in item._repr_html_()
    for item in (result, front):
        hx.report(item, tmp_path / "report.html")
        assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<script>") == 1
    assert front.plot()._repr_svg_().startswith("<svg")
