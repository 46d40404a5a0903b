"""A case for hxopt. Try:  hxopt solve FILE,  hxopt pareto FILE,  hxopt show FILE

The numbers are only an example. Streams, exchangers and constraint blocks are in hxopt.models.
"""

import hxopt as hx


class Cooler(hx.Model):
    def define(m):
        # A parameter has a value, and a variable has a range. Each has a unit and a meaning.
        m.duty = hx.param("120 kW", "Heat to remove")
        m.U_clean = hx.param("900 W/(m**2*K)", "Coefficient at 1 m/s")
        m.area = hx.var("1 m**2", "100 m**2", "Area", default="10 m**2")
        m.velocity = hx.var("0.3 m/s", "3 m/s", "Velocity", default="1 m/s")

        # A fit takes bare numbers, in the units that it was made in.
        v = hx.number_in(m.velocity, "m/s")
        m.U = hx.derived(m.U_clean * v**0.8, "W/(m**2*K)", "Overall coefficient")
        m.Q = hx.derived(m.U * m.area * hx.lmtd("40 K", "12 K"), "kW", "Heat passed")
        m.price = hx.derived("800 USD" * hx.number_in(m.area, "m**2") ** 0.6, "USD", "Price")
        m.pumping = hx.derived("25 W/m**2" * m.area * v**2.8, "W", "Pumping power")
        m.enough_heat = hx.limit(m.Q >= m.duty, "The duty is met")


cooler = Cooler()

# hxopt looks for `problem`. `solve` optimises the first objective, and `pareto` trades them all.
problem = hx.Problem(minimize=[cooler.price, cooler.pumping])
