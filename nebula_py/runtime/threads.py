"""Blocking work, done in a thread or a greenlet while the event loop serves others."""

import os
from collections.abc import Callable
from typing import Final, TypeVar

import gevent

_T = TypeVar("_T")

_CHECK_SECS: Final = 0.1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_thread(function: Callable[..., _T], *arguments: object) -> _T:
    result: _T = raised(gevent.get_hub().threadpool.apply(caught, (function, *arguments)))
    return result


def watched(work: Callable[[], _T], checkpoint: Callable[[], None]) -> _T:
    """Work in a greenlet of its own. `checkpoint` is called while it waits, and ends it by raising."""
    worker = gevent.spawn(caught, work)
    try:
        while not worker.ready():
            checkpoint()
            worker.join(_CHECK_SECS)
    finally:
        worker.kill()
    result: _T = raised(worker.value)
    return result


def caught(function: Callable[..., _T], *arguments: object) -> _T | Exception:
    """For a thread to run, since gevent prints whatever one raises. Whoever waits gives the outcome to `raised`."""
    try:
        return function(*arguments)
    except Exception as error:
        return error


def raised(outcome: _T | Exception) -> _T:
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
