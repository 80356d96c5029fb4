"""Numba's pipeline with one more check: it would silently cut off a fraction stored in a rule's memory."""

from typing import Any

from numba import types
from numba.core import compiler, compiler_machinery, errors, ir, ir_utils, typed_passes


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _WholeMemory(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "tierstock_whole_memory"

    def __init__(self) -> None:
        compiler_machinery.FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for store in block.find_insts((ir.SetItem, ir.StaticSetItem)):
                target = ir_utils.guard(ir_utils.get_definition, state.func_ir, store.target)
                from_memory = (
                    isinstance(target, ir.Expr) and target.op == "getattr" and target.attr == "memory"
                )
                if from_memory and isinstance(state.typemap[store.value.name], types.Float):
                    raise errors.TypingError(
                        "memory holds whole numbers; keep fractions in the table", store.loc
                    )
        return False


class RulePipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_WholeMemory, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]
