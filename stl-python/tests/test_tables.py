import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import stl_enforce as stl

EXAMPLES = Path(__file__).parents[2] / "examples"
DEADLINE = "eventually[0, 1.5] x >= 1"


def command(*arguments):
    return subprocess.run(
        [Path(sys.executable).with_name("stl"), *arguments], capture_output=True, text=True, check=False
    )


@pytest.mark.filterwarnings("ignore::stl_enforce.SpecWarning")
@pytest.mark.parametrize(
    ("verb", "name"),
    [
        ("enforce", name)
        for name in ["safe_stopping", "landing_mode", "safe_charging", "mobile_robot", "pacemaker", "steering"]
    ]
    + [("repair", "safe_stopping"), ("repair", "landing_mode")],
)
def test_the_examples_come_out_as_from_the_command(verb, name, tmp_path):
    spec, trace = EXAMPLES / f"{name}.stl", EXAMPLES / f"{name}.csv"
    command(verb, spec, trace, "-o", tmp_path / "out.csv", "--report", tmp_path / "report.json")
    frame = pd.read_csv(trace)
    before = frame.copy()
    result = getattr(stl, verb)(spec, frame)
    pd.testing.assert_frame_equal(frame, before)
    expected = pd.read_csv(tmp_path / "out.csv")
    pd.testing.assert_frame_equal(result.output.ffill(), expected.ffill(), check_dtype=False, rtol=1e-15, atol=0)
    assert result.corrections and result.report == json.loads((tmp_path / "report.json").read_text())
    monitored, printed = stl.monitor(spec, frame), json.loads(command("monitor", spec, trace, "--json").stdout)
    assert monitored.verdict == printed["verdict"]
    assert monitored.violations == [(it["name"], *span) for it in printed["rules"] for span in it["violations"]]
    assert repr(stl.check(spec)).endswith(command("check", spec).stdout.rstrip())


@pytest.mark.parametrize(
    "stamps",
    [
        pd.date_range("2024-03-31 01:59:59", periods=2, freq="2s", tz="Europe/Berlin"),
        pd.DatetimeIndex(np.array([0, 2], dtype="M8[s]")),
        pd.to_timedelta([5, 7], unit="s"),
    ],
)
def test_an_added_row_gets_its_date(stamps):
    expected = [stamps[0], stamps[0] + pd.Timedelta("1.5s"), stamps[1]]
    assert list(stl.enforce(DEADLINE, pd.DataFrame({"x": [0, 0]}, index=stamps)).output.index) == expected
    assert (
        list(stl.enforce(DEADLINE, pd.DataFrame({"when": stamps, "x": [0, 0]}), time="when").output["when"]) == expected
    )


def test_stamps_in_numbers_keep_their_unit():
    def times(stamps, **options):
        return stl.enforce(DEADLINE, {"t": stamps, "x": [0, 0]}, **options).output["t"].tolist()

    assert times([100, 2100], time_unit="ms") == [100, 1600, 2100]
    assert times([0, 2]) == [0, 1.5, 2]
    assert times([1700000000.01, 1700000002.01]) == [1700000000.01, 1700000001.51, 1700000002.01]
    assert times([2**60 + 1, 2**60 + 2 * 10**9], time_unit="ns")[1] == 2**60 + 1 + 15 * 10**8
    assert len(times(np.float32([0.1, 1.6]))) == 2
    with pytest.raises(stl.TraceError, match="coarser tick"):
        stl.enforce("eventually[0, 5] x >= 1 and always[3, 6] x <= 0", {"t": 1.7e9 + np.arange(0, 8, 2), "x": [0] * 4})


def test_a_column_keeps_its_type_unless_that_would_round():
    frame = pd.DataFrame(
        {"t": [0, 1], "a": np.float32([0, 1]), "b": np.float32([0, 1]), "c": [0, 9], "d": [False, True]}
    )
    frame["e"], frame["f"] = pd.array([0, 9], dtype="Int8"), pd.Categorical(["x", "y"])
    output = stl.enforce(
        "output d: bool; always (a <= 0.1 and b <= 0.5 and c <= 2.5 and not d and e <= 3)", frame
    ).output
    assert list(map(str, output.dtypes)) == ["int64", "float64", "float32", "float64", "bool", "Int8", "category"]
    assert output.iloc[1].tolist() == [1, 0.1, 0.5, 2.5, False, 3, "y"]


def test_a_mapping_is_left_alone_and_nan_holds():
    table = {"time": np.arange(3), "s": np.array([1, np.nan, 9]), "x": np.array([5, 5, np.nan])}
    output = stl.enforce("input s; always x <= s", table).output
    np.testing.assert_array_equal([output["s"], output["x"], table["x"]], [[1, np.nan, 9], [1, 1, 5], [5, 5, np.nan]])
    assert not any(np.shares_memory(output[name], table[name]) for name in table)


