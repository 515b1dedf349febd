import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from benchbase.errors import InputError
from benchtool import count_file, read_loads
from benchtool.loads.formats import is_load_file
from tests.loads.formats.test_formats import rpc, tdms

TEXT = "time [s],T [Nm]\n0,1\n1,5\n"


@pytest.mark.parametrize("name", ["b.csv", "b.dat", "b.out", "b.001", "b"])
def test_first_bytes_overrule_the_ending(tmp_path, name):
    path = tmp_path / name
    rpc(tmp_path).replace(path)
    assert count_file(path, "T", 1).largest_amplitude == 45
    tdms(tmp_path, ("T", [1.0, 5.0], {"wf_increment": 0.5})).replace(path)
    assert count_file(path, "g/T", 1).largest_amplitude == 2
    pyarrow.parquet.write_table(pyarrow.table({"time [s]": [0, 1], "T [Nm]": [1, 5]}), path)
    assert count_file(path, "T", 1).largest_amplitude == 2
    assert is_load_file(path)


@pytest.mark.parametrize("name", ["a.dat", "a.asc", "a.tim", "a.xlsx"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_is_a_table_under_a_binary_ending(tmp_path, name, encoding):
    (tmp_path / name).write_text(TEXT, encoding)
    assert read_loads(tmp_path / name).values("T").tolist() == [1, 5]


def test_a_workbook_named_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in ("time [s]", "T [Nm]"), (0, 1), (1, 5):
        book.active.append(row)
    book.save(tmp_path / "a.csv")
    assert count_file(tmp_path / "a.csv", "T", 1).largest_amplitude == 2


def test_openfast_under_its_other_ending(shared, tmp_path):
    for ending, other in (".out", ".outb"), (".outb", ".out"):
        source = min((shared / "data/openfast_small").glob(f"*{ending}"))
        (path := tmp_path / f"a{other}").write_bytes(source.read_bytes())
        assert np.array_equal(read_loads(path).time, read_loads(source).time)


def test_bare_numbers_still_ask_for_the_header_of_hawc2(tmp_path):
    (tmp_path / "a.dat").write_text(" 1.0E-02 -2.5E+00\n 2.0E-02 1.5E+00\n")
    with pytest.raises(InputError, match=r"a\.sel"):
        read_loads(tmp_path / "a.dat")


def test_other_files_in_a_folder_are_no_load_files(tmp_path):
    for name, content in ("a.md", TEXT), ("a.RO.dbg", TEXT), ("a.zip", "PK\3\4\0\0"):
        (tmp_path / name).write_text(content)
        assert not is_load_file(tmp_path / name)
