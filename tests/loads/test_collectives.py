import math
import re

import numpy as np
import openpyxl
import pytest

from benchbase.errors import InputError
from benchtool.loads.collectives.bins import Bins, first_overlap
from benchtool.loads.collectives.reading import TableKeys, read_collective

CORNER = r"range [kNm] \ mean [kNm]"
KEYED = {"rows": "range [kNm]", "columns": "mean [kNm]"}


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_collective(tmp_path / "t.csv", TableKeys(load="torque", **keys))

    return read


def cycles(table):
    rows = table.rows
    return sorted(zip(rows.amplitude / 1e3, rows.mean / 1e3, rows.count, strict=True))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("mean [kNm],range [kNm],cycles [-]|10,2,5|30,6,0.5|99,99,0", {}),
        ("Mean,Amplitude,Cycles,remark|10,1,5,a|30,3,0.5,b", {"unit": "kNm"}),
        ("Title;;|Mittelwert;Schwingbreite;Lastspiele|kNm;Nm;-|10;2000;5|30;6000;0,5", {}),
        ("from [kNm],to [kNm],half cycles|9,11,10|33,27,1", {}),
        ("mean [kNm],range min [kNm],range max [kNm],cycles|10,0,4,5|30,4,8,0.5", {}),
        ("mean [kNm],range [kNm],cycles|0..20,0-4,5|20 to 40,4 - 8,0.5", {}),
        ("mean [kNm],range [kNm],cycles|20,4,5|40,8,0.5", {"bins": "upper edges"}),
        (f"{CORNER},10,30|2,5,|6,0,0.5", {"bins": "centres"}),
        (f"{CORNER},10,30,Remarks|2,5,,a|6,0,0.5,", {"bins": "centres"}),
        (f"{CORNER},0,20|0,5,|4,,0.5", {"bins": "lower edges"}),
        (f"Rate;50;|{CORNER};0..20;20..40|0..4;5;|4..8;;0,5", {}),
        (r"mean centre [kNm] \ amplitude upper [kNm],2,4|10,5,|30,,0.5", {}),
        (r"half cycles: from [kNm] \ to [kNm],11,27|9,10,|33,,1", {"bins": "centres"}),
        ("Rate,50,,|,,10,30|,2,5,|,6,,0.5", {"bins": "centres", "matrix": KEYED}),
    ],
)
def test_every_layout_gives_the_same_cycles(read, text, keys):
    assert cycles(read(text, **keys)) == [(1, 10, 5), (3, 30, 0.5)]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("load [kN],time [min],speed [rpm]|-1,2,10|3,4,10", {}),
        ("Torque [kN],time [s]|-1,120|3,240", {"speed": "10 rpm"}),
        ("load [kN],revolutions,speed [rpm]|-1,20,10|3,40,10", {}),
        ("from [kN],to [kN],revolutions [rev],time [min]|-2,0,20,2|2,4,40,4", {}),
        (r"time [min]: load [kN] \ speed [rpm],10,20|-1,2,|3,4,0", {"bins": "centres"}),
    ],
)
def test_any_two_of_time_speed_and_revolutions_give_the_third(read, text, keys):
    rows = (table := read(text, **keys)).rows
    assert table.unit == "N"
    expected = [[-1e3, 3e3], [20, 40], [math.tau / 6] * 2, [120, 240]]
    np.testing.assert_allclose([rows.load, rows.revolutions, *rows.timing], expected)


def test_the_outer_edge_is_the_larger_load_on_either_side(read):
    text = "load [Nm],revolutions|-4..-2,1|2..4,1"
    assert read(text).rows.load.tolist() == [-3, 3]
    assert read(text, count_at="outer edge").rows.load.tolist() == [-4, 4]
    text = "from [kNm],to [kNm],cycles|0..2,4..6,1|8..10,0..2,2"
    assert cycles(read(text, count_at="outer edge")) == [(3, 3, 1), (5, 5, 2)]


