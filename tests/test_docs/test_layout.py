"""The tree is what docs/architecture.md says that it is."""

import re

import pytest

from support import ROOT

PACKAGES = ("hxopt", "cases", "solvers", "formulations", "hxmodels")
FOLDERS = [init.parent for name in PACKAGES for init in (ROOT / name).rglob("__init__.py")]


def test_no_folder_holds_more_than_twelve_files():
    counts = {folder: sum(item.is_file() for item in folder.iterdir()) for folder in FOLDERS}
    assert {folder: count for folder, count in counts.items() if count > 12} == {}


def test_the_tree_has_every_folder_on_one_screen():
    (tree,) = re.findall(r"```tree\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)
    assert len(tree.splitlines()) <= 40
    assert {folder.name for folder in FOLDERS} <= set(re.findall(r"\w+", tree))
    assert set(re.findall(r"(\w+)/", tree)) <= {folder.name for folder in FOLDERS}


@pytest.mark.parametrize("page", ["architecture.md", "extending.md", "benchmarks.md"])
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", (ROOT / "docs" / page).read_text())
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
