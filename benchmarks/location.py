"""The 76 instances of latency location routing that Zou, Hao and Wu (2024) list.

Each is solved for the least latency, and its certificate is checked. The plans and one table stay
in benchmarks/location/. An instance that is certified optimal there, or that has had as much time,
is skipped. So a sweep can be stopped, and run again with more time for the instances that are left.
"""

import argparse
import csv
import io
import tempfile
from pathlib import Path

from truth import compile_first

from reliefroute import ReadOptions, check, read_instance, solve, write_plans
from reliefroute.common.files import write_text
from reliefroute.common.machine import cores

from measuring import row, timed

RESULTS = Path(__file__).with_suffix("")
PUBLISHED_ROUNDING = 0.01  # the published values have two decimals
Row = dict[str, str]


def rows_by_name(path: Path) -> dict[str, Row]:
    with path.open(newline="") as stream:
        return {line["name"]: line for line in csv.DictReader(stream)}


def measured(case: Row, folder: Path, seconds: float, results: Path) -> Row:
    options = ReadOptions(
        vehicles=int(case["vehicles"]), max_depots=int(case["max_depots"]), latency_location=True
    )
    instance = read_instance(folder / case["file"], options)
    with tempfile.TemporaryDirectory() as scratch:
        proof = Path(scratch, "proof")
        front, solving = timed(solve, instance, "latency", time_limit=seconds, certificate=proof)
        report, checking = timed(check, instance, front, certificate=proof, time_limit=None)
    assert report.ok, report.notes
    write_plans(front, results / f"{case['name']}.json")
    latency, is_optimal = front[0].latency, front.status == "optimal"
    bound = (latency if is_optimal else front.bound["value"]) if report.certified else 0.0
    beats = latency < float(case["best_latency"]) - PUBLISHED_ROUNDING
    return {
        "name": case["name"],
        "customers": case["customers"],
        "published": case["best_latency"],
        "latency": f"{latency:.3f}",
        "beats_published": "yes" if beats else "no",
        "certified_optimal": "yes" if is_optimal and report.certified else "no",
        "certified_gap_percent": f"{100 * (1 - bound / latency):.3f}",
        "time_limit": f"{seconds:g}",
        "cores": str(cores()),
        "solving_seconds": f"{solving:.1f}",
        "checking_seconds": f"{checking:.1f}",
    }


def save(rows: list[Row], path: Path) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(path, text.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the instances to run; by default, all")
    parser.add_argument("--public", type=Path, default=Path(), help="holds location/values.csv")
    parser.add_argument("--seconds", type=float, default=300, help="for each instance")
    parser.add_argument("--results", type=Path, default=RESULTS, help="a new folder starts afresh")
    arguments = parser.parse_args()
    folder, table = arguments.public / "location", arguments.results / "results.csv"
    cases = rows_by_name(folder / "values.csv")
    if unknown := [name for name in arguments.names if name not in cases]:
        parser.error(f"values.csv does not list {unknown[0]}")
    done = rows_by_name(table) if table.exists() else {}
    arguments.results.mkdir(exist_ok=True)
    compile_first()
    for name in arguments.names or sorted(cases, key=lambda name: int(cases[name]["customers"])):
        old = done.get(name, {"certified_optimal": "no", "time_limit": "0"})
        if old["certified_optimal"] == "no" and float(old["time_limit"]) < arguments.seconds:
            done[name] = measured(cases[name], folder, arguments.seconds, arguments.results)
            save([done[known] for known in cases if known in done], table)
        row(*done[name].values())


if __name__ == "__main__":
    main()
