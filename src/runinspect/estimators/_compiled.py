"""What compiled kernels need in order to stop at Ctrl-C, and to do without the compiler.

Python handles a signal only between its own instructions, so kernels follow two rules.

1. A kernel that Python calls returns nothing, a number or a plain tuple of numbers, and writes
   arrays into its arguments. To return an array or a named tuple Numba runs Python code, and a
   `KeyboardInterrupt` there becomes a `SystemError` or a crash.
2. A kernel that can run for long calls `check_signals` in its outer loop.
"""

from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_intrinsic: Any = extending.intrinsic  # its stub does not know that callers omit `typing`
_WORK_BETWEEN_CHECKS = 10**8  # about 0.01 to 0.1 s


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


def require_compiler(estimator: object) -> None:
    """For an estimator whose kernels cannot run as plain Python."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RuntimeError(
            f"{type(estimator).__name__} needs Numba's compiler to fit, but NUMBA_DISABLE_JIT is "
            "set. Unset it and restart Python."
        )
