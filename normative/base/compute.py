"""Compiled loops, and threads to run them on."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

T = TypeVar("T")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

THREADS_VARIABLE = "SPINDLE_NORMS_THREADS"


def compiled(function: F) -> F:
    """Compile with Numba: cached on disk, free of the GIL, and with IEEE division."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return numba.njit(**options)(function)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    limit = os.environ.get(THREADS_VARIABLE, "")
    with ThreadPoolExecutor(max(1, int(limit)) if limit.isdecimal() else usable_cores()) as pool:
        return list(pool.map(function, items))
