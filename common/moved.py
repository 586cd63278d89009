"""Modules that have moved stay importable under the names that they were released with."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "reliefroute."
NEW_NAMES = {
    "cli.layout": "plots.layout",
    "cli.plots": "plots",
    "cli.plots.campaigns": "plots.campaigns",
    "cli.plots.charts": "plots.charts",
    "cli.plots.fronts": "plots.fronts",
    "cli.plots.maps": "plots.maps",
    "cli.plots.style": "plots.style",
    "cli.report": "plots.report",
    "cli.report.page": "plots.report.page",
    "experiment.workers": "common.workers",
    "heuristic.annealing": "heuristic.kernels.annealing",
    "heuristic.ants": "heuristic.kernels.ants",
    "heuristic.archive": "heuristic.kernels.archive",
    "heuristic.compiled": "common.compiling",
    "heuristic.construction": "heuristic.kernels.construction",
    "heuristic.depots": "heuristic.kernels.depots",
    "heuristic.insertion": "heuristic.kernels.insertion",
    "heuristic.moves": "heuristic.kernels.moves",
    "heuristic.problem": "heuristic.kernels.problem",
    "heuristic.state": "heuristic.kernels.state",
    "instances.budget": "common.budget",
    "instances.bulk": "common.bulk",
    "instances.bundled": "instances.sources.bundled",
    "instances.errors": "common.errors",
    "instances.files": "common.files",
    "instances.formats.classic": "instances.formats.benchmarks.classic",
    "instances.formats.cordeau": "instances.formats.benchmarks.cordeau",
    "instances.formats.csv_routes": "instances.formats.tables.csv_routes",
    "instances.formats.csv_sites": "instances.formats.tables.csv_sites",
    "instances.formats.json_instance": "instances.formats.json.json_instance",
    "instances.formats.json_plans": "instances.formats.json.json_plans",
    "instances.formats.json_tree": "instances.formats.json.json_tree",
    "instances.formats.table": "instances.formats.tables.table",
    "instances.formats.vrplib": "instances.formats.benchmarks.vrplib",
    "instances.formats.vrplib_text": "instances.formats.benchmarks.vrplib_text",
    "instances.fuzzy": "instances.problem.fuzzy",
    "instances.generator": "instances.sources.generator",
    "instances.ids": "instances.results.ids",
    "instances.instance": "instances.problem.instance",
    "instances.io": "instances.formats.writing",
    "instances.limits": "common.limits",
    "instances.lines": "instances.results.lines",
    "instances.matrix": "instances.problem.matrix",
    "instances.network": "instances.crisp.network",
    "instances.pareto": "instances.results.pareto",
    "instances.plan": "instances.results.plan",
    "instances.scalars": "common.scalars",
    "instances.transform": "instances.problem.transform",
    "model.arcs": "model.milp.arcs",
    "model.bounds": "model.estimates",
    "model.challenge": "solving.challenge",
    "model.columns": "model.milp.columns",
    "model.engines": "model.milp.engines",
    "model.exporting": "model.milp.exporting",
    "model.formulation": "model.milp.formulation",
    "model.oracle": "model.milp.oracle",
    "model.paper_data": "model.milp.paper_data",
    "model.routes": "model.milp.routes",
    "model.separation": "model.milp.separation",
    "model.solving": "api.solving",
    "model.tight": "model.milp.tight",
    "validate.call": "validate.stressing.call",
    "validate.checker": "validate.constraints.checker",
    "validate.findings": "validate.constraints.findings",
    "validate.itinerary": "validate.constraints.itinerary",
    "validate.ledger": "validate.constraints.ledger",
    "validate.quality": "validate.optimality.quality",
    "validate.runners": "validate.stressing.runners",
    "validate.shrinking": "validate.stressing.shrinking",
    "validate.variables": "validate.constraints.variables",
}


class _Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old name with the very module that has the new name."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in NEW_NAMES:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        new_name = NEW_NAMES[module.__name__.removeprefix(_PACKAGE)]
        sys.modules[module.__name__] = importlib.import_module(_PACKAGE + new_name)


def forward_old_names() -> None:
    if not any(isinstance(finder, _Forwarder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Forwarder())
