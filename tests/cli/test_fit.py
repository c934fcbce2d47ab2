"""`betabook fit`."""

import json
import statistics

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import betabook
from betabook.cli import main
from betabook.probability.marginals.distribution import as_marginal

STRENGTHS = [12, 19, 22, 24, 25, 26, 26.5, 27, 27.5, 28]


@pytest.fixture
def table(tmp_path):
    rows = [
        f"{'AB'[i % 2]};{str(x).replace('.', ',')};28;{i};{i + 1 if i < 1 else ''}"
        for i, x in enumerate(STRENGTHS)
    ]
    path = tmp_path / "cubes.csv"
    path.write_text("\n".join(["mix;strength;age;cracks;slump", *rows]))
    return str(path)


def test_json_has_every_numeric_column(table, capsys):
    assert main(["fit", table, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert list(report["columns"]) == ["strength", "age", "cracks", "slump"]
    strength, age, cracks, slump = report["columns"].values()
    expected = (10, statistics.mean(STRENGTHS), statistics.stdev(STRENGTHS))
    assert (strength["n"], strength["mean"], strength["std"]) == pytest.approx(expected)
    assert strength["fits"] == sorted(strength["fits"], key=lambda fit: fit["aic"])
    (weibull,) = (fit for fit in strength["fits"] if fit["dist"] == "weibull")
    assert (weibull["shape"], weibull["scale"]) == pytest.approx((7.449, 25.406), abs=5e-4)
    assert (age["fits"], age["std"], slump["std"]) == ([], 0, None)
    assert "constant" in age["notes"][0]
    assert "zero or negative" in cracks["notes"][0]
    assert age["note_kinds"] == ["left_out"]
    assert "Too few" in slump["notes"][0]
    assert "'mix'" in report["notes"][-1]


def test_a_printed_law_can_be_pasted_into_a_problem_file(table, capsys):
    from betabook.files.documents import parse_yaml

    assert main(["fit", table, "--columns", "Strength", "--dist", "normal", "--decimal", ","]) == 0
    printed = capsys.readouterr().out
    law = as_marginal(parse_yaml(printed[printed.index("{") : printed.index("}") + 1]))
    assert (law.mean, law.std) == pytest.approx((23.7, statistics.pstdev(STRENGTHS)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--columns", "age"], "constant at 28"),
        (["--columns", "strenght"], "Did you mean 'strength'"),
        (["--dist", "lognormel"], "Did you mean 'lognormal'"),
        (["--columns", "cracks", "--dist", "weibull"], "zero or negative"),
        (["--resamples", "3"], "at least 39"),
        (["--cov", "10"], "write 10% as 0.1"),
        (["--maxima", "year"], "column of dates"),
        (["--plot", "levels.png"], "need --maxima"),
        (["--above", "strength", "mix=C"], "No row of"),
    ],
)
def test_bad_input_exits_with_2(table, capsys, options, message):
    assert main(["fit", table, *options]) == 2
    assert message in capsys.readouterr().err


@pytest.fixture
def fit(tmp_path, capsys):
    """Run the command on a table of these columns, and return what it prints."""

    def run(columns, *options):
        path = tmp_path / "table.csv"
        pd.DataFrame(columns).to_csv(path, index=False)
        assert main(["fit", str(path), "--resamples", "39", *options]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in options else printed

    return run


def pasted(entries, tmp_path, g):
    path = tmp_path / "problem.yaml"
    path.write_text(f"{entries}\nlimit_states: {{g: {g}}}\n")
    return betabook.load(path).law.marginals


CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
FATIGUE = {
    "stress": [300, 290, 280, 270, 260, 250, 240, 230, 220, 210, 200, 190],
    "life": [310e3, 520e3, 690e3, 880e3, 1150e3, 1400e3, 1750e3, *[2e6] * 5],
    "status": ["failed"] * 7 + ["runout"] * 5,
}
CODED = FATIGUE | {"status": [1] * 7 + [0] * 5}


def test_annex_d_and_the_effect_of_the_family(fit):
    column = fit({"fc": CORES}, "--json")["columns"]["fc"]
    expected = {"characteristic": 25.351, "design": 17.431}
    assert column["design_values"]["lognormal"] == pytest.approx(expected, abs=5e-4)
    assert column["entry"] == {"dist": "lognormal", "tests": CORES}
    assert column["far_fractiles"]["normal"] == pytest.approx(13.122, abs=5e-4)
    assert "exponential" not in column["far_fractiles"]
    printed = fit({"fc": CORES}, "--cov", "0.1")
    assert all(value in printed for value in ("25.41", "20.59", "cov: 0.1"))


def test_the_entries_have_units_and_no_counters(fit):
    printed = fit({"No": range(1, 7), "fc (MPa)": CORES}, "--dist", "lognormal", "--entries")
    assert printed == f"variables:\n  fc: {{dist: lognormal, unit: MPa, tests: {CORES}}}\n"


def test_values_too_few_for_a_fit_get_what_the_annex_gives(fit):
    three = fit({"fc": [29, 30, 31]}, "--json")["columns"]["fc"]
    expected = {"characteristic": pytest.approx(30 - 3.372, abs=5e-4), "design": None}
    assert (three["fits"], three["design_values"]["normal"]) == ([], expected)
    assert f"{30 - 4.370 * 3:.2f}" in fit({"fc": [30]}, "--cov", "0.1")


def test_only_the_columns_named_are_loads(fit):
    columns = fit({"R": CORES, "Q": CORES}, "--load", "q", "--dist", "normal", "--json")["columns"]
    found = [each["design_values"]["normal"]["characteristic"] for each in columns.values()]
    assert found == pytest.approx([24.821, 2 * 30.9 - 24.821], abs=5e-4)
    assert "resistance" not in fit({"Q": CORES}, "--load", "--dist", "normal")


@pytest.mark.parametrize(
    ("columns", "options", "mu_ln", "warns"),
    [
        (FATIGUE, [], 14.2748, False),
        (CODED, ["--above", "Life", "Status=0"], 14.2748, False),
        (CODED, [], 13.997, True),
        (FATIGUE, ["--uncensored"], 13.997, False),
    ],
)
def test_a_status_counts_though_it_is_not_among_the_columns(fit, columns, options, mu_ln, warns):
    report = fit(columns, "--columns", "LIFE", "--dist", "lognormal", "--json", *options)
    assert report["columns"]["LIFE"]["fits"][0]["mu_ln"] == pytest.approx(mu_ln, abs=5e-4)
    assert ("suspect_data" in report["note_kinds"]) == warns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,v\n01/02/2001,3\n01/03/2001,4\n", "use --dayfirst or --monthfirst."),
        ("date\n2001-01-01\n2002-01-01\n", "No column stands beside the dates."),
        ("v\ninf\n" + "".join(f"{x}\n" for x in range(3, 30)), "'inf' is not a number"),
    ],
)
def test_a_refused_record_gets_its_cause(tmp_path, capsys, text, message):
    (tmp_path / "record.csv").write_text(text)
    assert main(["fit", str(tmp_path / "record.csv"), "--maxima", "year"]) == 2
    assert message in capsys.readouterr().err


def test_full_width_brackets_hold_a_unit_too(fit):
    (column,) = fit({"强度（MPa）": CORES}, "--dist", "normal", "--json")["columns"].values()
    assert (column["variable"], column["entry"]["unit"]) == ("强度", "MPa")


@pytest.mark.parametrize(
    ("dates", "options", "is_told"),
    [
        ({"year": range(2001, 2007)}, [], True),
        ({"day": [f"{year}-02-01" for year in range(2001, 2007)]}, ["--load"], True),
        ({"day": [f"2001-02-1{day}" for day in range(6)]}, [], False),
        ({"year": range(2001, 2007)}, ["--maxima", "year"], False),
    ],
)
def test_a_record_of_years_is_led_to_its_maxima(fit, dates, options, is_told):
    table = dates | {"snow": [57, 35, 27, 55, 37, 63]}
    notes = fit(table, "--dist", "gumbel", "--json", *options)["notes"]
    assert any("--maxima year" in note for note in notes) == is_told


def test_a_status_gets_one_note(fit):
    notes = fit(FATIGUE, "--dist", "lognormal", "--json")["notes"]
    assert sum("limits" in note or "censored" in note for note in notes) == 1


@pytest.mark.parametrize(("options", "mu_ln"), [([], 14.2748), (["--uncensored"], 13.997)])
def test_a_status_counts_though_another_column_is_unreadable(fit, options, mu_ln):
    columns = FATIGUE | {"gauge": [*range(11), "run-out"]}
    report = fit(columns, "--columns", "life", "--dist", "lognormal", "--json", *options)
    assert report["columns"]["life"]["fits"][0]["mu_ln"] == pytest.approx(mu_ln, abs=5e-4)
    assert "must be among --columns" in " ".join(report["notes"])


def test_the_printed_entry_can_be_pasted(fit, tmp_path):
    lives = [*(np.arange(1, 30) * 1e-7), ">3e-6", "<1e-7"]
    printed = fit({"on": lives}, "--dist", "weibull")
    start = printed.index("  'on': ")
    entry = printed[start : printed.index("}", start) + 1]
    tests = pasted(f"variables:\n{entry}", tmp_path, "on - 1")["on"].tests
    assert (len(tests), tests.above, tests.below) == (31, (3e-6,), (1e-7,))


def test_yearly_maxima_with_their_levels_plot_and_entry(fit, tmp_path):
    months = pd.date_range("1990-07", "2010-12", freq="MS")
    wind = np.random.default_rng(0).gumbel(20, 3, len(months)).round(2)
    record = {"year": months.year, "month": months.month, "wind": wind}
    maxima = wind[6:].reshape(20, 12).max(axis=1)
    plot = tmp_path / "levels.png"
    options = ["--maxima", "year", "--dist", "gumbel"]
    (column,) = fit(record, *options, "--plot", str(plot), "--json")["columns"].values()
    assert list(column["maxima"].values()) == maxima.tolist()
    assert column["years_left_out"] == {"1990": 0.5}
    level = stats.gumbel_r.isf(1 / 50, *stats.gumbel_r.fit(maxima))
    assert column["return_levels"][2]["level"] == pytest.approx(level)
    assert plot.read_bytes().startswith(b"\x89PNG")
    printed = fit({"wind": maxima}, "--maxima", "given", "--periods", "50")
    assert f"{level:.2f}" in printed
    assert "gev upper" in printed

    load = pasted(fit(record, *options, "--entries"), tmp_path, "60 - wind")["wind"]
    assert load.cdf(level) == pytest.approx(0.98**50, abs=0.05)
