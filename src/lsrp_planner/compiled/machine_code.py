"""Turns a compiled kernel into bytes, and back. This module needs Numba.

Beside the machine code, Numba keeps LLVM bitcode, which it needs only to compile a caller of the
kernel. Parsing the bitcode takes two thirds of the loading time. So Numba is given a stub in its
place, and the real bitcode is parsed only when a caller is compiled.
"""

import functools
import pickle
from typing import Any

from llvmlite import binding
from numba.core import compiler, serialize

_FOR_CALLERS = "_get_module_for_linking"


def to_bytes(result: Any) -> bytes:
    (name, kind, code), *rest = result._reduce()
    bitcode = None
    if kind == "object" and hasattr(result.library, _FOR_CALLERS):
        entries = result.fndesc.llvm_func_name, result.fndesc.llvm_cpython_wrapper_name
        names = "".join(f'define void @"{entry}"() {{ unreachable }}\n' for entry in entries)
        code, bitcode = (code[0], binding.parse_assembly(names).as_bitcode()), code[1]
    dumps: Any = serialize.dumps
    return bytes(dumps((((name, kind, code), *rest), bitcode)))


def from_bytes(data: bytes, context: Any) -> object:
    if (
        b"NRT_" in data
    ):  # Numba's run-time library is slow to set up, so only do that if it is used.
        context.refresh()
    state, bitcode = pickle.loads(data)
    compiled: Any = compiler.CompileResult
    result = compiled._rebuild(context, *state)
    if bitcode is not None:
        parsed = functools.cache(lambda: binding.parse_bitcode(bitcode))
        setattr(result.library, _FOR_CALLERS, parsed)
    return result
