import shutil
import subprocess
import sys
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pytest

from betabook import JointLaw, Ledger, Output, TimeProblem
from betabook.dam import rockfill
from betabook.dam.analysis import analyse, summary
from betabook.dam.changes import changed, scaled
from betabook.dam.mesh import build_mesh
from betabook.dam.schedule import schedule
from betabook.errors import InputError
from betabook.files.dams import load_dam, read_gauges
from betabook.models.cache import Cache
from betabook.studies.cfrd_fuzzy import checks, published, slab_model, strength
from betabook.studies.cfrd_fuzzy.back_analysis import back_analysis, settlements
from betabook.studies.cfrd_fuzzy.inputs import check_sampling, levels_on
from betabook.studies.cfrd_fuzzy.synthetic import readings_of, synthetic_readings
from tiny_project import REPOSITORY

DAM_FILE = REPOSITORY / "data/dam/houziyan.yaml"
READINGS = REPOSITORY / "data/dam/houziyan_gauges_synthetic.csv"
COVS = dict.fromkeys(slab_model.VARIABLES, 0.1)
ROUGH = {"resolution": {"lifts": 9, "columns": 5, "water_steps": 4, "longest_step": 120}}


@pytest.fixture(scope="module")
def houziyan():
    return load_dam(DAM_FILE)[0]


def test_houziyan_has_68_construction_steps_and_plausible_movements(houziyan):
    dam = changed(houziyan, {"interface.K1": 4800})
    mesh = build_mesh(dam)
    assert mesh.elements == 2405
    assert len({(step.rows, step.slab_rows) for step in schedule(dam, mesh)}) == 68
    found = summary(dam, analyse(dam, [date(2018, 2, 5)]))
    ranges = [(1.7, 2.1), (0.35, 0.55), (0.55, 0.95), (0.5, 0.7), (9, 14)]
    for (name, value), (low, high) in zip(found.items(), ranges, strict=True):
        assert low < value < high, name


def test_the_shipped_readings_are_what_make_readings_gives(houziyan):
    shipped, kind, _ = readings_of(houziyan, str(READINGS))
    assert kind == "synthetic"
    pd.testing.assert_frame_equal(shipped, synthetic_readings(houziyan), atol=0.11, rtol=0)


def test_calibration_recovers_parameters_that_are_not_the_dam_files(houziyan):
    dam, truth = changed(houziyan, ROUGH), {"b_f+c_f+d_f": 2.0, "Kb": 0.83, "phi0": 1.04}
    readings = synthetic_readings(scaled(dam, truth), noise=0.1)
    readings.iloc[::3, 1] = np.nan
    creep, elastic = {"b_f+c_f+d_f": [0.5, 3]}, {"Kb": [0.7, 1.3], "phi0": [0.95, 1.1]}
    periods = [["2016-01-01", "2016-11-15"]]
    fit = back_analysis(dam, readings, creep, elastic, periods, executor="serial")
    assert fit.dam.upstream.d_f == pytest.approx(2 * 4.92e-4, rel=0.1, abs=0)
    assert fit.dam.upstream.Kb == pytest.approx(0.83 * 419.8, rel=0.01)
    assert fit.dam.downstream.phi0 == pytest.approx(1.04 * 44.2, rel=0.01)
    assert fit.computed.to_numpy() == pytest.approx(settlements(fit.dam, readings.index, {}))
    assert fit.error_table()["MAPE (%)"].max() < 0.3


def test_a_users_table_is_read_however_it_was_saved(houziyan, tmp_path):
    table = pd.read_csv(READINGS, parse_dates=["date"]).iloc[::-1, [0, 4, 3, 2, 1]]
    table = table.set_axis(["Day", "sg4-5", "sg3-4", "sg2-3", "sg1-2"], axis=1).assign(spare=1.5)
    table.to_csv(tmp_path / "site.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    found, kind, notes = readings_of(houziyan, str(tmp_path / "site.csv"))
    pd.testing.assert_frame_equal(found, read_gauges(READINGS, houziyan)[0])
    assert kind == "measured"
    assert "site.csv: Not used: spare." in notes


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table / 1000, "Give it in millimetres"),
        (lambda table: -table, "Count settlement downwards"),
        (lambda table: table.iloc[:, 1:], "no column 'SG1-2'"),
        (lambda table: table.set_axis(table.columns[::-1], axis=1), "before the fill reaches"),
        (lambda table: pd.concat([table, table.tail(1)]), "has several rows"),
    ],
)
def test_readings_that_cannot_be_right_are_refused(houziyan, tmp_path, spoil, message):
    spoil(pd.read_csv(READINGS, index_col="date")).round(4).to_csv(tmp_path / "site.csv")
    with pytest.raises(InputError, match=message):
        read_gauges(tmp_path / "site.csv", houziyan)


