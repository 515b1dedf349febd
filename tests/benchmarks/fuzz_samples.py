"""Small sound files of each kind, for `fuzz_readers` to damage."""

import re
import shutil
from pathlib import Path

import openpyxl
import pyarrow
import pyarrow.parquet

from tests.loads.formats import exported, written
from tests.turbine import test_polars

DATA = Path(__file__).parents[3] / "shared" / "data"
PUBLIC = {
    "openfast-binary": "openfast_small/*.outb",
    "openfast-text": "openfast_small/*.out",
    "bladed-text": "bladed/*ascii.?04",
    "bladed-binary": "bladed/*binary.?41",
    "hawc2-text": "hawc2/*ascii.*",
    "hawc2-binary": "hawc2/*bin.*",
    "rpc": "rpc3/*.rsp",
    "tdms": "tdms/*.tdms",
}
LAB = {
    "tdms-written": [".tdms"],
    "mdf": [".mf4"],
    "matlab": [".mat"],
    "hdf5": [".h5", ".hdf5"],
    "netcdf": [".nc"],
    "flex": [".int"],
}
MEASURED = ["logged", "history", "collective"]
LOGGED = {
    "spaces": ("# Time [s]  Shaft speed [rpm]  Torque [N m]", " {t}  1.5  {q}", "End"),
    "footer": ("time,torque\ns,Nm", "{t},{q},", "\nMean,3\nEnd of data"),
    "clocks": ("Time 1 [s],Oil [K],Time 2 [ms],Torque [Nm]", "{n},300,{t},{q}", "30,301,,"),
    "day": ("Time;Torque [Nm]", "11:59:{n:02},5 PM;{q}", "12:00:01 AM;1"),
    "year": ("Date Time Torque[Nm]", "25.03.24 23:{n:02} {q}", "25.03.24 24:00 1"),
}
EXPORTS = {  # and what their samples have in them
    "toa5": "TIMESTAMP",
    "labview": "LabVIEW",
    "catman": "CATMAN",
    "dewesoft": "Data info",
    "mts": "MTS793|Test Run",
    "subdyn-rosco": "SubDyn|ROSCO|AvrSWAP",
    "noaa": "Velocity_Major",
}
SMALL = {
    "polar": {
        "a.polar": "\n".join(test_polars.TWO),
        "b.polar": "\n".join(test_polars.FAST),
        "c.polar": "1 NumTabs\n2.5 Re\n3 NumAlf\n-180 0 0.1\n0 0.3 0.01\n180 0 0.1\n",
        "d.polar": "alpha [deg],cl,cd,reynolds\n-5,-0.2,0.02,1e6\n0,0.3,0.01,1e6\n9,1,0.03,1e6\n",
    },
    "lives": {
        "a.lives": "time [h],failed,count,last_sound [h]\n10,yes,1,4\n25,yes,2,\n30,no,5,\n",
        "a.said": "model,time [h],remaining [h],low [h],high [h]\na,0,9,4,inf\na,5,4,,6\n",
        "a.indicators": "time,oil [degC],debris\n2024-01-31 10:00,60,3\n2024-01-31 10:10,,5\n",
    },
    "pronostia": {
        f"acc_{n:05}.csv": "".join(f"9,39,{n}0,{k}e3,{k % 3}.5,-{k % 5}\n" for k in range(24))
        for n in (1, 2, 3)
    },
    "snapshots": {
        f"2004.02.12.10.{n}2.39": "".join(f"0.{k % 7}\t-{k % 3}.1\n" for k in range(24))
        for n in (1, 2, 3)
    },
}
KINDS = [
    *PUBLIC,
    "csv",
    "table",
    "parquet",
    "xlsx",
    "yaml",
    "json",
    *LAB,
    *MEASURED,
    *EXPORTS,
    *SMALL,
]


def write_lab_samples(kind, folder):
    for name, write in written.WRITERS.items():
        if Path(name).suffix in LAB[kind]:
            write(folder / name, written.TORQUE)
    for path in written.STORED.iterdir():
        if path.suffix in LAB[kind]:
            shutil.copyfile(path, folder / path.name)


def write_measured(kind, path):
    if kind == "logged":
        for name, (head, row, foot) in LOGGED.items():
            body = (
                row.format(t=n + 900 * (n > 20), n=n, q=-9999 if n == 9 else n % 7)
                for n in range(30)
            )
            path.with_name(f"{name}.csv").write_text("\n".join([head, *body, foot]))
    elif kind == "history":
        rows = "".join(f"{n // 4 + 13}.01.24;{n % 4 * 6 + 6}:00;{n % 5},5\n" for n in range(24))
        path.write_text(f"date;time;flow [m/s]\n{rows}")
    elif kind == "collective":
        path.write_text("load [kNm],time [h/y],speed [rpm],note\n1,20,9,a\n2,30,9,\nSum,50,,\n")


def write_samples(kind, folder):
    if kind in SMALL:
        for name, text in SMALL[kind].items():
            (folder / name).write_text(text)
    elif kind in LAB:
        write_lab_samples(kind, folder)
    elif kind in EXPORTS:
        write_exports(kind, folder)
    elif kind in PUBLIC:
        for path in DATA.glob(PUBLIC[kind]):
            shutil.copyfile(path, folder / path.name)
    else:
        write_table(kind, folder)


def write_table(kind, folder):
    path = folder / f"a.{kind}"
    table = {"time [s]": [0.0, 0.5, 1.0], "torque [kNm]": [1.5, -2.0, 3.25]}
    if kind == "csv":
        path.write_text('time [s],torque [kNm],note\n0,1.5,a\n0.5,-2,"b,c"\n1,3e2,\n')
        (folder / "b.csv").write_text("Run 1\ntime;torque\ns;kN·m\n0,0;1,5\n0,5;2\n", "utf-16")
        (folder / "c.csv").write_text(
            "Datum;Zeit;Síla [kN]\n31.01.2024;23:59:59,5;1.234,5\n01.02.2024;00:00:01;2.345\n",
            "cp1250",
        )
    elif kind in MEASURED:
        write_measured(kind, path)
    elif kind == "table":
        path.write_text("file,hours_per_year,flow [m/s],skip [s]\na.outb,2600.5,,30\nb*,,8,\n")
        (folder / "b.table").write_text(
            "Site\nZeit;speed\nUTC;cm/s\n13/01/2024 6:00 PM;1'234.5\n14-Jan-2024 0:00;n/a\n"
        )
        (folder / "c.table").write_text("time\tspeed [m/s]\n45303,75\t1,5\n45304\t2\n", "utf-16")
    elif kind == "json":
        path.write_text('{"format": 1, "a": [1.5e3, -2, null, true], "b": {"c": "\\u00e4\\n"}}')
    elif kind == "parquet":
        pyarrow.parquet.write_table(pyarrow.table(table), path)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for row in (list(table), *zip(*table.values(), strict=True)):
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("a: &a {life: 5 y, k: 8e-7}\nb:\n  - <<: *a\n    n: [1, 0x1f, 'x', ~]\n")


def write_exports(kind, folder):
    for name, text in (exported.SAMPLES | exported.TWO_RATES | exported.UNITLESS).items():
        if re.search(EXPORTS[kind], text):
            (folder / name).write_text(text)
    if kind == "noaa":
        rows = (f"2024-01-31 0{h}:00,4.0,{31.5 * h - 110},49,225,12\n" for h in range(8))
        heading = "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin\n"
        (folder / "a.tide").write_text(heading + "".join(rows))
