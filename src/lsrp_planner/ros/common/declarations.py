"""Declares each parameter once, for the node, its checks and the documentation."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from lsrp_planner.ros.common.runner import call_soon, log_as
from lsrp_planner.status import RefusalError, Status

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """A parameter, whose type is that of its default. A whole number will do for a float.

    Attributes:
        bounds: The least and the greatest value of a number.
        read_only: It can be set only when the node starts.
        check: Raises `RefusalError` for a bad new value, while the node runs.
    """

    name: str
    default: bool | int | float | str
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = False
    check: Callable[[Any], object] | None = None

    @property
    def values(self) -> str:
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        kind = _KINDS[type(self.default)]
        return (
            f"{kind} from {self.bounds[0]:.15g} to {self.bounds[1]:.15g}" if self.bounds else kind
        )

    def admits(self, value: Any) -> bool:
        kinds = (int, float) if isinstance(self.default, float) else (type(self.default),)
        if type(value) not in kinds or (self.choices and value not in self.choices):
            return False
        return self.bounds is None or bool(self.bounds[0] <= value <= self.bounds[1])


class Parameters:
    """Declares parameters on a node, refuses bad values, and gives the current ones by name.

    A bad value at the start raises `RefusalError`. `on_change` is called after every later change.
    Every node creates this object first, so it also gives the log the node's name.
    """

    def __init__(
        self, node: Node, declared: Iterable[Parameter], on_change: Callable[[], None] | None = None
    ) -> None:
        log_as(node)
        self._node = node
        self._declared = {parameter.name: parameter for parameter in declared}
        self._on_change = on_change
        for parameter in self._declared.values():
            self._declare(parameter)
        node.add_on_set_parameters_callback(self._review)

    def __getitem__(self, name: str) -> Any:
        return type(self._declared[name].default)(self._node.get_parameter(name).value)

    def _declare(self, parameter: Parameter) -> None:
        name = parameter.name
        try:
            value = self._node.declare_parameter(
                name, parameter.default, _describe(parameter)
            ).value
        except ParameterException as error:
            message = f"{name} must be {parameter.values}. {error}"
            raise RefusalError(Status.INVALID_REQUEST, message) from None
        _check_value(parameter, value)

    def _review(self, changes: list[Any]) -> SetParametersResult:
        ours = [(self._declared[c.name], c.value) for c in changes if c.name in self._declared]
        try:
            for parameter, value in ours:
                _check_value(parameter, value)
                if parameter.check:
                    parameter.check(value)
        except RefusalError as error:
            return SetParametersResult(successful=False, reason=error.message)
        if ours and self._on_change:
            call_soon(self._on_change)
        return SetParametersResult(successful=True)


def markdown_table(declared: Iterable[Parameter]) -> str:
    rows = ["| Parameter | Default | Values | Meaning |", "|---|---|---|---|"]
    for parameter in declared:
        meaning = parameter.description + " Set at the start only." * parameter.read_only
        default = json.dumps(parameter.default)
        rows.append(f"| `{parameter.name}` | `{default}` | {parameter.values} | {meaning} |")
    return "\n".join(rows)


def _check_value(parameter: Parameter, value: object) -> None:
    if not parameter.admits(value):
        message = f"{parameter.name} is {value!r}; it must be {parameter.values}."
        raise RefusalError(Status.INVALID_REQUEST, message)


def _describe(parameter: Parameter) -> ParameterDescriptor:
    is_float = isinstance(parameter.default, float)
    descriptor = ParameterDescriptor(
        description=parameter.description,
        additional_constraints=parameter.values if parameter.choices else "",
        read_only=parameter.read_only,
        dynamic_typing=is_float,
    )
    if parameter.bounds and is_float:
        low, high = map(float, parameter.bounds)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif parameter.bounds:
        low, high = map(int, parameter.bounds)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    return descriptor
