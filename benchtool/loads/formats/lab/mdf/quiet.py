"""What asammdf prints, logs and leaves half built, kept from the user's terminal."""

import gc
import logging
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

_one_at_a_time = threading.RLock()  # the streams and hooks are those of all threads


class _Listener:
    """Takes what one thread prints or logs, and passes on what the others do."""

    def __init__(self) -> None:
        self.said: list[str] = []
        self._stream, self._thread = sys.stdout, threading.get_ident()

    def write(self, text: str) -> int:
        if threading.get_ident() != self._thread:
            return self._stream.write(text)
        self.said += text.strip().splitlines()
        return len(text)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and record.thread == self._thread:
            self.said += record.getMessage().strip().splitlines()
        return record.thread != self._thread

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def complaints_raised(library: str) -> Iterator[None]:
    """Raise an error that a library only prints, before it goes on without the data."""
    with _one_at_a_time:
        listener, logger = _Listener(), logging.getLogger(library)
        logger.addFilter(listener)
        try:
            with redirect_stdout(listener):
                yield
        except Exception as error:
            _release(error)
            raise
        finally:
            logger.removeFilter(listener)
    if listener.said:
        raise ValueError(listener.said[-1])


def _release(error: BaseException | None) -> None:
    """Drop the object that failed to open now, as its clean-up fails too, with a traceback."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        while error:
            traceback.clear_frames(error.__traceback__)
            if isinstance(error, AttributeError):
                error.obj = None
            error = error.__context__
        gc.collect()
    finally:
        sys.unraisablehook = hook
