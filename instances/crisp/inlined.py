"""The rules of resources.py and positions.py, for compiled code. Importing this loads numba."""

from ...common.compiling import inlined
from . import positions, resources

extend_time = inlined(resources.extend_time)
extend_deadline = inlined(resources.extend_deadline)
time_dominates = inlined(resources.time_dominates)
join_times = inlined(resources.join_times)
load_dominates = inlined(resources.load_dominates)
join_loads = inlined(resources.join_loads)
added_overload = inlined(resources.added_overload)
may_leave = inlined(positions.may_leave)
may_end = inlined(positions.may_end)
after_idling = inlined(positions.after_idling)
is_tied = inlined(positions.is_tied)
