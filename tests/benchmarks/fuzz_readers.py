"""Damage small files at random, and check that each reader gives values or an InputError.

    python -m tests.benchmarks.fuzz_readers [--seconds 120] [--seed 0] [--only bladed-text ...]

The seconds are processor time. Any other exception, a warning, a read of over 3 s and a failed
allocation are findings. Their files are kept, and the script exits 1. It needs Linux and
../shared/data. Set TMPDIR=/dev/shm, or it waits for the disk most of the time.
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
from collections import Counter
from contextlib import suppress
from pathlib import Path

from benchbase.documents import parse_json, read_bytes, read_yaml
from benchbase.errors import InputError
from benchtool import count_file, read_loads
from benchtool.life.fitting.lifetimes import read_lifetimes
from benchtool.loads.collectives.reading import TableKeys, read_collective
from benchtool.loads.tables import read_columns
from benchtool.reference.history import record as history
from benchtool.study.reference.cases import read_case_table
from benchtool.turbine.rotor.tables import read_polar
from benchtool.turbine.tide.record import read_record
from benchtool.turbine.tide.settings import TideSettings
from benchtool.validation.indicators.condition import Sources, find_condition
from benchtool.validation.prognosis.table import read_predictions
from tests.benchmarks.fuzz_samples import KINDS, write_samples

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


READERS = {
    ".yaml": read_yaml,
    ".json": lambda path: parse_json(read_bytes(path), path),
    ".tide": lambda path: read_record(path, TideSettings(record=path.name, speed_unit="cm/s")),
    ".history": history.read_record,
    ".collective": lambda path: read_collective(path, TableKeys(load="torque")),
    ".polar": read_polar,
    ".lives": read_lifetimes,
    ".said": read_predictions,
    ".indicators": lambda path: find_condition(None, Sources(indicators=path, time_zone="UTC")),
}


def read(path):
    if path.suffix in READERS:
        READERS[path.suffix](path)
    elif path.parent.name.startswith(("pronostia", "snapshots")):
        find_condition(None, Sources(snapshots=path.parent, time_zone="UTC"))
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


def fault(path, sound):
    """Return what went wrong and where, or None. Count the files that give values."""
    signal.setitimer(signal.ITIMER_PROF, 3)
    try:
        read(path)
        sound[path.name] += 1
    except (Exception, TooSlow) as error:
        if not isinstance(error, InputError) or isinstance(error.__cause__, MemoryError):
            frame = traceback.extract_tb(error.__traceback__)[-1 - isinstance(error, TooSlow)]
            return f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def fuzz(kind, folder, seconds, seed):
    folder.mkdir()
    write_samples(kind, folder)
    samples = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    for path in samples:
        with suppress(InputError):
            read(path)  # imports are not to count as a slow read
    rng, found, sound, runs = random.Random(seed), set(), Counter(), 0
    end = time.process_time() + seconds
    while time.process_time() < end:
        path = rng.choice(list(samples))
        path.write_bytes(mutated(samples[path], rng))
        runs += 1
        if (finding := fault(path, sound)) and finding not in found:
            found.add(finding)
            kept = shutil.copytree(folder, folder.with_name(f"{kind}-{runs}"))
            print(f"  {finding}: {kept / path.name}", flush=True)
        path.write_bytes(samples[path])
    print(f"{kind}: {runs} files in {seconds:g} s, {len(found)} findings", flush=True)
    never = [path.name for path in samples if not sound[path.name]]
    print(f"  {sound.total()} gave values" + f", but no form of {never}" * bool(never), flush=True)
    return len(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="for each kind of file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=KINDS, default=KINDS)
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
