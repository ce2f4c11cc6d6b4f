"""What queries, loads and analyses give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from oldt._values import describe


@dataclass(frozen=True, slots=True)
class Location:
    """A place in a source text. Lines and columns count from 1, and `width` is in characters."""

    file: str
    line: int
    column: int
    width: int
    source_line: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A warning or an error about a program. Unlike the message, the `code` does not change between versions."""

    severity: str
    code: str
    message: str
    location: Location | None

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        return f"{place}{self.severity}: {self.message}"


@dataclass(frozen=True, slots=True)
class Frame:
    """A clause that was running when an exception was raised: its `name/arity`, and the goal that it had come to."""

    predicate: str
    location: Location | None


@dataclass(frozen=True, slots=True)
class Undefined:
    """Why an answer is neither true nor false: the goals that it rests on, and the first clauses that those rest on."""

    condition: str
    clauses: tuple[str, ...]
    is_cut_short: bool


class Answer(dict[str, Any]):
    """One answer: a dict of the query's variables, without parameters and those whose names start with `_`.

    As a condition it is true even if it is empty, and false if it is undefined.
    """

    pending_goals: tuple[Any, ...] = ()
    """What must also hold of the unbound variables, such as the goals of `dif/2`."""

    undefined: Undefined | None = None
    """`None` if the answer is true. Only a program with `tnot/1` or `undefined/0` has others."""

    def __bool__(self) -> bool:
        return self.undefined is None

    def __repr__(self) -> str:
        parts = [describe(self)]
        if self.pending_goals:
            parts.append(f"pending_goals={describe(list(self.pending_goals))}")
        if self.undefined:
            parts.append(f"undefined={self.undefined.condition!r}")
        return f"Answer({', '.join(parts)})"


@dataclass(frozen=True, slots=True)
class Finding:
    """A defect of a program. The `trail` has the calls that lead from its location to where it goes wrong."""

    severity: str
    code: str
    message: str
    location: Location
    expected: str | None
    found: str | None
    trail: tuple[tuple[Location, str], ...]

    def __str__(self) -> str:
        return f"{self.location}: {self.code}: {self.message}"


@dataclass(frozen=True, slots=True)
class Report:
    """The result of a check, which iterates over its findings. The notes say what it could not follow."""

    findings: tuple[Finding, ...]
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __len__(self) -> int:
        return len(self.findings)

    def __getitem__(self, position: int) -> Finding:
        return self.findings[position]

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Mapping[str, str]):
    """What holds whenever a goal succeeds: a mapping from its variables to their descriptions.

    As a condition it tells whether the goal may succeed. If it cannot, the mapping is empty.
    """

    domain: str
    """The analysis, as it is written after `using`."""
    succeeds: bool
    """If this is false, the goal certainly has no answer."""
    bindings: dict[str, str]
    solutions: tuple[dict[str, str], ...]
    """Finer descriptions. Every real answer fits one of them."""
    types: dict[str, str]
    """The definition of each type name in use."""
    sharing: tuple[tuple[str, str], ...] | None
    """The pairs of variables whose values may share a variable, in a domain that tracks this."""
    shapes: dict[str, str] | None
    """The known structure of each variable, in a domain that reports it."""
    verdict: str | None
    """What the domain concludes about the whole goal, such as `semidet` or `terminates`."""
    witness: str | None
    """With the verdict `loops`: a goal that fits the query and never ends."""
    notes: tuple[str, ...]
    """Where a failing goal dies, and what the analysis could not follow."""
    advice: tuple[str, ...]
    """What the query may not mean as it is written, such as a misspelt type."""
    text: str
    """The result as the REPL shows it."""

    def __getitem__(self, variable: str) -> str:
        return self.bindings[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self.bindings)

    def __len__(self) -> int:
        return len(self.bindings)

    def __bool__(self) -> bool:
        return self.succeeds

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Inference) else super().__eq__(other)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        verdict = f", verdict={self.verdict!r}" if self.verdict else ""
        return f"Inference({self.bindings!r}{verdict})" if self.succeeds else f"Inference(succeeds=False{verdict})"
