import gc
import struct
import sys
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from benchbase.errors import InputError
from benchtool import count_file, inspect_file, read_loads
from benchtool.drafting.survey import find_sources
from benchtool.loads.formats import files_of
from benchtool.loads.formats.lab.hdf5.heaps import check_heaps
from tests.loads.formats import written
from tests.loads.formats.written import STORED, TORQUE, WRITERS

TIME = written.time_of(TORQUE)


@pytest.fixture(params=[*WRITERS, "netcdf-3.nc", "netcdf-4.nc", "matlab-7.3.mat", "dtu.hdf5"])
def sample(request, tmp_path):
    path = tmp_path / request.param
    if path.suffix == ".mf4":
        pytest.importorskip("asammdf")
    if path.name in WRITERS:
        WRITERS[path.name](path, TORQUE)
    else:
        path.write_bytes((STORED / path.name).read_bytes())
    return path


def mat(folder, **variables):
    savemat(folder / "a.mat", variables)
    return folder / "a.mat"


def test_each_format_gives_time_values_and_unit_under_any_ending(sample):
    if sample.name != "old.mat" and sample.suffix != ".int":  # which start with no mark
        sample = sample.replace(sample.with_suffix(".dat"))
    record = read_loads(sample)
    assert record.time == pytest.approx(TIME)
    assert record.si("Torque", "Nm") == pytest.approx(1000 * TORQUE, abs=0.1)


def test_a_file_that_is_cut_off_is_refused_by_name(sample):
    content = sample.read_bytes()
    for kept in 20, len(content) // 2 | 1, len(content) - 11:
        sample.write_bytes(content[:kept])
        with pytest.raises(InputError, match=sample.name):
            read_loads(sample).si("Torque", "Nm")


def test_init_finds_the_formats_in_a_folder(tmp_path):
    names = ["a.h5", "a.int", "a.mat", "a.nc", "a.tdms", "gtsdf.hdf5"]
    for name in names:
        WRITERS[name](tmp_path / name, TORQUE)
    sources = find_sources([tmp_path], {"torque": "Nm"})
    assert [each.path.name for each in sources.surveys if "torque" in each.loads] == names
    assert not sources.warnings


@pytest.mark.parametrize(
    ("module", "start", "extra"), [("h5py", b"\x89HDF", "hdf5"), ("asammdf", b"MDF ", "mdf")]
)
def test_a_missing_library_names_its_extra(tmp_path, monkeypatch, module, start, extra):
    path = tmp_path / {"hdf5": "a.h5", "mdf": "a.mf4"}[extra]
    path.write_bytes(start + bytes(100))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"benchtool\[{extra}\]"):
        read_loads(path)


@pytest.mark.parametrize(
    ("name", "missing"), [("netcdf-3.nc", 10), ("netcdf-4.nc", 10), ("dtu.hdf5", 1)]
)
def test_values_marked_as_missing_are_no_loads(name, missing):
    record = read_loads(STORED / name)
    assert record.channel("flow").unit == "m/s"
    assert np.isnan(record.unchecked_values("flow")).sum() == missing


@pytest.mark.parametrize(
    "timing",
    [
        {"t": TIME, "t_unit": "s"},
        {"time_ms": 1000 * TIME},
        {"fs_Hz": 4},
        {"dt_s": 0.25},
        {"time_s": 10 * TIME, "Torque_time_s": TIME, "oil": TIME},
    ],
)
def test_ways_to_give_the_time(tmp_path, timing):
    assert count_file(mat(tmp_path, Torque=TORQUE, **timing), "Torque", 5).duration_s == 9.75


@pytest.mark.parametrize(
    "timing", [{"time": TIME}, {"fs": 4}, {"time1_s": TIME, "time2_s": 2 * TIME}, {}]
)
def test_a_time_is_never_guessed(tmp_path, timing):
    with pytest.raises(InputError, match="no channel has a time"):
        read_loads(mat(tmp_path, Torque=TORQUE, **timing))


