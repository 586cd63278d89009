"""Handing many arrays to compiled code at once. Nothing about routing is in here.

Numba passes a named tuple by value, and each array in it as seven or more machine words. With
thirty arrays, the copying and the general indexing take longer to compile than the algorithm. So a
bundle travels as one pointer, and as a named tuple only where numba's internals do not fit.
"""

import dataclasses
import inspect
from collections import namedtuple
from typing import Any, ClassVar

import numpy as np

from .compiling import USES_INTERNALS


class Bundle:
    """The base of a frozen dataclass of arrays and numbers, whose fields compiled code can read.

    There an array offers `len`, `shape`, and reading and writing with one index for each axis.
    An index may not be negative. NUMBA_BOUNDSCHECK=1 checks that it is in range.
    """

    Plain: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        names = list(inspect.get_annotations(cls))
        cls.Plain = namedtuple("Plain", names, module=cls.__module__)  # type: ignore[misc]
        cls.Plain.__qualname__ = f"{cls.__qualname__}.Plain"  # so that the cache can pickle it

    def __post_init__(self) -> None:
        fields = self._fields()
        for name, value in fields.items():
            if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
                raise ValueError(f"{name} is not C-contiguous")
        if USES_INTERNALS:
            from .numba_internals.pointers import describe

            vars(self).update(describe(fields))
        else:
            vars(self).update(plain_form=self.Plain(**fields))

    def _fields(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields}

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """A copy has other addresses, so it must build a table of its own."""
        return type(self), tuple(self._fields().values())
