import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster

PLACE = "--features age,hours --group sex"


@pytest.fixture
def people(run):
    """A folder in which each file holds one group, which only the path names."""
    table = pd.read_csv("people.csv").sort_values("sex", kind="stable")
    table.to_parquet("folder", partition_cols=["sex"], index=False)
    table.head(3).assign(name=["A", "B", "C"])[["name", "age", "hours"]].to_csv("sites.csv", index=False)
    return table


def test_workers_reach_the_optimum_in_memory_and_write_the_rows(run, people):
    line = f"{PLACE} --sites sites.csv --margin 0.02 --json"
    told = run(f"assign folder {line} --workers 2 -o out").json
    assert told["lp_cost"] == pytest.approx(run(f"assign people.csv {line}").json["lp_cost"], rel=1e-6)
    out = pd.read_parquet("out")
    assert out.id.tolist() == people.id.tolist() and out.distance.sum() == pytest.approx(told["cost"])
    assert pd.crosstab(out.cluster, out.sex).to_dict("records") == [own["counts"] for own in told["clusters"]]


def test_a_running_scheduler_clusters_and_reports_a_bad_row(run, people):
    local = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", dashboard_address=None, **local) as cluster:
        line = f"cluster folder {PLACE} -k 3 --n-init 1 --scheduler {cluster.scheduler_address}"
        told = run(f"{line} --weights id --json").json
        assert told["people"] == people.id.sum() and told["max_violation"] < 2
        people.head(2).assign(age=[1, None]).to_parquet("folder/late.parquet", index=False)
        assert "late.parquet: row 2, column 'age' is empty" in run(f"{line} -o out", 2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--workers N"),
        ("--workers 1 --report r.html --missing drop", "--missing and --report"),
        ("--workers 1 --together id --max-distance 3", "--together cannot go with --workers"),
        ("--workers 1 -o out.csv", "folder of Parquet files"),
        ("--workers 1 -o folder/out", "never written over"),
        ("--workers 1 -o folder", "exists"),
    ],
)
def test_what_this_path_lacks_is_refused_by_name(run, people, flags, message):
    assert message in run(f"cluster folder {PLACE} {flags}", 2).err


def test_without_dask_the_message_names_the_extra(run, monkeypatch):
    monkeypatch.delitem(sys.modules, "fairclust.cli.dask.driver", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "fairclust[dask]" in run(f"cluster folder {PLACE} --workers 2", 2).err
