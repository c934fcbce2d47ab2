"""A laboratory's cubes, in the shapes that laboratories keep them."""

from math import nan

import pytest
from scipy import stats

from betabook.errors import InputError
from betabook.studies.metakaolin.mixes import Mix, contents, from_summary, read_mixes

LONG = "Mix,Strength (MPa)\nA,28\nA,30\nA,32\nB,20\nB,24\n"
AGES = "Mix,Age,fcu\nA,7,19\nA,28,28\nA,28,30\nA,28,32\nB,7,9\nB,28,20\nB,28,24\n"


@pytest.fixture
def read(tmp_path):
    def from_text(content, **options):
        (tmp_path / "cubes.csv").write_text(content, encoding="utf-8")
        return read_mixes(str(tmp_path / "cubes.csv"), **options)

    return from_text


@pytest.mark.parametrize(
    ("content", "options", "names"),
    [
        (LONG, {}, "A B"),
        (LONG.replace("A,", "0%,").replace("B,", "10%,"), {}, "0% 10%"),
        ("MK (%);fcu\n0;28,0\n10;20,0\n0;30,0\n10;24,0\n0;32,0\n", {}, "0 10"),
        ("Batch,x\nOPC,28\nOPC,30\nOPC,32\n10,20\n10,24\n", {"mix_column": "batch"}, "OPC 10"),
        (LONG.replace("A,30", "a ,30"), {}, "A B"),
        ("Mix,Cube,Strength\nA,1,28\n,2,30\n,3,32\nB,1,20\n,2,24\n", {}, "A B"),
        ("Mix,Mass,Strength\nA,8.1,28\nA,8.2,30\nA,8,32\nB,8,20\nB,7.9,24\n", {}, "A B"),
        (AGES, {"select": {"age": 28}}, "A B"),
        (LONG + "Mean,26.8\n", {}, "A B"),
        (LONG + "B,broken\n", {"missing": ["broken"]}, "A B"),
        ("Control,MK10\n28,20\n30,24\n32,\n", {}, "Control MK10"),
        ("Specimen,0%,10%\n1,28,20\n2,30,24\n3,32,\n", {}, "0% 10%"),
        ("Mix,Cube 1,Cube 2,Cube 3,Mean\nA,28,30,32,30\nB,20,24,,22\n", {}, "A B"),
        ("A,B,load\n28,20,1\n30,24,5\n32,,3\n", {"strength_columns": ["a", "b"]}, "A B"),
    ],
)
def test_every_shape_gives_the_same_mixes(read, content, options, names):
    mixes, notes = read(content, **options)
    assert [mix.name for mix in mixes] == names.split()
    found = [value for mix in mixes for value in (mix.count, mix.mean, mix.std)]
    assert found == pytest.approx([3, 30, 2, 2, 22, 8**0.5])
    assert [mix.cubes for mix in mixes] == [(28, 30, 32), (20, 24)]
    assert any("Strengths in MPa are read from" in note for note in notes)


@pytest.mark.parametrize(
    "content",
    [
        "Mix,Strength\nA,28\nA,30\nA,31\nA,33\nA,34\nA,>35\nA,>35\n",
        "A\n28\n30\n31\n33\n34\n>35\n>35\n",
        "Mix,Strength,Status\n"
        + "".join(f"A,{cube},broken\n" for cube in (28, 30, 31, 33, 34))
        + 2 * "A,35,unbroken\n",
    ],
)
def test_cubes_that_outlast_the_press_are_censored(read, content):
    (mix,), notes = read(content)
    mean, std = stats.norm.fit(stats.CensoredData([28, 30, 31, 33, 34], right=[35, 35]))
    assert (mix.mean, mix.std) == pytest.approx((mean, std * (5 / 4) ** 0.5), rel=1e-4)
    assert mix.limits == (">35.0", ">35.0") and any("censored" in note for note in notes)


def test_what_is_left_out_is_noted(read):
    assert "Kept the 5 of 7 rows where 'age' is 28." in read(AGES, select={"age": 28})[1]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (AGES, {}, "Keep one age"),
        (AGES, {"select": {"age": 56}}, "no row has '56'"),
        (LONG + "C,25\n", {}, "'C'.*two cubes"),
        (LONG + "C,25\nC,25\n", {}, "'C'.*must differ"),
        (LONG + "B,0\n", {}, "0 is no cube strength"),
        (LONG + "B,640\n", {}, "640 is no cube strength"),
        (LONG.replace("MPa", "kN"), {}, "not in MPa"),
        (LONG.replace("A,30", ",30"), {}, "no label"),
        (LONG, {"mix_column": "Mixx"}, "Did you mean"),
        ("Clay,Strength\n5,28\n5,30\n10,20\n10,24\n", {}, "mix_column"),
        ("Clay,Result\n5,28\n5,30\n5,31\n10,20\n10,24\n10,23\n", {}, "mix_column"),
        ("Mix,7 days,28 days\nA,20,28\nA,21,30\n", {}, "strength_columns"),
        ("Mix,Strength 7,Strength 3\nA,20,28\nA,21,30\n", {}, "strength_columns"),
        ("Mix,Mean,Std\nA,30,2\nB,22,3\n", {}, "strength_columns"),
    ],
)
def test_a_doubtful_table_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("summary", [{}, {"A": [30]}, {"A": [30, -1]}, {"A": [0, 1]}])
def test_a_bad_summary_is_refused(summary):
    with pytest.raises(InputError):
        from_summary(summary, 9)


@pytest.mark.parametrize(
    ("labels", "percents"),
    [
        (["Control", "MK 5", "mk-7,5", "12.5% MK", "20 %"], [0, 5, 7.5, 12.5, 20]),
        (["0", "10", "20"], [0, 10, 20]),
        (["1", "2", "3"], [nan, nan, nan]),
        (["OPC", "Mix 2", "C30", "M25", "10% fly ash", "MK10 SF5"], [0, nan, nan, nan, nan, nan]),
    ],
)
def test_only_a_plain_label_tells_a_content(labels, percents):
    found = contents([Mix(label, 30, 3, 9) for label in labels])
    assert found == pytest.approx(percents, nan_ok=True)