def test_structs_matrices_and_units_in_names(tmp_path):
    run = {
        "time_s": TIME,
        "M_kNm": np.c_[TORQUE, -TORQUE],
        "F_N": TORQUE,
    }
    run["notes"] = np.array([[], "a"], object)
    record = read_loads(mat(tmp_path, run=run))
    units = {column.name: column.unit for column in record.channels}
    assert units == {"Time": "s", "run/M_kNm(1)": "kNm", "run/M_kNm(2)": "kNm", "run/F_N": ""}
    assert np.array_equal(record.values("run/M_kNm(2)"), -TORQUE)


def test_hdf5_reads_no_other_file(tmp_path):
    written.hdf5(tmp_path / "other.h5", TORQUE)
    written.hdf5(path := tmp_path / "a.h5", TORQUE)
    TORQUE.tofile(tmp_path / "raw")
    with h5py.File(path, "a") as file:
        file["linked"] = h5py.ExternalLink(tmp_path / "other.h5", "rig/Torque")
        file.create_dataset("outside", (40,), "f8", external=[(tmp_path / "raw", 0, 320)])
    assert read_loads(path).keys == ("Time", "rig/Torque")


def test_hdf5_values_that_were_never_written_are_no_zeros(tmp_path):
    written.hdf5(path := tmp_path / "a.h5", TORQUE)
    with h5py.File(path, "a") as file:
        file.create_dataset("half", (40,), "f8", chunks=(10,))[:20] = 1
    with pytest.raises(InputError, match="never written"):
        read_loads(path).values("half")


def claiming_hdf5(path):
    with h5py.File(path, "w") as file:
        for name in "time_s", "Torque":
            file.create_dataset(name, (10**10,), "f8", chunks=(1000,), fillvalue=np.nan)


def claiming_netcdf(path):
    written.netcdf(path, TORQUE)
    content = path.read_bytes()
    path.write_bytes(content.replace(struct.pack(">i", 40), struct.pack(">i", 2**27), 1))


def claiming_matlab(path):
    written.matlab(path, TORQUE)
    path.write_bytes(path.read_bytes().replace(*(struct.pack("<2i", 1, n) for n in (40, 10**9))))


def inflating_matlab(path):
    written.matlab(path, TORQUE)
    packed = zlib.compress(struct.pack("<2I", 14, 2**30) + bytes(8_000_000), 1)
    path.write_bytes(path.read_bytes() + struct.pack("<2I", 15, len(packed)) + packed)


def inflating_hdf5(path):
    written.hdf5(path, TORQUE, compression="gzip")
    with h5py.File(path, "a") as file:
        file["rig/Torque"].id.write_direct_chunk((0,), zlib.compress(bytes(8_000_000), 1))


def inflating_mdf(path):
    pytest.importorskip("asammdf")
    written.mdf(path, TORQUE)
    content, packed = bytearray(path.read_bytes()), zlib.compress(bytes(8_000_000), 1)
    struct.pack_into("<Q", content, content.index(b"##DG") + 40, len(content))
    head = struct.pack("<4s4x2Q2s6x2Q", b"##DZ", 48 + len(packed), 0, b"DT", 640, len(packed))
    path.write_bytes(content + head + packed)


@pytest.mark.parametrize(
    "write",
    [
        claiming_hdf5,
        claiming_netcdf,
        claiming_matlab,
        inflating_matlab,
        inflating_hdf5,
        inflating_mdf,
    ],
)
def test_a_huge_array_in_a_small_file_is_refused_before_it_is_made(tmp_path, monkeypatch, write):
    monkeypatch.setattr("benchtool.loads.formats.lab.guards._ALWAYS", 1000)
    monkeypatch.setattr("benchtool.loads.formats.lab.guards._PER_BYTE", 1)
    write(path := tmp_path / "a.bin")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"would unpack|damaged"):
            inspect_file(path)
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()


