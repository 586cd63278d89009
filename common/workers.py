"""Running tasks in other processes: local ones, or a Dask cluster's. Either kind may be lost."""

import hashlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    as_completed,
    wait,
)
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError, notify

Result = TypeVar("Result")
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 5  # a cluster without workers gets so long to start one again
_SOLVING_PACKAGES = ("common", "instances", "model", "heuristic")


class WorkerLost(Exception):
    """The process that ran a task died."""


class ClusterLost(Exception):
    """The scheduler, or its last worker, is gone."""


def _prepare_worker() -> None:
    """Only the parent answers Ctrl-C, and a worker ends when the parent does."""
    for name in ("SIGINT", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def end_with_parent() -> None:
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def local_pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    """Spawned, because a fork after a HiGHS solve hangs. Leaving the block ends the workers."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def completed(
    tasks: Sequence[Callable[[], Result]],
    processes: int,
    if_lost: Callable[[], Result] | None = None,
) -> Iterator[tuple[int, Result]]:
    """(position, result) for each task, as it finishes. `if_lost` stands in if its process dies."""
    if processes == 1 or len(tasks) <= 1:
        yield from enumerate(task() for task in tasks)
        return
    waiting = list(enumerate(tasks))[::-1]
    running: dict[Future[Result], tuple[int, Executor]] = {}
    with ExitStack() as pools:
        # A pool breaks as a whole, so each process is a pool of its own.
        idle: list[Executor] = []
        while waiting or running:
            while waiting and len(running) < processes:
                position, task = waiting.pop()
                pool = idle.pop() if idle else pools.enter_context(local_pool(1))
                try:
                    running[pool.submit(task)] = position, pool
                except BrokenExecutor:  # it died between two tasks
                    waiting.append((position, task))
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                position, pool = running.pop(future)
                if if_lost and isinstance(future.exception(), BrokenExecutor):
                    yield position, if_lost()
                else:
                    yield position, future.result()
                    idle.append(pool)


class Cluster(Executor):
    """A Dask client whose futures always end: with a result, WorkerLost or ClusterLost."""

    def __init__(self, client: Any) -> None:
        self._client, self._done = client, threading.Event()
        self._pending: dict[Future[Any], Any] = {}  # Dask's future for each of ours
        self._loss: str | None = None
        self.threads = sum(client.nthreads().values())
        threading.Thread(target=self._poll, daemon=True).start()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future, remote = Future[Result](), None
        with suppress(Exception):  # a closed client fails in many ways, which `_poll` reports
            remote = self._client.submit(
                _if_same_code, _our_code(), fn, *args, **kwargs, pure=False
            )
        self._pending[future] = remote
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._done.set()

    def _poll(self) -> None:
        last_seen = time.monotonic()
        while not self._done.wait(_POLL_SECONDS):
            if self._client.status != "running":
                self._loss = "the Dask scheduler is lost"
            elif self._loss is None and self._has_workers():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _PATIENCE_SECONDS:
                self._loss = self._loss or "the Dask cluster has no worker left"
            for future, remote in list(self._pending.items()):
                if self._loss or remote is None or remote.done():
                    del self._pending[future]
                    self._settle(future, remote)

    def _has_workers(self) -> bool:
        with suppress(Exception):
            return bool(self._client.nthreads(callback_timeout=_PATIENCE_SECONDS))
        return False

    def _settle(self, future: Future[Any], remote: Any) -> None:
        import distributed

        try:
            if self._loss or remote is None or remote.cancelled():
                raise ClusterLost(self._loss or "the Dask scheduler is lost")
            future.set_result(remote.result(_CONNECT_SECONDS))
        except distributed.KilledWorker:
            future.set_exception(WorkerLost("a Dask worker died"))
        except (OSError, TimeoutError) as error:
            is_from_task = remote.status == "error"
            future.set_exception(error if is_from_task else ClusterLost("the Dask cluster is lost"))
        except BaseException as error:
            future.set_exception(error)


@contextmanager
def dask_cluster(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError("it needs Dask: pip install '.[cluster]'", "scheduler") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach it: {error}", "scheduler") from None
    try:
        with Cluster(client) as cluster:
            if not cluster.threads:
                raise InputError("it has no workers", "scheduler")
            yield cluster
    finally:
        with suppress(Exception):  # the result must not be lost over a scheduler that is gone
            client.close(timeout=_PATIENCE_SECONDS)


def completed_on_cluster(
    tasks: Sequence[Callable[[], Result]],
    address: str,
    processes: int,
    if_lost: Callable[[], Result],
) -> Iterator[tuple[int, Result]]:
    """Like `completed`. If the cluster is lost, local `processes` finish the tasks."""
    left = []
    with dask_cluster(address) as cluster:
        positions = {cluster.submit(task): position for position, task in enumerate(tasks)}
        for future in as_completed(positions):
            error = future.exception()
            if isinstance(error, ClusterLost):
                notify(f"{error}, so the remaining runs are made here")
                left.append(positions[future])
            else:
                yield (
                    positions[future],
                    if_lost() if isinstance(error, WorkerLost) else future.result(),
                )
    for k, result in completed([tasks[position] for position in left], processes, if_lost):
        yield left[k], result


@cache
def _our_code() -> str:
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(p for name in _SOLVING_PACKAGES for p in (root / name).rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _if_same_code(code: str, function: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
    if code != _our_code():
        raise InputError("a worker has another version of reliefroute", "scheduler")
    return function(*args, **kwargs)
