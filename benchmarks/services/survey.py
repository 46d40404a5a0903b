"""Design simulated services from their streams alone, and check each design by separate code.

python -m benchmarks.services.survey [FIRST LAST] [--type plate] [--workers 2] [--keep FILE.jsonl]
"""

import argparse
import json
import math
import statistics
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context

import hxopt as hx
from benchmarks.services.equipment import DEFAULT, TYPES
from benchmarks.services.rerate import Check
from benchmarks.timing import Row
from hxopt.models import Stream

DESIGNED = 0.9
TIME_LIMIT = 60.0
CHECKS = {
    "balance": ("The heat balance", "within 0.5 %"),
    "area": ("The area", "that of the tubes or the plates"),
    "N": ("The tube count against Phadke's", "within 3 % or four tubes"),
    "N_reduced": ("The same with a plate or U-bends", "fewer, by no more than those explain"),
    "U": ("U, rated again", "within 10 %"),
    "dP_shell": ("The shell's drop, rated again", "within 20 %"),
    "dP_tube": ("The tubes' drop, rated again", "within 20 %"),
    "dP_hot": ("The hot stream's drop, rated again", "within 20 %"),
    "dP_cold": ("The cold stream's drop, rated again", "within 20 %"),
    "duty": ("The area to spare, with hxopt's U and a separate F", "at least -1 %"),
    "duty_rerated": ("The same with U as rated again", ""),
    "heat": ("The heat passed over the duty, with U as rated again", "at least -1 %"),
    "h_condensing": ("The condensing film against Kern's", ""),
    "h_boiling": ("The boiling film against Mostinski's for one tube", ""),
    "unchecked": ("Designs whose check raised an error", "none"),
}


def run(seed, time_limit=TIME_LIMIT, type_name=DEFAULT):
    """One service's record. Its time includes stating the problem.

    Unless the type has a target for the time, it also includes any first fit of a fluid.
    """
    equipment = TYPES[type_name]
    service, start = equipment.draw(seed), time.perf_counter()
    record = {"seed": seed, "type": type_name, **service._asdict(), "designed": False, "checks": []}
    try:
        if equipment.seconds:
            _stated(service, type_name)
            start = time.perf_counter()
        problem = _stated(service, type_name)
        result = hx.solve(problem, time_limit=time_limit)
    except Exception as error:  # It counts as a failure with no conflict, and the rest still run.
        message = f"{type(error).__name__}: {error}"
        record |= {"status": "error", "message": message, "conflict": [], "warnings": []}
    else:
        data = result.to_dict()
        record |= {
            key: data[key] for key in ("status", "message", "conflict", "warnings", "values")
        }
        record["designed"] = bool(result.feasible)
    record["seconds"] = time.perf_counter() - start
    if record["designed"]:
        try:
            found = equipment.checks(service.hot, service.cold, record["values"])
        except Exception:  # A design that cannot be checked fails.
            traceback.print_exc()
            found = [Check("unchecked", math.nan, False)]
        record["checks"] = [check._asdict() for check in found]
    return record


def _stated(service, type_name):
    return hx.service(Stream(**service.hot), Stream(**service.cold), type=type_name)


def line(record):
    parts = [
        "{seed:3} {kind}: {label}".format(**record),
        "{status}, {seconds:.1f} s".format(**record),
    ]
    parts.append(_geometry(record) if record["designed"] else _reason(record))
    deviations = [
        f"{check['name']} {check['deviation']:+.1%}{' FAILED' * (check['passed'] is False)}"
        for check in record["checks"]
    ]
    return " | ".join(filter(None, [*parts, ", ".join(deviations), _warnings(record)]))


def _geometry(record):
    values = record["values"]
    x = {name: entry["value"] for name, entry in values.items()}
    x |= {name: values[name]["choice"] for name in ("head", "in_shell") if name in values}
    return f"{TYPES[record['type']].geometry(x)}, {x['area']:.1f} m², U {x['U']:.0f}"


