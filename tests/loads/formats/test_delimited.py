import numpy as np
import pytest

from benchtool import InputError, read_loads

HEAD = "time [s],torque [kN·m]\n"
ROWS = "0,1.5\n0.5,-2\n1,3e1\n"
CLEAN = HEAD + ROWS
SPELLINGS = {
    "clean": CLEAN,
    "round brackets": "time (s),torque (kN-m)\n" + ROWS,
    "units row": "time,torque\ns,kNm\n" + ROWS,
    "units row in brackets": "t,torque\n(s),[kN m]\n" + ROWS,
    "other letter case": "TIME [s],TORQUE [kNm]\n" + ROWS,
    "units twice": HEAD + "s,kN·m\n" + ROWS,
    "title": 'Run 7, "gusts"\nRate,50\n\n' + CLEAN,
    "blank lines first": "\n\n\n" + CLEAN,
    "heading on two lines": '"time\n[s]","torque\n[kNm]"\n' + ROWS,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "german": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": HEAD + '"0","1,5"\n"0,5","-2"\n"1","30"\n',
    "spaces": CLEAN.replace(",", " , "),
    "empty rows": CLEAN.replace("\n", "\n\n,\n \n"),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "pandas index": ",time [s],torque [kNm]\n0,0,1.5\n1,0.5,-2\n2,1,30\n",
    "time last, in ms": "torque [kNm],Time [ms]\n1.5,0\n-2,500\n30,1000\n",
    "remarks": 'time [s],torque [kNm],note\n0,1.5,"a, b"\n0.5,-2,5" bolt\n1,30,\n',
}


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_loads(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(table, spelling, encoding):
    record = table(SPELLINGS[spelling], encoding)
    assert record.time.tolist() == [0, 0.5, 1]
    assert record.si("torque", "Nm").tolist() == [1500, -2000, 30000]


@pytest.mark.parametrize("tail", ["", ",,,\n"], ids=["clean", "with an empty row"])
def test_a_long_export_reads_back_exactly(table, tail):
    data = np.c_[np.arange(30_000) / 50, np.random.default_rng(0).standard_normal((30_000, 3))]
    lines = "".join(",".join(map(repr, row)) + "\n" for row in data.tolist())
    record = table("time [s],torque [Nm],speed [rpm],force [N]\n" + lines + tail)
    record.prefetch(["force", "torque", "speed"])
    assert np.array_equal(np.transpose([record.values(key) for key in record.keys]), data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        (HEAD, "no rows of numbers"),
        (ROWS, "no headings"),
        (HEAD + "0,1\n", "fewer than two rows"),
        ("time,torque\n" + ROWS, 'column "time" should be the time.*unit is missing'),
        ("time [s],torque\n" + ROWS, r'unit is missing. .* "torque \[Nm\]"'),
        ("time [s],torque [kN]\n" + ROWS, "wrong kind of unit"),
        ("time [s],Torque [Nm],TORQUE [Nm]\n0,1,2\n1,2,3\n", 'no channel "torque". Did you mean'),
        (CLEAN + "0.9,1\n", "row 4: the time goes from 1 s to 0.9 s"),
        (CLEAN + "1,1\n", "row 4: the time goes from 1 s to 1 s"),
        (CLEAN + ",1\n", "row 4: the time is empty"),
        (CLEAN + "2,\n", r"row 4 \(time 2 s\)"),
        (CLEAN + "2,NaN\n", r'row 4 \(time 2 s\): "torque" is NaN'),
        (CLEAN + "2,1e999\n", "is infinite"),
        (CLEAN + "2,1_0\n", "not a plain number"),
        (CLEAN + "2\n", "line 5: there are 2 headings but 1 value"),
        (CLEAN + "2,1,234.5\n", "line 5: there are 2 headings but 3 values"),
        (CLEAN + '2,"1,234"\n', "not a plain number"),
        (HEAD + ",1\n" + ROWS, "time"),
        ("time [s],torque [Nm],b [N]\n,,x y\n0,1,2\n1,2,3\n", "time"),
        (HEAD + "x,y\n" + ROWS, "time"),
        ('time [s],torque [Nm],note\n0,1,a\n1,2,"b\n2,3,c,\n', "line 3: not valid CSV"),
        ("time [s];torque [Nm]\n0;1.234\n1;2.500\n", '"1.234" may have a decimal mark or'),
        ("time [s]\ttorque [Nm]\n0\t1,234\n1\t2,500\n", '"1,234" may have a decimal mark or'),
        ("time [s];torque [Nm]\n0;1.234\n0,5;2\n", r"row 1 \(time 0 s\)"),
        ("time [s];torque [Nm]\n0;1.5\n0,5;2\n", "mixes decimal marks"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(table, text, message):
    with pytest.raises(InputError, match=rf"^a\.csv.*{message}"):
        table(text).si("torque", "Nm")


def test_a_typeset_minus_is_a_minus(table):
    assert table(CLEAN.replace("-", "\N{MINUS SIGN}")).values("torque").tolist() == [1.5, -2, 30]


def test_a_gap_in_another_channel_does_no_harm(table):
    assert table("time [s],a [N],b [N]\n0,1,\n1,2,NaN\n").values("a").tolist() == [1, 2]


def test_repeated_names_stay_apart(table):
    record = table("time [s],a [N],a [N],b [N],b [N],c [N],c [kN]\n0,1,2,5,5,7,7\n1,3,4,6,6,8,8\n")
    assert record.keys == ("time", "a#1", "a#2", "b#1", "b#2", "c#1", "c#2")
    assert record.values("a#2").tolist() == [2, 4]
    assert record.values("b").tolist() == [5, 6]
    for name in "ac":
        with pytest.raises(InputError, match=f'Choose one of "{name}#1" to "{name}#2"'):
            record.values(name)


def test_a_key_never_hides_a_name(table):
    record = table("time [s],a [N],a [N],a#1 [N]\n0,1,2,3\n1,1,2,3\n")
    assert [record.values(key)[0] for key in record.keys] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("name", "message"),
    [("none.csv", "no such file"), (".", "not a plain file"), ("a.pdf", "format is not known")],
)
def test_a_path_that_is_no_load_file(tmp_path, name, message):
    (tmp_path / "a.pdf").touch()
    with pytest.raises(InputError, match=message):
        read_loads(tmp_path / name)
