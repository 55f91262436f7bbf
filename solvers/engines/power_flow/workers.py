"""Runs batches of work on several cores.

The workers are threads: HiGHS and NumPy do their work outside the interpreter lock, and a thread is safe
beside Qt, needs no main guard in a script and costs nothing to start.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from model.progress import Progress

Batch = TypeVar("Batch")
Outcome = TypeVar("Outcome")

# Beyond this, threads only wait for the interpreter lock.
_MOST_BY_DEFAULT = 4


def default_workers() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_BY_DEFAULT)


def run_batches(
    work: Callable[[Batch], Outcome], batches: Sequence[Batch], workers: int, progress: Progress
) -> list[Outcome]:
    """The outcomes in order. `progress` is called on the caller's thread only."""
    outcomes: list[Outcome] = []
    executor = ThreadPoolExecutor(workers, "adequacy") if workers > 1 and len(batches) > 1 else None
    try:
        for outcome in executor.map(work, batches) if executor else map(work, batches):
            outcomes.append(outcome)
            progress(len(outcomes) / len(batches))
    finally:
        if executor:
            executor.shutdown(cancel_futures=True)
    return outcomes
