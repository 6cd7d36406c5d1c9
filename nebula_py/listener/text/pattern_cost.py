"""Tantivy holds the GIL while it compiles a pattern, and a short one can take minutes.

Which ones do depends on the automaton, not on the syntax. So any that is large is first tried in a process of its own.
"""

import re
import signal
import subprocess
from functools import lru_cache
from typing import Final

from gevent.threadpool import ThreadPool

from nebula_py.listener.text import trial
from nebula_py.listener.text.requests import TextSearchError
from nebula_py.runtime.programs import start_module
from nebula_py.runtime.threads import caught, raised

_MOST_CPU_SECS: Final = 1.0
_LARGEST_UNTRIED: Final = 128
_CLASS_LENGTH_OF_A_SIGN: Final = 16
_SIGN: Final = re.compile(
    r"""\[(?:\[[^\[\]]*\]|[^\]])*\]? | \\x\{\w+\}
    | (?P<opening>\((?:\?s:?)?) | (?P<closing>\))
    | \{(?P<counts>[\d\s,]+)\}
    | (?P<repetition>[*+?])
    | .""",
    re.VERBOSE | re.DOTALL,
)

_trying = ThreadPool(2)


def check_cost(pattern: str) -> None:
    """For the event loop or for a thread."""
    if _size(pattern) > _LARGEST_UNTRIED:
        raised(_trying.apply(caught, (_try, pattern)))


def _size(pattern: str) -> int:
    """Its signs, with the counted repetitions written out."""
    groups = [[0]]  # For each group that is open, the size of each of its members.
    for sign in _SIGN.finditer(pattern):
        members = groups[-1]
        if sign["opening"]:
            groups.append([0])
        elif sign["closing"] and groups[1:]:
            groups.pop()
            groups[-1].append(sum(members))
        elif sign["counts"]:
            counts = [*map(int, re.findall(r"\d{1,9}", sign["counts"]))] or [1]
            members[-1] = (members[-1] + 1) * max(1, *counts) - min(counts)
        elif sign["repetition"]:
            members[-1] += 1
        else:
            members.append(1 + len(sign[0]) // _CLASS_LENGTH_OF_A_SIGN)
    return sum(map(sum, groups))


@lru_cache(256)
def _try(pattern: str) -> None:
    try:
        process = start_module(trial.__name__, str(_MOST_CPU_SECS), stdin=subprocess.PIPE)
        process.communicate(pattern.encode())
    except OSError as error:
        raise TextSearchError(f"a large pattern could not be tried: {error}") from None
    if process.returncode == -signal.SIGPROF:
        raise TextSearchError(
            f"the pattern is too complex: it takes more than {_MOST_CPU_SECS:g} s to compile.",
            cure="Repeat its parts fewer times.",
        )
    if process.returncode:
        raise TextSearchError(f"a large pattern could not be tried: its process ended with {process.returncode}.")
