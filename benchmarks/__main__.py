"""Run every benchmark, or those whose names are given."""

import platform
import sys

from benchmarks import bulk, catalogue, fluids, fronts, logs, scale, solving, studies, survey

BENCHMARKS = {
    function.__name__: function
    for module in (bulk, solving, survey, fronts, scale, studies, catalogue, logs, fluids)
    for function in module.BENCHMARKS
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            verdict = f"\n    target: {row.target}: {'met' if row.met else 'MISSED'}"
            print(f"{row.work}\n    {row.measured}{verdict * bool(row.target)}", flush=True)
