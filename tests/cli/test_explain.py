import pytest

from reliefroute.cli.lessons.catalogue import LESSONS
from reliefroute.instances.sources.generator import small_instance
from reliefroute.model import solve, teaching

from support import DATA

IMPLIED = [number for number, lesson in LESSONS.items() if lesson.implied]


@pytest.mark.parametrize("number", range(3, 18))
def test_each_lesson_shows_what_it_claims(cli, number):
    result = cli("explain", number)
    assert result.status == 0
    assert f"def c{number}_" in result.out
    if number in IMPLIED:
        assert f"Without ({number}) it is still" in result.out
        assert result.out.count("falls to") == bool(LESSONS[number].partners)
    else:
        assert f"Without ({number}) it falls" in result.out
        assert f"({number}) Period" in result.out.partition("The validator says")[2]


@pytest.mark.parametrize("number", IMPLIED)
@pytest.mark.sweep
def test_implied_constraints_change_no_optimum(number):
    for instance in (small_instance(seed, most=4) for seed in range(8)):
        if front := solve(instance, "cost"):
            assert teaching.solve_without(instance, [number]).value == pytest.approx(front[0].cost)


def test_a_subtour_by_hand(cli):
    # West to km 23 and back is 46. Without (11): 4 for a, and 6 for the cycle b, c, d.
    assert "least cost is 46" in cli("explain", 11).out
    assert "falls to 10" in cli("explain", 11).out


def test_the_other_topics(cli):
    assert "depots carry over" in cli("explain").out
    assert "def f2_latency" in cli("explain", 2).out
    lines = cli("explain", "cuts", DATA / "cases" / "same-site.json", "--json").json["lines"]
    rounds = [line for line in lines if line.startswith("Round")]
    assert len(rounds) > 1
    assert "cost 202.75" in rounds[-1]
    assert "worst-case: " in cli("explain", "ranking").out


@pytest.mark.parametrize(
    ("topic", "optimum", "without", "violation"),
    [
        ("service", 2 + 16, 2 + 6, "(7)"),
        ("windows", 8 + 21, 5 + 18, "(window)"),
        ("max-duration", 40 + 42, 42, "(duration)"),
    ],
)
def test_the_lessons_on_time(cli, topic, optimum, without, violation):
    text = cli("explain", topic).out
    assert f" is {optimum}:" in text
    assert f"falls to {without}:" in text
    assert violation in text.partition("The validator says")[2]
