import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from hxopt._files.tables import sources
from logs import RIG, RIG_TEXT, TRUE, both, simulate
from support import cli_json, refusal

pytestmark = pytest.mark.usefixtures("plants_compiled_once")


def exact_from(path, data, rig=RIG):
    path.write_bytes(data)
    result = hx.monitor(path, rig)
    assert both(result.rows, "exact") == pytest.approx(TRUE, rel=1e-3)
    assert list(result.rows["elapsed"]) == [0, 14400, 28800]
    return result


@settings(max_examples=25)
@given(
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman"]
    ),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", ",,"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.title]),
    titled=st.booleans(),
    unit_row=st.booleans(),
    other_units=st.booleans(),
)
def test_resavings_of_the_log(
    tmp_path_factory, encoding, marks, end, case, titled, unit_row, other_units
):
    log = simulate()
    if other_units:
        log = log.assign(
            **{
                "t [h]": log["t [h]"] * 60,
                "gas [kg/s]": 1.0903 * 3600,
                "T water [°C]": 86,
                "T gas in [°C]": 413.15,
            }
        )
        names = {
            "t [h]": "t [min]",
            "gas [kg/s]": "gas [kg/h]",
            "T water [°C]": "T water [°F]",
            "T gas in [°C]": "T gas in [K]",
        }
        log = log.rename(columns=names)
    rows = (
        log.round(4).to_csv(index=False, header=False, sep=marks[0], decimal=marks[1]).splitlines()
    )
    heads = [[f" {case(name)} " for name in log.columns]]
    if unit_row:
        heads = list(zip(*(case(name[:-1]).split(" [") for name in log.columns), strict=True))
    lines = [
        *["Cooler 1, north; trial", ""] * titled,
        *map(marks[0].join, heads),
        rows[0],
        "",
        *rows[1:],
        "",
    ]
    exact_from(tmp_path_factory.mktemp("log") / "log.txt", end.join(lines).encode(encoding))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S+02:00",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%d-%b-%Y %H:%M",
        "%d-%b-%y %H:%M",
        "%B %d, %Y %I:%M %p",
        "%a %d/%m/%Y %H:%M",
        "%a %Y-%m-%d %H:%M",
        "%d.%m.%Y %H.%M",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%d %H:%M CET",
        "%H:%M",
        "xlsx",
    ],
)
def test_timestamps(tmp_path, form):
    log = simulate().rename(columns={"t [h]": "t"})
    log["t"], buffer = pd.date_range("2025-03-14 06:00", periods=3, freq="4h"), io.BytesIO()
    if form == "xlsx":
        with pd.ExcelWriter(buffer) as book:
            pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
            log.to_excel(book, startrow=3, startcol=1, index=False)
    elif form == "%H:%M":
        log.assign(t=["0:00", "4:00", "8:00"]).to_csv(buffer, index=False)
    else:
        log.to_csv(buffer, index=False, date_format=form)
    time = exact_from(tmp_path / "log", buffer.getvalue()).rows["time"][0]
    assert time == 0 if form == "%H:%M" else (time.month, time.day) == (3, 14)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("T tubes [", "T tube [", "no column 'T tubes'. Did you mean 'T tube'?"),
        ("T water [°C]", "T water", "'T water' has no unit"),
        ("gas [kg/s]", "gas [Mlb/hr]", "'klb/hr' or 'MMlb/hr'"),
        ("gas [kg/s]", "gas [kW]", "not a unit like kg/s"),
        ("gas [kg/s]", "gas [MT/h]", "is in 'MT/h'"),
        ("gas [kg/s]", "gas [mt/h]", "Write t for tonnes"),
        ("gas [kg/s]", "gas [ton/h]", "It has several sizes"),
        ("gas [kg/s]", "gas [bbl/d]", "It has several sizes"),
        ("T water [°C]", "T water [¡æ]", "put the log's encoding"),
        (
            "\n4.0,",
            "\nt [h],tubes [kg/s],gas [kg/s],jacket,T gas in,T water\n4.0,",
            "other headings",
        ),
        ("\n4.0,", "\nh,kg/h,kg/h,kg/h,K,K,K,K,K\n4.0,", "other headings or units"),
        ("T jacket [", "T water [", "2 columns named 'T water'"),
        ("1.0903", "1,0903", "it has 10 cells"),
        ("\n4.0,1.0903", '\n4.0,"1,0903"', "mixes decimal points and commas"),
        ("\n4.0,1.0903", '\n4.0,"1,090"', "another decimal mark"),
    ],
)
def test_what_could_be_misread_gets_a_message(tmp_path, old, new, message):
    (tmp_path / "log.csv").write_text(
        simulate().round(4).to_csv(index=False).replace(old, new), encoding="utf-8"
    )
    (tmp_path / "rig.toml").write_text(RIG_TEXT)
    assert message in refusal("monitor", tmp_path / "log.csv", "--rig", tmp_path / "rig.toml")


