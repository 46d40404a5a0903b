"""Small SIMULATED logs in the layouts that plants export, against the numbers written into them."""

import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hxopt as hx
from hxopt._monitor.log import read_log
from hxopt._monitor.rig import RigFile
from logs import RIG, TRUE, both, simulate

KINDS = {"hot flow": "flow", "T1": "temperature", "t1": "temperature"}
HEAD = "time,hot flow [kg/s],T1 [C],t1 [C]"
TIMES = [f"2024-03-14 {hour:02}:00" for hour in (8, 9, 10)]
VALUES = {"hot flow": [2, 3, 7], "T1": [80, 81, 85], "t1": [20, 21, 25]}
UNITS = {"hot flow": "kg/s", "T1": "degC", "t1": "degC"}
BARE = ["2,80,20", "3,81,21", "7,85,25"]
ROWS = [f"{time},{row}" for time, row in zip(TIMES, BARE, strict=True)]


@pytest.fixture
def read(tmp_path):
    def read(*lines, kinds=KINDS, **keys):
        file = RigFile.model_construct(**{"time": "time", **keys})
        log = tmp_path / "log.csv"
        if isinstance(lines[0], str):
            log.write_text("\n".join(lines), encoding="utf-8")
        else:
            log = lines[0]
        return read_log(log, SimpleNamespace(file=file, columns=kinds, source="rig.toml"))

    return read


def notes_of_clean(readings, timed=True):
    for name, values in VALUES.items():
        assert readings.values[name] == pytest.approx(np.add(values, 273.15 * ("1" in name)))
    assert not timed or list(readings.elapsed) == [0, 3600, 7200]
    return " ".join(readings.notes)


def long(form, late=0):
    return [
        form.format(
            tag=tag,
            value=values[i],
            unit=UNITS[tag],
            time=f"{time}:{late * k:02}",
            day=time[:10],
            hour=time[11:],
        )
        for k, (tag, values) in enumerate(VALUES.items())
        for i, time in enumerate(TIMES)
    ]


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("tag,time,value,unit", "{tag},{time},{value},{unit}"),
        ("Report\n\nDateTime;Quality;Val;EU;TagName", "{time};Good;{value},0;{unit};{tag}"),
        ("a\tb\tc\td", "{value}\t{unit}\t{tag}\t{time}"),
        ("", "{time},{tag} [{unit}],{value}"),
        ("Date,Hour,Point,Reading,Status,UoM", "{day},{hour},{tag},{value},0,{unit}"),
        ("time tag value unit", "{time}\t{tag}\t{value}\t{unit}"),
        ("id,time,name,value,unit", "17,{time},{tag},{value},{unit}"),
        ("time    tag    value   unit", "{time}   {tag}   {value}   {unit}"),
    ],
)
@pytest.mark.parametrize("late", [0, 2])
def test_the_long_layout(read, head, form, late):
    notes = notes_of_clean(read(head, *long(form, late)))
    assert ("none moved more than 4 s" in notes) == (late > 0 and "{time}" in form)


def test_a_long_log_names_what_it_leaves_out_and_fills_no_gap(read):
    lines = long("{time},{tag},{value},{unit},Good", 3)
    lines[4] = lines[4].replace("Good", "Bad")
    lines[8] = lines[8].replace("25,degC", "77,degF")
    others = [f"{TIMES[0]},level,5,m,Good"] * 300
    found = read("time,tag,value,unit,quality", *others, *lines[1:], lines[2].replace(",7,", ",9,"))
    assert found.values["hot flow"] == pytest.approx([np.nan, 3, 7], nan_ok=True)
    assert found.values["T1"] == pytest.approx([353.15, np.nan, 358.15], nan_ok=True)
    assert found.values["t1"] == pytest.approx([293.15, 294.15, 298.15])
    for text in (
        "300 rows of other tags ('level'): lines 2, 3",
        "1 reading of quality 'Bad': line 305",
        "1 reading of 'hot flow' at a time that it already has: line 310",
    ):
        assert text in " ".join(found.notes)
    with pytest.raises(hx.InputError, match="no tag 'hot flow'"):
        read("time,tag,value,unit,quality", *lines[3:])


