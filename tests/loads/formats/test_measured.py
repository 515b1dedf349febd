"""TDMS and RPC III as loggers leave them."""

import nptdms
import numpy as np
import pytest
import rpc3

from benchbase.errors import InputError
from benchtool import count_file, inspect_file, read_loads
from benchtool.drafting.survey import find_sources
from benchtool.loads.reading import Reading
from tests.loads.formats import written
from tests.loads.formats.test_formats import tdms

SIGNAL = 3000 + 500 * np.sin(np.arange(600.0))


def wave(name, values, step, unit, **more):
    return name, values, {"wf_increment": step, "unit_string": unit, **more}


def padded(folder, values):
    channel = rpc3.Channel("T", "Nm", 0.5, data=np.asarray(values, "f4"))
    rpc3.write(
        str(folder / "a.rsp"), [channel], datatype=float, pts_per_group=256, omit_samples_param=True
    )
    return folder / "a.rsp"


@pytest.mark.parametrize("rows", [10, 257, 300, 511, 512])
def test_the_padding_of_the_last_frame_is_no_signal(tmp_path, rows):
    path = padded(tmp_path, np.r_[SIGNAL[:rows], np.zeros(-rows % 256)])
    assert read_loads(path).values("T") == pytest.approx(SIGNAL[:rows])
    assert any("fill up" in each for each in inspect_file(path).warnings) == (rows != 512)


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        (np.r_[SIGNAL[:300], np.full(212, SIGNAL[299])], 300),
        (np.r_[SIGNAL[:256], np.zeros(256)], 256),
        (np.linspace(100, 0, 512), 512),
        (np.r_[np.linspace(100, 0, 200), np.zeros(312)], 512),
        (np.repeat([1, 5, 2, 4], 128), 512),
        (np.zeros(512), 512),
    ],
)
def test_padding_is_told_from_a_signal_that_comes_to_rest(tmp_path, values, rows):
    assert read_loads(padded(tmp_path, values)).time.size == rows


def test_a_table_scale_is_applied_or_the_library_refused(tmp_path, monkeypatch):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Table"}
    for side, top in ("Pre_Scaled", 10.0), ("Scaled", 5000.0):
        key = f"NI_Scale[0]_Table_{side}_Values"
        scale |= {f"{key}_Size": 2, f"{key}[0]": 0.0, f"{key}[1]": top}
    path = tdms(tmp_path, wave("T", [1.0, 3.0], 0.1, "Nm", **scale))
    assert read_loads(path).values("T").tolist() == [500, 1500]
    monkeypatch.setattr(nptdms, "__version__", "1.10.0")
    with pytest.raises(InputError, match=r"1\.11 or later, as 1\.10\.0 may misread"):
        read_loads(path)


def test_each_channel_keeps_its_own_rate(tmp_path):
    slow = [wave(name, SIGNAL[:60], 1.0, "degC") for name in ("Oil", "Air")]
    path = tdms(tmp_path, *slow, wave("Torque", SIGNAL[:60], 0.1, "Nm"))
    assert count_file(path, "Torque", 5).duration_s == pytest.approx(5.9)
    assert count_file(path, "g/Oil", 5).duration_s == 59
    (survey,) = find_sources([path], {"torque": "Nm"}).surveys
    assert (survey.loads["torque"].name, survey.duration) == ("g/Torque", pytest.approx(5.9))


def test_a_slower_load_keeps_its_peaks_and_an_azimuth_its_turns(tmp_path):
    path = tdms(
        tmp_path,
        wave("Speed", np.ones(131), 0.1, "rpm"),
        wave("Torque", SIGNAL[:101], 0.13, "Nm"),
        wave("Angle", np.arange(27) * 50.0 % 360, 0.5, "deg"),
    )
    reading = Reading(channels={"torque": "Torque", "speed": "g/Speed"})
    record = reading.prepared(read_loads(path))
    torque = reading.loads(record)["torque"]
    assert record.time == pytest.approx(np.arange(131) / 10)
    assert (torque.min(), torque.max()) == (SIGNAL[:101].min(), SIGNAL[:101].max())
    assert "interpolated" in record.warnings[0]
    record = read_loads(path).select(["Speed", "Angle"])
    assert record.values("Angle") == pytest.approx(100 * record.time)


def test_channels_that_were_not_recorded_together_are_refused(tmp_path):
    late = wave("B", SIGNAL[:9], 0.5, "Nm", wf_start_offset=100.0)
    path = tdms(tmp_path, wave("A", SIGNAL[:9], 0.1, "Nm"), late)
    with pytest.raises(InputError, match="not recorded at the same time"):
        read_loads(path).select(["A", "B"])


@pytest.mark.parametrize(("lost", "rows"), [(0, 40), (16, 38), (19, 37)])
def test_a_file_that_was_never_closed_is_read_with_a_warning(tmp_path, lost, rows):
    written.tdms(path := tmp_path / "a.tdms", written.TORQUE)
    content = bytearray(path.read_bytes())
    last = content.rindex(b"TDSm")
    content[last + 12 : last + 20] = b"\xff" * 8
    path.write_bytes(content[: len(content) - lost])
    assert read_loads(path).values("Torque").tolist() == written.TORQUE[:rows].tolist()
    assert "did not close" in inspect_file(path).warnings[0]


def test_the_index_beside_a_tdms_file_is_no_second_run(tmp_path):
    with nptdms.TdmsWriter(str(tmp_path / "a.tdms"), index_file=True) as writer:
        writer.write_segment([nptdms.ChannelObject("g", *wave("Torque", SIGNAL, 0.1, "Nm"))])
    assert len(find_sources([tmp_path], {"torque": "Nm"}).surveys) == 1
