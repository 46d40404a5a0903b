"""Helpers that several test files share."""

import json
from importlib.util import find_spec
from pathlib import Path

import pytest
from click.testing import CliRunner

import hxopt as hx
from hxopt._cli import command

ROOT = Path(__file__).resolve().parent.parent


def needs(package):
    return pytest.mark.skipif(find_spec(package) is None, reason=f"{package} is not installed")


def model(**members):
    """A plain model with these members."""
    m = hx.Model()
    for name, member in members.items():
        setattr(m, name, member)
    return m


def cli(*args, status=0):
    """Run a command, and check its exit status."""
    result = CliRunner().invoke(command, [str(arg) for arg in args], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cli_json(*args, status=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(cli(*args, "--json", status=status).stdout, parse_constant=refuse)


def refusal(*args):
    """The one line that a command prints for bad input."""
    result = cli(*args, status=2)
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1
    return result.stderr


CYIPOPT = pytest.param("cyipopt", marks=needs("cyipopt"))
GRADIENT_SOLVERS = ["ipopt", CYIPOPT, "sqp"]
