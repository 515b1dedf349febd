import json

import pytest


@pytest.fixture
def astm(tmp_path):
    """The example of ASTM E1049, beside a channel with gaps and one of text."""
    loads = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    rows = [f"{i / 2},{load},{i if i < 3 else ''},ok" for i, load in enumerate(loads)]
    path = tmp_path / "astm.csv"
    path.write_text("\n".join(["time [s],Q [kNm],[red]gaps [N],state", *rows]))
    return path


def test_inspect_lists_channels_in_their_own_units(cli, astm):
    outcome = cli("inspect", astm, "--json")
    assert (outcome.status, outcome.json["rows"], outcome.json["dt"]) == (0, 9, 0.5)
    fields = "name", "unit", "mean", "min", "max", "missing"
    assert [[channel[f] for f in fields] for channel in outcome.json["channels"][1:]] == [
        ["Q", "kNm", pytest.approx(1 / 9), -4, 5, 0],
        ["[red]gaps", "N", 1, 0, 2, 6],
        ["state", "", None, None, None, 9],
    ]
    assert outcome.err.count("warning") == 1
    assert "6 of 9 rows" in outcome.err


def test_inspect_prints_a_table(cli, astm):
    lines = [line.split() for line in cli("inspect", astm).out.splitlines()]
    assert ["[red]gaps", "N", "1", "0", "2"] in lines


def test_inspect_warns_of_a_gap_in_time(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time [s],Q [Nm]\n0,1\n1,2\n9,3\n")
    assert "uneven: 1 s to 8 s" in cli("inspect", tmp_path / "a.csv").err


@pytest.mark.parametrize(
    ("residue", "damage"),
    [
        ("half", (0.5 * 9 + 1.5 * 16 + 0.5 * 36 + 64 + 0.5 * 81) / 4),
        ("repeat", (9 + 16 + 49 + 81) / 4),
    ],
)
def test_count_gives_the_astm_example(cli, astm, residue, damage):
    arguments = "count", astm, "--channel", "Q", "--exponent", 2, "--residue", residue
    result = cli(*arguments, "--json").json
    assert (result["cycles"], result["damage_sum"], result["unit"]) == (4, damage, "kNm")
    assert result["equivalent_amplitude"] == pytest.approx((damage / 4) ** 0.5)
    assert "4.5 kNm" in cli(*arguments).out


@pytest.mark.parametrize(
    ("channel", "exponent", "message"),
    [
        ("Qq", "3", 'Did you mean "Q"?'),
        ("[red]gaps", "3", "data row 4 (time 1.5 s)"),
        ("Q", "0", "above 0"),
        ("Q", "nan", "above 0"),
        ("Q", "1000", "range of a float"),
    ],
)
def test_count_refuses_bad_input(cli, astm, channel, exponent, message):
    outcome = cli("count", astm, "--channel", channel, "--exponent", exponent)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("name", ["Test1", "Test2", "Test3"])
def test_count_agrees_with_independent_counts_of_public_files(cli, shared, name):
    file = f"openfast_wind/ten_minute/{name}.outb"
    counts = json.loads((shared / "data/expected.json").read_text("utf-8"))["files"][file]
    for channel, expected in counts["rainflow"].items():
        arguments = "--channel", channel, "--exponent", 4, "--json"
        result = cli("count", shared / "data" / file, *arguments).json
        equivalent_range = expected["del_range_m4_neq600"]
        assert 2 * result["equivalent_amplitude"] == pytest.approx(equivalent_range)
        # The other count finds half a cycle of no range in a constant.
        assert result["cycles"] == (expected["cycles"] if equivalent_range else 0)
