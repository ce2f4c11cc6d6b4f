"""Changes to facts that are made together or not at all."""

import threading
from collections.abc import Iterable, Mapping, Sequence

from oldt._errors import RollbackError, UsageError
from oldt._native import Compound, Core, Prepared, Step


class Transaction:
    """Steps that are taken in order when its `with` block ends, all or none: see `Engine.transaction`."""

    def __init__(self, core: Core, threads: set[int]) -> None:
        """`threads` has the threads that are within a transaction of the engine."""
        self._core = core
        self._threads = threads
        self._thread: int | None = None
        self._steps: list[tuple[Step, object]] = []

    def add_facts(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        """`Engine.add_facts`, as a step."""
        self._append(Step.adding(name, rows))

    def remove_facts(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        """`Engine.remove_facts`, as a step."""
        self._append(Step.removing(name, rows))

    def require(
        self, goal: str | Prepared | Compound, parameters: Mapping[str, object] | Sequence[object] | None = None
    ) -> None:
        """A goal that must succeed after the steps before it. What it asserts and retracts is part of the change."""
        self._append(self._core.requirement(goal, parameters), goal)

    def _append(self, step: Step, goal: object = None) -> None:
        if self._thread is None:
            raise UsageError("a transaction takes steps only within its `with` block")
        self._steps.append((step, goal))

    def __enter__(self) -> "Transaction":
        if self._thread is not None or threading.get_ident() in self._threads:
            raise UsageError("transactions do not nest")
        self._thread = threading.get_ident()
        self._threads.add(self._thread)
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        if self._thread is not None:
            self._threads.discard(self._thread)
        self._thread = None
        steps, self._steps = self._steps, []
        if kind is None and (failed := self._core.commit([step for step, _ in steps])) is not None:
            raise RollbackError(f"the transaction was rolled back, since this failed: {steps[failed][1]}")
