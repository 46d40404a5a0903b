"""Global optimisation with a proof, through MAiNGO.

MAiNGO runs in a process of its own, because it heeds neither Ctrl-C nor a limit under ten seconds.
Its log is read as it comes, so the bound proved so far survives when the process is stopped.
"""

from __future__ import annotations

import json
import math
import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from formulations.analysis.scaling import scales_at
from formulations.flat.system import System
from hxmodels.errors import InputError, listing
from solvers.display.progress import Progress
from solvers.methods.proofs.enumeration import MOST, best_in_catalogue, combinations
from solvers.methods.run_state import Run, missing
from solvers.methods.search.mixed import search_mixed
from solvers.methods.search.tree import polish
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import best_of, rank

GAP = 1e-3
"""An optimum counts as proved when the bound is within this share of it."""

_DEFAULT_SECONDS = 60.0
_START_UP_SECONDS = 2.0
_LOG_LINE = re.compile(r"[\s*]*(\d+)\s+(-?\d\.\d+e[-+]\d+)\s")
_OPTIONS = {
    "epsilonA": 1e-9,
    "loggingDestination": 1,
    "writeResultFile": 0,
    "BAB_printFreq": 50,
    "confirmTermination": 0,
    "maxTime": 1e9,
}


def prove(system: System, run: Run) -> Outcome:
    if combinations(system) <= MOST and not (run.options or system.may_have_other_roots):
        return replace(best_in_catalogue(system, run), solver="enumerate")
    if find_spec("maingopy") is None:
        raise missing("global", "maingopy", "global")
    searched = _with_explicit_worst_cases(system)
    if open_ := [node.name for node in searched.free if not math.isfinite(node.upper - node.lower)]:
        raise InputError(
            f"'global' needs both bounds on every variable. Give them for {listing(open_)}."
        )
    options = dict(run.options)
    gap = replace(run, options={"gap": options.pop("gap", GAP)}).settings(gap=GAP)["gap"]
    if not math.isfinite(run.clock.limit):
        run.clock.limit = _DEFAULT_SECONDS
    with run.aside() as helper:
        best = search_mixed(system, helper)  # A good design lets MAiNGO discard boxes early.
    scales = scales_at(searched, best.point)
    # A little is kept in hand, because the final polish may move the objective.
    options = {**_OPTIONS, "epsilonR": 0.98 * gap, **options}
    # Where there is time, MAiNGO stops itself first, and so hands over its own best design.
    options["maxwTime"] = max(10, int(run.clock.remaining - _START_UP_SECONDS))
    report = _run_maingo((searched, scales, options), run)
    if report["status"] == "REFUSED":
        raise InputError(report["message"])
    if "point" in report:
        whole = {
            node.name: report["point"][node.name] for node in system.variables if node.discrete
        }
        polished = polish(system, report["point"], whole, run)
        best = best_of(system, [best, polished, Outcome(report["point"])])
    violation, objective = rank(system, best)
    best = replace(
        best,
        solver="",
        message=report.get("message", f"{report.get('nodes', 0):,.0f} nodes searched"),
    )
    if report["status"] == "INFEASIBLE" and violation:
        return replace(best, claim="infeasible")
    if not violation:
        run.improve(objective)
    if (
        math.isfinite(bound := report.get("bound", math.nan) * scales.objectives[0])
        and bound > -1e50
    ):
        if not violation and bound > objective + 1e-5 * abs(objective):
            best.notes.append("MAiNGO's bound is beyond a feasible design, so it proves nothing.")
            return best
        if not violation and best.claim != "local" and report.get("guarded", True):
            best.notes.append(
                "The best design may lie at a pole, where the objective has no bound."
            )
            return best
        best.bound = bound if violation else min(bound, objective)
        allowed = max(gap * abs(objective), 2e-9 * scales.objectives[0])
        if not violation and objective - bound <= allowed:
            best.claim = "global"
    return best


def _with_explicit_worst_cases(system: System) -> System:
    """MAiNGO relaxes a maximum, so a worst case need not be an unknown, which has no bounds."""
    worst = {k: rule for k, rule in system.equations.items() if rule.sense != "=="}
    if not worst:
        return system
    nodes = [
        replace(system.nodes[r.left[1]], kind="derived", formula=r.right) for r in worst.values()
    ]
    equations = {k: rule for k, rule in system.equations.items() if k not in worst}
    return replace(system.with_nodes(nodes), equations=equations)


def _run_maingo(task: Any, run: Run) -> dict[str, Any]:
    report: dict[str, Any] = {"status": "STOPPED"}

    def read(lines: Any) -> None:
        for line in (raw.decode(errors="replace") for raw in lines):
            if line.startswith("REPORT "):
                report.update(json.loads(line.removeprefix("REPORT ")))
            elif match := _LOG_LINE.match(line):
                # The log has seven digits, so the bound is rounded down.
                report["nodes"], bound = int(match[1]), float(match[2])
                report["bound"] = bound - 1e-6 * abs(bound)

    command = [sys.executable, "-m", "solvers.methods.proofs.maingo_process"]
    paths = {**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(p) for p in sys.path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        tempfile.TemporaryDirectory() as folder,  # MAiNGO may write files where it runs.
        subprocess.Popen(
            command, cwd=folder, env=paths, start_new_session=True, **pipes
        ) as process,  # type: ignore[call-overload]
        Progress("Seconds of global search", int(run.clock.limit)) as progress,
    ):
        reader = threading.Thread(target=read, args=(process.stdout,), daemon=True)
        reader.start()
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            while reader.is_alive() and not run.clock.stopped:
                reader.join(0.05)
                progress.update(int(run.clock.elapsed))
        finally:
            process.kill()
            reader.join()
    if report["status"] == "STOPPED" and not run.clock.stopped:
        report["message"] = "MAiNGO ended without a report"
    run.evaluations += int(report.get("nodes", 0))
    return report
