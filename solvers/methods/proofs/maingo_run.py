"""One run of MAiNGO, seen from outside.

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
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from hxmodels.errors import InputError
from solvers.display.progress import Progress
from solvers.methods.proofs.maingo_boxes import Graph, Region
from solvers.methods.run_state import Run

_NUMBER = r"-?\d\.\d{6}e[-+]\d+"
_ITERATION = re.compile(rf"[\s*]*(\d+)\s+({_NUMBER})\s+\S+\s+\d+(\s+\S+){{2}}(\s+{_NUMBER})+\s*")
"""Its number, both bounds, the boxes left, both gaps and the times. No sub-solver writes such."""
_NO_BOUND = -1e19
"""MAiNGO's linear programs take this for minus infinity."""


class Maingo:
    """What MAiNGO has reported so far."""

    def __init__(self, output: Iterable[bytes], run: Run, progress: Progress) -> None:
        self._run, self._progress = run, progress
        self._report: dict[str, Any] = {}
        self._unsaid: deque[str] = deque()
        self._reader = threading.Thread(target=self._read, args=(output,), daemon=True)
        self._reader.start()

    def _read(self, output: Iterable[bytes]) -> None:
        for line in (raw.decode(errors="replace").rstrip() for raw in output):
            if line.startswith("REPORT ") and line.endswith("}"):
                self._report.update(json.loads(line.removeprefix("REPORT ")))
                continue
            if line and self._run.log:
                self._unsaid.append(line)
            if "status" not in self._report and (match := _ITERATION.fullmatch(line)):
                bound = float(match[2])  # The log has seven digits, so it is rounded down.
                self._report.update(nodes=int(match[1]), bound=bound - 1e-6 * abs(bound))

    def may_go_on(self) -> bool:
        """Pass on the log and the progress, and say whether there is time left."""
        while self._unsaid:
            self._run.say(self._unsaid.popleft())
        self._progress.update(int(self._run.clock.elapsed))
        return not self._run.clock.stopped

    def wait(self, for_key: str = "") -> None:
        """Until MAiNGO reports this, or ends, or the time is up."""
        while self._reader.is_alive() and for_key not in self._report and self.may_go_on():
            self._reader.join(0.02)
        if self._report.get("status") == "REFUSED":
            raise InputError(self._report["message"])

    def graph(self) -> Graph | None:
        """The problem as it was compiled, once it has been."""
        self.wait("graph")
        if (sent := self._report.get("graph")) is None:
            return None
        limits, slivers = ([Region(*row) for row in sent[key]] for key in ("limits", "slivers"))
        return Graph(sent["steps"], sent["objective"], limits, slivers)

    def finish(self) -> None:
        """Read the last of the output of a process that has ended."""
        self._reader.join()
        if self.may_go_on() and "status" not in self._report:
            self._report.update(status="FAILED", message="MAiNGO ended without a report")
        self._run.evaluations += int(self._report.get("nodes", 0))

    @property
    def failed(self) -> bool:
        return self._report.get("status") == "FAILED"

    @property
    def bound(self) -> float:
        """On the scaled objective. It is infinite if MAiNGO found the problem infeasible."""
        bound = self._report.get("bound", -math.inf)
        return bound if bound > _NO_BOUND else -math.inf

    @property
    def largest(self) -> float:
        """The greatest size that a term of the relaxation may have."""
        return self._report["largest"]

    @property
    def point(self) -> dict[str, float] | None:
        return self._report.get("point")

    @property
    def message(self) -> str:
        return self._report.get("message", f"{self._report.get('nodes', 0):,.0f} nodes searched")


@contextmanager
def running(task: Any, run: Run) -> Iterator[Maingo]:
    """MAiNGO at work on a task for `maingo_process`. It is stopped on leaving."""
    command = [sys.executable, "-m", "solvers.methods.proofs.maingo_process"]
    paths = {**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(p) for p in sys.path)}
    with (
        tempfile.TemporaryDirectory() as folder,  # MAiNGO may write files where it runs.
        tempfile.TemporaryFile() as given,  # A full pipe would hold us past the time limit.
        Progress("Seconds of global search", int(run.clock.limit)) as progress,
    ):
        pickle.dump(task, given)
        given.seek(0)
        with subprocess.Popen(
            command,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=paths,
            start_new_session=True,
        ) as process:
            maingo = Maingo(process.stdout or (), run, progress)
            try:
                yield maingo
            finally:
                process.kill()
                maingo.finish()
