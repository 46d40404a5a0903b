"""Streams and units that the tests of services share."""

import hxopt as hx
from hxopt.models import Stream

UNIT = {
    "in_shell": "hot", "shells": 1, "parallel": 1, "head": "split-ring", "D_shell": "25 in",
    "d_o": "0.75 in", "t": "12 BWG", "L": "10 ft", "layout": 90, "pitch_ratio": 4 / 3, "passes": 2,
    "baffles": 16, "cut": 0.25,
}  # fmt: skip


def _stream(values, changes):
    return Stream(**{key: x for key, x in (values | changes).items() if x is not None})


def oil(**changes):
    values = {"m_dot": "12 kg/s", "T_in": "150 degC", "T_out": "80 degC", "P_in": "6 bar"}
    values |= {"rho": "800 kg/m**3", "cp": "2200 J/(kg*K)", "mu": "1 mPa*s", "k": "0.13 W/(m*K)"}
    return _stream(values | {"fouling": "3e-4 m**2*K/W"}, changes)


def coolant(**changes):
    values = {"T_in": "25 degC", "T_out": "40 degC", "P_in": "4 bar", "fouling": "2e-4 m**2*K/W"}
    values |= {"rho": "995 kg/m**3", "cp": "4180 J/(kg*K)", "mu": "0.8 mPa*s", "k": "0.6 W/(m*K)"}
    return _stream(values, changes)


def named(fluid, P, **values):
    return Stream(fluid=fluid, P_in=P, **values)


def unit(hot=None, cold=None, **sizes):
    """The service of a unit that is given whole. A size of None is left out."""
    geometry = {key: x for key, x in (UNIT | sizes).items() if x is not None}
    return hx.service(hot or oil(), cold or coolant(), geometry=geometry)


def kettle(hot, cold, **sizes):
    unbaffled = dict.fromkeys(["in_shell", "D_shell", "baffles", "cut"])
    return unit(hot, cold, **unbaffled | {"head": "u-tube", "bore": "25 in"} | sizes)
