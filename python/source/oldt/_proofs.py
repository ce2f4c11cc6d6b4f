"""Why a goal holds, or why it does not."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from oldt._native import Compound, Core, unparse, without_full_stop
from oldt._results import Answer
from oldt._values import describe

# The depth of a deeper step is shown as a number.
_MAX_INDENT = 40

_REMARKS = {
    "asserted": "asserted",
    "undefined": "undefined",
    "shown_above": "see above",
    "joined": "the join of",
    "abolished": "its table was abolished meanwhile",
}


@dataclass(frozen=True, repr=False)
class Proof:
    """The proof of one goal, from its `proof(Goal, Reason, Proofs)` term. `str` gives the tree, a step to a line."""

    term: Compound

    @property
    def goal(self) -> Any:
        """What is proved."""
        return self.term.args[0]

    @property
    def reason(self) -> Any:
        """`Compound("clause", (file, line))`, or a word such as `"asserted"`, `"built_in"` or `"no_proof"`."""
        return self.term.args[1]

    @property
    def premises(self) -> "tuple[Proof, ...]":
        """The proofs of the goals in the body of its clause."""
        return tuple(map(Proof, self.term.args[2]))

    def __str__(self) -> str:
        return "\n".join(_lines([self]))

    def __repr__(self) -> str:
        return f"<oldt.Proof of {unparse(self.goal)} by {describe(self.reason)}>"


@dataclass(frozen=True)
class Explanation:
    """The result of `Engine.why`. As a condition it is that of its answer, and `str` gives text for a person."""

    answer: Answer | None
    """The first answer, if there is one."""
    proofs: tuple[Proof, ...]
    """A proof of that answer for each goal of the query."""
    failure: str | None
    """If there is no answer: the path that got furthest, and where it failed."""

    def __bool__(self) -> bool:
        return bool(self.answer)

    def __str__(self) -> str:
        return self.failure or "\n".join(_lines(self.proofs))


def explain(core: Core, goal: str, parameters: Mapping[str, object], timeout: float | timedelta | None) -> Explanation:
    """Runs `why/2` on a goal, or finds where it fails."""
    # Once the text is known to be one term, parentheses can be put around it.
    core.prepare(goal, list(parameters))
    body = without_full_stop(goal).strip().removeprefix("?-")
    variable = "Proofs"
    while variable in goal:
        variable += "_"

    # The search for the failure runs on a copy, and takes text only. The values in that are quoted.
    unifications = "".join(f"{name} = ({unparse(value)}), " for name, value in parameters.items())
    limits = (timeout, None, None, None)
    outcome = core.prove(f"why:why(user:({body}\n), {variable})", parameters, limits, f"{unifications}({body}\n)")
    if isinstance(outcome, str):
        return Explanation(None, (), outcome.rstrip())
    proofs = tuple(map(Proof, outcome.pop(variable)))
    return Explanation(outcome, proofs, None)


def _lines(proofs: Sequence[Proof]) -> Iterator[str]:
    work = [(proof, 0) for proof in reversed(proofs)]
    while work:
        proof, depth = work.pop()
        indent = "  " * depth if depth <= _MAX_INDENT else "  " * _MAX_INDENT + f"[{depth}] "
        match proof.reason:
            case Compound("clause", (file, line)):
                remark = f"  % {file}:{line}"
            case reason:
                remark = f"  % {_REMARKS[reason]}" if reason in _REMARKS else ""
        yield indent + unparse(proof.goal) + remark
        work.extend((premise, depth + 1) for premise in reversed(proof.premises))
