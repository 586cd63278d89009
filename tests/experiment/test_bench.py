import csv

import pytest

from reliefroute.experiment.summary import Score, ranking, table7
from reliefroute.experiment.table6 import table6

from support import DATA, PUBLIC, needs_public

QUICK = ("bench", "example", DATA / "cases" / "same-site.json", "--iterations", 2, "--json")


def without_times(rows):
    return [{**row, "seconds": None} for row in rows]


def test_a_campaign_resumes_and_writes_its_tables(cli, tmp_path):
    arguments = (*QUICK, "--algorithms", "aco-sa,mcso", "--sweep", "q0=0.5,0.9", "--seeds", 2)
    first = cli(*arguments, "--workers", 2).json
    assert (len(first["runs"]), first["resumed"]) == (2 * 3 * 2, 0)
    lost, *kept = sorted((tmp_path / "bench-results" / "runs").iterdir())
    lost.unlink()
    stamps = [path.stat().st_mtime_ns for path in kept]
    second = cli(*arguments).json
    assert (second["resumed"], [path.stat().st_mtime_ns for path in kept]) == (11, stamps)
    assert without_times(second["runs"]) == without_times(first["runs"])
    with open("bench-results/table7.csv", encoding="utf-8-sig") as stream:
        assert [row["algorithm"] for row in csv.DictReader(stream)][:3] == [
            "aco-sa q0=0.5",
            "aco-sa q0=0.9",
            "mcso",
        ]
    assert (tmp_path / "bench-results" / "figure2.png").stat().st_size > 1000
    assert cli(*arguments, "--iterations", 3, "--workers", 1).json["resumed"] == 0


def test_a_dask_cluster_gives_the_same_runs(cli):
    distributed = pytest.importorskip("distributed")
    arguments = (*QUICK, "--algorithms", "mofdo", "--seeds", 2)
    local = cli(*arguments, "--workers", 1, "--out", "local").json
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        remote = cli(*arguments, "--scheduler", cluster.scheduler_address).json
        assert cluster.scheduler.n_tasks >= 4
    assert without_times(remote["runs"]) == without_times(local["runs"])


def test_the_statistics_by_hand():
    runs = [
        Score(f"i{n}", name, seed, 1, 10 + seed, 5, 9, 4, level + n * level / 100, 1)
        for n in range(6)
        for name, level in (("best", 0.9), ("middle", 0.5), ("worst", 0.1))
        for seed in range(2)
    ]
    assert table7(runs)[0].mean_cost == 10.5
    result = ranking(runs)
    assert result.mean_ranks == {"best": 1, "middle": 2, "worst": 3}
    assert result.friedman_p == pytest.approx(0.00248, abs=1e-5)  # chi-squared 12, on 2 degrees
    assert result.pairs[0] == ("best", "middle", 6, 0, 3 * 2 / 2**6)


@needs_public
def test_table_6():
    sizes = [sum(len(p.customers) for p in i.periods) for i in table6(PUBLIC / "cordeau")]
    assert sizes == [100, 125, 150, 125, 150, 175, 175, 200, 225, 225, 275]
