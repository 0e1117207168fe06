"""Short LLVM code for what kernels mostly do.

For `a[i]`, Numba looks the operation up anew and emits some fifty instructions, which are then printed, parsed and
optimized down to the few that are written here. The machine code is the same.
"""

from __future__ import annotations

from typing import Any

from numba.core import lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass

SCALARS = (types.Number, types.Boolean)


class _Lower(lowering.Lower):
    def init(self) -> None:
        super().init()
        self._operations: dict[tuple[Any, ...], Any] = {}

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (address := self._address(value, index, signature)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        kind = signature.args[0].dtype
        return self.context.cast(self.builder, self.context.unpack_value(self.builder, kind, address), kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (
            not isinstance(signature.args[2], SCALARS)
            or (address := self._address(target_var, index_var, signature)) is None
        ):
            return super().lower_setitem(target_var, index_var, value_var, signature)
        kind = signature.args[0].dtype
        item = self.context.cast(self.builder, self._cast_var(value_var, signature.args[2]), signature.args[2], kind)
        return self.context.pack_value(self.builder, kind, item, address)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        if "pow" in op.__name__ or not all(isinstance(kind, SCALARS) for kind in signature.args):
            return super().lower_binop(resty, expr, op)
        if (key := (op, signature.args)) not in self._operations:
            typing = self.context.typing_context
            function = typing.resolve_value_type(op)
            self._operations[key] = self.context.get_function(
                function, function.get_call_type(typing, signature.args, {})
            )
        operands = self._cast_var(expr.lhs, signature.args[0]), self._cast_var(expr.rhs, signature.args[1])
        return self.context.cast(
            self.builder, self._operations[key](self.builder, operands), signature.return_type, resty
        )

    def delvar(self, name: str) -> None:
        """Only a variable that counts references has anything to give up."""
        if self.context.enable_nrt and self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo():
            super().delvar(name)

    def _address(self, array: Any, index: Any, signature: Any) -> Any:
        """That of an item of a contiguous vector; None for any other indexing."""
        kind, index_kind, builder = self.typeof(array.name), signature.args[1], self.builder
        plain = isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C" and kind.aligned
        if not (plain and isinstance(index_kind, types.Integer)) or self.context.enable_boundscheck:
            return None
        fields, struct = self.context.data_model_manager[kind], self.loadvar(array.name)
        at = self.context.cast(builder, self._cast_var(index, index_kind), index_kind, types.intp)
        if getattr(index_kind, "signed", True):
            length = builder.extract_value(struct, [fields.get_field_position("shape"), 0])
            at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, length), at)
        return builder.gep(builder.extract_value(struct, fields.get_field_position("data")), [at])


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(typed_passes.NativeLowering):
    _name = "centralpath_lowering"

    @property
    def lowering_class(self) -> Any:
        return _Lower
