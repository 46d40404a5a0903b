"""Run every benchmark, or those whose names are given."""

import platform
import sys

from benchmarks import bulk, catalogue, fronts, logs, scale, solving, studies
from hxmodels.tables import Table, to_text

BENCHMARKS = {
    function.__name__: function
    for module in (bulk, solving, fronts, scale, studies, catalogue, logs)
    for function in module.BENCHMARKS
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    rows = []
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"{name}...", file=sys.stderr)
        rows += [
            [r.work, r.measured, r.target, "met" if r.met else "MISSED"] for r in BENCHMARKS[name]()
        ]
    title = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    print(to_text([Table(title, ["Work", "Measured", "Target", ""], rows)]))
