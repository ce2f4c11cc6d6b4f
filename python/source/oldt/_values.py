"""The classes for terms that Python has no value for, and the text of any value."""

import numbers
import operator
import os
from collections import UserString
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, SupportsIndex

from oldt._native import Compound

# A repr shows `...` for what lies deeper, and for all parts after so many.
_MAX_DEPTH = 50
_MAX_PARTS = 100_000


@dataclass(frozen=True, slots=True, repr=False)
class Variable:
    """An unbound variable. Within one answer, goal or fact, those of one name are the same, but each `_` is new."""

    name: str = "_"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"the name of a Variable must be a str, not {type(self.name).__name__}")

    def __repr__(self) -> str:
        return f"Variable({self.name!r})"

    def __str__(self) -> str:
        return self.name


class String(str):
    """A Prolog string, as in `"text"`. It is a `str` in every way, but goes back as a string and not as an atom."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"String({str(self)!r})"


class TaggedDict(dict[str | int, Any]):
    """A dict whose tag is an atom: `TaggedDict("point", {"x": 1})` is `point{x: 1}`.

    It equals a plain dict with the same entries, and a tagged one if that has the same tag too.
    """

    __match_args__ = ("tag",)

    def __init__(self, tag: str, entries: Mapping[Any, Any] | Iterable[tuple[str | int, Any]] = ()) -> None:
        if not isinstance(tag, str):
            raise TypeError(f"the tag of a TaggedDict must be a str, not {type(tag).__name__}")
        super().__init__(entries)
        self.tag = tag

    def __eq__(self, other: object) -> bool:
        if isinstance(other, TaggedDict) and self.tag != other.tag:
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return describe(self)

    def copy(self) -> "TaggedDict":
        """A shallow copy, with the same tag."""
        return TaggedDict(self.tag, self)


def simplify(value: object) -> object:
    """Gives a value of a built-in type that stands for one of another type, or raises `TypeError`."""
    kind = type(value).__name__
    if isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"cannot convert {kind} to a term: decode it, or pass list(value) for its bytes")
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        return set(value)
    # Each item of a `UserString` is another one, without end.
    if isinstance(value, UserString):
        return str(value)
    if isinstance(value, Sequence):
        return list(value)
    if isinstance(value, SupportsIndex):
        return operator.index(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return float(value)
    raise TypeError(f"cannot convert {kind} to a term")


def describe(value: object) -> str:
    """Like `repr`, but it abbreviates what is very deep or large, so it is safe on the value of any term."""
    parts_left = _MAX_PARTS

    def join(items: Iterable[tuple[str, object]], depth: int) -> str:
        nonlocal parts_left
        texts = []
        for prefix, item in items:
            if parts_left == 0 or depth == _MAX_DEPTH:
                texts.append("...")
                break
            parts_left -= 1
            texts.append(prefix + text(item, depth + 1))
        return ", ".join(texts)

    def text(value: object, depth: int) -> str:
        match value:
            case Compound(name, args):
                comma = "," if len(args) == 1 else ""
                return f"Compound({name!r}, ({join((('', arg) for arg in args), depth)}{comma}))"
            case list():
                return f"[{join((('', item) for item in value), depth)}]"
            case dict():
                entries = "{" + join(((f"{key!r}: ", item) for key, item in value.items()), depth) + "}"
                return f"TaggedDict({value.tag!r}, {entries})" if isinstance(value, TaggedDict) else entries
            case Fraction():
                return f"Fraction({text(value.numerator, depth)}, {text(value.denominator, depth)})"
            case int() if value.bit_length() > 2000:
                # Python may refuse to write more than 640 decimal digits.
                return hex(value)
            case _:
                return repr(value)

    return text(value, 0)
