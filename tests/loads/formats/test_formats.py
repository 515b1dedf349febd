import json
import shutil
import sys
import tracemalloc

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

import benchtool
from benchbase.errors import InputError
from benchtool import read_loads
from benchtool.loads.formats import openfast_binary
from benchtool.loads.tables import read_columns


def bladed(folder, number="04", *, names="'Mx' 'Fx'", step=0.5, more="", stations=""):
    """Write three rows of two variables, which count up from 0, at two stations if given."""
    sizes = "2 2 3" if stations else "2 3"
    (folder / f"run.%{number}").write_text(
        f"FILE\told.${number}\nACCESS\tD\nFORMAT\tR*4\nDIMENS\t{sizes}\nVARIAB\t{names}\n"
        f"VARUNIT\tF\nFL\n{stations}AXISLAB\t'Time'\nAXIUNIT\tT\nMIN \t1\nSTEP\t{step}\n{more}"
    )
    np.arange(12 if stations else 6, dtype="<f4").tofile(folder / f"run.${number}")
    return folder / f"run.${number}"


def hawc2(folder, channels, duration):
    """Write binary results from {(name, unit): values}."""
    scales = [np.abs(values).max() / 32000 for values in channels.values()]
    packed = np.array([np.round(v / s) for v, s in zip(channels.values(), scales, strict=True)])
    packed.astype("<i2").tofile(folder / "run.dat")
    lines = ["Scans Channels Time Format", f"{packed.shape[1]} {len(scales)} {duration} BINARY"]
    lines += ["  Channel   Variable Description"]
    lines += [f"{n:6}      {name:31}{unit:11}text" for n, (name, unit) in enumerate(channels, 1)]
    lines += ["Scale factors:", *(f"{scale:.5E}" for scale in scales)]
    (folder / "run.sel").write_text("\n".join(lines))
    return folder / "run.sel"


def rpc(folder, order="<", **changes):
    """Write two channels of six points in groups of four."""
    records = {
        "FORMAT": "BINARY" if order == "<" else "BINARY_IEEE_BIG_END",
        "NUM_HEADER_BLOCKS": 4,
        "NUM_PARAMS": 13,
        "FILE_TYPE": "TIME_HISTORY",
        "DELTA_T": 0.5,
        "CHANNELS": 2,
        "PTS_PER_FRAME": 2,
        "PTS_PER_GROUP": 4,
        "FRAMES": 3,
        "HALF_FRAMES": 0,
        "DESC.CHAN_2": "T",
        "SCALE.CHAN_1": 1,
        "SCALE.CHAN_2": 10,
    } | changes
    header = "".join(f"{key:\0<32}{value!s:\0<96}" for key, value in records.items())
    data = np.arange(16, dtype=f"{order}i2").tobytes()
    (folder / "a.rsp").write_bytes(header.encode().ljust(2048, b"\0") + data)
    return folder / "a.rsp"


def tdms(folder, *channels):
    with TdmsWriter(folder / "a.tdms") as writer:
        writer.write_segment([ChannelObject("g", n, np.array(v), p) for n, v, p in channels])
    return folder / "a.tdms"


def our_key(record, name, facts):
    if "column" in facts:
        return record.keys[facts["column"]]
    station, found, variable = name.partition("m-")
    return f"{variable} @ {float(station):g} m" if found else name


def test_public_files_read_as_in_independent_readers(shared):
    files = json.loads((shared / "data/expected.json").read_text("utf-8"))["files"]
    ours = [n for n in files if n.startswith(("bladed", "hawc2", "rpc3", "tdms/TDMS_1"))]
    assert len(ours) == 8
    for file in ours:
        record = read_loads(shared / "data" / file)
        record.prefetch(record.keys)
        for name, facts in files[file]["channels"].items():
            expected, key = files[file] | facts, our_key(record, name, facts)
            values = record.values(key)
            assert values.size == expected["rows"]
            assert np.diff(record.time) == pytest.approx(expected["dt"])
            assert record.channel(key).unit == (facts["unit"] or "")
            found = values.mean(), values.min(), values.max(), values[0], values[-1]
            wanted = [facts[k] for k in ("mean", "min", "max", "first", "last")]
            assert found == pytest.approx(wanted, abs=1e-6 * np.abs(wanted).max()), (file, name)


