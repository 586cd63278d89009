import highspy
import pytest

from reliefroute.instances import example
from reliefroute.model import export

from support import KNOWN_FRONTS, case

SAME_SITE = KNOWN_FRONTS["same-site"]
QUESTIONS = [
    ("cost", None, SAME_SITE[0][0]),
    ("latency", None, SAME_SITE[-1][1]),
    ("cost", SAME_SITE[2][1], SAME_SITE[2][0]),
]


def fresh_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("method", ["paper", "tight", "routes"])
@pytest.mark.parametrize(("objective", "limit", "optimum"), QUESTIONS)
@pytest.mark.sweep
def test_the_file_needs_no_lazy_loop(tmp_path, suffix, method, objective, limit, optimum):
    export(case("same-site"), tmp_path / f"m.{suffix}", objective, method, limit=limit)
    assert fresh_optimum(tmp_path / f"m.{suffix}") == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize(("objective", "limit", "optimum"), QUESTIONS)
@pytest.mark.sweep
def test_scip_solves_the_nl_file(tmp_path, objective, limit, optimum):
    scip = pytest.importorskip("pyscipopt").Model()
    export(case("same-site"), tmp_path / "m.nl", objective, limit=limit)
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.nl"))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(optimum, abs=0.01)
    assert "c11_order" in (tmp_path / "m.row").read_text()


def test_the_example_exports_with_numbered_rows(tmp_path):
    export(example(), tmp_path / "m.lp", method="tight")
    assert fresh_optimum(tmp_path / "m.lp") == pytest.approx(255.25)
    export(example(), tmp_path / "m.lp")
    text = (tmp_path / "m.lp").read_text()
    assert [number for number in range(3, 18) if f"_c{number}_" not in text] == []