def test_a_long_data_frame_gives_the_true_coefficients():
    result = hx.monitor(simulate().melt("t [h]"), RIG)
    assert both(result.rows, "exact") == pytest.approx(TRUE, rel=1e-3)


@pytest.mark.parametrize("heads", [["time"] * 3, ["time", "time.1", "time.2"], ["", "", ""]])
def test_a_time_column_for_each_tag(read, heads):
    head = ",".join(f"{t},{k} [{u}]" for t, (k, u) in zip(heads, UNITS.items(), strict=True))
    rows = [
        f"{TIMES[0]}:00,2,{TIMES[0]}:05,80,{TIMES[2]},25",
        f"{TIMES[1]}:00,3,{TIMES[1]}:05,81,{TIMES[1]},21",
        f"{TIMES[2]}:00,7,{TIMES[2]}:05,85,{TIMES[0]},20",
    ]
    assert "more than 5 s" in notes_of_clean(read(head, *rows))


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (
            [
                "time,hot flow,T1,t1",
                "Tag,10FI1,10-TI-2,TI3",
                ",Oil,In,Sea water",
                ",kg/s,C,C",
                *ROWS,
            ],
            "2 rows of descriptions: lines 2 ('Tag'), 3 ('Oil')",
        ),
        ([",hot flow,T1,t1", "time,kg/s,C,C", *ROWS], ""),
        ([",kg/s,C,C", "time,hot flow,T1,t1", *ROWS], ""),
        (
            [HEAD, "Min,2,80,20", *ROWS, "Std. Dev.,1,1,1"],
            "2 rows of statistics: lines 2 ('Min'), 6",
        ),
        (["Mean,4,82,22", HEAD, *ROWS], "1 row above the headings: line 1 ('Mean')"),
        ([HEAD, *ROWS, "Exported by,A. Smith"], "1 row of text: line 5"),
        ([HEAD, ROWS[0], HEAD, *ROWS[1:]], "1 row of repeated headings: line 3"),
        ([HEAD.replace(",", " "), *(row.replace(",", "\t") for row in ROWS)], ""),
        ([HEAD.replace(",", "\t\t"), *(row.replace(",", "\t") for row in ROWS)], ""),
        ([HEAD, *(row.replace(",", ";") for row in ROWS)], ""),
        ([row.replace(",", "    ") for row in (HEAD, *ROWS)], ""),
        ([row.replace(",", " ") for row in (HEAD, *ROWS)], ""),
        ([HEAD, ROWS[0], ROWS[1].replace(",", "\t"), ROWS[2]], ""),
        (['time,"hot flow, KG/S",T1 °C,t1 (DEG_C)', *ROWS], ""),
        ([HEAD, f"{TIMES[0]},7200 kg/h,176 F,20", *ROWS[1:]], ""),
    ],
)
def test_rows_and_separators(read, lines, note):
    notes = notes_of_clean(read(*lines))
    assert note in notes if note else not notes


@pytest.mark.parametrize("form", ["{0},{1}", "{1},{0}"])
@pytest.mark.parametrize("labels", [["1", "2", "3"], ["", "", ""], ["low", "max", "high"]])
@pytest.mark.parametrize("as_frame", [False, True])
def test_statistics_without_a_time_column(read, form, labels, as_frame):
    rows = [("run", HEAD[5:]), *zip(labels, BARE, strict=True)]
    rows += [("Average", "4,82,22"), ("MAX", "7,85,25"), ("Total:", "12,246,66")]
    text = "\n".join(form.format(*row) for row in rows)
    found = read(pd.read_csv(io.StringIO(text)) if as_frame else text, time=None)
    assert "3 rows of statistics" in notes_of_clean(found, timed=False)


