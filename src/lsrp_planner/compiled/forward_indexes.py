"""A Numba pipeline that treats variable array indexes as unsigned. This module needs Numba.

Numba tests the sign of every index, in case it counts from the end, and that takes about a quarter
of the time of a search. A constant index such as `[-1]` keeps its meaning. With
`NUMBA_BOUNDSCHECK=1`, any other negative index raises an error.
"""

from typing import Any

from numba.core import compiler, compiler_machinery, ir, typed_passes, types

_register_pass: Any = compiler_machinery.register_pass
_default_passes: Any = compiler.DefaultPassBuilder.define_nopython_pipeline
_Tuple: Any = types.BaseTuple


@_register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndexes(compiler_machinery.FunctionPass):
    _name = "lsrp_unsigned_indexes"

    def __init__(self) -> None:
        super().__init__()  # type: ignore[no-untyped-call, unused-ignore]

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            if _is_indexing(node) and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class ForwardIndexes(compiler.CompilerBase):
    """Numba's default pipeline, with `_UnsignedIndexes` added."""

    def define_pipelines(self) -> list[Any]:
        passes = _default_passes(self.state)
        passes.add_pass_after(_UnsignedIndexes, typed_passes.NopythonRewrites)
        passes.finalize()
        return [passes]


def _is_indexing(node: Any) -> bool:
    return isinstance(node, ir.SetItem) or (isinstance(node, ir.Expr) and node.op == "getitem")


def _unsigned(index: Any) -> Any:
    if isinstance(index, _Tuple):
        return _Tuple.from_types([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index
