"""Damage small files at random, and check that each reader gives values or an InputError.

    python tests/benchmarks/fuzz_readers.py [--seconds 120] [--seed 0] [--only bladed-text ...]

The seconds are processor time. Any other exception, a warning, a read of over 3 s and a failed
allocation are findings. Their files are kept, and the script exits 1. It needs Linux and
../shared/data.
"""

import argparse
import logging
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import openpyxl
import pyarrow
import pyarrow.parquet

from benchbase.documents import parse_json, read_bytes, read_yaml
from benchbase.errors import InputError
from benchtool import count_file, read_loads
from benchtool.loads.collectives.reading import TableKeys, read_collective
from benchtool.loads.tables import read_columns
from benchtool.reference.history import record as history
from benchtool.study.reference.cases import read_case_table
from benchtool.turbine.tide.record import read_record
from benchtool.turbine.tide.settings import TideSettings
from tests.loads.formats import exported, written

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
OWN = ["csv", "table", "parquet", "xlsx", "yaml", "json"]
LAB = {
    "tdms-written": [".tdms"],
    "mdf": [".mf4"],
    "matlab": [".mat"],
    "hdf5": [".h5", ".hdf5"],
    "netcdf": [".nc"],
    "flex": [".int"],
}
OWN += LAB
MEASURED = ["logged", "history", "collective"]
OWN += MEASURED
LOGGED = {
    "spaces": ("# Time [s]  Shaft speed [rpm]  Torque [N m]", " {t}  1.5  {q}", "End"),
    "footer": ("time,torque\ns,Nm", "{t},{q},", "\nMean,3\nEnd of data"),
    "clocks": ("Time 1 [s],Oil [K],Time 2 [ms],Torque [Nm]", "{n},300,{t},{q}", "30,301,,"),
    "day": ("Time;Torque [Nm]", "11:59:{n:02},5 PM;{q}", "12:00:01 AM;1"),
    "year": ("Date Time Torque[Nm]", "25.03.24 23:{n:02} {q}", "25.03.24 24:00 1"),
}
NUMBERS = [
    b"1.234",
    b"1,234.5",
    b"1 234,5",
    b"31.02.2024",
    b"0",
    b"-1",
    b"1",
    b"3",
    b"2147483647",
    b"1e308",
    b"1e-320",
    b"nan",
    b"9" * 5000,
    b"",
]
EXPORTS = {  # and what their samples have in them
    "toa5": "TIMESTAMP",
    "labview": "LabVIEW",
    "catman": "CATMAN",
    "dewesoft": "Data info",
    "mts": "MTS793|Test Run",
    "subdyn-rosco": "SubDyn|ROSCO|AvrSWAP",
    "noaa": "Velocity_Major",
}
OWN += EXPORTS
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t '\"([{,;:&*!?|#"),
    *(b"\xff\xff\xff\x7f", b"\xff" * 8, b"\0\0\x80\x7f", b"\xff\xfe", b"\xc2\xb2"),
    *(b"(" * 3000, b"[" * 3000, b" " * 3000, b"*a ", b"<<: ", b"!!set ", b"!!int ", b"!!bool "),
    *(b"!!timestamp ", b"!!float ", b"!!binary ", b"!!map "),
]


class TooSlow(BaseException):
    """Not an Exception, so that no reader can catch it."""


def interrupt(*_):
    raise TooSlow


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
    if kind in EXPORTS:
        write_exports(kind, folder)
        return
    if kind in PUBLIC:
        for path in DATA.glob(PUBLIC[kind]):
            shutil.copyfile(path, folder / path.name)
        return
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


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(min(len(data), rng.choice((64, 1024, 8192, len(data)))) + 1)
        piece, action = rng.choice(PIECES), rng.randrange(8)
        if action == 0:
            del data[at : at + rng.choice((1, 8, 100, len(data)))]
        elif action == 1:
            data[at:at] = piece
        elif action == 2:
            data[at : at + len(piece)] = piece
        elif action == 3:
            data[at:at] = data[at : at + rng.randrange(200)]
        elif action < 6:
            data[at : at + 1] = rng.randbytes(1)
        elif number := re.compile(rb"\d[\d.E+-]*").search(bytes(data), at):
            new = rng.choice(NUMBERS)
            # At the old length half the time, so that fixed records stay in place.
            stop = number.end() if action == 6 else number.start() + len(new)
            data[number.start() : stop] = new
    return data


def read(path):
    if path.suffix == ".yaml":
        read_yaml(path)
    elif path.suffix == ".json":
        parse_json(read_bytes(path), path)
    elif path.suffix == ".tide":
        read_record(path, TideSettings(record=path.name, speed_unit="cm/s"))
    elif path.suffix == ".history":
        history.read_record(path)
    elif path.suffix == ".collective":
        read_collective(path, TableKeys(load="torque"))
    elif path.parent.name.startswith("logged"):
        count_file(path, "torque", 5)
    elif path.name == "a.table":
        read_case_table(path, by_flow=True)
    elif path.suffix == ".table":
        table = read_columns(path, "time", "speed")
        table.numbers("speed", "m/s", gaps=True)
        table.clock_readings("time")
    else:
        record = read_loads(path.with_name("a.int") if path.name == "sensor" else path)
        keys = record.keys[:2] + record.keys[-1:]
        record.prefetch(keys)
        for key in keys:
            record.values(key)
        for column in record.elsewhere[:1]:
            record.select([column.name]).values(column.name)


def fault(path):
    """Return what went wrong and where, or None."""
    signal.setitimer(signal.ITIMER_PROF, 3)
    try:
        read(path)
    except (Exception, TooSlow) as error:
        if not isinstance(error, InputError) or isinstance(error.__cause__, MemoryError):
            frame = traceback.extract_tb(error.__traceback__)[-1 - isinstance(error, TooSlow)]
            return f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def fuzz(kind, folder, seconds, seed):
    folder.mkdir()
    (write_lab_samples if kind in LAB else write_samples)(kind, folder)
    samples = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    for path in samples:
        with suppress(InputError):
            read(path)  # imports are not to count as a slow read
    rng, found, runs = random.Random(seed), set(), 0
    end = time.process_time() + seconds
    while time.process_time() < end:
        path = rng.choice(list(samples))
        path.write_bytes(mutated(samples[path], rng))
        runs += 1
        if (finding := fault(path)) and finding not in found:
            found.add(finding)
            kept = shutil.copytree(folder, folder.with_name(f"{kind}-{runs}"))
            print(f"  {finding}: {kept / path.name}", flush=True)
        path.write_bytes(samples[path])
    print(f"{kind}: {runs} files in {seconds:g} s, {len(found)} findings", flush=True)
    return len(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="for each kind of file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=[*PUBLIC, *OWN], default=[*PUBLIC, *OWN])
    options = parser.parse_args()
    warnings.simplefilter("error")
    logging.disable()
    signal.signal(signal.SIGPROF, interrupt)
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    root = Path(tempfile.mkdtemp(prefix="fuzz-"))
    findings = sum(fuzz(k, root / k, options.seconds, options.seed) for k in options.only)
    if not findings:
        shutil.rmtree(root)
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
