"""A lazy query."""

from collections.abc import Iterator
from typing import NoReturn

from oldt._native import Core, Cursor
from oldt._results import Answer


class Answers(Iterator[Answer]):
    """The answers to a query, each computed when it is asked for: see `Engine.query`.

    Closing it, leaving its `with` block or dropping it ends the query, and runs its cleanup goals.
    """

    __slots__ = ("__weakref__", "_core", "_cursor", "_goal")

    def __init__(self, core: Core, cursor: Cursor, goal: object) -> None:
        self._core = core
        self._cursor = cursor
        self._goal = goal

    def __next__(self) -> Answer:
        try:
            answer = self._core.fetch(self._cursor)
        except StopIteration as error:
            # It would end the caller's loop as if there were no more answers.
            raise RuntimeError("a predicate has raised StopIteration") from error
        if answer is None:
            raise StopIteration
        return answer

    def close(self) -> None:
        """Ends the query. If a later query is still open, its cleanup goals run once that has ended too."""
        self._core.release(self._cursor)

    def __enter__(self) -> "Answers":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        # `KeyboardInterrupt` may have cut `__init__` short.
        if hasattr(self, "_cursor"):
            self.close()

    def __bool__(self) -> NoReturn:
        raise TypeError("a lazy query has no truth value: use `run` or `query_once`, or iterate over it")

    def __reduce__(self) -> NoReturn:
        raise TypeError("a lazy query cannot be pickled or copied: make a list of it")

    def __repr__(self) -> str:
        return f"<oldt.Answers of {self._goal!r}>"