@pytest.mark.parametrize(
    ("cells", "keys", "step"),
    [
        ([f"2024-03-14 {h}:00 GMT+2" for h in (8, 9, 10)], {}, 3600),
        (["2024-03-14 08:00Z", "2024-03-14 14:30 UTC+5:30", "2024-03-14T05:00-05"], {}, 3600),
        (["31/03/2024 01:00 CET", "31/03/2024 03:00 CEST", "31/03/2024 04:00 CEST"], {}, 3600),
        (["11/13/24 1:30 AM EDT", "11/13/24 1:30 AM EST", "11/13/24 2:30 AM EST"], {}, 3600),
        ([f"2024-10-27 0{h}:30 Europe/Berlin" for h in (2, 2, 3)], {}, 3600),
        ([f"Thu Mar 14 0{h}:00:00 UTC 2024" for h in (1, 2, 3)], {}, 3600),
        ([f"24-Mar-{day} 08:00" for day in (14, 15, 16)], {"dates": "year-first"}, 86400),
        ([f"{day}-MAR-24 08:00" for day in (14, 15, 16)], {}, 86400),
        ([f"2024-Mar-{day} 08:00" for day in (14, 15, 16)], {}, 86400),
        ([f"202403{day} 0800" for day in (14, 15, 16)], {}, 86400),
        (["10:00.0", "20:00.0", "30:00.0"], {}, 600),
        (["40:00", "50:00", "1:00:00"], {}, 600),
        (["12:00:00", "1d 00:00:00", "1 day 12:00:00"], {}, 43200),
    ],
)
def test_times(read, cells, keys, step):
    found = read(HEAD, *map(",".join, zip(cells, BARE, strict=True)), **keys)
    assert list(np.diff(found.elapsed)) == [step, step]
    if "GMT" in cells[0]:
        assert found.time[0] == pd.Timestamp("2024-03-14 06:00Z")


def test_times_that_could_mean_two_things_are_named(read):
    assert "If they are mm:ss" in read(HEAD, "10:00,2,80,20", "20:00,2,80,20").notes[0]
    with pytest.raises(hx.InputError, match="year first or last"):
        read(HEAD, "24-Mar-14 08:00,2,80,20", "24-Mar-15 08:00,2,80,20")
    night = [f"2024-10-27 {time},2,80,20" for time in ("02:00", "02:30", "02:00", "02:30")]
    assert "daylight saving" in read(HEAD, *night).notes[0]
    with pytest.raises(hx.InputError, match="need their hours"):
        read(HEAD, "59:00.0,2,80,20", "01:00.0,2,80,20")


@pytest.mark.parametrize(
    ("heading", "kind", "expected"),
    [
        ("x [psig]", "pressure", 10 * 6894.757293 + 101325),
        ("x (bar(a))", "pressure", 1e6),
        ("x [kg/cm2g]", "pressure", 980665 + 101325),
        ('"x, gpm"', "flow", 10 * 3.785411784e-3 / 60),
        ("x [Nm3/h]", "flow", 10 / 3600 * 101325 / (8.314462618 * 273.15)),
        ("x [KLB/HR]", "flow", 4535.9237 / 3600),
        ("x [short ton/h]", "flow", 9071.8474 / 3600),
    ],
)
def test_units_of_headings(read, heading, kind, expected):
    found = read(f"time [h],{heading}", "0,10", kinds={"x": kind})
    assert found.values["x"] == pytest.approx([expected])


@pytest.mark.parametrize("lines", [['"Oil, in (°C)"'], ['"Oil, in"', "°C"]])
def test_an_inlet_is_no_inch(read, lines):
    found = read(*lines, "20", "(5)", "21", kinds={"Oil, in": "temperature"}, time=None)
    assert found.values["Oil, in"][[0, -1]] == pytest.approx([293.15, 294.15])
    assert "'(5)'" in found.notes[0]


def test_a_long_log_keeps_its_dates_if_the_rig_names_only_the_hour(read):
    lines = [f"2024-03-{day},08:00,T1,80,C" for day in (14, 15)]
    found = read("date,time,tag,value,unit", *lines, kinds={"T1": "temperature"})
    assert list(found.elapsed) == [0, 86400]


def test_tags_above_their_pairs_of_columns(read):
    rows = [",".join(f"{t},{v[i]}" for v in VALUES.values()) for i, t in enumerate(TIMES)]
    notes_of_clean(read("hot flow [kg/s],,T1 [C],,t1 [C],", ",".join(["time,value"] * 3), *rows))


def test_unknown_statistics_go_with_the_known_ones(read):
    rows = [f"{i},{row}" for i, row in enumerate(BARE)]
    found = read(f"run,{HEAD[5:]}", *rows, "Avg value,4,82,22", "N,3,3,3", time=None)
    assert "2 rows of statistics" in notes_of_clean(found, timed=False)
