import numpy as np
import pytest
from matplotlib.figure import Figure

import hxopt as hx
from hxmodels.exchangers.bundle import lattice
from hxopt._drawings.tubes import paint_layout
from hxopt.models import ShellAndTube
from support import methanol, rated, water

KERN = {"d_o": 0.0254, "pitch": 0.03175, "layout": 90, "passes": 4, "D_bundle": 0.48}


def painted(**sizes):
    paint_layout(panel := Figure().subplots(), {**KERN, "D_shell": 0.54, **sizes})
    return panel, np.asarray(panel.collections[0].get_offsets())


def test_the_drawing_has_the_counted_tubes():
    unit = ShellAndTube(
        methanol(), water(), D_shell="0.6 m", count="exact", head="u-tube", passes=6
    )
    result = rated(unit)
    drawn = hx.draw(result, "tubes").axes[0].collections[0].get_offsets()
    holes = lattice.centres(result["D_bundle"], 0.02, 0.025, 30, 6, u_tube=1)
    assert len(drawn) == result["N"]
    assert sorted(drawn.tolist()) == sorted(holes.tolist())


@pytest.mark.parametrize(("N", "drawn"), [(90, 90), (158, 158), (200, 200), (300, 213)])
def test_a_given_count_stays_inside_the_bore(N, drawn):
    panel, centres = painted(N=N, cut=0.25)
    assert len(np.unique(centres, axis=0)) == drawn
    assert np.hypot(*centres.T).max() + 0.0127 <= 0.27 + 1e-9
    assert ("only" in panel.get_title()) == (drawn < N)


def test_a_plate_lies_above_the_tubes():
    panel, centres = painted(N=lattice.count(**KERN, top=0.18), top=0.18, plate=1, nozzle=0.15)
    (plate,) = (patch for patch in panel.patches if "plate" in patch.get_label())
    assert centres[:, 1].max() + 0.0127 <= plate.get_y()
    assert plate.get_width() > 0.15


def test_a_kettles_bundle_lies_at_the_bottom_under_the_liquid():
    panel, centres = painted(N=lattice.count(**KERN), kettle=0.5, D_shell=0.9)
    (level,) = (line for line in panel.lines if line.get_label() == "liquid level")
    assert centres.mean(axis=0) == pytest.approx([0, -0.2])
    assert level.get_ydata() == pytest.approx([-0.2 + 0.24 + 0.05] * 2)