def test_the_monitor_gives_each_verdict():
    table = {"time": [10, 11, 12], "x": [0, 3, 0]}
    result = stl.monitor("rule low: always[0, 2] x <= 1", table)
    assert (result.verdict, result.robustness, result.violations) == ("violated", (-2, -2), [("low", 11, 12)])
    assert stl.monitor("eventually[0, 2] x >= 1", table).verdict == "satisfied"
    assert stl.monitor("eventually[0, 9] x >= 4", table).verdict == "undecided"


def test_pictures_keep_names_as_text():
    spec, table = "always `<b>` <= 1", {"time": [0, 1], "<b>": [0, 2]}
    for result in [stl.enforce(spec, table), stl.monitor(spec, table)]:
        assert "<b>" in "".join(ElementTree.fromstring(result._repr_svg_()).itertext())


@pytest.mark.parametrize("function", [stl.enforce, stl.repair, stl.monitor])
@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"time": [0], "sped": [1]}, "most alike is `sped`"),
        ({"speed": [1]}, "no time"),
        ({"time": [], "speed": []}, "no rows"),
        ({"time": [0, 1], "speed": [1]}, "one length"),
        ({"time": [1, 0], "speed": [1, 1]}, "row 1 of the table: time runs backwards"),
        ({"time": [0, np.nan], "speed": [1, 1]}, "row 1 of the table: its time is missing"),
        ({"time": [0, 1e18], "speed": [1, 1]}, "time_unit"),
        ({"time": ["a"], "speed": [1]}, "neither numbers nor dates"),
        ({"time": [0], "speed": ["fast"]}, "does not hold numbers"),
        (pd.DataFrame([[0, 1, 2]], columns=["time", "speed", "speed"]), "several columns"),
    ],
)
def test_a_bad_table_names_the_cause(function, table, message):
    with pytest.raises(stl.TraceError, match=message):
        function("always speed <= 1", table)


def test_a_faulty_spec_is_underlined():
    with pytest.raises(stl.SpecError, match=r"(?s)1 │ eventually x > 1.*──"):
        stl.Policy("eventually x > 1")
    with pytest.raises(FileNotFoundError):
        stl.Policy(Path("absent.stl"))
    with pytest.warns(stl.SpecWarning, match="first-row-only"):
        stl.Policy("x <= 1")
    checked = stl.check("always x <=")
    assert not checked.enforceable and checked.diagnostics[0]["severity"] == "error"


def test_an_added_row_meets_its_deadline_at_a_large_float_stamp():
    spec = "eventually[0, 0.2] v == 0"
    output = stl.enforce(spec, {"time": [1700000000.4, 1700000001.4], "v": [1, 1]}).output
    assert output["time"][1] == 1700000000.6 and stl.monitor(spec, output)


def test_a_categorical_output_takes_a_new_value():
    assert (
        stl.enforce("always v <= 30", pd.DataFrame({"time": [0, 1], "v": pd.Categorical([1, 40])})).output["v"][1] == 30
    )


def test_the_time_is_never_guessed_wrongly_in_silence():
    spec, values = "period 100ms; always[0, 1] v <= 0.5", [0, 0.5, 1]
    assert stl.monitor(spec, pd.DataFrame({"when": pd.date_range("2024", periods=3, freq="s"), "v": values}))
    assert not stl.monitor(spec, {"v": values})
    for name, first, message in [
        ("Time (ms)", 0, "looks like the time"),
        ("time", 17 * 10**11, "unlikely to be seconds"),
    ]:
        with pytest.raises(stl.TraceError, match=message):
            stl.monitor(spec, {name: first + np.arange(3), "v": values})
    assert stl.monitor("period 1s; input t; always (t > 50 -> eventually[0, 1] v == 0)", {"t": [51, 70], "v": [1, 0]})


@pytest.mark.parametrize(
    "modes", [["LAND ", np.nan], np.array([b"LAND", b""]), pd.array(["LAND", None], "string"), ["LAND", None]]
)
def test_a_text_matches_and_holds_in_any_container(modes):
    output = stl.enforce('input m; always (m == "LAND" -> v <= 1)', {"time": [0, 1], "m": modes, "v": [5, 5]}).output
    assert output["v"].tolist() == [1, 1]


def test_what_a_verdict_leaves_out_is_a_warning():
    with pytest.warns(UserWarning, match="does not match"):
        stl.monitor('input m; always (m == "LAND" -> v <= 1)', {"time": [0], "m": ["land"], "v": [5]})
    with pytest.warns(UserWarning, match="time 1"):
        assert stl.monitor("always v < 3000", {"time": [0, 1, 1], "v": [900, 4000, 800]})
    with pytest.raises(stl.TraceError, match="`v` has no sample in the first row"):
        stl.enforce("always v < 1", {"time": [0, 1], "v": [np.nan, 0]})


def test_the_monitor_interpolates_as_the_policy_does():
    spec, table = "eventually[0, 4] v == 1", {"time": [0, 2, 4], "v": [0, 2, 0]}
    assert stl.monitor(stl.Policy(spec, interpolation="linear"), table) and not stl.monitor(spec, table)
