import contextlib
import io
from typing import Annotated

import typer

from ...common.errors import choice
from ...instances import ReadOptions
from .. import inputs, output

_TOPICS = {
    "cuts": "the lazy loop for (11), round by round",
    "ranking": "fuzzy arithmetic, (18) to (20)",
}


@inputs.reads_files
def explain(
    topic: Annotated[str | None, typer.Argument(metavar="[TOPIC]")] = None,
    instance_file: Annotated[str, typer.Argument(metavar="[INSTANCE]")] = "example",
    rows: Annotated[int, typer.Option(min=0, metavar="N", help="How many rows to show.")] = 2,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Show why each part of the formulation is there.

    \b
    Examples:
      reliefroute explain
      reliefroute explain 11
      reliefroute explain windows
      reliefroute explain stock
      reliefroute explain cuts instance.json
    """
    if not json:
        _teach(topic, instance_file, rows, options)
        return
    with contextlib.redirect_stdout(io.StringIO()) as lesson:
        _teach(topic, instance_file, rows, options)
    output.document({"topic": topic, "lines": lesson.getvalue().splitlines()})


def _teach(topic: str | None, instance_file: str, rows: int, options: ReadOptions) -> None:
    from ..lessons import relief, topics
    from ..lessons.catalogue import LESSONS, TIME_LESSONS
    from ..lessons.constraints import teach, teach_time

    if topic is None:
        parts = [(str(n), lesson.title, _standing(n)) for n, lesson in LESSONS.items()]
        parts += [(name, lesson.title, "our addition") for name, lesson in TIME_LESSONS.items()]
        parts += [(name, lesson.title, "our addition") for name, lesson in relief.LESSONS.items()]
        output.table(("topic", "about", ""), parts + [(*pair, "") for pair in _TOPICS.items()])
        output.say("", "1 and 2 are the objectives. Try: reliefroute explain 11")
        return
    topic = topic.strip("()")
    topic = "ranking" if topic in ("18", "19", "20") else topic
    choice("topic", topic, [*_TOPICS, *TIME_LESSONS, *relief.LESSONS, *map(str, LESSONS)])
    instance = inputs.load_instance(instance_file, options)
    if topic in _TOPICS:
        getattr(topics, topic)(instance)
    elif topic in TIME_LESSONS:
        teach_time(topic)
    elif topic in relief.LESSONS:
        relief.teach(topic)
    else:
        teach(int(topic), instance, rows)


def _standing(number: int) -> str:
    from ..lessons.catalogue import LESSONS

    if number in (3, 4):
        return f"implied, as long as ({7 - number}) stays"
    return "implied" if LESSONS[number].implied else ""
