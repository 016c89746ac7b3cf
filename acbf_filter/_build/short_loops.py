"""Numba's compiler, told that every loop is short.

Most of our loops run over a handful of states. LLVM would prepare each for thousands of turns, with
code that takes longer to enter than the loop takes to run, and as long to compile as all the rest.
"""

from typing import Any

from llvmlite import ir
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self._ends: dict[Any, Any] = {}  # each block's last instruction

    def lower_block(self, block: Any) -> None:
        first = self.builder.block
        super().lower_block(block)
        self._ends[first] = self.builder.block.terminator

    def post_lower(self) -> None:
        """LLVM looks for a loop's hints on the jumps back to its start."""
        super().post_lower()
        for loop in self.func_ir.variable_lifetime.cfg.loops().values():
            hints, start = _hints(self.module), self.blkmap[loop.header]
            for end in (self._ends[self.blkmap[label]] for label in loop.body):
                if start in end.operands:
                    end.set_metadata("llvm.loop", hints)


def _hints(module: Any) -> Any:
    """A loop whose length is known is still unrolled."""
    hints = [
        module.add_metadata(["llvm.loop.unroll.runtime.disable"]),
        module.add_metadata(["llvm.loop.isvectorized", ir.IntType(32)(1)]),
    ]
    node = ir.MDValue(module, (), name=str(len(module.metadata)))
    node.operands = (node, *hints)  # LLVM wants it to begin with itself
    return node


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "acbf_filter_short_loops"
    lowering_class = _Lower


class ShortLoops(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if each is NativeLowering else each, text) for each, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
