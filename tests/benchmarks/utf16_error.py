"""Count a 9 MB UTF-16 table with one bad row, in 200 processes. Exits 1 unless each refuses it.

A library's thread that outlives the refusal aborts or hangs the process as it ends. So each child
is forked once the imports are done, and then ends as any Python does. Needs a Unix.
"""

import os
import signal
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path

from benchbase.units import unit_factor
from benchtool.cli import main

RUNS = int(sys.argv[1]) if sys.argv[1:] else 200
ROWS, BAD = 250_000, 1000
EXPECTED = f"line {BAD + 2}: there are 3 headings but 2 values"

if __name__ == "__main__":
    for module in "jobs.count", "loads.formats.delimited":
        import_module(f"benchtool.{module}")
    unit_factor("Nm", "kNm")
    folder = Path(tempfile.mkdtemp(prefix="utf16-"))
    path, log = folder / "a.csv", folder / "stderr"
    rows = [f"{row / 100},{row % 977}.5,12.1\n" for row in range(ROWS)]
    rows[BAD] = "10.0,5\n"
    path.write_text("time [s],torque [Nm],speed [rpm]\n" + "".join(rows), "utf-16")
    outcomes = Counter()
    for _ in range(RUNS):
        if not (child := os.fork()):
            os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
            signal.alarm(60)
            main(["count", str(path), "--channel", "torque", "--exponent", "5"])
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        said = log.read_text().splitlines()
        clear = status == 2 and len(said) == 1 and EXPECTED in said[0]
        outcomes["the one clear error" if clear else f"status {status}: {said[-1:]}"] += 1
    print(f"{path.stat().st_size / 1e6:.1f} MB: {dict(outcomes)}")
    for file in path, log:
        file.unlink()
    folder.rmdir()
    sys.exit(outcomes["the one clear error"] != RUNS)
