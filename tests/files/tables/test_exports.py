"""Files as loggers, archives and programs write them. All the values are synthetic."""

import numpy as np
import pandas as pd
import pytest

from betabook.errors import InputError

ROWS = [[0.0, -1.51, -1.88], [0.01, -1.52, -1.89], [0.02, -1.5, -1.87]]
SPACED = "".join(" ".join(map(str, row)) + "\n" for row in ROWS)
COMMAS = SPACED.replace(" ", ",")
UNNAMED = ["column 1", "column 2", "column 3"]
NAMES = ["t", "a", "b"]


def notes(table):
    return " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("# Strain at midspan\n" + SPACED, UNNAMED),
        ("# Data for device A sampled at 100\n# t | strain gauges\n" + SPACED, UNNAMED),
        ("# Bridge strain record\n" + SPACED, UNNAMED),
        ("# gauge=3 rate=100 unit=mm\n" + SPACED, UNNAMED),
        ("! made by X 2.1, on 4 March 2017\n" + SPACED, UNNAMED),
        ("# 1 2 3\n" + SPACED, UNNAMED),
        ("# Pier 3, north side, raw\n" + COMMAS, UNNAMED),
        ('# load, "as found\n' + COMMAS, UNNAMED),
        ("#t a b\n" + SPACED, NAMES),
        ("% t a b\n" + SPACED, NAMES),
        ("# t, a, b\n" + SPACED, NAMES),
        ("# Columns: t a b\n" + SPACED, NAMES),
        ("# run 3 of 7\n# t a b\n#\n" + SPACED, NAMES),
        ("# t a b\n# s mm mm\n" + SPACED, NAMES),
        ("t a b\n# new gauge here\n" + SPACED, NAMES),
        ("t a b\n" + SPACED.replace("\n", "\n# 9 9 9\n"), NAMES),
        ("# 1.5, 2.5 and 3\n" * 600 + "# t,a,b\n" + COMMAS, NAMES),
        ("#\tt\ta\tb\n" + SPACED.replace(" ", "\t"), NAMES),
        ("#,a,b\n" + COMMAS, ["#", "a", "b"]),
        ("# of blows,% fines,b\n" + COMMAS, ["# of blows", "% fines", "b"]),
        ("[Info]\nx,y,z\n[Data]\n" + COMMAS, UNNAMED),
        ("[Info]\nrate=100\n[Data]\nt,a,b\n" + COMMAS + "[Checks]\nsum,17\n", NAMES),
        ("t,a,b\n[Data]\n" + COMMAS, NAMES),
        ("t,a,b\ns,mm,mm\nfloat,float,float\n" + COMMAS, NAMES),
        ("t,a,b\n8n,8n,8n\n" + COMMAS, NAMES),
        ("t,a,b\n,8n,8n\n" + COMMAS, NAMES),
        ("x,y,z\n3d,7d,28d\n" + COMMAS, ["3d", "7d", "28d"]),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_only_names_name_the_columns(read, content, names):
    pd.testing.assert_frame_equal(read(content), pd.DataFrame(ROWS, columns=names))


@pytest.mark.parametrize("name", ["t", "#t", "# t"])
@pytest.mark.parametrize("content", ["# t a b\n" + SPACED, "# t,a,b\n" + COMMAS], ids=[" ", ","])
def test_a_commented_name_is_found_with_or_without_its_sign(read, content, name):
    assert read(content, columns=[name]).to_dict("list") == {name: [0, 0.01, 0.02]}


def test_header_takes_a_comment_that_reads_as_prose(read):
    assert list(read("# Load left right\n" + SPACED, header=1)) == ["Load", "left", "right"]


@pytest.mark.parametrize("labels", [["#1", "#2"], ["#A", "#B"], ["# 1", "# 2"]])
def test_labels_may_start_like_comments(read, labels):
    table = read("id,f\n{},31.5\n{},30\n".format(*labels))
    assert table.to_dict("list") == {"id": labels, "f": [31.5, 30]}


