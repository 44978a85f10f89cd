"""Wording that messages to the user share."""

import re
import sys
from collections.abc import Iterable

# Tabs, every kind of line break, and the codes that a terminal would obey.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def tab_separated(columns: Iterable[str]) -> str:
    """Join columns into one line. A control character inside a column becomes its escape."""
    return "\t".join(_CONTROL_CHARACTER.sub(_escape, column) for column in columns)


def _escape(character: re.Match[str]) -> str:
    return character[0].encode("unicode_escape").decode()


def warn(message: str) -> None:
    """Print one line on standard error, marked with the program's name."""
    print(f"cam: {message}", file=sys.stderr)


def suggestion(typed: str, choices: Iterable[str]) -> str:
    """The end of a message about a mistyped word, or nothing if no choice is close."""
    from difflib import get_close_matches

    close = get_close_matches(typed.lower(), list(choices), n=1)
    return f"; did you mean {close[0]}?" if close else ""
