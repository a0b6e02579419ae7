"""Runs a measurement in a new process, whose memory and CPU time are then the service's alone."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar, cast

from breathcam.errors import BreathcamError

Result = TypeVar("Result")


def apart(work: Callable[[], Result]) -> Result:
    """Returns what `work` returns, or raises what it raises."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(work, theirs))
    process.start()
    theirs.close()
    try:
        outcome = ours.recv()
    except EOFError:
        raise BreathcamError("the measuring process was killed; check that the board has memory to spare") from None
    finally:
        process.kill()  # a stalled camera can hang an orderly exit
        process.join()
        ours.close()
    if isinstance(outcome, Exception):
        raise outcome
    return cast(Result, outcome)


def _serve(work: Callable[[], object], parent: Connection) -> None:
    def die_with_parent() -> None:
        parent.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=die_with_parent, daemon=True).start()
    try:
        outcome = work()
    except Exception as error:
        outcome = error
    parent.send(outcome)
