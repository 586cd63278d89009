import csv
from dataclasses import replace

import pytest

from reliefroute import example, read_bounds, read_plans, write_bounds, write_instance
from reliefroute.common.wording import percent_up
from reliefroute.experiment.campaign import originals
from reliefroute.experiment.summary import Score, ranking, table7
from reliefroute.experiment.table6 import table6

from support import DATA, PUBLIC, example_front, needs_public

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


@pytest.mark.thorough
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
    assert result.friedman_p == pytest.approx(6 / 6**6)  # all six blocks in one of six orders
    assert result.pairs[0] == ("best", "middle", 6, 0, 3 * 2 / 2**6)


@pytest.mark.thorough
def test_copies_of_an_instance_count_once(cli):
    write_instance(replace(example(), name="another name"), "copy.json")
    arguments = (*QUICK, "copy.json", "--algorithms", "aco-sa,mcso", "--seeds", 1, "--workers", 1)
    result = cli(*arguments).json
    assert (result["copies"], result["ranking"]["blocks"]) == ({"copy.json": "example"}, 2)


ONE_RUN = ("bench", "example", "--algorithms", "aco-sa", "--iterations", 1, "--seeds", 1)
GAP = (*ONE_RUN, "--gap", "--gap-time-limit", 1e6)


@pytest.mark.thorough
def test_a_proved_gap_is_never_below_the_true_one(cli, tmp_path):
    [run] = cli(*GAP, "--json").json["runs"]
    [saved] = (tmp_path / "bench-results" / "runs").iterdir()
    points = read_plans(saved, example()).points
    true_gap = max(
        min(max(cost / best[0], latency / best[1]) for cost, latency in points) - 1
        for best in example_front().points
    )
    assert 0 < true_gap <= run["front_gap_bound"] < true_gap + 0.1
    assert percent_up(run["front_gap_bound"]) in cli(*GAP).out
    assert cli(*ONE_RUN, "--json").json["runs"][0]["front_gap_bound"] is None


def test_saved_bounds_are_reused_but_not_trusted(cli, tmp_path):
    assert cli(*GAP).status == 0
    [saved] = (tmp_path / "bench-results" / "bounds").iterdir()
    bounds = read_bounds(saved)
    raised = [replace(line, value=line.value * 1.1) for line in bounds.lines]
    write_bounds(replace(bounds, lines=raised), saved)
    result = cli(*GAP)
    assert result.status == 2
    assert saved.name in result.err
    assert "its certificate proves only" in result.err


@needs_public
def test_table_6():
    instances = table6(PUBLIC / "cordeau")
    assert len(set(originals(instances).values())) == 8
    sizes = [sum(len(p.customers) for p in i.periods) for i in instances]
    assert sizes == [100, 125, 150, 125, 150, 175, 175, 200, 225, 225, 275]


def scores(*volumes):
    return [
        Score("one", f"algorithm {k}", seed, 1, 1, 1, 1, 1, volume, 1)
        for k, own in enumerate(volumes)
        for seed, volume in enumerate(own)
    ]


def test_friedmans_test_is_exact_for_few_blocks():
    # The same one of four leads in all three blocks: 4 of the 4³ ways.
    assert ranking(scores([0.9] * 3, *[[0.5] * 3] * 3)).friedman_p == 0.0625


def test_hypervolumes_that_differ_by_rounding_are_tied():
    result = ranking(scores([0.1 + 0.2] * 6, [0.3] * 6))
    assert (result.pairs[0][2:], set(result.mean_ranks.values())) == ((0, 0, 1.0), {1.5})