def test_a_day_and_a_month_are_never_guessed(tmp_path):
    log = (
        simulate()
        .rename(columns={"t [h]": "t"})
        .assign(t=[f"01/02/2025 {h}:00" for h in (0, 4, 8)])
    )
    with pytest.raises(hx.InputError, match="cannot be told apart"):
        hx.monitor(log, RIG)
    assert hx.monitor(log, RIG | {"dates": "month-first"}).rows["time"][0].month == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("passes", "pases", "tubes.pases: there is no such key. Did you mean 'passes'?"),
        ('"24.6 m**2"', '"24,6 m**2"', "tubes.area: area: '24,6 m**2' has a comma"),
        ('"5 m**2"', "5", "jacket.area: it should be a valid string"),
        ("passes = 4", "passes = 3", "must be 1 or even"),
        ('time = "t"', "format = 2", "reads format 1"),
    ],
)
def test_a_wrong_rig_file_is_named(tmp_path, old, new, message):
    (tmp_path / "rig.toml").write_text(RIG_TEXT.replace(old, new))
    assert message in refusal("monitor", "unread.csv", "--rig", tmp_path / "rig.toml")


def test_the_command_and_its_json(tmp_path):
    simulate().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "rig.toml").write_text(RIG_TEXT, encoding="utf-16", newline="\r\n")
    data = cli_json(
        "monitor",
        tmp_path / "log.csv",
        "--rig",
        tmp_path / "rig.toml",
        "--plot",
        tmp_path / "U.png",
    )
    assert [(row["time"], round(row["jacket"]["exact"]), row["flags"]) for row in data["rows"]] == [
        (0, 70, []),
        (14400, 45, []),
        (28800, 25, []),
    ]
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sources.MOST_MEGABYTES * 10**6 + 1)
    assert "limit of 150 MB" in refusal(
        "monitor", tmp_path / "huge.csv", "--rig", tmp_path / "rig.toml"
    )


def timed(cells, unit="", **keys):
    log = simulate().drop(columns="t [h]").assign(**{f"t{unit}": cells})
    return hx.monitor(log, RIG | keys).rows


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["Thu 01/02/2024", "Fri 02/02/2024", "Sat 03/02/2024"], "cannot be told apart"),
        (["24-01-13", "24-01-14", "24-01-15"], "year first or last"),
        (["Dec 30 08:00", "Dec 31 08:00", "Jan 01 08:00"], "has no year"),
        ([f"2024-11-03 01:30 {zone}" for zone in ("IST", "CST", "CST")], "zones differ"),
        ([pd.Timestamp("2024-11-02"), pd.Timestamp("2024-12-02"), "13/02/2024"], "swapped"),
    ],
)
def test_a_date_that_could_be_misread_gets_a_message(cells, message):
    with pytest.raises(hx.InputError, match=message):
        timed(cells)


@pytest.mark.parametrize(
    ("cells", "unit", "keys", "step"),
    [
        (["Thu 01/02/2024", "Fri 02/02/2024", "Sat 03/02/2024"], "", {"dates": "day-first"}, 86400),
        (["24-01-13", "24-01-14", "24-01-15"], "", {"dates": "year-first"}, 86400),
        (["30/12/99", "31/12/99", "01/01/00"], "", {}, 86400),
        (["0:00", "10:30", "21:00"], " [mm:ss]", {}, 630),
        (["0:00", "10:30", "21:00"], " [h]", {}, 37800),
        (["11:00 AM", "12:00 PM", "1:00 PM"], "", {}, 3600),
    ],
)
def test_even_steps_of_time(cells, unit, keys, step):
    assert list(np.diff(timed(cells, unit, **keys)["elapsed"])) == [step, step]


@pytest.mark.parametrize("place", [0, 4, 9])
@pytest.mark.parametrize(
    "notes",
    [
        ['"6 valve open', "", ""],
        ["open", '"', '"'],
        ['6" valve', '"a, b"', '"c'],
        ['"two\nlines, here"', "", '"and\n\nthree"'],
        ["min", "design", "max"],
    ],
)
def test_notes_swallow_no_row(tmp_path, notes, place):
    rows = [line.split(",") for line in simulate().round(4).to_csv(index=False).splitlines()]
    lines = [
        [*r[:place], note, *r[place:]] for r, note in zip(rows, ["Notes", *notes], strict=True)
    ]
    exact_from(tmp_path / "log.csv", "\n".join(map(",".join, lines)).encode())


def test_a_point_may_group_thousands_among_whole_numbers(tmp_path):
    log = simulate().round().astype(int).assign(**{"gas [kg/s]": "3.925"})
    log.to_csv(tmp_path / "log.tsv", sep="\t", index=False)
    with pytest.raises(hx.InputError, match="or a thousands separator"):
        hx.monitor(tmp_path / "log.tsv", RIG)


def test_a_row_of_dashes_for_units_is_no_reading(tmp_path):
    text = simulate().round(4).to_csv(index=False).replace("\n", "\n" + ",-" * 8 + "\n", 1)
    exact_from(tmp_path / "log.csv", text.encode())
