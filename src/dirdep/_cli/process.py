"""Behave well as a process: a quick start and end, Ctrl-C, and terminals that lack some characters."""

import atexit
import codecs
import contextlib
import gc
import io
import os
import signal
import socket
import sys
import threading
import unicodedata
from typing import NoReturn

_LOOKALIKES = {"×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "±": "+-", "ψ": "psi", "→": "->"}
_ending = threading.RLock()


def prepare() -> None:
    # Importing and compiling make many objects that last, which the collector would search again and again.
    gc.set_threshold(20_000, 20, 50)
    atexit.register(_skip_last_collection)
    codecs.register_error("dirdep-lookalike", _lookalike)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dirdep-lookalike")
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        _end_on_interrupt()


def _skip_last_collection() -> None:
    if "pyvinecopulib" not in sys.modules:  # before 1.0, it would list its objects as leaks
        gc.freeze()


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    plain = _LOOKALIKES.get(char) or unicodedata.normalize("NFKC", char)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1


def _end_on_interrupt() -> None:
    """KeyboardInterrupt would wait for compiled code to return, and the compiler can swallow it.

    So a thread waits for the signal, and ends the process at once.
    """
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach())
    signal.signal(signal.SIGINT, lambda *_: _end())

    def wait() -> None:
        while listener.recv(1) != bytes([signal.SIGINT]):
            pass
        _end()

    threading.Thread(target=wait, daemon=True).start()


def _end() -> NoReturn:
    _ending.acquire()
    if discard := getattr(sys.modules.get("dirdep._files.writing"), "discard_unfinished", None):
        discard()
    with contextlib.suppress(OSError):
        # A progress bar hides the cursor.
        os.write(2, b"\x1b[?25h\nInterrupted.\n" if os.isatty(2) else b"Interrupted.\n")
    os._exit(130)
