"""Which columns mark censored values, on which side, and of which other column."""

import numpy as np
import pandas as pd
import pytest

from betabook.errors import InputError
from betabook.probability.fitting.censoring import with_status
from betabook.probability.marginals.observations import Observations

LIFE = [310, 420, 1000, 560, 1000]
RUN_OUTS = Observations((310, 420, 560), above=(1000, 1000))
STRESS = [300, 280, 200, 240, 200]


def marks(measured, censored):
    return [measured, measured, censored, measured, censored]


def read(columns, **rules):
    table, notes = with_status(pd.DataFrame(columns), **rules)
    return table, [note.kind for note in notes]


@pytest.mark.parametrize(
    ("heading", "measured", "censored"),
    [
        ("status", "failed", "runout"),
        ("Result", "Failure", "Run-Out"),
        ("state", "F", "S"),
        ("state", "broken", "not broken"),
        ("x", "broken", "unbroken"),
        ("type", "uncensored", "censored"),
        ("remark", None, "R.O."),
        ("remark", "crack at the weld toe", "stopped, no failure"),
        ("remark", "", ">"),
        ("outcome", "failed", "survived"),
        ("outcome", "failed", "held"),
        ("Bemerkung", None, "Durchläufer"),
        ("observation", "rompue", "non rompue"),
        ("comment", "crack at the root", "Test stopped - no crack"),
        ("censored", 0, 1),
        ("isCensored", False, True),
        ("Runout (1 = yes)", 0.0, 1.0),
        ("run_out", None, "x"),
        ("Suspended?", "no", "yes"),
        ("failed", True, False),
        ("event", 1, 0),
    ],
)
def test_a_status_belongs_to_the_life_and_not_to_the_stress(heading, measured, censored):
    columns = {"no": range(5), "stress": STRESS, "N": LIFE, heading: marks(measured, censored)}
    table, kinds = read(columns)
    assert list(table) == ["no", "stress", "N"]
    assert Observations.of(table["N"]) == RUN_OUTS
    assert table["stress"].tolist() == STRESS
    assert kinds == ["other"]


def test_remarks_that_count_as_measured_are_named():
    remarks = ["failed", "crack at the root", "run-out", "rig switched off", "run-out"]
    _, (note,) = with_status(pd.DataFrame({"N": LIFE, "comment": remarks}))
    assert note.endswith("also those with 'crack at the root', 'rig switched off'.")


def test_stopped_traffic_is_no_run_out():
    table, _ = read({"load": LIFE, "traffic": marks("moving", "stopped")})
    assert table["load"].tolist() == LIFE


@pytest.mark.parametrize(
    ("heading", "measured", "censored"),
    [
        ("remark", None, "<"),
        ("flag", "detected", "ND"),
        ("note", "", "< LOD"),
        ("note", "", "below the detection limit"),
        ("detected", 1, 0),
        ("non-detect", False, True),
        ("censored", 0, 1),
    ],
)
def test_detection_limits_lie_above_their_values(heading, measured, censored):
    table, _ = read({"chloride": [7, 9, 5, 12, 5], heading: marks(measured, censored)})
    assert Observations.of(table["chloride"]) == Observations((7, 9, 12), below=(5, 5))


def test_each_remark_goes_with_its_namesake():
    columns = {
        "Pb (mg/kg)": [7, 9, 5, 12, 8],
        "Pb remark": marks("", "<"),
        "Zn (mg/kg)": [3, 4, 5, 6, 9],
        "Zn remark": marks("<", ""),
    }
    table, _ = read(columns)
    assert [Observations.of(table[name]).below for name in table] == [(5, 8), (3, 4, 6)]


def test_a_common_limit_tells_the_column_where_the_headings_do_not():
    table, _ = read({"a": STRESS, "b": LIFE, "status": marks("failed", "survived")})
    assert Observations.of(table["b"]) == RUN_OUTS


@pytest.mark.parametrize("heading", ["No. of cycles", "Specimen strength", "Nf"])
def test_the_number_of_a_specimen_is_never_the_censored_value(heading):
    table, _ = read({"No": [1, 2, 4, 3, 5], heading: LIFE, "status": marks("F", "S")})
    assert Observations.of(table[heading]) == RUN_OUTS


def test_suspensions_may_come_before_the_failures():
    table, _ = read({"stress": STRESS, "hours": [50, 60, 10, 70, 20], "censored": marks(0, 1)})
    assert Observations.of(table["hours"]).above == (10, 20)


@pytest.mark.parametrize(
    "columns",
    [
        {"life": LIFE, "status": marks(1, 0)},
        {"life": LIFE, "status": marks(2, 1)},
        {"life": LIFE, "cens": marks(1, 0)},
        {"life": LIFE, "failed": marks(1, None)},
        {"life": LIFE, "result": marks("failed", "ok")},
        {"x": [1, 5, 2, 3, 4.5], "censored": marks(0, 1)},
        {"span": LIFE, "type": marks("arch", "suspension")},
        {"flow": [7, 9, 5, 12, 4], "event": marks(1, 0)},
        {"a": [1, 5, 2, 3, 4], "b": [4, 1, 2, 5, 3], "status": marks("failed", "survived")},
    ],
)
def test_a_doubt_is_a_warning_that_names_the_option(columns):
    given = pd.DataFrame(columns)
    table, (note,) = with_status(given)
    pd.testing.assert_frame_equal(table, given)
    assert note.kind == "suspect_data"
    assert "--above" in note


@pytest.mark.parametrize(
    "other",
    [
        {"sex": marks("F", "M")},
        {"mode": marks("shear failure", "flexure")},
        {"status": ["failed"] * 5},
        {"runout": [0] * 5},
        {"coated": marks(0, 1)},
        {"span": marks("<10 m", ">10 m")},
        {"status": marks("approved", "provisional")},
        {"event": [1, 2, 3, 4, 5]},
        {"date": pd.date_range("2020", periods=5)},
        {"empty": [np.nan] * 5},
    ],
)
def test_other_columns_are_no_status(other):
    given = pd.DataFrame({"life": LIFE, **other})
    table, notes = with_status(given)
    pd.testing.assert_frame_equal(table, given)
    assert notes == []


def test_a_run_out_without_its_limit_is_reported():
    _, kinds = read({"life": [310, 420, None, 560, 1000], "status": marks("failed", "runout")})
    assert kinds == ["other", "suspect_data"]


def test_a_rule_settles_the_doubt():
    table, _ = read({"life": LIFE, "code": [1, 1, 2, 1, 3]}, above={"life": "code=2,3"})
    assert list(table) == ["life"]
    assert Observations.of(table["life"]) == RUN_OUTS


@pytest.mark.parametrize(
    ("rule", "message"),
    [("code", "STATUS=MARK"), ("cod=2", "Did you mean 'code'"), ("code=7", "No row of 'code'")],
)
def test_a_wrong_rule_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        read({"life": LIFE, "code": marks(1, 2)}, above={"life": rule})
