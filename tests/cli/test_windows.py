"""The commands, with what is peculiar to Windows put in their way."""

import io
import json
import sys

import pytest

from betabook.cli import main, new
from betabook.files.documents import parse_yaml
from tiny_project import write


@pytest.fixture
def redirected(monkeypatch):
    def run(*words):
        stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), "cp1252"))
            status = main(list(map(str, words)))
        return status, stream.buffer.getvalue().decode("cp1252")

    return run


def test_a_code_page_without_the_letter_stops_no_command(tmp_path, redirected):
    table = write(tmp_path / "t.csv", "σé𝜎\n31.2\n28.4\n33.0\n29.9\n30.5\n32.1\n")
    fit = ["fit", table, "--dist", "normal", "--resamples", "39"]
    status, printed = redirected(*fit)
    assert status == 0 and r"\u03c3é" in printed
    assert list(json.loads(redirected(*fit, "--json")[1])["columns"]) == ["σé𝜎"]
    assert redirected("solve", tmp_path / "σ.yaml")[0] == 2


def test_redirected_entries_keep_their_names_and_units(tmp_path, redirected):
    rows = "".join(
        f"{x},{y}\n" for x, y in zip([31, 28, 33, 29, 35], [7, 9, 4, 12, 6], strict=True)
    )
    table = write(tmp_path / "t.csv", "σ,strain\nMPa,με\n" + rows)
    status, printed = redirected("fit", table, "--entries", "--resamples", "39")
    units = {name: entry["unit"] for name, entry in parse_yaml(printed)["variables"].items()}
    assert status == 0 and units == {"σ": "MPa", "strain": "με"}


@pytest.mark.parametrize(
    ("platform", "expected"),
    [("win32", ['cd "my study"', " -m betabook run"]), ("linux", ["cd 'my study'", "make all"])],
)
def test_new_prints_the_platforms_commands(tmp_path, monkeypatch, capsys, platform, expected):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(new.working_copy, "files_of", lambda _: {})
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        assert main(["new", "my study"]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in expected)
