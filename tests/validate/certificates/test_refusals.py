"""Three files that are written by hand, and the edits that the checkers must refuse."""

import copy
import gzip
import json
from functools import reduce
from operator import getitem

import pytest

from reliefroute import InputError, check, read_instance, read_plans
from reliefroute.common.budget import Budget
from reliefroute.common.errors import TooHard
from reliefroute.instances.formats.json import json_certificate
from reliefroute.validate.certificates import reference
from reliefroute.validate.certificates.claims import Proved

INSTANCE = {
    "depots": [{"id": "d", "x": 0, "y": 0, "stock": [9]}],
    "vehicles": [{"id": "v", "capacity": [4, 5, 6]}],
    "periods": [{"customers": [{"id": "a", "demand": 2, "x": 3, "y": 4}]}],
    "rules": {},
}
ROUTE = {"period": 1, "vehicle": "v", "start": "d", "customers": ["a"], "end": "d"}
PLANS = {"status": "optimal", "plans": [{"routes": [ROUTE], "cost": 10, "latency": 10}]}
LINE = {"cost": 1, "latency": 1, "value": 20, "certificate": [{"prizes": {"a": 20}}]}
PROOF = [
    {"kind": "certificate of optimality", "format": 1, "grid": {"cost": 1, "time": 1, "weight": 1}},
    {"plans": []},
    {"boxes": [[9, None], [None, 9]]},
    {"step": "narrow", "lists": True, "line": LINE},
    {"step": "combine"},
]
FILES = {"instance": INSTANCE, "plans": PLANS, "proof": PROOF}
SITE, PLAN, DUALS = "instance periods 0 customers 0", "plans plans 0", "proof 3 line certificate 0"
SPLIT = {"step": "split", "at_most": 0}


def texts(*edits):
    """Each edit is a path of keys, and the value to put there."""
    files = copy.deepcopy(FILES)
    for path, value in zip(edits[::2], edits[1::2], strict=True):
        *way, last = (int(key) if key.isdigit() else key for key in path.split())
        reduce(getitem, way, files)[last] = copy.deepcopy(value)
    proof = "\n".join(map(json.dumps, files["proof"]))
    return json.dumps(files["instance"]), json.dumps(files["plans"]), proof


@pytest.mark.parametrize(
    ("edits", "verdict"),
    [
        ((), "the front is complete, and each of its plans is Pareto-optimal, with no tolerance"),
        (
            ("plans objective", "cost"),
            "no plan has a lower cost than 10, and none with the same is faster",
        ),
        (
            ("plans objective", "latency"),
            "no plan has a lower latency than 10, and none with the same is cheaper",
        ),
        (("plans status", "partial", f"{PLAN} proved", True), "the 1 plan marked as proved is"),
        (
            ("plans status", None, "plans bound", {"value": 10, "gap": 0}),
            "no plan has a cost under 10",
        ),
        ((f"{PLAN} cost", 10.00001, f"{PLAN} name", None), "the front is complete"),
        ((f"{PLAN} routes", [ROUTE, {**ROUTE, "customers": []}]), "the front is complete"),
        ((f"{SITE} latest", 5, "instance vehicles 0 max_duration", 10), "the front is complete"),
    ],
)
def test_what_the_files_prove(edits, verdict):
    assert reference.verify(*texts(*edits)).startswith(verdict)