def test_flex_needs_its_sensor_file_and_guesses_no_gain(tmp_path):
    written.flex(path := tmp_path / "a.int", TORQUE)
    assert read_loads(path).values("bea1 an").tolist() == [15] * 40
    assert files_of(path) == [path, tmp_path / "sensor"]
    written.flex(path, TORQUE, gain=2)
    with pytest.raises(InputError, match="gain or an offset"):
        read_loads(path).values("bea1 an")
    (tmp_path / "sensor").unlink()
    with pytest.raises(InputError, match='need the file "sensor"'):
        read_loads(path)


def test_mdf_conversions_invalid_samples_and_rates(tmp_path):
    signal = pytest.importorskip("asammdf").Signal
    raw, slow = np.arange(10, dtype="i2"), np.arange(10.0)
    group = [
        signal(raw, slow, "rpm", "Speed", conversion={"a": 2.0, "b": 1.0}),
        signal(raw, slow, "kN", "Thrust", invalidation_bits=raw == 3),
    ]
    written.mdf(path := tmp_path / "a.mf4", TORQUE, group)
    record = read_loads(path)
    assert record.values("Speed").tolist() == (2 * raw + 1).tolist()
    with pytest.raises(InputError, match=r"data row 4 .* invalid"):
        record.values("Thrust")
    assert count_file(path, "Torque", 5).duration_s == 9.75


def test_mdf_links_in_a_ring_and_false_counts_are_refused(tmp_path):
    pytest.importorskip("asammdf")
    written.mdf(path := tmp_path / "a.mf4", TORQUE)
    content = path.read_bytes()
    channel, group = content.index(b"##CN"), content.index(b"##CG")
    for at, value in (channel + 24, channel), (group + 80, 10**12), (group + 80, 41):
        path.write_bytes(content[:at] + struct.pack("<Q", value) + content[at + 8 :])
        with pytest.raises(InputError, match=r"a\.mf4"):
            inspect_file(path)


def test_a_failure_of_asammdf_prints_nothing(tmp_path, capfd):
    pytest.importorskip("asammdf")
    written.mdf(path := tmp_path / "a.mf4", TORQUE)
    path.write_bytes(path.read_bytes().replace(b"##CG", b"##XX"))
    with pytest.raises(InputError, match="cannot be read as MDF"):
        read_loads(path)
    gc.collect()
    assert capfd.readouterr() == ("", "")


def test_mdf_that_was_never_closed(tmp_path):
    pytest.importorskip("asammdf")
    written.mdf(path := tmp_path / "a.mf4", TORQUE)
    content = bytearray(path.read_bytes())
    content[:8], content[60] = b"UnFinMF ", 1  # the counts of rows are not up to date
    struct.pack_into("<Q", content, content.index(b"##CG") + 80, 0)
    path.write_bytes(content)
    record = read_loads(path)
    assert record.values("Torque").tolist() == TORQUE.tolist()
    assert "did not close" in record.warnings[0]
    assert path.read_bytes() == content


def test_hdf5_texts_on_which_its_library_would_crash_are_not_read(tmp_path):
    written.hdf5(path := tmp_path / "a.h5", TORQUE)
    content, text = path.read_bytes(), bytes.fromhex("1901010010000000")  # of varying length
    assert text in content
    path.write_bytes(content.replace(text, b"\x19\x07" + text[2:]))
    with pytest.raises(InputError, match="unit"):
        read_loads(path)


def test_hdf5_heaps_on_which_its_library_would_loop_are_refused(tmp_path):
    written.hdf5(path := tmp_path / "a.h5", TORQUE)
    content = path.read_bytes()
    free, start = struct.unpack_from("<2Q", content, content.index(b"HEAP") + 16)
    for at, value in (start + free, free), (content.index(b"GCOL") + 16, 0):
        path.write_bytes(content[:at] + struct.pack("<2Q", value, value) + content[at + 16 :])
        with pytest.raises(InputError, match="the heap at byte"):
            check_heaps(path)
