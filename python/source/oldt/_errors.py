"""The exceptions of the package."""

from collections.abc import Sequence
from typing import Any

from oldt._native import unparse
from oldt._results import Diagnostic, Frame, Location
from oldt._values import describe


class Error(Exception):
    """The base of the package's exceptions. The engine stays usable after any but `InternalError`."""

    term: Any = None
    """What Prolog has thrown, for a `PrologError`."""

    location: Location | None = None
    """The place in the program or the query, if there is one."""


class QueryError(Error):
    """The text of a query or a term is wrong."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic
        self.location = diagnostic.location

    def __str__(self) -> str:
        return _placed(self.location, self.diagnostic.message)


class LoadError(Error):
    """A program or a data file has errors. They are among the `diagnostics`, and `location` is that of the first."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = list(diagnostics)
        self.location = next((error.location for error in self._errors() if error.location), None)

    def _errors(self) -> list[Diagnostic]:
        return [diagnostic for diagnostic in self.diagnostics if diagnostic.severity == "error"]

    def __str__(self) -> str:
        return "\n".join(map(str, self._errors()))


class PrologError(Error):
    """Prolog has not caught an exception. A predicate raises `PrologError(term)` in order to throw a term.

    The `backtrace` has the nearest of the program's own calls that led there, innermost first.
    """

    def __init__(self, term: object, message: str | None = None, backtrace: Sequence[Frame] = ()) -> None:
        super().__init__(term)
        self.term = term
        self.message = f"uncaught exception: {unparse(term)}" if message is None else message
        self.backtrace = tuple(backtrace)
        self.location = next((frame.location for frame in self.backtrace if frame.location), None)

    def __str__(self) -> str:
        return _placed(self.location, self.message)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({describe(self.term)})"


class StoppedError(Error):
    """The work was stopped from outside, which no `catch/3` can prevent."""


class TimeLimitError(StoppedError, TimeoutError):
    """The `timeout` has passed."""


class InferenceLimitError(StoppedError):
    """The `max_inferences` have been made."""


class InterruptError(StoppedError):
    """`Engine.interrupt` has been called."""


class HaltError(Error):
    """The program has called `halt/1`. That only ends the query; it is for the caller to exit with `status`."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"the program halted with status {self.status}"


class RollbackError(Error):
    """A goal that a transaction requires has failed, so nothing was changed."""


class UsageError(Error, ValueError):
    """The engine was given something that it cannot use, or has been closed."""


class BusyError(Error, RuntimeError):
    """The engine is needed for two things at once, in a way that waiting would not mend."""


class InternalError(Error):
    """A bug in oldt has ended the engine, which raises this for everything from then on."""


def _placed(location: Location | None, message: str) -> str:
    return f"{location}: {message}" if location else message
