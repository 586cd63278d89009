"""The exact reference and validator for relief routing."""

from reliefroute.common import wiring
from reliefroute.common.moved import forward_old_names


def _heuristic() -> wiring.Heuristic:
    from reliefroute.heuristic.supplying import Supplier

    return Supplier()


forward_old_names()
wiring.plug_in(_heuristic)
