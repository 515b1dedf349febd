"""A command says what it replaces, and never replaces an input."""

import shutil
from pathlib import Path

import pyarrow.parquet
import pytest

import benchtool
from benchbase.errors import InputError
from benchtool.jobs.replacing import replaceable
from tests.studies import write_study

COSTS = ("--pm-cost", 1, "--cm-cost", 9)
WINDOW = ("--to", "1 s")


@pytest.fixture
def here(small_plan, tmp_path, monkeypatch):
    """A study, its loads and its plan, in the current folder."""
    for name in ("study.yaml", "loads.csv"):
        shutil.copy(small_plan.parent / name, tmp_path)
    (tmp_path / "plan").mkdir()
    shutil.copy(small_plan / "plan.json", tmp_path / "plan")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def refusal(cli, *arguments):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before, outcome = contents(), cli(*arguments)
    assert (outcome.status, contents()) == (2, before)
    return outcome.err


def link(name, target):
    try:
        Path(name).symlink_to(target)
    except OSError:
        pytest.skip("this user may not make links")


@pytest.mark.parametrize("flags", [WINDOW, ("--blocks",)])
def test_an_export_says_what_it_replaced(cli, here, flags):
    export = ("export", "plan", "--out", "a.csv", *flags)
    assert cli(*export, "--json").json["replaced"] == []
    assert cli(*export, "--json").json["replaced"] == ["a.csv"]
    assert "Replaced a.csv." in cli(*export).out


def test_each_replaced_table_is_named(cli, here):
    (here / "t-reference.yaml").touch()
    result = cli("export", "plan", "--tables", "--out", "t.csv", "--json").json
    assert result["replaced"] == ["t-reference.yaml"]


def test_a_plan_says_what_it_replaced(cli, here):
    assert f"Replaced {Path('plan/plan.json')}." in cli("plan", "study.yaml", "--out", "plan").out


@pytest.mark.parametrize("flags", [WINDOW, ("--blocks",), ("--tables",)])
@pytest.mark.parametrize("name", ["loads.csv", "plan/../loads.csv", "new/../loads.csv"])
def test_a_plan_is_not_exported_over_its_loads(cli, here, name, flags):
    assert "is an input" in refusal(cli, "export", "plan", "--out", name, *flags)


def test_loads_are_known_by_their_path_once_changed_and_by_content_once_moved(cli, here):
    shutil.copy("loads.csv", "moved.csv")
    (here / "loads.csv").write_text("measured again")
    for name in ("loads.csv", "moved.csv"):
        assert "is an input" in refusal(cli, "export", "plan", "--out", name, *WINDOW)


def test_a_link_does_not_hide_an_input(cli, here):
    link("soft.csv", "loads.csv")
    link("folder", here)
    link("plan.csv", here / "plan" / "plan.json")
    (here / "hard.csv").hardlink_to("loads.csv")
    for name in ("soft.csv", "hard.csv", "folder/loads.csv", "plan.csv"):
        assert "is an input" in refusal(cli, "export", "plan", "--out", name, *WINDOW)
        assert "is an input" in refusal(cli, "sim-rig", "plan", "--trace", name)


def test_tables_do_not_replace_a_rig_profile_that_the_study_names(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t-reference.yaml").write_text("format: 1\nextends: indradrive-msk050c\n")
    study = write_study(tmp_path, loads={"seconds": 20}, rig="t-reference.yaml")
    assert "t-reference.yaml: this is an input" in refusal(cli, "export", study, "--out", "t.csv")


def test_a_study_is_not_replaced_by_its_own_plan(cli, here):
    (here / "study.yaml").rename("plan.json")
    assert "plan.json: this is an input" in refusal(cli, "plan", "plan.json", "--out", ".")


@pytest.mark.parametrize("folder", ["plan", "new/../plan"])
def test_a_sweep_stays_out_of_a_signed_folder(cli, here, folder):
    (here / "plan" / "signatures.json").touch()
    assert "is signed" in refusal(cli, "sweep", "study.yaml", "--out", folder)


def test_a_run_and_a_dossier_keep_their_files(cli, here):
    (here / "run" / "logbook" / "files").mkdir(parents=True)
    kept = ["run/day-0001.sqlite", "run/logbook/files/a.csv", "manifest.json", "dossier.pdf"]
    for name in kept:
        (here / name).touch()
    for name in kept:
        with pytest.raises(InputError, match="belongs to a"):
            replaceable(Path(name))
    assert "holds a run" in refusal(cli, "plan", "study.yaml", "--out", "run")


def test_a_report_is_named_when_replaced_and_spares_the_table_behind_it(cli, tmp_path):
    report = tmp_path / "maintenance.html"
    report.write_text("time [h],failed\n100,yes\n200,yes\n350,yes\n")
    with pytest.raises(InputError, match="is an input"):
        benchtool.plan_maintenance(pm_cost=1, cm_cost=9, fit=report, out=tmp_path)
    outcome = cli("maintain", *COSTS, "--shape", 2, "--mtbf", "1 y", "--out", tmp_path, "--json")
    assert outcome.json["replaced"] == [str(report)]


def test_a_score_names_its_old_report_and_spares_its_table(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "score.html"):
        Path(name).write_text("time [h],remaining [h]\n1,9\n2,8\n")
    flags = ("--failed-at", "10 h", "--out", ".")
    assert "score.html: this is an input" in refusal(cli, "score", "score.html", *flags)
    assert "Replaced score.html." in cli("score", "a.csv", *flags).out


def test_indicators_spare_a_table_in_the_loggers_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logger").mkdir()
    Path("logger/a.csv").write_text("time [h],oil [K]\n1,300\n2,301\n3,303\n")
    flags = (
        "--indicator",
        "logger",
        "--threshold",
        "oil=320 K",
        "--out",
        "a.parquet",
        "--trend-out",
    )
    assert "a.csv: this is an input" in refusal(cli, "indicators", *flags, "logger/a.csv")
    assert cli("indicators", *flags, "b.csv", "--json").json["replaced"] == []
    assert "Replaced a.parquet, b.csv." in cli("indicators", *flags, "b.csv").out


def test_indicators_spare_a_snapshot_in_a_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("taken").mkdir()
    samples = pyarrow.table({"time [s]": range(16), "shake [g]": [1.0, -1, 2, 0] * 4})
    pyarrow.parquet.write_table(samples, name := "taken/2024-01-31T13-50-00.parquet")
    assert "is an input" in refusal(cli, "indicators", "--snapshots", "taken", "--out", name)
