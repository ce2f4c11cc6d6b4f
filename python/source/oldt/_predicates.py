"""Works out from a head and a function what predicate they define."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass

from oldt._errors import UsageError
from oldt._native import count_arguments


@dataclass(frozen=True)
class Definition:
    """A predicate that a function is to become."""

    name: str
    signature: str | None
    inputs: int
    outputs: int
    many: bool
    det: bool
    pure: bool


def definition(
    head: str, function: Callable[..., object], inputs: int | None, many: bool | None, pure: bool
) -> Definition:
    """The arguments are those of `Engine.define`."""
    if not isinstance(head, str):
        raise TypeError(f"the head of a predicate must be a str, not {type(head).__name__}")
    if not callable(function):
        raise TypeError(f"a predicate needs a function, not {type(function).__name__}")
    if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
        raise TypeError("a predicate cannot be an async function, since nothing would await it")

    # A signature tells all, and otherwise the function tells the number of inputs.
    signature = head if "(" in head or " is " in head else None
    if signature:
        name, declared_inputs, outputs = count_arguments(signature)
        if inputs not in (None, declared_inputs):
            raise UsageError(f"cannot define `{head}`: its number of inputs is {declared_inputs}, not {inputs}")
        inputs = declared_inputs
    else:
        inputs = _count_inputs(function) if inputs is None else inputs
        indicator = re.fullmatch(r"(.+)/([0-9]+)", head)
        name, outputs = (indicator[1], int(indicator[2]) - inputs) if indicator else (head, 1)
        if inputs < 0 or outputs < 0:
            raise UsageError(f"cannot define `{head}`: it cannot have {inputs} inputs")
    _require_arguments(head, function, inputs)

    determinism = head.split()[-1] if signature else None
    if many is None:
        many = determinism in ("multi", "nondet") or _is_generator_function(function)
    return Definition(name, signature, inputs, outputs, many, determinism == "det", pure)


def _is_generator_function(function: Callable[..., object]) -> bool:
    """It looks through decorators such as `functools.wraps`, and at the `__call__` of an object."""
    candidates = (function, inspect.unwrap(function), type(function).__call__)
    return any(map(inspect.isgeneratorfunction, candidates))


def _count_inputs(function: Callable[..., object]) -> int:
    """The number of positional parameters that have no default."""
    unknown = TypeError(f"cannot tell how many inputs {function!r} takes: give `inputs`, or a signature as the head")
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        raise unknown from None
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        raise unknown
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(parameter.kind in positional and parameter.default is parameter.empty for parameter in parameters)


def _require_arguments(head: str, function: Callable[..., object], inputs: int) -> None:
    """Raises `TypeError` now if every call would."""
    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(min(inputs, 100)))
    except ValueError:
        pass  # Some built-in functions do not tell their parameters.
    except TypeError as error:
        raise TypeError(f"cannot define `{head}`: the function does not take {inputs} inputs: {error}") from None
