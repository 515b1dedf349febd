import numpy as np
import pytest

from benchbase.errors import InputError
from benchtool.turbine.rotor.tables import read_polar

LOW = np.array(
    [[-180, 0, 0.02], [-10, -0.5, 0.03], [0, 0.3, 0.01], [12, 1.2, 0.04], [180, 0, 0.02]]
)
HIGH = LOW * [1, 1.1, 0.5]
STALL = ["9.0  Stall angle (deg)", *["0  Cn at stall value"] * 5, "0.01  Minimum CD value"]
TITLES = ["AeroDyn airfoil file.  Compatible with AeroDyn v13.0.", "21 % thick, Re 2e6", "line"]


def rows(*columns):
    return ["\t".join(f"{value:g}" for value in row) for row in np.column_stack(columns)]


def one_after_another(*tables, said=None):
    lines = [*TITLES, f"{said or len(tables)}  Number of airfoil tables in this file"]
    for millions, table, *control in tables:
        lines += [f"{millions}  Table ID parameter", f"{sum(control)}  Control setting", *STALL]
        lines += [*rows(table, -np.ones(len(table))), "EOT"]
    return lines


def side_by_side(ids, *columns, label="Table ID parameter"):
    zeros = " ".join("0" * len(ids))
    lines = [*TITLES[:2], f"{len(ids)}  Number of airfoil tables in this file"]
    lines += [f"{' '.join(map(str, ids))}  {label}", *[f"{zeros}  No longer used, enter zero"] * 10]
    return lines + rows(*columns)


def changed(lines, index, *new):
    return [*lines[:index], *new, *lines[index + 1 :]]


@pytest.fixture
def read(tmp_path):
    def read(lines):
        (tmp_path / "section.dat").write_text("\n".join(lines) + "\n", encoding="utf-8")
        polar = read_polar(tmp_path / "section.dat")
        return polar.reynolds, np.array(polar.tables) * [180 / np.pi, 1, 1]

    return read


ONE, TWO = one_after_another((1, LOW)), one_after_another((0.5, LOW), (3, HIGH))
FAST, REYNOLDS = side_by_side([0], LOW), "Reynolds numbers in millions"


@pytest.mark.parametrize(
    "lines",
    [
        ONE,
        ONE[:-1],
        ONE[3:],
        [*ONE, "", "Measured in 1998"],
        changed(ONE, 5),
        changed(ONE, 6, "-  Stall angle (deg)"),
        changed(ONE, 14, ONE[14], ONE[14]),
        changed(ONE, 14, "! stall", "", "-1.0D+01, -0.5, 0.03 ! smoothed"),
        [line.replace(".", ",") for line in ONE],
        FAST,
        [*FAST, "Measured in 1998"],
        [*FAST[:2], *(line.split("  ")[0] for line in FAST[2:])],
    ],
)
def test_one_aerodyn_13_table(read, lines):
    np.testing.assert_allclose(read(lines)[1], [LOW])


@pytest.mark.parametrize(
    "lines",
    [
        TWO,
        one_after_another((3, HIGH), (0.5, LOW)),
        side_by_side([0.5, 3], LOW, HIGH[:, 1:], label=REYNOLDS),
        side_by_side([0.5, 3], LOW, LOW[:, 2], HIGH[:, 1:], LOW[:, 2], label=REYNOLDS),
    ],
)
def test_several_aerodyn_13_tables(read, lines):
    reynolds, tables = read(lines)
    assert reynolds == (5e5, 3e6)
    np.testing.assert_allclose(tables, [LOW, HIGH])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (one_after_another((1, LOW), said=2), "line 4: the number of tables is 2, but the file"),
        (one_after_another((1, LOW), (2, LOW), said=1), "is 1, but the file holds 2"),
        (ONE[:10], "the file holds 0"),
        (ONE[:-2], "line 17: the table ends at 12 deg"),
        (changed(ONE, 13, "-180 x 0.02 0"), "line 14: a value is missing"),
        (changed(ONE, 15, "0 0.3"), "line 16: a value is missing"),
        (changed(TWO, 18), "line 19: a value is missing"),
        (changed(ONE, 15, "EOT"), "line 17: a table begins here"),
        (one_after_another((1, LOW), (2, HIGH, 10)), "line 6: .* control setting"),
        (one_after_another((5e5, LOW), (3e6, HIGH)), r"5e\+11, 3e\+12. .* in millions"),
        (side_by_side([5, 10], LOW, HIGH[:, 1:]), "line 4: .* a flap's angle"),
        (side_by_side([1, 2], LOW, HIGH, label=REYNOLDS), "line 15: .* need 5 numbers"),
    ],
)
def test_a_broken_or_ambiguous_aerodyn_13_file_is_refused(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(lines)


def table(heading, low, high):
    body = [f"{number}\t{row}" for number in (low, high) for row in rows(LOW)]
    return [f"{heading}\talpha [deg]\tcl\tcd", *body]


@pytest.mark.parametrize(
    ("scale", "factor"),
    [("", 1), (" [-]", 1), (" [millions]", 1e6), (" (x 10⁶)", 1e6), (" [1e3]", 1e3)],
)
def test_a_heading_states_the_scale_of_reynolds_numbers(read, scale, factor):
    assert read(table(f"Reynolds{scale}", 5e5 / factor, 5e6 / factor))[0] == (5e5, 5e6)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (table("reynolds", 0.5, 5), r"Reynolds numbers 0.5, 5\. .*reynolds \[millions\]"),
        (table("reynolds", 1000, 6000), "Reynolds numbers 1000, 6000"),
        (table("reynolds [millions]", 5e5, 5e6), r"Reynolds numbers 5e\+11"),
        (table("reynolds [lakh]", 5, 50), '"lakh" is no known scale'),
    ],
)
def test_reynolds_numbers_in_another_scale_are_not_taken_literally(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(lines)


def test_a_reynolds_number_beyond_all_floats_is_refused(read):
    with pytest.raises(InputError, match="positive Reynolds number"):
        read(["1 NumTabs", "1e308 Re", "5 NumAlf", *rows(LOW)])
