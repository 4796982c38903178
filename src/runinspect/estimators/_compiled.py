"""What compiled kernels need in order to stop at Ctrl-C, and to do without the compiler.

Python handles a signal only between its own instructions, so kernels follow two rules.

1. A kernel that Python calls returns nothing, a number or a plain tuple of numbers, and writes
   arrays into its arguments. To return an array or a named tuple Numba runs Python code, and a
   `KeyboardInterrupt` there becomes a `SystemError` or a crash.
2. A kernel that can run for long calls `check_signals` in its outer loop.

Compiling is Python code, but Numba does not survive an interrupt at every point of it. So each
`fit` calls its kernels under `safe_compiling`.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, event

_intrinsic: Any = extending.intrinsic  # its stub does not know that callers omit `typing`
_WORK_BETWEEN_CHECKS = 10**8  # about 0.01 to 0.1 s
# Kinds of Numba event.
_COMPILE, _LOCK, _PASS = "numba:compile", "numba:compiler_lock", "numba:run_pass"


def check_signals() -> None:
    """In a kernel, run Python's handlers for any pending signals, and raise what they raise.

    It waits for the GIL, so a `nogil` kernel calls `paced_check` instead. Numba does not free the
    arrays that an interrupted kernel had allocated.
    """


@extending.overload(check_signals)
def _compile_check_signals() -> Any:
    return lambda: _check_signals()


@_intrinsic
def _check_signals(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        check = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.IntType(32), []), "PyErr_CheckSignals"
        )
        gil = python.gil_ensure()
        raised = builder.call(check, [])
        python.gil_release(gil)
        with builder.if_then(cgutils.is_not_null(builder, raised), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), emit


@extending.register_jitable(inline="always")
def paced_check(work: int) -> int:
    """Check for signals if `work`, the multiplications since the last check, is a great many.

    Returns the count to go on from.
    """
    if work < _WORK_BETWEEN_CHECKS:
        return work
    check_signals()
    return 0


@contextmanager
def safe_compiling(estimator: object) -> Iterator[None]:
    """Explain the wait if Numba compiles, and hold Ctrl-C back until its next compiler pass.

    An interrupt while it fills its registries would make it fail for the rest of the process.
    """
    handler = signal.getsignal(signal.SIGINT)
    with ExitStack() as stack:
        stack.enter_context(event.install_listener(_COMPILE, _Notice(type(estimator).__name__)))
        if callable(handler) and _in_main_thread():
            guard = _CompilerGuard(handler)
            stack.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, guard.on_signal)
            for kind in (_LOCK, _PASS):
                stack.enter_context(event.install_listener(kind, guard))
        yield


class _Notice(event.Listener):
    """One line at a terminal or in a notebook. Loading a cached kernel is not this event."""

    def __init__(self, name: str) -> None:
        self._name, self._thread = name, threading.current_thread()

    def on_start(self, started: Any) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if watched and self._name and self._thread is threading.current_thread():
            line = f"{self._name} is compiling, which takes some seconds and happens only once."
            print(line, file=sys.stderr, flush=True)
            self._name = ""

    def on_end(self, ended: Any) -> None:
        pass


def _in_main_thread() -> bool:
    """Only that thread handles signals."""
    return threading.current_thread() is threading.main_thread()


class _CompilerGuard(event.Listener):
    def __init__(self, handler: Any) -> None:
        self._handler, self._locks_held, self._pending = handler, 0, False

    def on_signal(self, number: int, frame: Any) -> None:
        self._pending = True
        if not self._locks_held:
            self._deliver(frame)

    def on_start(self, started: Any) -> None:
        if _in_main_thread() and started.kind == _LOCK:
            self._locks_held += 1
        elif _in_main_thread():
            self._deliver()

    def on_end(self, ended: Any) -> None:
        if _in_main_thread() and ended.kind == _LOCK:
            self._locks_held -= 1
            if not self._locks_held:
                self._deliver()

    def _deliver(self, frame: Any = None) -> None:
        if self._pending:
            self._pending = False
            self._handler(signal.SIGINT, frame)


def require_compiler(estimator: object) -> None:
    """For an estimator whose kernels cannot run as plain Python."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RuntimeError(
            f"{type(estimator).__name__} needs Numba's compiler to fit, but NUMBA_DISABLE_JIT is "
            "set. Unset it and restart Python."
        )