REFUSALS = [
    ("instance format", 2, "format is not known"),
    ("instance rules idle", "fly", "rule idle is not known"),
    ("instance rules confidence", 0, "confidence is not valid"),
    ("instance rules confidence", 1.5, "confidence is not valid"),
    ("instance rules", {"confidence": 1, "capacity": "worst-case"}, "confidence is not valid"),
    ("instance rules max_depots", 0, "out of range"),
    ("instance rules max_depots", 1.5, "out of range"),
    ("instance rules", [], "expected an object"),
    ("instance speed", 0, "a part is empty"),
    ("instance depots", [], "a part is empty"),
    ("instance periods", [], "a part is empty"),
    ("instance vehicles", [], "a part is empty"),
    ("instance vehicles", "v", "expected a list"),
    ("instance vehicles", INSTANCE["vehicles"] * 2, "an id appears twice"),
    ("instance vehicles 0 id", True, "expected an id"),
    ("instance vehicles 0 trips", 2, "do not support trips"),
    ("instance vehicles 0 capacity", [6, 5, 4], r"expected \[low"),
    ("instance vehicles 0 capacity", [4, 5, 6, 7], r"expected \[low"),
    ("instance vehicles 0 capacity", 1.9, "overloaded"),
    ("instance vehicles 0 max_duration", 9.9, "back too late"),
    ("instance vehicles 0 periods", [], "may not serve"),
    ("instance depots 0 stock", [9, 9], "wrong length"),
    ("instance depots 0 stock", [1.9], "more leaves a depot"),
    ("instance periods 0 cost", [[0, 5]], "wrong size"),
    ("instance periods 0 cost", [[0, 5], [None, 0]], "closed road"),
    ("instance closed_roads", [{"from": "a", "to": "d", "one_way": True}], "closed road"),
    (
        "instance periods",
        [{"customers": [{"id": "a", "demand": 2, "until": 2}]}, {"customers": []}],
        "period_length",
    ),
    (f"{SITE} demand", None, "'demand' is missing"),
    (f"{SITE} demand", -2, "is negative"),
    (f"{SITE} demand", "2", "expected a number"),
    (f"{SITE} demand", 1e101, "too large"),
    (f"{SITE} demand", 10**101, "too large"),
    (f"{SITE} until", 2, "out of range"),
    (f"{SITE} until", 0, "out of range"),
    (f"{SITE} latest", 4.9, "served late"),
    ("plans status", "best", "status is not known"),
    ("plans status", "heuristic", "claim nothing"),
    ("plans status", "infeasible", "does not rule out"),
    ("plans objective", "time", "objective is not known"),
    ("plans plans", [], "there is no plan"),
    ("plans bound", {"value": 11}, "does not rule out"),
    ("plans bound", {"value": 5, "gap": 0.4}, "misstates its gap"),
    ("plans bound", {"value": 9, "proved": True}, "misstates its gap"),
    ("plans bound", {"value": 10, "gap": 0, "latency_at_most": 9}, "misstates its gap"),
    (f"{PLAN} cost", 9, "misstates its cost"),
    (f"{PLAN} latency", 10.1, "misstates its latency"),
    (f"{PLAN} routes", [], "is not served"),
    (f"{PLAN} routes", [ROUTE, ROUTE], "or a second"),
    (f"{PLAN} routes 0 trip", 2, "or a second"),
    (f"{PLAN} routes 0 customers", ["a", "a"], "listed twice"),
    (f"{PLAN} routes 0 customers", ["b"], "not known here"),
    ("proof 0 kind", "letter", "format is not known"),
    ("proof 0 format", 2, "format is not known"),
    ("proof 0 grid", {}, "does not rule out"),
    ("proof 0 grid cost", 0, "unit of cost is 0"),
    ("proof 0 grid time", 2, "not every time is a multiple"),
    ("proof 0 classes", [["v"], []], "each vehicle once"),
    ("proof 0 classes", [["v"], ["v"]], "each vehicle once"),
    ("proof 2 boxes", [[9, None], [None, 8]], "does not rule out"),
    ("proof 2 boxes", [[10, None], [None, 9]], "lies in one of the boxes"),
    ("proof 3 lists", False, "needs listed routes"),
    ("proof 3 lists", 1, "true or false"),
    ("proof 3 branch_penalties", [1], "a number for each split"),
    ("proof 3 line value", 20.001, "claims more than it proves"),
    ("proof 3 line cost", -1, "is negative"),
    ("proof 3 line certificate", [], "an entry for each period"),
    (f"{DUALS} depot_prices", [{}, {}], "an entry for each class"),
    (f"{DUALS} stock_prices", {"d": [1, 1]}, "does not fit its depot"),
    (f"{DUALS} stock_prices", {"d": [-1]}, "is negative"),
    (f"{DUALS} links", {"d": {"a": 1}}, "links need depots"),
    (f"{DUALS} cuts", [{"customers": ["a"], "penalty": -1}], "is negative"),
    ("proof 4", {"step": "guess"}, "kind of step is not known"),
    ("proof 4", {"step": "combine", "quickly": True}, "'quickly' is not known"),
    ("proof 3", {"step": "bound", "line": {**LINE, "latency": 0, "value": 0}}, "not pass above"),
    ("proof 3 step", "bound", "'lists' is not known"),
    ("proof 4", {"step": "open", "depot": "d"}, "open or closed already"),
    ("proof 4", {"step": "pair", "period": 1, "customers": ["a"]}, "a pair has two"),
    ("proof 4", SPLIT, "a branch is missing"),
    ("proof 4", {**SPLIT, "period": 2}, "out of range"),
    ("proof", [*PROOF, PROOF[-1]], "belongs to no branch"),
    ("proof", PROOF[:1], "a file is damaged"),
]


