"""Lending spare cores to one piece of compiled work."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

MOST_HELPERS = 3
_threads = ThreadPoolExecutor(MOST_HELPERS)  # it starts them when they are first needed


def together(work: Callable[[], None], helpers: int) -> None:
    """Run `work` here and on some other threads. Any one of the runs must be able to do it all."""
    futures = [_threads.submit(work) for _ in range(min(helpers, MOST_HELPERS))]
    try:
        work()
    finally:
        for future in futures:
            if not future.cancel():
                future.result()
