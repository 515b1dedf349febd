"""Check that the binary readers' time and memory grow no faster than their files.

    python tests/benchmarks/reader_growth.py [--rows 600000] [--only a.mat ...]

Each format is read at the usual size, ten minutes at 1 kHz, and at ten times that, in a process of
its own. Time is processor time, the least of three reads, and memory is what the first adds to the
peak of the resident set. The script exits 1 if either grows more than twentyfold. It needs Linux,
and the extras hdf5, mdf and tdms.
"""

import argparse
import multiprocessing
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rpc3

from benchtool import read_loads
from tests.loads.formats import written

MOST = 20  # the square would be 100, and a large array misses the processor's cache


def rpc(path, torque):
    channel = rpc3.Channel("Torque", "kNm", 0.25, data=torque.astype("f4"))
    rpc3.write(str(path), [channel], overwrite=True, omit_samples_param=True)


WRITERS = {**written.WRITERS, "a.rsp": rpc}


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
