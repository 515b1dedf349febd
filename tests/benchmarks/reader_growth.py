"""Check that the readers' time and memory grow no faster than their files.

    python -m tests.benchmarks.reader_growth [--rows 600000] [--only a.mat ...]

Each format is read at the usual size and at ten times that, in a process of its own. The usual
size is ten minutes at 1 kHz, or at 100 Hz for text. Time is processor time, the least of three
reads, and memory is what the first adds to the peak of the resident set. The script exits 1 if
either grows more than twentyfold. It needs Linux, and the extras hdf5, mdf and tdms.
"""

import argparse
import multiprocessing
import os
import re
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import rpc3

from benchtool import read_loads
from tests.loads.formats import exported, written

MOST = 20  # the square would be 100, and a large array misses the processor's cache


def rpc(path, torque):
    channel = rpc3.Channel("Torque", "kNm", 0.25, data=torque.astype("f4"))
    rpc3.write(str(path), [channel], overwrite=True, omit_samples_param=True)


def text(head, row):
    def write(path, torque):
        start, rows = datetime(2024, 2, 1), enumerate(torque[: max(40, len(torque) // 10)].tolist())
        lines = (row.format(t=n / 2, q=q, at=start + timedelta(seconds=n / 2)) for n, q in rows)
        path.write_text(head + "\n".join(lines) + "\n")

    return write


def above(name, first_row):
    return exported.SAMPLES[name].partition(first_row)[0]


WRITERS = {
    **written.WRITERS,
    "a.rsp": rpc,
    "toa5.dat": text(above("toa5.dat", '"2024'), '"{at}",0,{q:.4f},""'),
    "a.lvm": text(above("one.lvm", "0\t1,500").replace(",", "."), "{t}\t{q:.4f}"),
    "catman.asc": text(above("timeless.asc", "1,5").replace("0,5", "0.5"), "{q:.4f}"),
    "dewesoft.txt": text(above("dewesoft.txt", "0\t1.5"), "{t}\t{q:.4f}"),
    "mts.txt": text(above("testsuite.txt", "1.5\t0"), "{q:.4f}\t{t}"),
    "spaces.txt": text("time [s]  Torque [Nm]\n", "{t}  {q:.4f}"),
}


def megabytes(key):
    return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def seconds_to_read(path):
    start = time.process_time()
    read_loads(path).si("Torque", "Nm")
    return time.process_time() - start


def measure(tiny, path):
    seconds_to_read(tiny)  # imports are not to count
    before, first = megabytes("VmRSS"), seconds_to_read(path)
    memory = megabytes("VmHWM") - before
    return min(first, seconds_to_read(path), seconds_to_read(path)), memory


def grows_linearly(name, rows, folder, processes):
    results, tiny, path = [], folder / f"tiny-{name}", folder / name
    WRITERS[name](tiny, written.TORQUE)
    for size in rows, 10 * rows:
        WRITERS[name](path, np.random.default_rng(0).normal(3, 1, size))
        with processes.Pool(1) as pool:
            results.append(pool.apply(measure, (tiny, path)))
    path.unlink()
    (seconds, memory), ratios = results[1], np.divide(results[1], results[0])
    print(
        f"{name:11} time x {ratios[0]:4.1f} to {seconds:5.2f} s, "
        f"memory x {ratios[1]:4.1f} to {memory:4.0f} MB",
        flush=True,
    )
    return ratios.max() <= MOST


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=600_000)
    parser.add_argument("--only", nargs="+", choices=WRITERS, default=[*WRITERS])
    options, processes = parser.parse_args(), multiprocessing.get_context("spawn")
    # Otherwise only the small arrays reuse pages, and are spared the kernel's time to clear them.
    os.environ["MALLOC_MMAP_THRESHOLD_"] = "131072"
    with tempfile.TemporaryDirectory() as folder:
        linear = [grows_linearly(n, options.rows, Path(folder), processes) for n in options.only]
    return 0 if all(linear) else 1


if __name__ == "__main__":
    sys.exit(main())
