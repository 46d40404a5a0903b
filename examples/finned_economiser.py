"""The bagasse boiler with a finned economiser in place of its plain one. The data are assumed."""

import hxopt as hx
from hxopt.models import BagasseBoiler, FinnedEconomiser

boiler = BagasseBoiler(economiser=FinnedEconomiser, name="")
problem = hx.Problem(minimize=boiler.total_cost_rate)

if __name__ == "__main__":
    print(hx.solve(problem))
