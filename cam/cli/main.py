"""The `cam` command. It imports only the subcommand asked for, so that decoding starts at once."""

import io
import logging
import os
import sys
from importlib import import_module

from cam.errors import CamError
from cam.messages import suggestion, warn

# Each is a module of this package, with a function `main(argv)` that returns the exit status.
COMMANDS = {
    "compile": "give a model new words, a grammar or a language model",
    "spell": "print the phones of a name, for a device to add to an open list",
    "listen": "find commands in a microphone's sound, a long file or a pipe",
    "recognize": "say which words are in audio files",
    "evaluate": "measure a model's errors on transcribed recordings",
    "tune": "choose the threshold that rejects other speech",
    "adapt": "fit a model to a speaker or a room",
    "align": "find the times of a transcript's words and phones",
    "info": "show a model's size, RAM and vocabulary",
    "firmware": "write C sources that run a model on a microcontroller",
    "web": "write a page that runs a model in the browser",
    "serve": "serve a model to Home Assistant, over the Wyoming protocol",
    "check": "find a corpus's problems before training on it",
    "train": "train a model on a corpus",
    "export": "pack a trained model into one .cam file",
}
_TRAINER_COMMANDS = ("train", "export")  # which the light install cannot run
_EXAMPLES = """example, with English commands typed a line each:
  cam compile en --words commands.txt -o mine.cam
  cam listen mine.cam
  cam firmware mine.cam firmware

example, with your own recordings in any language:
  cam train data=folder data.root=recordings out=runs/mine
  cam export run=runs/mine out=mine.cam
  cam recognize mine.cam clip.wav"""

# As a shell reports these signals: 128 plus the signal's number.
_EXIT_INTERRUPTED = 130
_EXIT_BROKEN_PIPE = 141


def main(argv: list[str] | None = None) -> int:
    """Run one command, and return its exit status. A user's mistake prints one line."""
    _print_in_utf8()
    if logging.lastResort:  # which prints the warnings of modules that use `logging`
        logging.lastResort.setFormatter(logging.Formatter("cam: %(message)s"))
    try:
        try:
            return _run(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except CamError as error:
        warn(str(error))
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return _EXIT_BROKEN_PIPE
    except OSError as error:
        cause = error.strerror or str(error)
        warn(f"{error.filename}: {cause}" if error.filename else cause)
        _drop_output()
    return 1


def _print_in_utf8() -> None:
    """Let any script and any file name be printed, whatever the locale."""
    for stream, errors in ((sys.stdout, "surrogateescape"), (sys.stderr, "backslashreplace")):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=errors)


def _run(argv: list[str]) -> int:
    command, *arguments = argv or ["--help"]
    if command == "help" and arguments:
        command, arguments = arguments[0], ["--help"]
    if command in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if command == "--version":
        print("cam", _version())
        return 0
    if command not in COMMANDS:
        hint = suggestion(command, [*COMMANDS, "--help", "--version"]) or "; see cam --help"
        raise CamError(f"unknown command {command!r}{hint}")
    try:
        return import_module(f"cam.cli.{command}").main(arguments)
    except ModuleNotFoundError as error:
        package = (error.name or "cam").partition(".")[0]
        if package == "cam":
            raise
        raise CamError(_missing_package_message(command, package)) from error


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version  # slow to import

    try:
        return version("cam")
    except PackageNotFoundError:
        return "(not installed)"


def _missing_package_message(command: str, package: str) -> str:
    if command in _TRAINER_COMMANDS:
        remedy = (
            "get the trainer with `pip install .` in cam's source folder, "
            "or from its git URL without #subdirectory=light"
        )
    else:
        remedy = "`pip install ./light` in cam's source folder brings all that it needs"
    return f"{command} needs the package {package}, which is not installed; {remedy}"


def _overview() -> str:
    commands = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: cam COMMAND ...\n\nSpeech recognition in a few kilobytes.\n\n"
        f"commands:\n{commands}\n\n{_EXAMPLES}\n\n`cam COMMAND --help` says more."
    )


def _drop_output() -> None:
    """Discard output that cannot be written, so that Python's last flush does not fail noisily."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