def test_a_reservoir_table_of_ones_own(tmp_path):
    (tmp_path / "levels.csv").write_text("when,EL\n02/05/2016,1650\n02/06/2016,\n02/07/2016,1711\n")
    source = {"table": str(tmp_path / "levels.csv"), "dayfirst": True}
    dam, notes = load_dam(DAM_FILE, {"reservoir": source})
    days = [date(2016, 5, 1), date(2016, 5, 12), date(2020, 1, 1)]
    assert levels_on(dam, days) == pytest.approx([1625, 1660, 1711])
    assert "interpolated" in notes[-1]
    with pytest.raises(InputError, match=r"changes: .*Did you mean 'dayfirst'"):
        load_dam(DAM_FILE, {"reservoir": source | {"day_first": True}})


def test_criteria_against_principal_stresses():
    stress = np.array([3.0, -1.0, 1.5, 0.4])
    principal = np.linalg.eigvalsh([[3, 1.5, 0], [1.5, -1, 0], [0, 0, 0.4]])
    root_j2 = np.sqrt(((principal - np.roll(principal, 1)) ** 2).sum() / 6)
    assert strength.tension(stress) == pytest.approx(-principal[0])
    assert strength.tension(np.array([3, 2, 0, -0.7])) == pytest.approx(0.7)
    assert strength.yield_margin(stress, 0.2, 1.6) == pytest.approx(0.2 * 2.4 + 1.6 - root_j2)
    assert strength.cone_constants(3.18, 1.42, "paper") == pytest.approx((0.2465, 1.656), rel=3e-4)
    assert strength.uniaxial_strengths(3.18, 54.9, "paper")[0] == pytest.approx(5.0, abs=0.05)
    assert strength.uniaxial_strengths(3.18, 54.9, "compression")[0] == pytest.approx(
        20.1, abs=0.05
    )


def test_margins_of_a_uniaxial_stress():
    x = np.array([[1, 1, 3.18, 1.42, 30], [1, 1, 2.0, 1.0, 30]])
    stresses = np.tile([[-1.5, 0, 0, 0], [4.0, 0, 0, 0]], (2, 1, 1))
    found = slab_model.path_margins(2.0, "compression", x, stresses)
    assert found[:, :2] == pytest.approx(np.array([[0.5, 2], [0.5, 2]]))
    crushing = 2 * 2.0 * np.tan(np.radians(45 + 45 / 2))  # Mohr-Coulomb, for the second row
    stresses[1, 1, 0] = crushing
    assert slab_model.path_margins(2.0, "compression", x, stresses)[1, 3] == pytest.approx(0)


def test_each_row_of_a_design_gets_the_stresses_of_its_own_dam_on_every_fibre(houziyan):
    dam = changed(houziyan, ROUGH)
    moments = [date(2018, 2, 5)]
    x = np.array([[1.2, 0.9, 3, 1.4, 33], [1.0, 1.1, 3, 1.4, 25], [1.2, 0.9, 2, 1.1, 33]])
    found = slab_model.stresses_at(dam, moments, x, executor="serial")
    upstream, downstream = np.degrees(np.arctan([1.2, 0.9])).tolist()
    first = changed(dam, {"upstream.phi0": upstream, "downstream.phi0": downstream, "slab.E": 33})
    response = analyse(first, moments)
    for fibre, stresses in found.items():
        assert stresses[0] == pytest.approx(response.stress_on(moments, fibre))
        assert stresses[2] == pytest.approx(stresses[0])
        assert stresses[1] != pytest.approx(stresses[0], rel=0.01)
    along = {fibre: stresses[..., 0] for fibre, stresses in found.items()}
    assert abs(along["outer"] - along["under"]).max() > 0.5  # it bends, unseen by the middle
    assert along["middle"] == pytest.approx((along["outer"] + along["under"]) / 2, abs=0.05)