@pytest.mark.parametrize(("path", "value", "cause"), REFUSALS)
def test_an_edit_is_refused(path, value, cause):
    with pytest.raises(reference.Refused, match=cause):
        reference.verify(*texts(path, value))


def saved(folder, *edits):
    paths = [folder / name for name in FILES]
    for path, text in zip(paths, texts(*edits), strict=True):
        path.write_text(text)
    return read_instance(paths[0]), read_plans(paths[1]), paths[2]


def is_certified(instance, plans, proof):
    try:
        return check(instance, plans, certificate=proof).certified
    except InputError:
        return False


# The fast checker regroups a fleet that the classes do not fit, which is sound.
@pytest.mark.parametrize(
    ("path", "value"),
    [(p, v) for p, v, _ in REFUSALS if p.startswith("proof") and not p.endswith("classes")],
)
def test_the_fast_checker_refuses_the_edit_too(path, value, tmp_path):
    assert is_certified(*saved(tmp_path))
    assert not is_certified(*saved(tmp_path, path, value))


def test_a_check_by_reference_that_gives_up_proves_nothing(tmp_path, monkeypatch):
    instance, _, proof = saved(tmp_path)
    proved = Proved(instance, json_certificate.read(proof, Budget()))
    monkeypatch.setattr(reference, "MOST_LABELS", 0)
    with pytest.raises(TooHard):
        proved.check_by_reference(Budget())
    monkeypatch.setattr(reference, "MOST_CUSTOMERS", None)
    with pytest.raises(InputError, match="damaged"):
        proved.check_by_reference(Budget())


@pytest.mark.parametrize(
    ("box", "is_covered"),
    [((9, 99), True), ((99, 9), True), ((-1, 99), True), ((10, 10), False), ((99, 99), False)],
)
def test_only_the_boxes_of_the_trees_are_covered(box, is_covered, tmp_path):
    instance, _, proof = saved(tmp_path, "proof 2 boxes", [[9, None], [None, 9], [9.5, 5]])
    assert Proved(instance, json_certificate.read(proof, Budget())).covers(box) == is_covered


def test_a_repeated_key_is_refused():
    instance, plans, proof = texts()
    with pytest.raises(reference.Refused, match="a key appears twice"):
        reference.verify(instance, plans, proof.replace('"a": 20', '"a": 0, "a": 20'))


def test_the_program_gives_its_three_exit_statuses(tmp_path, monkeypatch, capsys):
    paths = [tmp_path / name for name in FILES]
    for path, text in zip(paths, texts(), strict=True):
        path.write_bytes(gzip.compress(text.encode()) if path.name == "proof" else text.encode())
    assert (reference.main(paths), capsys.readouterr().out[:10]) == (0, "Certified:")
    assert (reference.main(paths[:2]), capsys.readouterr().err[:14]) == (2, "Refused: usage")
    for limit in ("MOST_LABELS", "MOST_CUSTOMERS", "MOST_BYTES"):
        with monkeypatch.context() as patch:
            patch.setattr(reference, limit, 0)
            assert (reference.main(paths), capsys.readouterr().err[:9]) == (3, "Too large")
