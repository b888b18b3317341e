"""The errors that a user is meant to read."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the fix."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    words = list(known)
    nearest = difflib.get_close_matches(word.lower(), words, n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(words)}."


def quoted(value: object, width: int = 60) -> str:
    """A user's value, cut short and with control characters escaped, fit for a message."""
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= width else text[: width - 3] + "..."
