"""A folder as a cohort, and outputs that must not become or replace an input."""

import shutil

import pandas as pd
import pytest

from normative.cohort import executors
from normative.cohort.folder import read_cohort

ASLEEP = ("--assume-sleep", "--workers", 1)


@pytest.fixture
def folder(tmp_path, nap_path):
    shutil.copy(nap_path, tmp_path / "a.edf")
    return tmp_path


def test_an_earlier_runs_rows_do_not_become_the_cohort(cli, folder):
    cli("analyze", folder, "--age", "6y", *ASLEEP, "--out", folder / "rows.csv")
    shutil.copy(folder / "a.edf", folder / "b.edf")
    cli("analyze", folder, "--age", "6m", *ASLEEP, "--out", folder / "rows.csv")
    assert pd.read_csv(folder / "rows.csv")[["file", "age_years"]].to_numpy().tolist() == [
        ["a.edf", 0.5],
        ["b.edf", 0.5],
    ]


@pytest.mark.parametrize(
    "command",
    [
        "analyze . --out cohort.csv", "analyze cohort.csv --out s.txt", "analyze cohort.csv --json a.edf",
        "build . --out cohort.csv", "build cohort.csv --out r.json --values s.txt", "train cohort.csv --out s.txt",
        "analyze a.edf --age 7y --assume-sleep --events a_events.tsv",
    ],
)  # fmt: skip
def test_an_output_never_replaces_an_input(cli, folder, monkeypatch, command):
    monkeypatch.chdir(folder)
    (folder / "s.txt").write_text("N2\n" * 10)
    (folder / "cohort.csv").write_text("file,subject,age_years,stages\na.edf,1,0.5,s.txt\n")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    code, _, errors = cli(*command.split())
    assert code == 2 and "Choose another name" in errors
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_litter_is_passed_over_and_a_recording_outside_the_table_is_named(folder):
    (folder / "cohort.csv").write_text("file,subject,age_years\na.edf,1,0.5\n")
    shutil.copy(folder / "a.edf", folder / "b.edf")
    for name in ("._cohort.csv", "~$cohort.csv", ".~lock.cohort.csv", "._a.edf", "Thumbs.db"):
        shutil.copy(folder / "cohort.csv", folder / name)
    cohort = read_cohort(folder)
    assert [entry.age_years for entry in cohort.entries] == [0.5]
    assert cohort.notes == ["Not in cohort.csv, and so not analysed: b.edf."]


def test_a_pool_stays_within_what_windows_can_wait_on(monkeypatch):
    monkeypatch.setattr(executors, "ProcessPoolExecutor", lambda count, *_, **__: count)
    assert executors._pool(200) == 61


def test_a_batch_carries_the_users_columns_and_none_of_an_earlier_runs(cli, nap_path, tmp_path):
    (tmp_path / "t.csv").write_text(
        f"file,subject,age_years,Group,dose,duration,summary\n{nap_path},1,7,=A1,-1.5,300,x\nmissing.edf,2,7,b,2,9,y\n"
    )
    cli("analyze", tmp_path / "t.csv", "--assume-sleep", "--workers", 1, "--out", tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv")
    carried = {
        "Group": ["'=A1", "b"],
        "dose": [-1.5, 2],
        "user_duration": [300, 9],
        "user_summary": ["x", "y"],
    }
    assert rows[list(carried)].to_dict("list") == carried and rows["duration"][0] < 3
    cli("analyze", tmp_path / "rows.csv", "--assume-sleep", "--workers", 1, "--out", tmp_path / "again.csv")
    assert pd.read_csv(tmp_path / "again.csv").equals(rows)
