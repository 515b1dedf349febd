"""How well the paper's campaign finds plants that are drawn at random, and meets theory on them.

Run from the checkout: python -m tests.benchmarks.hidden_plants [NUMBER]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import benchtool


def draw_plant(seed, lags=(0.01, 0.12)):
    """Return Coulomb, viscous and load-dependent friction and the lag, and their `simulation`."""
    low, high = [0.2, 0.005, 0.02, lags[0]], [0.6, 0.02, 0.08, lags[1]]
    truth = np.random.default_rng(seed).uniform(low, high).tolist()
    return truth, {
        "coulomb_friction": f"{truth[0]} Nm",
        "viscous_friction": f"{truth[1]} Nm*s/rad",
        "gear_efficiency": 1 - truth[2],
        "torque_lag": f"{truth[3]} s",
    }


def trial(seed, folder):
    """Print what one campaign finds, and return whether it meets the targets."""
    (*friction, lag), plant = draw_plant(seed)
    rig = {"format": 1, "extends": "indradrive-msk050c", "simulation": plant}
    (folder / "rig.yaml").write_text(yaml.safe_dump(rig))
    found = benchtool.characterise_rig(folder / "rig.yaml", folder / "out", fast=True).findings
    fit, points, truth = found.losses, found.points, np.r_[friction, 1 / (2 * np.pi * lag)]
    fitted = fit.coulomb, fit.viscous, fit.load_dependent, found.torque_loop.bandwidth or np.nan
    errors = fitted / truth - 1
    off = np.abs([(p.cp_rotor - p.cp_theory, p.cp_generator - p.cp_theory) for p in points])
    excess = max((p.cp_generator - p.cp_rotor) / p.cp_generator_uncertainty for p in points)
    print(
        f"{truth.round(4)} found within {(100 * errors).round(2)} %; {len(points)} points, rotor "
        f"and generator Cp within {off.max(axis=0).round(4)}; the generator exceeds the rotor by "
        f"{excess:.2f} of its uncertainty",
        flush=True,
    )
    return np.abs(errors).max() <= 0.05 and off.max() <= 0.01 and excess <= 1


def main(number=6):
    met = []
    for seed in range(int(number)):
        with tempfile.TemporaryDirectory() as scratch:
            met.append(trial(seed, Path(scratch)))
    return not all(met)


if __name__ == "__main__":
    sys.exit(int(main(*sys.argv[1:])))