def test_annual_maxima_in_sections(read):
    table = read(
        "[STATION NUMBER]\n9001\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[END]\n"
        "[AM Rejected]\n1990,1990\n[END]\n[AM Values]\n13 Mar 1990,  14.8,  1.32\n"
        "24 Jan 1991,  15.7,  1.37\n1992-01-27 00:00:00Z,11.9,1.14\n[END]\n"
    )
    assert list(table) == UNNAMED and table["column 2"].tolist() == [14.8, 15.7, 11.9]
    assert table["column 1"].dt.year.tolist() == [1990, 1991, 1992]
    assert "[AM Rejected]" in notes(table)


def test_time_stamps_under_no_header_are_not_split(read):
    table = read("1990-01-27 10:00:00Z,11.9\n1991-01-27 10:00:00Z,12.5\n")
    assert table["column 2"].tolist() == [11.9, 12.5]


def test_data_in_two_sections_are_not_halved(read):
    with pytest.raises(InputError, match=r"row 3.*Series B"):
        read("[Series A]\n1.5,2\n[Series B]\n5.5,6\n7.5,8\n")


@pytest.mark.parametrize("options", [{}, {"header": 2}])
@pytest.mark.parametrize("unit", ["microstrain", ""])
def test_toa5_logger_file(read, unit, options):
    table = read(
        '"TOA5","Pier","CR350","9027","CR350.1","CPU:a.CRB","46761","Hourly"\n'
        f'"TIMESTAMP","RECORD","Strain_Avg","Temp"\n"TS","RN","{unit}",""\n"","","Avg","Smp"\n'
        '"2020-05-01 23:00:00",0,100.5,"NAN"\n"2020-05-01 24:00:00",1,101.5,3\n',
        **options,
    )
    assert list(table) == ["TIMESTAMP", "RECORD", "Strain_Avg", "Temp"]
    assert table["Strain_Avg"].tolist() == [100.5, 101.5]
    assert table["TIMESTAMP"][1] == pd.Timestamp(2020, 5, 2)
    assert table.attrs["units"] == ({"Strain_Avg": unit} if unit else {})


@pytest.mark.parametrize("options", [{}, {"header": 31}])
def test_rdb_file_of_peak_flows(read, options):
    table = read(
        "# Gauge 0154, 2 sites\n" * 30 + "agency_cd\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\n"
        "5s\t10d\t6s\t8s\t33s\t8s\nX\t1889-06-00\t\t13500\t7,Bd\t24.5\n"
        "X\t1940-04-01\t07:45\t5090\t\t12.4\nX\t1941-04-06\t\t1960\t6\nX\t1942-03-10\t\t2260\t2,6\n",
        **options,
    )
    assert table["peak_va"].tolist() == [13500, 5090, 1960, 2260] and not table.attrs["units"]
    assert table["peak_dt"].dt.year.tolist()[1:] == [1940, 1941, 1942]


def test_buoy_file_with_names_and_units_in_comments(read):
    table = read(
        "#YY  MM DD WDIR WSPD  WVHT\n#yr  mo dy degT m/s      m\n"
        "2020 09 22 270  3.0     MM\n2020 09 23 260  3.5    0.8\n",
        ["YY", "WVHT"],
    )
    np.testing.assert_array_equal(table, [[2020, np.nan], [2020, 0.8]])
    assert table.attrs["units"] == {"YY": "yr", "WVHT": "m"}


def test_labview_file(read):
    table = read(
        "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\n***End_of_Header***\t\n\n"
        "Channels\t2\t\t\nSamples\t3\t3\t\nY_Unit_Label\tVolts\tVolts\t\nDelta_X\t1,00\t1,00\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tA\tB\tComment\n\t0,10\t5\n\t0,20\t6\n\t0,30\t7\n",
        ["A", "B"],
    )
    assert table.to_dict("list") == {"A": [0.1, 0.2, 0.3], "B": [5, 6, 7]}


