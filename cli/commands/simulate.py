import json as json_module
from typing import Annotated

import typer

from ...common.errors import located
from ...common.files import write_text
from ...common.wording import Fixed, counted, readable
from ...instances import Front, InputError, Instance, ReadOptions
from ...validate.simulation import simulating
from ...validate.simulation.results import FAILURES, PlanRisk, RouteRisk, Simulation, Spread
from .. import inputs, output, saving
from ..choosing import Wish

_ROUTES_SHOWN = 8


@inputs.reads_files
def simulate(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    draws: Annotated[
        int, typer.Option(metavar="N", help="How often all values are drawn.")
    ] = simulating.DRAWS,
    seed: inputs.Seed = 0,
    correlation: Annotated[
        float, typer.Option(metavar="0..1", help="How far the values rise and fall together.")
    ] = 0.0,
    plan: inputs.PlanName = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    max_risk: inputs.MaxRisk = None,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Draw the uncertain values from their triangles, and count how often each plan fails.

    \b
    Examples:
      reliefroute simulate example table5
      reliefroute simulate instance.json plans.json --plan cheapest --correlation 0.5
    """
    saving.require_output(path, instance_file, plans_file)
    saving.require_json(path)
    instance = inputs.load_instance(instance_file, options)
    plans = inputs.load_plans(plans_file, instance, options)
    if not plans:
        raise InputError("it holds no plan to simulate", file=plans_file)
    drawing = simulating.Drawing(draws, seed, correlation)
    with located(file=plans_file):
        if wish := Wish(plan, max_cost, max_latency, max_risk, drawing):
            plans = Front([wish.pick(instance, plans)])
        result = simulating.simulated(instance, plans, drawing)
    if path:
        write_text(path, json_module.dumps(result.as_json(), indent=1) + "\n")
    if json:
        output.document(result.as_json())
    else:
        _show(instance, result)


def _show(instance: Instance, result: Simulation) -> None:
    header = ["plan", "overload %", "late %", "empty depot %", "risk %", "shortfall"]
    header[-1] += f" ({instance.units.load})" if instance.units.load else ""
    output.table([*header, "cost", "latency"], map(_row, result.plans))
    tie = f"a correlation of {result.correlation:g}" if result.correlation else "independent values"
    output.paragraph(
        f"These are shares of {counted(result.draws, 'draw')} with {tie}, ± their standard errors. "
        "The risk is the share with any failure, and the shortfall is the mean demand left unmet. "
        "Cost and latency are means ± standard deviations. Each triangle is read as a probability "
        "distribution, so a share is no credibility."
    )
    if routes := _riskiest(result):
        output.say("", "The riskiest routes:")
        header = ["plan", "period", "vehicle", "trip", "overload %", "late %"]
        output.table(header, [[name, *_route_cells(route)] for name, route in routes], "  ")


def _row(each: PlanRisk) -> list[object]:
    shares = [
        f"{100 * getattr(each, name):.1f} ± {100 * getattr(each, f'{name}_se'):.1f}"
        for name in FAILURES
    ]
    name = each.name if each.feasible else f"{each.name} (infeasible)"
    return [name, *shares, readable(each.shortfall, 3), _spread(each.cost), _spread(each.latency)]


def _spread(spread: Spread) -> str:
    return f"{readable(spread.mean, 5):.12g} ± {readable(spread.sd, 2):.12g}"


def _riskiest(result: Simulation) -> list[tuple[str, RouteRisk]]:
    """Of several plans, each shows only its one riskiest route."""
    most = 1 if len(result.plans) > 1 else None
    routes = [(each.name, route) for each in result.plans for route in each.riskiest_routes[:most]]
    return sorted(routes, key=lambda pair: -pair[1].risk)[:_ROUTES_SHOWN]


def _route_cells(route: RouteRisk) -> list[object]:
    shares = (Fixed(100 * share, 1) for share in (route.overload, route.lateness))
    return [route.period, route.vehicle, route.trip, *shares]