def _reason(record):
    conflict = ", ".join(record["conflict"])
    return f"conflict: {conflict}" if conflict else f"NO CONFLICT NAMED: {record['message']}"


def _warnings(record):
    return f"warnings: {len(record['warnings'])}"


def summary(records):
    count, rest = len(records), [record for record in records if not record["designed"]]
    designed, least = count - len(rest), math.ceil(DESIGNED * count)
    proved = sum(record["status"] == "globally_optimal" for record in records)
    measured = f"{designed} of {count}, and {proved} proved the best of the catalogue"
    equipment = TYPES[records[0]["type"]]
    work = f"Simulated services that get {equipment.title}"
    rows = [Row(work, measured, f"{least}", designed >= least)]
    for record in rest:
        work = "No design for {seed}: {label}".format(**record)
        rows.append(Row(work, _reason(record), "a named conflict", bool(record["conflict"])))
    rows += filter(None, (_deviations(name, records) for name in CHECKS))
    return [*rows, _times(records, equipment.seconds)]


def _times(records, most):
    slowest = max(records, key=lambda record: record["seconds"])
    median = statistics.median(record["seconds"] for record in records)
    times = f"median {median:.1f} s; worst {slowest['seconds']:.1f} s, for {slowest['seed']}"
    slow = [record["seed"] for record in records if most and record["seconds"] > most]
    times += f"; too slow for {slow}" * bool(slow)
    target = f"at most {most:g} s each, with the fluids' fits cached" if most else ""
    return Row("The time to state and solve a service", times, target, not slow)


def _deviations(name, records):
    found = sorted(
        (check["deviation"], record["seed"], check["passed"])
        for record in records
        for check in record["checks"]
        if check["name"] == name
    )
    if not found:
        return None
    ends = " to ".join(f"{value:+.2%} (seed {seed})" for value, seed, _ in (found[0], found[-1]))
    failed = sorted(seed for _, seed, passed in found if passed is False)
    measured = f"{ends}, of {len(found)} designs" + f"; failed by {failed}" * bool(failed)
    return Row(CHECKS[name][0], measured, CHECKS[name][1], not failed)


def surveyed(seeds, workers=1, time_limit=TIME_LIMIT, type_name=DEFAULT):
    """The records, in order, as they come."""
    task = partial(run, time_limit=time_limit, type_name=type_name)
    if workers == 1:
        yield from map(task, seeds)
    else:
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            yield from pool.map(task, seeds)


def service_survey(type_name=DEFAULT):
    return summary(list(surveyed(range(TYPES[type_name].services), type_name=type_name)))


def air_cooler_survey():
    return service_survey("air-cooler")


def plate_survey():
    return service_survey("plate")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", nargs="*", type=int, metavar="SEED", help="the first and the last")
    parser.add_argument("--type", choices=TYPES, default=DEFAULT)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--keep", metavar="FILE.jsonl", help="write each service's record")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds a service")
    args = parser.parse_args()
    ends = args.seeds or [0, TYPES[args.type].services - 1]
    if len(ends) > 2 or ends[0] > ends[-1]:
        parser.error("Give one seed, or the first and then the last.")
    if args.workers < 1:
        parser.error("--workers must be at least 1.")
    records, seeds = [], range(ends[0], ends[-1] + 1)
    with ExitStack() as stack:
        kept = args.keep and stack.enter_context(open(args.keep, "w", encoding="utf-8"))
        for record in surveyed(seeds, args.workers, args.time_limit, args.type):
            records.append(record)
            print(line(record), flush=True)
            if kept:
                print(json.dumps(record), file=kept, flush=True)
    rows = summary(records)
    print("", *rows, sep="\n")
    return int(not all(row.met for row in rows))


BENCHMARKS = [service_survey, air_cooler_survey, plate_survey]

if __name__ == "__main__":
    sys.exit(main())