@pytest.mark.parametrize(("error", "corrected"), [(0.2, 3.4), (-0.3, 2.4), (-0.8, np.nan)])
def test_a_run_at_the_design_point_corrects_a_shifted_surface(error, corrected):
    law = JointLaw({"R": {"dist": "normal", "mean": 5, "std": 0.5}})
    problem = TimeProblem(law, [0], ["only"], [lambda x: x - 3.5])
    check = checks.at_design_points({"plane": problem}, [0], lambda x: x[:, None] - 3.5 + error)
    assert check.iloc[0].tolist() == pytest.approx([3, error, corrected], abs=0.03, nan_ok=True)


def test_no_result_counts_as_reproduced_even_if_we_hit_the_papers_numbers(houziyan, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    ledger = Ledger(Output("cfrd_fuzzy"))
    beta = np.array([5.0, 4.85, 4.9, 4.22])
    history = pd.DataFrame(
        {
            "water_level_m": [1700, 1802, 1802, 1842],
            "beta_crisp": beta / (1 - 0.0123),
            "beta_fuzzy": beta,
            "beta_fuzzy_low": beta - 0.01,
            "beta_fuzzy_high": beta + 0.01,
        }
    )
    dam = changed(houziyan, ROUGH)
    published.judge_model(ledger, dam, analyse(dam, [date(2018, 2, 5)]))
    published.judge_indices(ledger, 18, pd.DataFrame({"R2": [0.9]}), history)
    rows = ledger.frame()
    assert "not judged" not in set(rows["verdict"])
    assert set(rows["verdict"][rows["role"] == "result"]) == {"not checkable"}
    assert ledger.frame("design.runs")["verdict"].item() == "differs"
    claims = ledger.frame("claim.falls", "claim.recovers", "claim.lowest", "claim.target")
    assert claims["note"].str.endswith("With ours: yes.").all()
    assert "K1 was chosen" in ledger.frame("beta.least")["note"].item()


def test_the_means_are_those_of_the_papers_table_5(houziyan):
    means = [each.mean for each in slab_model.slab_law(houziyan, COVS).marginals.values()]
    assert means == pytest.approx([1.06, 0.97, 3.18, 1.42, 30], abs=0.005)


def test_a_dam_file_may_carry_a_title_for_its_page(houziyan, tmp_path):
    copy = shutil.copytree(DAM_FILE.parent, tmp_path / "dam") / DAM_FILE.name
    copy.write_text("title: My slab\n" + DAM_FILE.read_text())
    assert load_dam(copy)[0] == houziyan


@pytest.mark.parametrize(
    ("widths", "samples", "message"),
    [([], 10, "half_widths"), ([0.1, -0.1], 10, "below zero"), ([0], 1, "plain_samples")],
)
def test_sampling_that_cannot_be_done_is_refused(widths, samples, message):
    with pytest.raises(InputError, match=message):
        check_sampling(widths, samples)


def test_the_cache_key_is_the_same_in_another_process_and_follows_inputs_and_code(
    houziyan, monkeypatch
):
    def key(dam):
        return Cache("unused").keys(partial(settlements, dam, []), [{}])[0].hex()

    script = f"""if True:
        from functools import partial
        from betabook.models.cache import Cache
        from betabook.studies.cfrd_fuzzy.back_analysis import settlements
        from betabook.files.dams import load_dam
        model = partial(settlements, load_dam({str(DAM_FILE)!r})[0], [])
        print(Cache("unused").keys(model, [{{}}])[0].hex())"""
    elsewhere = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    before = key(houziyan)
    assert elsewhere.stdout.strip() == before
    assert Cache("unused")._identify(partial(settlements, houziyan, [])).self_contained  # no check
    assert key(changed(houziyan, {"interface.K1": 25})) != before
    monkeypatch.setattr(rockfill, "HIGHEST_STRESS_LEVEL", 0.9)
    assert key(houziyan) != before


@pytest.mark.parametrize(
    ("covs", "message"),
    [({"e": 0.1}, "Did you mean 'E'"), (COVS | {"c": 0.4}, "below 1/3"), ({"c": 0.1}, "E too")],
)
def test_bad_coefficients_of_variation_are_refused(houziyan, covs, message):
    with pytest.raises(InputError, match=message):
        slab_model.slab_law(houziyan, covs)
