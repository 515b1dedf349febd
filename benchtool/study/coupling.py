"""A component's coupling k, fitted to a table of torque loss against force."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchbase.fields import Model
from benchtool.loads.tables import read_columns

_FEWEST_FORCES = 3  # a line passes through any two, so they cannot show that it is one
_LOWEST_R_SQUARED, _HIGHEST_ERROR = 0.9, 0.1


class CouplingTable(Model):
    """A coupling k that is fitted to measurements."""

    table: Annotated[str, Field(min_length=1)]
    """The path of a table with the columns `force` and `torque loss`. k is the slope of a straight
    line through it."""


@dataclass(frozen=True)
class CouplingFit:
    """The least-squares line: torque loss = intercept + slope x force, in SI."""

    table: str
    slope: float
    standard_error: float  # of the slope
    intercept: float
    r_squared: float
    points: int

    def note(self, component: str) -> str:
        """Return the fit in words."""
        return (
            f'The coupling of "{component}" is k = {self.slope:.4g} m (standard error '
            f"{self.standard_error:.2g} m), the slope of a straight line through the "
            f"{self.points} points of {self.table} (R squared {self.r_squared:.4f}). "
            f"The line's loss at zero force, {self.intercept:.4g} Nm, is not applied."
        )

    def warnings(self, component: str) -> list[str]:
        """Return the reasons to doubt k."""
        subject, found = f'The coupling of "{component}"', []
        uncertain = self.standard_error > _HIGHEST_ERROR * abs(self.slope)
        if self.r_squared < _LOWEST_R_SQUARED or uncertain:
            found.append(
                f"{subject} is a poor fit to {self.table}: R squared is {self.r_squared:.3f}, and "
                f"k = {self.slope:.4g} m has a standard error of {self.standard_error:.2g} m. "
                "Measure more points, or keep those in the range of the test's forces."
            )
        if self.slope < 0:
            found.append(
                f"{subject} is negative: in {self.table} the loss falls as the force rises. "
                "Check that a loss is written as a positive torque."
            )
        return found


def fit_coupling(path: Path) -> CouplingFit:
    """Fit the columns `force` and `torque loss` of a table by ordinary least squares."""
    table = read_columns(path, "force", "torque loss")
    force, loss = table.numbers("force", "N"), table.numbers("torque loss", "Nm")
    if (distinct := np.unique(force).size) < _FEWEST_FORCES:
        raise InputError(
            f"{path.name}: a fit needs {_FEWEST_FORCES} different forces, but the table has "
            f'{distinct}. Add rows, or give k itself, as in `coupling: "5 mm"`.'
        )
    try:
        with np.errstate(all="raise", under="ignore"):
            x, y = force - force.mean(), loss - loss.mean()
            spread, total = np.sum(x**2), np.sum(y**2)
            slope = np.sum(x * y) / spread
            residual = np.sum((y - slope * x) ** 2)
            error = np.sqrt(residual / (x.size - 2) / spread)
            intercept = loss.mean() - slope * force.mean()
    except FloatingPointError as cause:
        raise InputError(f"{path.name}: values too large or small to fit. Check them.") from cause
    r_squared = float(1 - residual / total) if total else 0.0
    return CouplingFit(path.name, float(slope), float(error), float(intercept), r_squared, x.size)


def read_coupling(entry: object, study: Path, place: str) -> CouplingFit:
    """Return the fit to the table that a component's `coupling` names."""
    given = parse_model(CouplingTable, entry, study, place)
    try:
        return fit_coupling(study.parent / given.table)
    except InputError as error:
        raise InputError(f"{study}, {place}.table: {error}") from error
