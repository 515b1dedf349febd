"""How well Miner's rule predicts a simulated specimen that breaks at a Miner sum of exactly 1.

Run from the checkout: python -m tests.benchmarks.prognosis [LONG_PLAN]
"""

import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import benchtool
from benchtool.fatigue.components import Strength
from benchtool.validation.prognosis.accrual import Accrual
from tests.running.bench import save
from tests.running.lagging import lagging
from tests.studies import write_study

BREAKS_AT = 0.8  # of the programme's damage


def with_strength(plan):
    parts = []
    for part in plan.components:
        strength = Strength(load="1 Nm", cycles=BREAKS_AT * part.test.matrix().total)
        strong = part.component.model_copy(update={"strength": strength})
        parts.append(part.model_copy(update={"component": strong}))
    return plan.model_copy(update={"components": tuple(parts)})


def accuracy(folder):
    benchtool.plan_study(write_study(folder, life="2 h", duration="8 min"), folder / "plan")
    plan = with_strength(benchtool.read_plan(folder / "plan"))
    rigs = {"as bundled": plan, "lagging": lagging(plan, "0.05 s")}
    rigs = {name: save(each, folder / name) for name, each in rigs.items()}
    for rig, loop, name in product(rigs, ("closed", "open"), ("flank", "shaft")):
        run, options = folder / f"{rig} {loop} {name}", {"open_loop": loop == "open"}
        benchtool.run_plan(rigs[rig], run, fast=True, break_at=[f"{name}=1"], **options)
        found = benchtool.validate_run(run, failed=name).prognosis
        values = " ".join(f"{c.relative_accuracy:.3f}" for c in found.accuracy.alpha_lambda)
        print(
            f"{rig}, {loop} loop, {name}: {values}; Miner sum {found.miner_sum:.4f} after "
            f"{found.end_s:.0f} s, fidelity {found.left.fidelity:.3f}",
            flush=True,
        )


def speed(plan):
    wave = plan.waveform()
    for part in plan.components:
        start = time.process_time()
        Accrual.of(wave, part.component)
        print(f"{part.component.name}: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    if sys.argv[1:]:
        speed(benchtool.read_plan(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            accuracy(Path(scratch))
