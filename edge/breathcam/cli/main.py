"""The `breathcam` program: starts one command, and turns whatever goes wrong into one line."""

import argparse
import errno
import importlib
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from breathcam.errors import BreathcamError, InputError
from breathcam.redact import redact

COMMANDS = {
    "run": "watch a camera and publish to the MQTT broker",
    "analyze": "run the monitor over a recording",
    "demo": "show the whole monitor at work, with no camera or broker needed",
    "check": "try the config, camera, light, breathing signal and broker",
    "aim": "open the aiming page for a while and print its link",
    "status": "say what the running monitor sees, and whether an alarm would reach anyone",
    "send": "give the running monitor a command, such as away, acknowledge or test",
    "listen": "be a bedside unit, which sounds for the monitors on a broker",
}

# As shells report a program that these signals ended.
INTERRUPTED_STATUS = 128 + signal.SIGINT
BROKEN_PIPE_STATUS = 128 + 13

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


class Parser(argparse.ArgumentParser):
    """Complains in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # slow to import

        print("breathcam", version("breathcam"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return the exit status."""
    hold_to_one_thread()
    return guarded(lambda: _run_command(sys.argv[1:] if argv is None else list(argv)))


def guarded(program: Callable[[], int]) -> int:
    """The program's exit status. Whatever it raises becomes one line on stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may hold letters that the terminal lacks
    try:
        status = program()
        sys.stdout.flush()
    except BreathcamError as error:
        return _fail(str(error), error.exit_status)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED_STATUS)
    except BrokenPipeError:
        _abandon_stdout()  # the reader has seen enough, as `head` does
        return BROKEN_PIPE_STATUS
    except Exception as error:
        if _is_out_of_memory(error):
            return _fail("out of memory; close other programs, or work on a shorter piece", BreathcamError.exit_status)
        if os.environ.get("BREATHCAM_DEBUG"):
            import traceback

            print(redact(traceback.format_exc()), file=sys.stderr)
        remedy = "run it again with BREATHCAM_DEBUG=1 and report what that prints"
        return _fail(f"unexpected {type(error).__name__}: {error}; {remedy}", BreathcamError.exit_status)
    return status


def hold_to_one_thread() -> None:
    """Thread pools cost more CPU than they save on pictures this small. Call it before NumPy or OpenCV is imported."""
    for variable in _THREAD_VARIABLES:
        os.environ[variable] = "1"


def _run_command(argv: list[str]) -> int:
    parser = Parser(prog="breathcam", description="A camera breathing monitor. It is not a medical device.")
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    parsers = {name: commands.add_parser(name, help=purpose, description=purpose) for name, purpose in COMMANDS.items()}
    if not argv or argv[0] not in COMMANDS:
        parser.parse_args(argv[:1])
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    # Only the chosen command is imported: the others' libraries would slow the start.
    command = importlib.import_module(f"breathcam.cli.{argv[0]}")
    command.add_arguments(parsers[argv[0]])
    return int(command.run(parsers[argv[0]].parse_args(argv[1:])))


def _is_out_of_memory(error: Exception) -> bool:
    """Python, the system, OpenCV and the loader of libraries each have their own way to say so."""
    words = ("Insufficient memory", "std::bad_alloc", "failed to map segment")
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or any(phrase in str(error) for phrase in words)
    )


def _fail(message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _abandon_stdout()
    print("breathcam:", redact(" ".join(message.splitlines())), file=sys.stderr)
    return status


def _abandon_stdout() -> None:
    """Python flushes stdout once more at exit, and would complain there."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
