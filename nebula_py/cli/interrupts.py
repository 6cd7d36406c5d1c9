"""How a tool is stopped from outside."""

import os
import signal
import sys

import gevent


def raise_interrupts() -> None:
    """SIGTERM then raises KeyboardInterrupt too, so that the tool cleans up as after Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gevent.get_hub().NOT_ERROR += (KeyboardInterrupt,)  # Or gevent would report it as well.


def discard_output() -> None:
    """For when its reader has gone, as `head` does. Or Python would flush it again at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
