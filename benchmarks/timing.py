"""Timing two things side by side."""

import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pkgutil import resolve_name
from typing import NamedTuple
from unittest import mock


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool = True

    def __str__(self):
        verdict = f"\n    target: {self.target}: {'met' if self.met else 'MISSED'}"
        return f"{self.work}\n    {self.measured}{verdict * bool(self.target)}"


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def side_by_side(*functions, rounds=5):
    """The median time of each. They take turns, so that a busy moment slows them alike."""
    times = [[seconds(function) for function in functions] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def time_shares(function, parts):
    """The share of a function's time that goes to each of some functions, given by dotted name."""
    spent = dict.fromkeys(parts, 0.0)

    def timed(label, part):
        def wrapper(*args, **kwargs):
            start = time.perf_counter()
            try:
                return part(*args, **kwargs)
            finally:
                spent[label] += time.perf_counter() - start

        return wrapper

    with ExitStack() as stack:
        for label, name in parts.items():
            stack.enter_context(mock.patch(name, timed(label, resolve_name(name))))
        whole = seconds(function)
    return {label: value / whole for label, value in spent.items()}


def python(*args):
    """Run Python in a new process, and return what it printed."""
    return subprocess.run(
        [sys.executable, *args], capture_output=True, text=True, check=True
    ).stdout


PEAK = "peak = lambda: int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1e3"
"""Code that defines `peak()`, the most megabytes that a Linux process has held."""
