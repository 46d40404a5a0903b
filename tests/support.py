"""Helpers that several test files share."""

import json
import signal
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import pytest
from click.testing import CliRunner

import hxopt as hx
from hxopt._cli import command

ROOT = Path(__file__).resolve().parent.parent


def needs(package):
    return pytest.mark.skipif(find_spec(package) is None, reason=f"{package} is not installed")


@cache
def built_in(name):
    """A case that tests share, with all that is compiled for it. A problem is never changed."""
    return hx.case(name)


def unexplained():
    """A context in which an infeasible result names no conflict. Its status is found as ever."""
    return mock.patch("solvers.methods.conflicts.diagnosis._minimal", return_value=[])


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


def methanol(**changes):
    values = {
        "m_dot": "27.78 kg/s", "T_in": "95 degC", "rho": "750 kg/m**3", "cp": "2840 J/(kg*K)",
        "mu": "0.34 mPa*s", "k": "0.19 W/(m*K)", "fouling": "2e-4 m**2*K/W",
    }  # fmt: skip
    return hx.models.Stream(**{**values, **changes})


def water(**changes):
    values = {
        "m_dot": "68.87 kg/s", "T_in": "25 degC", "rho": "995 kg/m**3", "cp": "4200 J/(kg*K)",
        "mu": "0.8 mPa*s", "k": "0.59 W/(m*K)",
    }  # fmt: skip
    return hx.models.Stream(**{**values, **changes})


def rated(*models, **changes):
    return hx.rate(hx.Problem(*models, **changes))


@cache
def jacketed(passes=4):
    """A problem that rates the hydrogen sulphide cooler."""
    values = {"C_shell": f"{1.0903 * 1040} W/K", "C_tube": "4180 W/K", "C_jacket": "1672 W/K"}
    values |= {"T_shell_in": "140 degC", "T_tube_in": "30 degC", "T_jacket_in": "30 degC"}
    values |= {"U_tube": "55 W/(m**2*K)", "U_jacket": "70 W/(m**2*K)"}
    return hx.Problem(
        hx.models.JacketedExchanger(passes, area_tube="24.6 m**2", area_jacket="5 m**2", **values)
    )


def gas(T):
    return hx.models.GasStream(
        m_dot="20 kg/s",
        T_in=T,
        rho="0.75 kg/m**3",
        cp="1 kJ/(kg*K)",
        mu="25e-6 Pa*s",
        k="0.04 W/(m*K)",
        R="287 J/(kg*K)",
    )


def interrupted(*args, setup=""):
    """The exit status and JSON of a command that gets Ctrl-C at its first line of progress."""
    code = f"{setup}\nimport hxopt._cli; hxopt._cli.main()"
    with subprocess.Popen(
        [sys.executable, "-c", code, *args, "--json"],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        assert " of " in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        data = json.loads(process.stdout.read())
    return process.returncode, data


def exchanging(unit, hot, cold):
    """A flowsheet around a component `x`. Each feed is a fluid and the arguments of its Feed."""
    m, models = hx.Flowsheet(), hx.models
    m.x = unit
    for side, (fluid, *state) in (("hot", hot), ("cold", cold)):
        more = state.pop() if isinstance(state[-1], dict) else {}
        setattr(m, side, feed := models.Feed(fluid, *state, **more))
        setattr(m, f"{side}_sink", sink := models.Sink(fluid))
        m.connect(feed.outlet, getattr(unit, f"{side}_inlet"))
        m.connect(getattr(unit, f"{side}_outlet"), sink.inlet)
    return m


def driving(unit, fluid, *state, **more):
    """A flowsheet around a machine or a valve `x`."""
    m, models = hx.Flowsheet(), hx.models
    m.x, m.feed, m.sink = unit, models.Feed(fluid, *state, **more), models.Sink(fluid)
    m.connect(m.feed.outlet, unit.inlet, unit.outlet, m.sink.inlet)
    if hasattr(unit, "power"):
        m.grid = models.Feed() if unit.power.enters else models.Sink()
        m.connect(
            *((m.grid.outlet, unit.power) if unit.power.enters else (unit.power, m.grid.inlet))
        )
    return m


def broken(result):
    return [name for name, limit in result.constraints.items() if not limit.satisfied]
