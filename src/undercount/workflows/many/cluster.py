"""Tasks on a Dask cluster. Results come back here: no disk is shared."""

import sys
from collections.abc import Mapping
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from undercount.errors import InputError
from undercount.workflows.many.workers import Failure, Finished, Task

DIED = "It ended each worker that ran it, perhaps for lack of memory. Give the workers more."
_LOOK_SECONDS = 2.0
_KILLED = object()


def on_cluster(function: Task, tasks: Mapping[str, Any], scheduler: str) -> Finished:
    """Dask reruns the tasks of a worker that dies, and gives up on those that were on several.

    That may be a healthy task's bad luck in its company, so each gets a last try alone.
    """
    with _connect(scheduler) as client:
        try:
            suspects = []
            for name, result in _results(client, function, tasks):
                if result is _KILLED:
                    suspects.append(name)
                else:
                    yield name, result
            for name in suspects:
                ((_, result),) = _results(client, function, {name: tasks[name]})
                yield name, Failure(DIED) if result is _KILLED else result
        except Exception as error:  # `attempt` has caught the tasks' own.
            raise InputError(
                f"The cluster at {scheduler} failed ({type(error).__name__}: {error}). Check "
                "that it is up and has this version of undercount, then run the same "
                "command again: what is finished is kept."
            ) from error


def _results(client: Any, function: Task, tasks: Mapping[str, Any]) -> Finished:
    from distributed import KilledWorker

    waiting, deserted = iter(tasks.items()), False
    running: dict[str, tuple[str, Any]] = {}  # Dask drops a task whose future is not held.
    ended: SimpleQueue[Any] = SimpleQueue()
    while True:
        threads = sum(client.nthreads().values())
        # Enough to keep all workers busy, and no more results than they can hold.
        for name, argument in islice(waiting, max(4 * threads + 4 - len(running), 0)):
            future = client.submit(function, argument, key=f"undercount-{uuid4().hex}")
            running[future.key] = name, future
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            name, future = running.pop(ended.get(timeout=_LOOK_SECONDS).key)
        except Empty:
            if not threads and not deserted:
                _tell_of_waiting(client.scheduler.address)
            deserted = not threads
            continue
        try:
            result = future.result()
        except KilledWorker:
            result = _KILLED
        yield name, result


def _tell_of_waiting(address: str) -> None:
    print(
        f"Note: The cluster has no worker, so this waits for one. Start it with `dask worker "
        f"{address}`, or stop with Ctrl-C: what is finished is kept.",
        file=sys.stderr,
    )


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler` "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from None