@pytest.mark.parametrize(
    "title",
    [",Strength of the series,,,", ",,,Strength of the series,", "Cubes, May", "Job,,,Date: May,"],
)
def test_a_title_is_no_group_of_repeated_names(read, title):
    table = read(f"{title}\nMix,7D,STD,28D,STD\nA1,21.5,0.3,31.5,0.5\nA2,22.5,0.4,33.5,0.6\n")
    assert list(table) == ["Mix", "7D", "STD", "28D", "STD (column 5)"]
    assert "row 1 above" in notes(table)


def test_repeated_names_over_labels_that_are_words(read):
    table = read("Mix,7D,STD,28D,STD\nControl,21.5,0.3,31.5,0.5\nSlag,22.5,0.4,33.5,0.6\n")
    assert table["28D"].tolist() == [31.5, 33.5]


def test_an_infinite_value_does_not_make_the_last_row_a_total(read):
    with pytest.raises(InputError, match=r"row 2.*'inf' is not a number"):
        read("f\ninf\n13.0\n12.1\n14.1\n13.2\n13.8\n13.4\n")


@pytest.mark.parametrize("heading", ["stress,cycles", "stress, cycles", "# fatigue tests", ""])
def test_two_columns_of_whole_numbers(read, heading):
    table = read(f"{heading}\n300,411000\n280,2295000\n")
    assert table.to_numpy().tolist() == [[300, 411000], [280, 2295000]]


def test_a_unit_may_be_the_second_name(read):
    assert read("year,mm\n1990,512\n1991,498\n")["mm"].tolist() == [512, 498]
    assert read("depth,blows\n1,12\n2,15\n")["blows"].tolist() == [12, 15]
    for content in ("age,days\n1,5\n2,5\n", "life,cycles\n411,000\n229,500\n"):
        with pytest.raises(InputError, match="ambiguous"):
            read(content)


@pytest.mark.parametrize("bad", ["1901-00-00", "1901-02-30", "31/02/1901", "1901", "unknown"])
def test_a_bad_date_is_refused_only_if_its_column_is_asked_for(read, bad):
    content = f"date,peak\n1899-03-04,530\n{bad},644\n1902-03-31,850\n"
    table = read(content)
    assert table["peak"].tolist() == [530, 644, 850]
    assert table["date"].isna().tolist() == [False, True, False]
    (note,) = table.attrs["notes"]
    assert note.kind == "suspect_data" and "row 3" in note
    with pytest.raises(InputError, match=r"row 3.*not a date"):
        read(content, ["date", "peak"])


@pytest.mark.parametrize(
    "content",
    [
        "date flow\n15 Jan 1990 14.8\n3 Feb 1991 15.7\n",
        "15 Jan 1990 14.8\n3 Feb 1991 15.7\n",
        "time flow\n1990-01-15 00:00 14.8\n1991-02-03 00:00 15.7\n",
        "date time flow\n1990-01-15 00:00 14.8\n1991-02-03 00:00 15.7\n",
        "time;flow\n15 Jan 1990, 00:00 GMT;14,8\n2 Feb 1991, 24:00;15,7\n",
        "SampleDate,flow\n32888,14.8\n33272,15.7\n",
        "Day,flow\n32888,14.8\n33272,15.7\n",
        "datetime,flow\n199001150000,14.8\n199102030000,15.7\n",
    ],
)
def test_a_dated_record_has_a_column_of_dates(read, content):
    table = read(content)
    assert table.iloc[:, 0].tolist() == [pd.Timestamp(1990, 1, 15), pd.Timestamp(1991, 2, 3)]
    assert table.iloc[:, -1].tolist() == [14.8, 15.7]


@pytest.mark.parametrize("years", [[1958, 1966, 1972, 2005], [1975, 1999, 2020], [2015, 2016]])
def test_two_digit_years_make_one_record(read, years):
    content = "date,q\n" + "".join(f"15/01/{year % 100:02},1.5\n" for year in years)
    assert read(content)["date"].dt.year.tolist() == years


def test_labels_keep_their_unit(read):
    assert read("mix,f\n0%,31\n10%,33\n", text=["mix"])["mix"].tolist() == ["0%", "10%"]
