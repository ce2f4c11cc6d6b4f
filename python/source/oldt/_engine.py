"""The engine."""

import copy
import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from datetime import timedelta
from typing import Any, Literal, NoReturn, TypeAlias, TypeVar, overload

from oldt import _predicates, _proofs
from oldt._answers import Answers
from oldt._errors import UsageError
from oldt._native import Compound, Core, Prepared
from oldt._results import Answer, Diagnostic, Inference, Report
from oldt._streams import Streams, Writable
from oldt._transactions import Transaction

Goal: TypeAlias = str | Prepared | Compound
Parameters: TypeAlias = Mapping[str, object] | Sequence[object] | None
Seconds: TypeAlias = float | timedelta
Rows: TypeAlias = Iterable[Iterable[object]]
Function = TypeVar("Function", bound=Callable[..., Any])


class Engine:
    """A Prolog system: a program, its tables, and the machine that runs it.

    Threads may share an engine, and then take turns. To compute in parallel, give each a `copy`.

    Args:
        table_mode: Which predicates are tabled besides the declared ones: those whose left recursion would never
            end (`auto`), none (`declared`), or every pure one (`all`).
        iso: Strict ISO syntax, arithmetic and errors.
        max_memory: In bytes, for terms, stacks, clauses and tables together.
        max_inferences: For each query and each load.
        timeout: In seconds, for each query, load and analysis. It does not run between two answers.
        system_access: Lets the program use files, the environment, standard input and `halt/1`.
        inspect: Loads texts in order to analyse them: no initialization goal runs, and directives have a budget.
        argv: The value of the flag `argv`.
        output: Where `write/1` and the like go, in place of `sys.stdout`.
        error_output: The same for `sys.stderr`.
        busy_timeout: How many seconds a thread waits for Python code that keeps the engine in another thread.
    """

    def __init__(
        self,
        *,
        table_mode: Literal["auto", "declared", "all"] = "auto",
        iso: bool = False,
        max_memory: int = 2 << 30,
        max_inferences: int | None = None,
        timeout: Seconds | None = None,
        system_access: bool = False,
        inspect: bool = False,
        argv: Sequence[str] = (),
        output: Writable | None = None,
        error_output: Writable | None = None,
        busy_timeout: Seconds = 5.0,
    ) -> None:
        self._streams = Streams(output, error_output)
        self._transacting: set[int] = set()
        self._core = Core(
            self._streams,
            table_mode=table_mode,
            iso=iso,
            max_memory=max_memory,
            max_inferences=max_inferences,
            timeout=timeout,
            system_access=system_access,
            inspect=inspect,
            argv=argv,
            busy_timeout=busy_timeout,
        )

    # Loading

    def load_text(self, name: str, text: str, *, atomic: bool = False) -> list[Diagnostic]:
        """Loads a program, in place of what an earlier text of that name defined, and returns the warnings.

        A faulty clause or directive raises `LoadError` once the rest has been loaded. With `atomic`, any error leaves
        the program as it was, and a directive that fails is an error too; no lazy query may then be open.
        """
        return self._core.load_text(name, text, atomic)

    def load_file(self, path: str | os.PathLike[str], *, atomic: bool = False) -> list[Diagnostic]:
        """Like `load_text`, for a file. This needs no system access."""
        return self._core.load_file(path, atomic)

    def add_clauses(self, name: str, text: str, *, atomic: bool = False) -> list[Diagnostic]:
        """Like `load_text`, but the clauses go after those that their predicates have, and replace none."""
        return self._core.add_clauses(name, text, atomic)

    def reload(self, *, atomic: bool = False) -> list[str]:
        """Loads again each file that has changed, and returns their names."""
        return self._core.reload(atomic)

    # Facts

    def add_facts(self, name: str, rows: Rows, *, arity: int | None = None) -> None:
        """Adds a fact `name(...)` for each tuple of values. After an error it has added none.

        Give the `arity` if there may be no rows: the predicate then exists all the same.
        """
        self._require_no_transaction()
        if arity is not None:
            rows = list(rows)
            if not rows:
                self.run("dynamic(Name/Arity as incremental)", Name=name, Arity=arity)
            elif isinstance(rows[0], Sized) and len(rows[0]) != arity:
                raise UsageError(f"row 1 of {name}/{arity} has length {len(rows[0])}")
        self._core.add_facts(name, rows)

    def remove_facts(self, name: str, rows: Rows) -> int:
        """Removes the facts that match a row, in which `Variable()` matches anything, and returns their number."""
        self._require_no_transaction()
        return self._core.remove_facts(name, rows)

    def transaction(self) -> Transaction:
        """Collects changes to facts in a `with` block, and makes all or none of them when that ends.

        No query sees a part of them, and those within the block see none yet: use `Transaction.require` for a test.
        An exception in the block drops them.
        """
        return Transaction(self._core, self._transacting)

    def _require_no_transaction(self) -> None:
        if threading.get_ident() in self._transacting:
            raise UsageError("this change would not be part of the transaction: use the transaction's own methods")

    def load_facts(self, predicate: str, path: str | os.PathLike[str], **options: object) -> list[Diagnostic]:
        """Adds a fact for each row of a CSV, TSV or JSON Lines file. After an error it has added none.

        `predicate` is a name or `name/arity`. The options are those of `load_facts/3`, as in `header=False`. A dict
        among them is a list of `Key:Value`, as in `types={"zip": "atom"}`.
        """

        def option(name: str, value: object) -> Compound:
            if isinstance(value, Mapping):
                value = [Compound(":", entry) for entry in value.items()]
            return Compound(name, (value,))

        self._require_no_transaction()
        return self._core.load_facts(predicate, path, [option(name, value) for name, value in options.items()])

    # Predicates in Python

    def define(
        self,
        head: str,
        function: Callable[..., Any],
        *,
        inputs: int | None = None,
        many: bool | None = None,
        pure: bool = False,
    ) -> None:
        """Makes a function or a generator a predicate, in place of any earlier one of that name and arity.

        The first arguments of the predicate are the function's inputs, and the rest are unified with what it returns
        or yields: a value for one output, and a tuple for more. Returning `None` fails, unless the signature says
        `det`. With no outputs, the predicate succeeds if the function returns something true.

        Args:
            head: A name, for one output; `name/arity`; or a signature such as `age(+atom, -int) is semidet`, which
                the analyses rely on, and which every call is checked against.
            function: It may use any engine but this one.
            inputs: By default, the number of the function's positional parameters that have no default.
            many: The function returns an iterable of answers. By default, this holds for a generator function, and
                if the signature says `multi` or `nondet`.
            pure: Promises that the answers depend on the inputs alone, so that recursion over it can be tabled.
        """
        self._core.define(_predicates.definition(head, function, inputs, many, pure), function)

    @overload
    def predicate(self, head: Function, /) -> Function: ...

    @overload
    def predicate(
        self, head: str | None = None, /, *, inputs: int | None = None, many: bool | None = None, pure: bool = False
    ) -> Callable[[Function], Function]: ...

    def predicate(
        self, head: Any = None, /, *, inputs: int | None = None, many: bool | None = None, pure: bool = False
    ) -> Any:
        """`define` as a decorator. Without a head, the predicate has the name of the function."""
        if callable(head):
            return self.predicate(inputs=inputs, many=many, pure=pure)(head)

        def decorate(function: Function) -> Function:
            self.define(function.__name__ if head is None else head, function, inputs=inputs, many=many, pure=pure)
            return function

        return decorate

    # Queries

    def query(
        self,
        goal: Goal,
        parameters: Parameters = None,
        *,
        timeout: Seconds | None = None,
        max_inferences: int | None = None,
        max_memory: int | None = None,
        max_added_memory: int | None = None,
        **variables: object,
    ) -> Answers:
        """Gives an iterator that computes an answer when it is asked for one.

        Between two answers the engine is free for other work, so loops over queries can nest.

        Args:
            goal: Text, a prepared query, or a term.
            parameters: Values for variables of the goal, by name. A prepared query also takes a tuple of them. They
                are data, and are never parsed.
            timeout: In place of the engine's own, as are `max_inferences` and `max_memory`.
            max_added_memory: How many bytes the query may add to what the engine holds.
            variables: More parameters, as in `From="a"`.
        """
        if variables:
            parameters = _merged(parameters, variables)
        cursor = self._core.cursor(goal, parameters, (timeout, max_inferences, max_memory, max_added_memory))
        return Answers(self._core, cursor, goal)

    def query_once(
        self,
        goal: Goal,
        parameters: Parameters = None,
        *,
        timeout: Seconds | None = None,
        max_inferences: int | None = None,
        max_memory: int | None = None,
        max_added_memory: int | None = None,
        **variables: object,
    ) -> Answer | None:
        """Gives the first answer, or `None` if there is none. The arguments are those of `query`."""
        if variables:
            parameters = _merged(parameters, variables)
        return self._core.query_once(goal, parameters, (timeout, max_inferences, max_memory, max_added_memory))

    def run(
        self,
        goal: Goal,
        parameters: Parameters = None,
        *,
        timeout: Seconds | None = None,
        max_inferences: int | None = None,
        max_memory: int | None = None,
        max_added_memory: int | None = None,
        **variables: object,
    ) -> bool:
        """Tells whether there is a true answer; an undefined one does not count. The arguments are those of `query`."""
        if variables:
            parameters = _merged(parameters, variables)
        return self._core.run(goal, parameters, (timeout, max_inferences, max_memory, max_added_memory))

    def prepare(self, text: str, parameters: Iterable[str] = ()) -> Prepared:
        """Reads a goal once, for queries that give values to the variables named in `parameters`."""
        return self._core.prepare(text, _texts(parameters))

    def interrupt(self) -> None:
        """Makes the calls and the lazy queries that have begun raise `InterruptError`. Any thread may call it."""
        self._core.interrupt()

    # Explanations and analyses

    def why(
        self,
        goal: str,
        parameters: Mapping[str, object] | None = None,
        *,
        timeout: Seconds | None = None,
        **variables: object,
    ) -> _proofs.Explanation:
        """Runs a goal, and gives a proof of its first answer. If there is none, a second run finds where it fails."""
        if not isinstance(goal, str):
            raise TypeError(f"the goal of `why` must be a str, not {type(goal).__name__}")
        return _proofs.explain(self._core, goal, _merged(parameters, variables), timeout)

    def infer(self, query: str) -> Inference:
        """Infers what holds whenever a goal succeeds, without running it, as `??-` does.

        `Term :: Type` describes an input, and `Goal using Domain` chooses the analysis.
        """
        return self._core.infer(query)

    def explain(self, query: str, variable: str | None = None) -> str:
        """Tells why `infer` finds no more for a variable, or without one, why the goal cannot succeed."""
        return self._core.explain(query, variable)

    def check(self, entries: Iterable[str] = (), *, hints: bool = False) -> Report:
        """Finds the defects of the program that are certain, and with `hints` also those that are likely.

        `entries` are written like the goals of `infer`, and only what they may reach is checked. With none, all is.
        """
        return self._core.check(_texts(entries), hints)

    # Streams

    @property
    def output(self) -> Writable | None:
        """The file behind `user_output`, or `None` for `sys.stdout`. It can be set."""
        return self._streams.output

    @output.setter
    def output(self, file: Writable | None) -> None:
        self._streams.output = file

    @property
    def error_output(self) -> Writable | None:
        """The file behind `user_error`, or `None` for `sys.stderr`. It can be set."""
        return self._streams.error_output

    @error_output.setter
    def error_output(self, file: Writable | None) -> None:
        self._streams.error_output = file

    def set_input(self, text: str) -> None:
        """Lets the program read a text from `user_input`, which needs no system access. A copy does not inherit it."""
        self._core.set_input(text)

    def take_diagnostics(self) -> list[Diagnostic]:
        """The warnings of the last query, such as those of a file that it has loaded."""
        return self._core.take_diagnostics()

    # Copying and closing

    def copy(self) -> "Engine":
        """An independent engine with the same program, predicates and options, but no tables or open queries."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._streams = copy.copy(self._streams)
        twin._transacting = set()
        twin._core = self._core.copy(twin._streams)
        return twin

    def run_halt_hooks(self) -> None:
        """Runs the goals that the program has given to `at_halt/1`, and forgets them."""
        self._core.run_halt_hooks()

    def close(self) -> None:
        """Ends the open queries and frees the memory now, and not when the last reference goes."""
        self._core.close()

    def __enter__(self) -> "Engine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __copy__(self) -> "Engine":
        return self.copy()

    def __deepcopy__(self, memo: object) -> "Engine":
        return self.copy()

    def __reduce__(self) -> NoReturn:
        raise TypeError("an Engine cannot be pickled: load its program in each process")


def _merged(parameters: Parameters, variables: dict[str, object]) -> dict[str, object]:
    """The parameters of a query, with those that are given as keyword arguments."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must map variables to values, and not be a {type(parameters).__name__}")
    merged = dict(parameters or {})
    for name, value in variables.items():
        if not (name[:1].isupper() or name.startswith("_")):
            raise TypeError(f"unexpected keyword argument {name!r}: a Prolog variable starts with a capital letter")
        if name in merged:
            raise TypeError(f"the parameter {name} has two values")
        merged[name] = value
    return merged


def _texts(texts: Iterable[str]) -> list[str]:
    """A single `str` stands for itself, and not for its letters."""
    return [texts] if isinstance(texts, str) else list(texts)
