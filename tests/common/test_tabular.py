import doctest
import importlib
import inspect
from dataclasses import replace

import numpy as np
import pytest

import reliefroute
from reliefroute import Triangular, check, example, generate

from support import example_front


def test_large_objects_print_as_summaries():
    long_names = [replace(plan, name="<b>" * 500) for plan in example_front()]
    front = replace(example_front(), plans=long_names * 20)
    report = check(example(), front, against=example_front())
    for thing, rows in ((generate(customers=300), 602), (front, 860), (report, 860)):
        assert len(repr(thing)) < 2000
        assert len(thing.rows()) == rows
        assert len({tuple(row) for row in thing.rows()}) == 1
        assert "<table>" in thing._repr_html_()
        assert "<b>" not in thing._repr_html_()
    assert "255.25" in repr(front)


def test_triangles_scale_and_add():
    triangle = Triangular(1, 2, 4)
    assert 2 * triangle == triangle * 2 == np.float64(2) * triangle == Triangular(2, 4, 8)
    assert sum([triangle] * 3) == Triangular(3, 6, 12)
    with pytest.raises(reliefroute.InputError, match="negative"):
        _ = -1 * triangle


@pytest.mark.parametrize("name", reliefroute.__all__)
def test_every_public_name_is_documented_and_its_example_runs(name):
    thing = getattr(reliefroute, name)
    assert not inspect.getdoc(thing).startswith(f"{name}(")
    if inspect.isfunction(thing) and len(inspect.signature(thing).parameters) > 2:
        assert [p for p in inspect.signature(thing).parameters if p not in thing.__doc__] == []
    for example_code in doctest.DocTestFinder(recurse=False).find(thing, globs={}):
        assert doctest.DocTestRunner().run(example_code).failed == 0


def test_the_way_in():
    assert doctest.testmod(importlib.import_module("reliefroute")) == (0, 3)
    assert reliefroute.__version__[0].isdigit()