def test_a_tdms_channel_with_no_step_and_no_unit_of_time_is_left_out(shared):
    record = read_loads(shared / "data/tdms/TDMS_2Grp2Chan.tdms")
    assert record.keys == ("Time", "GroupB/ColA")
    with pytest.raises(InputError, match=r'no time: .*"GroupA/ColA"'):
        record.values("GroupA/ColA")


def test_any_file_opens_a_whole_bladed_run(tmp_path):
    bladed(tmp_path)
    bladed(tmp_path, "101", names="'Mx'\n 'Pilot's load'")
    bladed(tmp_path, "05", names="'slow' 'slower'", step=2)
    (tmp_path / "run.$PJ").touch()
    for name in ("run.$04", "run.%101", "run.$PJ"):
        record = read_loads(tmp_path / name)
        assert record.keys == ("Time", "Mx#1", "Fx", "Mx#2", "Pilot's load")
        assert record.time.tolist() == [1, 1.5, 2]
        assert record.si("Pilot's load", "Nm").tolist() == [1, 3, 5]
    with pytest.raises(InputError, match=r"time axis differs: run.%05"):
        record.values("slow")
    assert read_loads(tmp_path / "run.$05").time.tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    ("axis", "place"),
    [
        ("AXITICK\t'Root' 'Mbr 2'", "Mbr 2"),
        ("AXIUNIT\tL\nAXIVAL\t0\n 20.2000008", "20.2 m"),
        ("AXIUNIT\tN\nMIN\t1\nSTEP\t1", "2"),
    ],
)
def test_bladed_stations(tmp_path, axis, place):
    record = read_loads(bladed(tmp_path, stations=f"AXISLAB\t'Place'\n{axis}\n"))
    assert record.values(f"Mx @ {place}").tolist() == [2, 6, 10]


@pytest.mark.parametrize(
    ("more", "message"), [("MEAN 2.5 3", "its header says 2.5"), ("VARSCALE 2 1", "VARSCALE")]
)
def test_bladed_data_must_be_what_the_header_says(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        read_loads(bladed(tmp_path, more=more)).values("Mx")


def test_a_missing_partner_is_named(tmp_path):
    for name, partner in (("run.$04", r"run\.%04"), ("a.dat", "a.sel"), ("b.sel", "b.dat")):
        (tmp_path / name).touch()
        with pytest.raises(InputError, match=partner):
            read_loads(tmp_path / name)


def test_hawc2_time_rises_with_more_rows_than_16_bits_tell_apart(tmp_path):
    time = 100 + 0.01 * np.arange(1, 60001)
    record = read_loads(hawc2(tmp_path, {("Time", "s"): time, ("Mz", "kNm"): time}, 600))
    assert np.abs(record.time - time).max() < 1e-3
    assert record.si("Mz", "Nm")[-1] == pytest.approx(7e5)


def test_hawc2_with_no_time_channel(tmp_path):
    path = hawc2(tmp_path, {("Mz", "kNm"): np.arange(4.0)}, 2)
    assert read_loads(path.with_suffix(".dat")).time.tolist() == [0.5, 1, 1.5, 2]


@pytest.mark.parametrize("order", "<>")
def test_rpc_groups_are_joined_without_their_padding(tmp_path, order):
    assert read_loads(rpc(tmp_path, order)).values("T").tolist() == [40, 50, 60, 70, 120, 130]


def test_our_rpc_export_reads_like_our_csv_export(small_plan, tmp_path):
    binary, text = (
        read_loads(benchtool.export(small_plan, tmp_path / name, start="1 s", stop="60 s").path)
        for name in ("a.rsp", "a.csv")
    )
    assert binary.channels[1:] == text.channels[1:]
    for ours, theirs in zip(binary.keys, text.keys, strict=True):
        np.testing.assert_allclose(binary.values(ours), text.values(theirs), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "time",
    [
        ("Time", [0.0, 500.0], {"unit_string": "ms"}),
        ("at", np.array(["2024-01-01T00:00:00", "2024-01-01T00:00:00.5"], "M8[us]"), {}),
    ],
)
def test_tdms_time_channels(tmp_path, time):
    torque = "T", [1.0, 2.0], {"unit_string": "kNm", "wf_increment": 1.0}
    record = read_loads(tdms(tmp_path, time, torque, ("short", [1.0], {})))
    assert (record.time.tolist(), record.si("g/T", "Nm").tolist()) == ([0, 0.5], [1000, 2000])
    assert "g/short" in record.left_out


def test_tdms_with_an_unknown_scale_is_not_read_unscaled(tmp_path):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "New", "wf_increment": 1.0}
    with pytest.raises(InputError, match="scale type"):
        read_loads(tdms(tmp_path, ("T", [1.0, 2.0], scale))).values("g/T")


