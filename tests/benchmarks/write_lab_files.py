"""Write tests/stored/lab anew, with libraries that the tests themselves do not need.

    pip install hdf5storage netCDF4 wetb
    python tests/benchmarks/write_lab_files.py

Each file has a torque of 3 + sin(row) kNm in 40 rows, a quarter of a second apart.
"""

from pathlib import Path

import hdf5storage
import netCDF4
import numpy as np
from wetb import gtsdf

FOLDER = Path(__file__).parents[1] / "stored" / "lab"
TIME, TORQUE = np.arange(40) / 4, 3 + np.sin(np.arange(40))


def write_netcdf(path, generation):
    with netCDF4.Dataset(path, "w", format=generation) as file:
        file.createDimension("time", None)
        time = file.createVariable("time", "f8", "time", chunksizes=[40])
        time.units, time[:] = "milliseconds since 2024-01-01", 1000 * TIME
        torque = file.createVariable("Torque", "i2", "time", zlib=True, chunksizes=[40])
        torque.units, torque.scale_factor, torque.add_offset = "kN m", 1e-4, 3.0
        torque[:] = TORQUE
        flow = file.createVariable("flow", "f4", "time", chunksizes=[10])
        flow.units, flow[:30] = "m s-1", np.ones(30)


def write_gtsdf(path):
    data = np.c_[TORQUE, np.where(TIME == 1, np.nan, TIME)]
    names = {"attribute_names": ["Torque", "flow"], "attribute_units": ["kNm", "m/s"]}
    gtsdf.save(str(path), data[:20], time_start=0.0, time_step=0.25, **names)
    gtsdf.append_block(str(path), data[20:], time=np.arange(20), time_start=5.0, time_step=0.25)


if __name__ == "__main__":
    write_netcdf(FOLDER / "netcdf-4.nc", "NETCDF4")
    write_netcdf(FOLDER / "netcdf-3.nc", "NETCDF3_64BIT_OFFSET")
    write_gtsdf(FOLDER / "dtu.hdf5")
    variables = {"time_s": TIME, "Torque": TORQUE, "Torque_unit": "kNm", "title": "Run 1"}
    hdf5storage.savemat(
        FOLDER / "matlab-7.3.mat", variables, store_python_metadata=False, truncate_existing=True
    )
