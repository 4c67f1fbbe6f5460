"""The library's exceptions and its warning."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_held_back: ContextVar[set[str] | None] = ContextVar("held_back", default=None)


class TlnetError(Exception):
    """Base of every error that tlnet raises."""


class TlnetWarning(UserWarning):
    """A result was produced, but something about it needs attention."""


class TlnetValueError(TlnetError, ValueError):
    """An argument has the right type and an unusable value."""


class TlnetTypeError(TlnetError, TypeError):
    """An argument is the wrong kind of thing."""


class TouchstoneError(TlnetValueError):
    """A file cannot be read as Touchstone, or a network cannot be written as it."""


class FileAccessError(TlnetError, OSError):
    """The operating system refused to read or write a file."""


class MissingFileError(FileAccessError, FileNotFoundError):
    """A file or its folder does not exist."""


def file_error(action: str, path: object, cause: OSError) -> FileAccessError:
    kind = MissingFileError if isinstance(cause, FileNotFoundError) else FileAccessError
    return kind(f"cannot {action} {path}: {cause.strerror or cause}. Check the path and its permissions")


@contextmanager
def quiet() -> Iterator[set[str]]:
    """Collect warnings about trial models. Unlike `warnings.catch_warnings` it is safe in threads."""
    messages: set[str] = set()
    token = _held_back.set(messages)
    try:
        yield messages
    finally:
        _held_back.reset(token)


def warn(message: str) -> None:
    """Issue a `TlnetWarning` that points at the caller's own line."""
    if (messages := _held_back.get()) is not None:
        messages.add(message)
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("tlnet.", "functools")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, TlnetWarning, stacklevel=level)