def test_a_value_beside_its_edges_is_taken_as_it_stands(read):
    table = read("load [Nm],load lower [Nm],load upper [Nm],revolutions|1.9,0,2,1")
    assert (table.rows.load.tolist(), table.outer) == ([1.9], None)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("load,revolutions|1,2", {}, '"load": the unit is missing'),
        ("load [kNm],time,speed [rpm]|1,2,3", {}, '"time": the unit is missing'),
        ("load [kNm],revolutions|1,2", {"unit": "Nm"}, "in kNm, but `unit` says Nm"),
        ("load [MPa],revolutions|1,2", {}, "wrong kind of unit"),
        ("mean [kN],range [kNm],cycles|1,2,3", {}, "wrong kind of unit"),
        ("load [Nm],revolutions [1e6]|1,2", {}, "no unit of a count"),
        ("load [Nm],revolutions|1,2|2,-1", {}, 'line 3: "revolutions" is negative'),
        ("load [Nm],revolutions|1,2|2,", {}, 'line 3: "revolutions" is empty'),
        ("load [Nm],revolutions|1,2|many,2", {}, 'line 3: "load" is "many"'),
        ("load [Nm],revolutions|1,0", {}, "0 in every row"),
        (
            "load [Nm],revolutions|0..2,1|5..6,1|1..3,1",
            {},
            "line 4: its bin overlaps that of line 2",
        ),
        ("load [Nm],revolutions|2..1,1", {}, "line 2: the lower edge"),
        ("load [Nm],revolutions|0..1,1|2,1", {}, "both edges of all bins"),
        ("load [Nm],load min [Nm],load max [Nm],revs|3,0,2,1", {}, 'line 2: "load" lies outside'),
        ("load max [Nm],revolutions|1,1|2,1|4,1", {}, "steps that are not even"),
        ("load max [Nm],revolutions|1,1|2,1", {"bins": "centres"}, "`bins` says otherwise"),
        ("load [Nm],revolutions|1,1", {"count_at": "outer edge"}, "single values"),
        ("load [Nm],time [h]|1,2", {}, "times but no speed"),
        ("load [Nm],revolutions,speed [rpm]|1,2,0", {}, "line 2: it has revolutions, but no speed"),
        ("load [Nm],time [h],speed [rpm]|1,2,3", {"speed": "1 rpm"}, 'has its own "speed"'),
        ("mean [Nm],load [Nm],cycles|1,2,3", {}, "either `range` or `amplitude`"),
        ("mean [Nm],range [Nm],amplitude [Nm],cycles|1,2,1,3", {}, "either `range` or"),
        ("range [Nm],cycles|1,2", {}, "The key `mean`"),
        ("mean [Nm],range [Nm],cycles|1,-2,3", {}, 'line 2: "range" is negative'),
        ("from [Nm],to [Nm],count|1,2,3", {}, "does not say what it counts"),
        (f"{CORNER},10,30|2,5,1", {}, "centres or edges"),
        (f"{CORNER},10,30|2,5,-1", {"bins": "centres"}, 'line 2, column 3: "cycles" is negative'),
        (f"{CORNER},0..2,1..3|0..2,5,1", {}, "column 3: its bin overlaps that of line 2, column 2"),
        (f"10,{CORNER},30|5,2,5", {"bins": "centres"}, "to the left of all"),
        (f"{CORNER},10,Sum|2,5,5", {"bins": "centres"}, 'line 1: "mean" is "Sum"'),
        (f"{CORNER},10,|2,5,5", {"bins": "centres"}, "no value at its head"),
        (r"from [Nm] \ to [Nm],1,2|1,0,1", {"bins": "centres"}, "what the matrix's cells hold"),
        (r"amplitude [kNm] \ mean [kNm],1|1,1", {"matrix": KEYED}, "Make them agree"),
        (",10,30|2,5,1", {}, "A matrix needs a corner"),
        ("load [Nm],revolutions|1,2", {"sheet": "a"}, "no sheet"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused_with_its_place(read, text, keys, message):
    with pytest.raises(InputError, match=f"t.csv.*{re.escape(message)}"):
        read(text, **keys)


def test_doubtful_rows_are_kept_with_a_warning(read):
    table = read("load [Nm],revolutions,time [min],speed [rpm]|1,970,1,10|1,970,1,10")
    assert table.rows.revolutions.tolist() == [970, 970]
    assert ["Such rows add up" in table.warnings[0], "make 20" in table.warnings[1]] == [True] * 2


def test_mean_speeds_do_not_hide_bins_that_overlap(read):
    head = "load [kNm],time [h],speed [rpm]|0..10,1,8|"
    assert not read(head + "0..10,1,9|10..20,1,12").warnings
    (warning,) = read(head + "0..10,1,9|9..20,1,12").warnings
    assert "line 4: its bin of the load overlaps that of line 2" in warning


def test_a_workbook_is_read_by_its_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    for title, count in (("a", 1.234), ("b", 2)):
        sheet = book.create_sheet(title)
        for row in (["Supplier"], [], [CORNER, 10, 30], [2, None, count]):
            sheet.append(row)
    book.save(path)
    keys = {"load": "torque", "bins": "centres"}
    assert cycles(read_collective(path, TableKeys(sheet="a", **keys))) == [(1, 30, 1.234)]
    with pytest.raises(InputError, match="key `sheet`"):
        read_collective(path, TableKeys(**keys))
    with pytest.raises(InputError, match='no sheet "c"'):
        read_collective(path, TableKeys(sheet="c", **keys))


def test_an_overlap_is_found_just_where_a_search_of_all_pairs_finds_one():
    rng = np.random.default_rng(0)
    for _ in range(100):
        lower = rng.integers(0, 8, (2, 5)).astype(float)
        upper = lower + rng.integers(1, 4, (2, 5))
        meet = (lower[:, :, None] < upper[:, None]) & (lower[:, None] < upper[:, :, None])
        pairs = np.triu(meet.all(axis=0), 1)
        found = first_overlap([Bins(a, (a, b)) for a, b in zip(lower, upper, strict=True)])
        assert pairs[found] if found else not pairs.any()
