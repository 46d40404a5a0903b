"""What a release offers and writes, recorded so that every later version can be held to it.

On a release, `python tests/released.py tests/stored/COMMIT` fills that folder, once and for all.
"""

import contextlib
import dataclasses
import inspect
import json
import sys
from pathlib import Path

import hxopt as hx
from hxopt import models
from hxopt._cli import command
from support import cli, cli_json, gas, methanol, water


def _arguments(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    if parameters and parameters[0].name in ("self", "m"):
        del parameters[0]
    plain = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} requires {' '.join(p.name for p in plain if p.default is p.empty) or 'nothing'}"
    for i, p in enumerate(parameters):
        if p not in plain:
            yield f"{name} takes any {'keywords' if p.kind is p.VAR_KEYWORD else 'arguments'}"
            continue
        default = getattr(p.default, "__name__", None) or repr(p.default)
        place = f" in place {i}" * (p.kind is not p.KEYWORD_ONLY)
        yield f"{name} takes {p.name}{f' = {default}' * (p.default is not p.empty)}{place}"


def _members(name, cls):
    for base in cls.__mro__[1:]:
        if base is ValueError or base.__name__ in (*hx.__all__, *models.__all__):
            yield f"{name} is a {base.__name__}"
    if issubclass(cls, Exception):
        return
    yield from _arguments(name, cls)
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        yield f"{name}.{field.name}"
    for key, member in inspect.getmembers(cls):
        if not key.startswith("_") or key in ("__getitem__", "__len__"):
            is_method = inspect.isroutine(member)
            yield from _arguments(f"{name}.{key}", member) if is_method else [f"{name}.{key}"]


def surface():
    """A line for each thing that a program or a script may rely on."""
    for prefix, module in (("hx", hx), ("models", models)):
        for key in module.__all__:
            name, item = f"{prefix}.{key}", getattr(module, key)
            yield name
            if isinstance(item, type):
                yield from _members(name, item)
            elif inspect.isfunction(item):
                yield from _arguments(name, item)
            elif isinstance(item, dict):
                yield from (f"{name} has {row}: {k}" for row in item for k in item[row])
    for key, sub in {"": command, **command.commands}.items():
        name = f"hxopt {key}".strip()
        yield f"{name} requires {' '.join(p.name for p in sub.params if p.required) or 'nothing'}"
        for p in sub.params:
            how = "flag" if getattr(p, "is_flag", False) else "repeated" if p.multiple else "value"
            default = f" = {p.default}" * (
                how != "flag" and isinstance(p.default, str | int | float)
            )
            yield from (f"{name} takes {option}, {how}{default}" for option in p.opts)


def _recycle():
    m, air, liquid = hx.Flowsheet(name=""), models.IdealGas(), models.Water()
    m.feed, m.mixer = models.Feed(liquid, "2 kg/s"), models.Mixer(liquid)
    m.pump, m.grid = models.Fan(liquid, P_out="5 bar"), models.Feed()
    m.splitter, m.drain = models.Splitter(liquid, 0.5), models.Sink(liquid)
    m.flue, m.stack = models.Feed(air, "1 kg/s", "200 degC"), models.Sink(air)
    m.heater = models.SizedExchanger(air, liquid, T_cold_out="30 degC")
    m.connect(m.feed.outlet, m.mixer.first, m.mixer.outlet, m.pump.inlet)
    m.connect(m.pump.outlet, m.splitter.inlet, m.splitter.branch, m.mixer.second)
    m.connect(m.splitter.outlet, m.heater.cold_inlet, m.heater.cold_outlet, m.drain.inlet)
    m.connect(m.flue.outlet, m.heater.hot_inlet, m.heater.hot_outlet, m.stack.inlet)
    m.connect(m.grid.outlet, m.pump.power)
    return hx.Problem(m)


def _rare_options():
    hot = methanol(T_out="60 degC", mu_wall="0.5 mPa*s", P_out="2 bar")
    cold = water(T_out="35 degC", mu_wall=lambda T: "0.25 Pa*s*K" / T)
    cooler = models.ShellAndTube(hot, cold, D_shell="0.9 m")
    heater = models.TubularAirHeater(gas("600 K"), gas("300 K"))
    return hx.Problem(
        models.EcologicalFunction(cooler, "entropy"),
        models.EntransyDissipation(cooler),
        models.EntropyGeneration(heater),
        models.TemaGeometry(cooler),
        models.Annuity(),
        models.Liquid(cp="4 kJ/(kg*K)", rho="1000 kg/m**3", mu="1 mPa*s", k="0.6 W/(m*K)"),
    )


def problems():
    """Every built-in case, and the models and options that none of them has."""
    found = {case["name"]: hx.case(case["name"]) for case in cli_json("cases")["cases"]}
    for key in models.__all__:
        if "example" in getattr(getattr(models, key), "__dict__", ()):
            found[key] = hx.Problem(getattr(models, key).example())
    return found | {"recycle": _recycle(), "rare options": _rare_options()}


def names(problem):
    """The unit of each quantity and constraint, and the second names of quantities."""
    system = problem._system
    return {
        "quantities": {name: node.unit.reported.text for name, node in system.nodes.items()},
        "aliases": system.aliases,
        "constraints": {name: c.unit.reported.text for name, c in system.constraints.items()},
        "equations": list(system.equations),
        "choices": {k: [label for _, label in n.rows] for k, n in system.nodes.items() if n.rows},
    }


STUDIES = {
    "sweep": ["sweep", "case.toml", "--grid", "duty=140 kW, 160 kW, 900 kW, -1 m"],
    "front": ["pareto", "case.toml", "--points", "4"],
    "comparison": ["compare", "case.toml", "--solvers", "ipopt,sqp,de"],
    "monte_carlo": [
        *("monte-carlo", "case.toml", "--set", "area=2 m**2", "--samples", "200"),
        *("--uncertain", "C_water=normal(8 kW/K, 3 kW/K)"),
    ],
    "multistart": ["solve", "case.toml", "--starts", "3"],
    "air-heater": ["sweep", "air-heater", "--grid", "gas.m_dot=26 kg/s, 28 kg/s"],
    "air-heater-chances": [
        *("monte-carlo", "air-heater", "--samples", "100"),
        *("--uncertain", "N_across=uniform(100, 120)"),
    ],
}
"""The command that writes each study folder, and the result of the same name."""

OTHERS = {
    "result": ["solve", "case.toml", "--set", "duty=160 kW"],
    "monitoring": ["monitor", "log.csv", "--rig", "rig.toml"],
}


def write(folder):
    """Record this version in a folder that has `case.toml`, `rig.toml` and `log.csv`."""
    with contextlib.chdir(folder):
        Path("surface.txt").write_text("".join(f"{line}\n" for line in dict.fromkeys(surface())))
        every = {title: names(problem) for title, problem in problems().items()}
        Path("names.json").write_text(json.dumps(every, indent=0) + "\n")
        for name, arguments in (STUDIES | OTHERS).items():
            cli(*arguments, *["--folder", name] * (name in STUDIES), "--out", f"{name}.json")
        data = {"velocity [m/s]": [1, 2, 3], "area [m**2]": [1, 1, 1], "Q [kW]": [76, 128, 171]}
        hx.save(hx.fit(hx.case("case.toml"), data, ["C_water"]), "fit.json")
        cli("new", "starter.toml", "--general")
        cli("new", "starter.py")


if __name__ == "__main__":
    write(sys.argv[1])
