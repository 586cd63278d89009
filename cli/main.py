"""The `reliefroute` command. Only the subcommand that is asked for gets imported."""

import importlib
import itertools
import os
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ..common.budget import terminations_as_interrupts

COMMANDS = {
    "verify": "The main job: prove a front, and audit the paper.",
    "exact": "Prove the Pareto front, or one end of it.",
    "search": "Find a front with a heuristic.",
    "check": "Check plans against the constraints and the optima.",
    "bound": "Prove lower bounds, with certificates, at any size.",
    "simulate": "Count how often plans fail in random draws.",
    "stress": "Hunt for a small instance that breaks your heuristic.",
    "convert": "Write an instance, or plans, in another format.",
    "generate": "Make a seeded random instance.",
    "bench": "Compare heuristics at equal budgets.",
    "explain": "Show why each part of the formulation is there.",
    "plot": "Draw routes, a schedule, loads or a front.",
    "report": "Write an offline HTML page on some plans.",
    "dispatch": "Write a sheet for each driver and day.",
    "export": "Write a formulation for another solver.",
}
_REPEATABLE = ("--close-road", "--column", "--period", "--set", "--sweep")
_REPEATABLE_IN_BENCH = ("--callable", "--certificate", "--command", "--finished")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"reliefroute {version('reliefroute')}")
        raise typer.Exit


def overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact reference and validator for fuzzy multi-depot, multi-period relief routing.

    \b
    Examples:
      reliefroute verify
      reliefroute check example table5 --exact
      reliefroute search instance.json -o plans.json

    Exit status: 0 done; 1 the answer is no; 2 unusable input; 3 stopped with no plan and no proof;
    70 a fault in reliefroute; 130 interrupted.
    """


def _dispatch(arguments: Sequence[str]) -> int:
    app = typer.Typer(
        callback=overview,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, summary in COMMANDS.items():
        # A command that is not named can only be listed, so anything may stand in for it.
        module = name in arguments and importlib.import_module(f".commands.{name}", __package__)
        app.command(name, short_help=summary)(getattr(module, name, lambda: None))
    try:
        app(_with_optional_values(arguments), prog_name="reliefroute", obj=arguments)
    except SystemExit as ending:
        # Typer exits with 1 when the reader of our output has gone, but 1 means "no".
        is_pipe_closed = isinstance(ending.__context__, BrokenPipeError)
        return 2 if is_pipe_closed else int(ending.code or 0)
    return 0


def _repeated_flags(arguments: Sequence[str]) -> list[str]:
    names = ("--output" if word == "-o" else word.partition("=")[0] for word in arguments)
    counts = Counter(name for name in names if name.startswith("--"))
    allowed = _REPEATABLE + (_REPEATABLE_IN_BENCH if arguments[0] == "bench" else ())
    return [name for name, count in counts.items() if count > 1 and name not in allowed]


def _with_optional_values(arguments: Sequence[str]) -> list[str]:
    """Typer has no flag whose value may be left out, and --crisp was released without one."""
    return [
        "--crisp=rank" if word == "--crisp" and following not in ("rank", "mode") else word
        for word, following in itertools.pairwise([*arguments, ""])
    ]


def run(arguments: Sequence[str]) -> int:
    """The exit status. Errors become one line on standard error."""
    if not COMMANDS.keys() & set(arguments):
        return _dispatch(arguments)
    from ..common.arguments import spelled
    from ..instances import InputError, Notice
    from ..validate.checking import SolverFault
    from . import output
    from .flags import as_flag

    with warnings.catch_warnings(), spelled(as_flag):
        warnings.simplefilter("default", Notice)
        warnings.showwarning = lambda message, *_, **__: output.tell(f"note: {message}")
        for flag in _repeated_flags(arguments):
            output.tell(f"note: {flag} is given more than once, and only the last one counts")
        try:
            status = _dispatch(arguments)
            sys.stdout.flush()
            return status
        except InputError as error:
            for line in error.lines():
                output.tell(f"error: {line}")
            return output.UNUSABLE
        except SolverFault as error:
            output.tell(f"error: {error} This is a bug in reliefroute; please report it.")
            return output.OUR_FAULT
        except MemoryError:
            output.tell("error: this machine has too little memory for an instance of this size")
            return output.STOPPED
        except OSError as error:
            output.tell(f"error: {error.filename or 'input or output'}: {error.strerror or error}")
            return output.UNUSABLE
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            output.tell(
                f"error: {type(error).__name__}: {error} ({Path(where.filename).name}, line "
                f"{where.lineno}). This is a bug in reliefroute; please report it."
            )
            return output.OUR_FAULT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # What goes to a file or a pipe is UTF-8 whatever the locale, as our readers expect.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with terminations_as_interrupts():
            status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    except OSError:  # while printing the help
        status = 2
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and print the error
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
