"""What the released metakaolin notebook calls, by its released paths."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import betabook
from betabook.report.reproduction import NOT_JUDGED
from betabook.studies.metakaolin import paper, reading
from betabook.studies.metakaolin.assessment import Assessment, verdict
from betabook.studies.metakaolin.mixes import Mix
from betabook.studies.metakaolin.stress_strength import Model, as_computed, interval
from metakaolin_beam import BEAM, MIXES, exact_beta
from tiny_project import REPOSITORY, write


def test_the_three_indices():
    computed = [as_computed(1.0, paper.printed_cov(mix)) for mix in MIXES]
    assert computed == pytest.approx([3.2967, 3.6428, 3.2319, 3.0176], abs=5e-5)
    table = Model(25, 0.1, 0.1).table(MIXES)
    assert list(table["β as written"]) == pytest.approx([2.8184, 3.0119, 2.7799, 2.6489], abs=5e-5)
    assert list(table["β against the grade"]) == pytest.approx([2.83, 3.04, 1.88, 0.97], abs=5e-3)


def test_the_approximate_interval_covers(monkeypatch):
    monkeypatch.setattr("betabook.compat.studies.metakaolin.stress_strength._QUANTILES", 100)
    index = Model(25, 0.1, 0.1).against_grade
    truth = (0.67 * 19 - 8.25) / (0.67 * np.sqrt(2.2**2 + 0.02 * 19**2))
    samples = np.random.default_rng(0).normal(19, 2.2, (1000, 9))
    low, high = np.transpose(
        [interval(index, Mix("", x.mean(), x.std(ddof=1), 9)) for x in samples]
    )
    assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.95, abs=0.025)


def test_the_simulated_indices_agree_with_integration():
    table, _ = Assessment(BEAM, MIXES[::3], paper.TARGETS).reliability()
    table = table.set_index(["mix", "check"])
    for mix in MIXES[::3]:
        for check, target in paper.TARGETS.items():
            row, exact = table.loc[mix.name, check], exact_beta(mix, check)
            assert row["β simulated"] == pytest.approx(exact, abs=0.06)
            assert row["target"] == ("meets" if exact > target else "misses")


def test_the_reinforcement_meets_the_targets_or_none_can():
    study = Assessment(BEAM, MIXES[1::2], paper.TARGETS)
    needed = study.reinforcement()
    table = needed.set_index(["mix", "check"])
    area, links = table.loc["10%", "needed"]
    assert exact_beta(MIXES[1], "flexure", area) == pytest.approx(4.7, abs=0.04)
    assert exact_beta(MIXES[1], "shear", area, links) == pytest.approx(3.7, abs=0.04)
    for check in paper.TARGETS:
        row, most = table.loc["30%", check], exact_beta(MIXES[3], check, 900, 50)
        assert np.isnan(row["needed"])
        assert row["ceiling β"] == pytest.approx(most, abs=0.06)
    assert reading.feasible(needed) == "**10%**"

    curves = replace(study, mixes=MIXES[1:2]).curves(needed, points=6)
    for area, beta in curves["flexure"]["10%"].dropna().items():
        assert beta == pytest.approx(exact_beta(MIXES[1], "flexure", area), abs=0.1)
    assert curves["flexure"]["10%"].count() > 3


def test_a_beam_may_need_no_links():
    beam = replace(BEAM, shear_rule="full", live_load=150)
    assert Assessment(beam, MIXES[1:2], paper.TARGETS).reinforcement()["needed"][1] == 0


def test_a_target_inside_the_interval_is_not_decided():
    result = betabook.solve(BEAM.problem(MIXES[3], "flexure"))
    assert verdict(result, result.beta) == "too close to call"


def test_the_released_file_without_roles_is_judged_in_full(tmp_path):
    name = "data/published/metakaolin.csv"
    lines = (REPOSITORY / name).read_text().splitlines()
    write(tmp_path / name, "\n".join(line.rpartition(",")[0] for line in lines))
    ledger = betabook.Ledger(SimpleNamespace(study="metakaolin", root=tmp_path))
    paper.judge(ledger, MIXES)
    rows = ledger.frame()
    assert set(rows["role"]) == {"result"} and NOT_JUDGED not in set(rows["verdict"])
