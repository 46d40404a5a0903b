"""Run every benchmark, or those whose names are given."""

import platform
import sys

from benchmarks import bulk, catalogue, fluids, fronts, logs, scale, solving, studies, survey
from benchmarks.services import survey as service_survey
from benchmarks.services import timing as service_timing

MODULES = (bulk, solving, survey, fronts, scale, studies, catalogue, logs, fluids)
BENCHMARKS = {
    function.__name__: function
    for module in (*MODULES, service_timing, service_survey)
    for function in module.BENCHMARKS
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
