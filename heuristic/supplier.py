"""`aco-ls` as the supplier of first plans to the exact methods."""

from ..common.budget import Budget
from ..instances import Plan
from ..instances.crisp.network import Network
from .searching import is_extended, run_search, settings_for, warm_up

_ALGORITHM = "aco-ls"


class Supplier:
    def prepare(self, network: Network) -> None:
        warm_up(_ALGORITHM, is_extended(network.instance))

    def find_plans(
        self, network: Network, objective: str, seed: int, budget: Budget, jobs: int
    ) -> list[Plan]:
        settings = settings_for(_ALGORITHM, {})
        return run_search(network, _ALGORITHM, settings, objective, seed, None, budget, jobs)[0]
