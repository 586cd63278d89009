"""The data that ships in the package."""

from pathlib import Path

from ...common.budget import Budget
from ..formats.json import json_certificate
from ..formats.writing import read_instance, read_plans
from ..problem.instance import Instance
from ..results.plan import Front

DATA = Path(__file__).parents[1] / "data"
EXAMPLE = DATA / "example.json"
TABLE5 = DATA / "table5.json"
SHORTAGE = DATA / "shortage"


def example() -> Instance:
    """The paper's seven-customer example (Tables 2 to 4). docs/findings.md lists our choices."""
    return read_instance(EXAMPLE)


def table5() -> Front:
    """The paper's four solutions to the example, as printed."""
    return read_plans(TABLE5)


def suite(*, shortage: bool = False) -> dict[str, tuple[Instance, Front]]:
    """Small instances that cover every rule of the paper, by name, each with its proved front.

    With `shortage` it gives others, which have stock, waiting and penalties, and certified fronts.
    """
    if shortage:
        paths = sorted(SHORTAGE.glob("*.proof"))
        return {
            p.stem: (
                read_instance(p.with_suffix(".json")),
                json_certificate.read(p, Budget()).front,
            )
            for p in paths
        }
    fronts = sorted((DATA / "suite").glob("*.front.json"))
    names = [path.name.removesuffix(".front.json") for path in fronts]
    return {
        name: (read_instance(path.with_name(f"{name}.json")), read_plans(path))
        for name, path in zip(names, fronts, strict=True)
    }


def benchmark(most_customers: int, shortage: bool = False) -> dict[Instance, Path]:
    """The instances for `bench` up to this size of a period, each with its front's certificate."""
    paths = (
        sorted((SHORTAGE if shortage else DATA / "benchmark").glob("*.json"))
        if most_customers
        else []
    )
    cases = {read_instance(path): path.with_suffix(".proof") for path in paths}
    return {
        instance: certificate
        for instance, certificate in cases.items()
        if max(len(period.customers) for period in instance.periods) <= most_customers
    }
