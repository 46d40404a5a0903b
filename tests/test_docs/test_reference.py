"""The reference pages are what docs/generate.py writes, and they leave nothing out."""

import re
import runpy
from pathlib import Path

import pytest

import hxopt as hx
from hxopt import models
from hxopt._cli import command

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("models.md", "commands.md", "api.md")


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def test_the_pages_are_up_to_date():
    pages = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    assert set(pages) == set(PAGES)
    stale = [page for page in PAGES if read(page) != pages[page]]
    assert stale == [], "Run: python docs/generate.py"


@pytest.mark.parametrize("page", PAGES)
def test_a_page_has_no_fence_address_or_path(page):
    assert re.findall(r"```| at 0x|<class |site-packages", read(page)) == []


def test_every_model_has_a_heading():
    assert sorted(re.findall(r"(?m)^### (.*)", read("models.md"))) == sorted(models.__all__)


def test_every_public_name_and_method_has_a_heading():
    text = read("api.md")
    assert sorted(re.findall(r"(?m)^### hx\.(.*)", text)) == sorted(hx.__all__)
    results = (hx.Result, hx.Front, hx.Comparison, hx.Sweep, hx.MonteCarlo, hx.Fit, hx.Monitoring)
    for cls in (hx.Problem, hx.Benchmark, hx.Search, *results):
        for name in (name for name in dir(cls) if not name.startswith("_")):
            if name not in getattr(cls, "__dataclass_fields__", ()):
                assert f"#### {cls.__name__}.{name}\n" in text


def test_every_option_is_under_its_command():
    sections = dict(part.split("\n", 1) for part in read("commands.md").split("\n## hxopt ")[1:])
    assert list(sections) == list(command.commands)
    for name, item in command.commands.items():
        options = {flag for p in item.params for flag in p.opts if flag.startswith("--")}
        assert set(re.findall(r"(?m)^\| `(--[\w-]+)", sections[name])) == options
