"""Work on a user's `executor=`."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from srfit._errors import ComputationError, InputError
from srfit.compute._forks import is_stranded

Job = TypeVar("Job")
T = TypeVar("T")

_MAIN_GUARD = "in a script, put the work under `if __name__ == '__main__':`"


@contextmanager
def for_workers(executor: Executor, work: Callable[[Job], T]) -> Iterator[Callable[[Job], T]]:
    """Yield the work in the form to submit, and explain a pool of processes that cannot do it."""
    if isinstance(executor, ProcessPoolExecutor):
        _require_picklable(work)
    try:
        yield partial(_in_worker, work)
    except BrokenExecutor as error:
        raise ComputationError(
            "A worker of the executor stopped. It may have run out of memory, or have failed to import a function"
            f" of your own. Make a new executor with fewer workers, keep your functions in a module and, {_MAIN_GUARD}."
        ) from error


def _require_picklable(work: Callable[[Job], T]) -> None:
    try:
        pickle.dumps(work)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            "A function of your own cannot be sent to another process. Define it by name at the top of a"
            " module, and not as a lambda or inside a function, or use a ThreadPoolExecutor."
        ) from error


def _in_worker(work: Callable[[Job], T], job: Job) -> T:
    if is_stranded():
        raise InputError(
            "The executor's workers were forked from a process that runs JAX, and would hang. Use"
            f" ProcessPoolExecutor(mp_context=multiprocessing.get_context('spawn')) and, {_MAIN_GUARD}."
            " A ThreadPoolExecutor works too."
        )
    return work(job)
