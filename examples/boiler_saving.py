"""What optimising the whole boiler saves over optimising its air heater alone.

The boiler's data and prices are assumed.
"""

import hxopt as hx

boiler = hx.case("bagasse-boiler")
base = hx.rate(boiler)
rest = {name: value for name, value in base.design.items() if not name.startswith("heater.")}
alone = hx.solve(boiler.modify(set=rest), "ipopt")
joint = hx.solve(boiler, "ipopt")

for label, result in (("Base design", base), ("Air heater alone", alone), ("Whole boiler", joint)):
    cost, efficiency = result["total_cost_rate"], 100 * result["efficiency"]
    print(f"{label}: {cost:.1f} USD/h at {efficiency:.1f} % efficiency ({result.status})")
saving = alone.objective - joint.objective
print(
    f"Joint optimisation saves {saving:.1f} USD/h more, or {100 * saving / alone.objective:.1f} %"
)
