"""Blocking work, done in a thread while the event loop serves others."""

import os
from collections.abc import Callable
from typing import TypeVar

import gevent

_T = TypeVar("_T")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_thread(function: Callable[..., _T], *arguments: object) -> _T:
    result: _T = raised(gevent.get_hub().threadpool.apply(caught, (function, *arguments)))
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
