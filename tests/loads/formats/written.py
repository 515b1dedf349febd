"""A torque in kNm, sampled at 4 Hz, as each format's library writes it."""

import struct
from pathlib import Path

import h5py
import numpy as np
from nptdms import ChannelObject, TdmsWriter
from scipy.io import netcdf_file, savemat

STORED = Path(__file__).parents[2] / "stored" / "lab"
TORQUE = 3 + np.sin(np.arange(40))


def time_of(torque):
    return np.arange(torque.size) / 4


def tdms(path, torque):
    facts = {"unit_string": "kNm", "wf_increment": 0.25}
    with TdmsWriter(path) as writer:
        for part in np.array_split(torque, 2 + torque.size // 1000):
            writer.write_segment([ChannelObject("rig", "Torque", part, facts)])


def mdf(path, torque, *groups, compression=0):
    from asammdf import MDF, Signal

    with MDF(version="4.10") as file:
        file.append(Signal(torque, time_of(torque), "kNm", "Torque"))
        for group in groups:
            file.append(group)
        Path(file.save(path, overwrite=True, compression=compression)).replace(path)


def matlab(path, torque, **options):
    savemat(path, {"time_s": time_of(torque), "Torque": torque, "Torque_unit": "kNm"}, **options)


def hdf5(path, torque, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("time", data=time_of(torque), **options).attrs["units"] = "s"
        file.create_dataset("rig/Torque", data=torque, **options).attrs["units"] = "kNm"


def gtsdf(path, torque):
    with h5py.File(path, "w") as file:
        file.attrs.update(type="General time series data format", no_blocks=1)
        file["attribute_names"], file["attribute_units"] = [b"Torque"], [b"kNm"]
        file["block0000/data"] = torque[:, None]
        file["block0000"].attrs["time_step"] = 0.25


def netcdf(path, torque):
    with netcdf_file(path, "w") as file:
        file.createDimension("time", torque.size)
        for name, unit, values in ("time", "s", time_of(torque)), ("Torque", "kNm", torque):
            variable = file.createVariable(name, "d", ["time"])
            variable.units, variable[:] = unit, values


def flex(path, torque, version=0, gain=1):
    """No library writes FLEX. This is the layout that wetb and weio read."""
    scale = np.abs(torque).max() / 32000
    header = struct.pack("<76x5i4f", 2, 7, 2, 0, version, 0, 0.25, scale, 0.5)
    data = np.array([np.round(torque / scale), np.full(torque.size, 30)], "<i2")
    path.write_bytes(header + (data if version == 3 else data.T).tobytes())
    path.with_name("sensor").write_text(
        "Sensors\n No forst offset korr. c Volt Unit Navn Beskrivelse\n"
        f" 2 {gain} 0.0 0.00 1.0 rpm bea1 an shaft speed\n 7 1.0 0.0 0.00 1.0 kNm Torque   shaft\n"
    )


WRITERS = {
    "a.tdms": tdms,
    "a.mf4": mdf,
    "packed.mf4": lambda path, torque: mdf(path, torque, compression=2),
    "a.mat": matlab,
    "packed.mat": lambda path, torque: matlab(path, torque, do_compression=True),
    "old.mat": lambda path, torque: matlab(path, torque, format="4"),
    "a.h5": hdf5,
    "packed.h5": lambda path, torque: hdf5(path, torque, compression="gzip"),
    "gtsdf.hdf5": gtsdf,
    "a.nc": netcdf,
    "a.int": flex,
    "turned.int": lambda path, torque: flex(path, torque, version=3),
}