def test_tdms_names_its_extra(tmp_path, monkeypatch):
    path = tdms(tmp_path, ("T", [1.0], {}))
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(InputError, match=r"benchtool\[tdms\]"):
        read_loads(path)


@pytest.mark.parametrize("lost", [3, 200])
@pytest.mark.parametrize(
    "name",
    [
        "bladed/Bladed_out_ascii.$41",
        "bladed/Bladed_out_binary.$04",
        "hawc2/HAWC2_out_ascii.dat",
        "hawc2/HAWC2_out_bin.dat",
        "rpc3/test1.rsp",
        "tdms/TDMS_1Grp2Chan_TimeTrack.tdms",
    ],
)
def test_a_file_that_is_cut_off_is_refused(shared, tmp_path, name, lost):
    source = shared / "data" / name
    shutil.copytree(source.parent, tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    (tmp_path / source.name).write_bytes(source.read_bytes()[:-lost])
    with pytest.raises(InputError, match=r"damaged|cut off"):
        benchtool.inspect_file(tmp_path / source.name)


def test_counts_in_a_header_are_refused_without_being_allocated(tmp_path):
    def edited(path, old, new):
        path.write_text(path.read_text().replace(old, new))
        return path

    def long_name():
        path = tdms(tmp_path, ("T", [1.0], {}))
        content = path.read_bytes()
        path.write_bytes(content[:32] + b"\xff\xff\xff\x7f" + content[36:])
        return path

    signal = {("Mz", "kNm"): np.arange(4.0)}
    for write in (
        long_name,
        lambda: rpc(tmp_path, FRAMES=10**9),
        lambda: rpc(tmp_path, CHANNELS=10**9),
        lambda: rpc(tmp_path, NUM_HEADER_BLOCKS=10**9),
        lambda: edited(bladed(tmp_path).with_suffix(".%04"), "2 3", "2 1000000000"),
        lambda: edited(bladed(tmp_path).with_suffix(".%04"), "2 3", "2 " + "9" * 5000),
        lambda: edited(hawc2(tmp_path, signal, 2), "4 1 2 BINARY", "1000000000 1 2 ASCII"),
    ):
        path = write()
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=r"damaged|as TDMS"):
                benchtool.inspect_file(path)
            assert tracemalloc.get_traced_memory()[1] < 5e6
        finally:
            tracemalloc.stop()


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "a.outb").write_bytes(bytes(11))
    monkeypatch.setattr(openfast_binary, "BINARY_BYTES", 10)
    with pytest.raises(InputError, match="the limit for such a file"):
        read_loads(tmp_path / "a.outb")


def test_the_public_tide_record_reads_as_in_pandas(shared):
    name = "tidal_currents/s08010_33days.csv"
    expected = json.loads((shared / "data/expected.json").read_text("utf-8"))["files"][name]
    table = read_columns(shared / "data" / name, "time")
    steps = np.diff(table.clock_readings("time")[0])
    assert (steps.size + 1, np.median(steps)) == (expected["rows"], expected["median_dt"])
    for channel, facts in expected["channels"].items():
        values = table.numbers(f"{channel}_{facts['unit']}".replace("/", "_"))
        wanted = facts["mean"], facts["min"], facts["max"]
        assert (values.mean(), values.min(), values.max()) == pytest.approx(wanted)
