"""Run kernels on worker threads, so that the main thread stays free to hear Ctrl-C."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Task = TypeVar("Task")
Result = TypeVar("Result")

Stop = NDArray[np.uint8]
"""One byte that kernels poll. Once it is set they return early, and their results are thrown away."""


def available_threads() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def never_stop() -> Stop:
    """Return a stop flag that is not set."""
    return np.zeros(1, np.uint8)


def for_each(
    work: Callable[[Task, Stop], Result],
    tasks: Iterable[Task],
    collect: Callable[[Result], object],
    threads: int = 1,
) -> None:
    """Call `collect(work(task, stop))` for each task, in order, with few results in memory at a time."""
    stop = never_stop()
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for task in tasks:
            pending.append(pool.submit(work, task, stop))
            if len(pending) > 4 * threads:
                collect(pending.popleft().result())
        while pending:
            collect(pending.popleft().result())
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def gather(work: Callable[[Task, Stop], Result], tasks: Iterable[Task], threads: int = 1) -> list[Result]:
    """Return `work(task, stop)` for each task, in order."""
    results: list[Result] = []
    for_each(work, tasks, results.append, threads)
    return results
