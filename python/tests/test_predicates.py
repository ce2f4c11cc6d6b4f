"""Functions and generators as predicates."""

import functools
import gc
import operator
import traceback
import weakref
from collections.abc import Iterator
from typing import Any

import pytest
from support import value, values

import oldt
from oldt import Compound


def test_outputs(engine: oldt.Engine) -> None:
    engine.define("age", {"ann": 0}.get)
    engine.define("even/1", lambda number: number % 2 == 0)
    engine.define("split/4", divmod)
    engine.define("biggest", max, inputs=3)
    assert values(engine, "member(N, [ann, bob]), age(N, X)") == [0]
    assert values(engine, "between(1, 4, X), even(X)") == [2, 4]
    assert value(engine, "split(7, 2, Q, R), biggest(Q, R, 2, X)") == 3


def test_none_fails_unless_the_signature_says_det(engine: oldt.Engine) -> None:
    logged: list[str] = []
    engine.define("log(+atom) is det", logged.append)
    engine.define("nothing(-atom) is det", lambda: None)
    engine.define("allowed/0", lambda: None)
    assert value(engine, "log(a), nothing(X)") is None
    assert logged == ["a"]
    assert not engine.run("allowed")


def test_decorators_and_generators(engine: oldt.Engine) -> None:
    @engine.predicate
    def multiple(number: int, factor: int = 1) -> Iterator[int]:
        while True:
            yield number * factor
            factor += 1

    @engine.predicate("entry(+any, -atom, -int) is nondet")
    def entry(mapping: dict[str, int]) -> Any:
        return mapping.items()

    engine.define("letter", functools.partial(list, "ab"), inputs=0, many=True)
    assert value(engine, "multiple(7, X), X mod 5 =:= 0") == 35
    assert values(engine, "letter(K), entry(_{a: 1, b: 2}, K, X)") == [1, 2]
    assert next(multiple(3)) == 3


def test_a_signature_informs_the_analyses_and_is_checked(engine: oldt.Engine) -> None:
    engine.define("half(+int, -int) is det", lambda number: number / 2)
    assert engine.infer("half(_, X)")["X"] == "int"
    with pytest.raises(oldt.PrologError, match="against the signature"):
        engine.run("half(1, _)")


def test_a_definition_replaces_that_of_its_arity_only(engine: oldt.Engine) -> None:
    engine.define("f(?any) is semidet", lambda term: 1)
    engine.define("f", lambda term: 2)
    twin = engine.copy()
    engine.define("f", lambda term: 3)
    assert value(engine, "f(A), f(_, B), X = [A, B]") == [1, 3]
    assert value(twin, "f(A), f(_, B), X = [A, B]") == [1, 2]


def test_recursion_over_a_pure_function_is_tabled(engine: oldt.Engine) -> None:
    engine.define("step", lambda number: 2 * number % 7, pure=True)
    engine.load_text("walk", "reach(X, Y) :- reach(X, Z), step(Z, Y).  reach(X, X).")
    assert sorted(values(engine, "reach(1, X)")) == [1, 2, 4]


async def later() -> bool:
    return False


@pytest.mark.parametrize(
    ("head", "function", "error", "message"),
    [
        ("f", 1, TypeError, "needs a function"),
        ("f", later, TypeError, "async"),
        ("f", lambda *inputs: 1, TypeError, "give `inputs`"),
        ("f/1", operator.add, oldt.UsageError, "2 inputs"),
        ("f(+int, -int) is det", operator.add, TypeError, "does not take 1 inputs"),
        ("f(int)", abs, oldt.UsageError, "signature looks like"),
        ("atom_length", len, oldt.PrologError, "defined already"),
    ],
)
def test_wrong_definitions(engine: oldt.Engine, head: str, function: Any, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        engine.define(head, function)


def test_wrong_results(engine: oldt.Engine) -> None:
    engine.define("pair/2", lambda: (1, 2, 3))
    engine.define("test/0", lambda: (letter for letter in ""))
    engine.define("thing", lambda: object())
    for goal, message in [("pair(_, _)", "2 outputs"), ("test", "not a truth value"), ("thing(_)", "cannot convert")]:
        with pytest.raises(TypeError, match=message):
            engine.run(goal)


@pytest.mark.parametrize(
    "goal", ["bad", "catch(bad, E, throw(E))", "findall(X, lazy(X), _)", "\\+ bad", "catch(bad, _, true), bad"]
)
@pytest.mark.parametrize("error", [KeyError("k"), oldt.PrologError(Compound("mine", (1,)))])
def test_an_exception_comes_back_as_it_was(engine: oldt.Engine, goal: str, error: Exception) -> None:
    @engine.predicate("bad/0")
    def bad() -> None:
        raise error.with_traceback(None)

    @engine.predicate
    def lazy() -> Iterator[int]:
        yield 1
        bad()

    with pytest.raises(type(error)) as caught:
        list(engine.query(goal))
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "bad"


def test_prolog_catches_exceptions(engine: oldt.Engine) -> None:
    def throw(term: object) -> None:
        raise oldt.PrologError(term)

    engine.define("ratio", operator.floordiv)
    engine.define("raise/1", throw)
    assert value(engine, "catch(ratio(1, 0, _), error(python_error(X, _), _), true)") == "ZeroDivisionError"
    assert value(engine, "catch(raise(f(1)), f(X), true)") == 1


def test_the_exception_of_a_directive_is_the_cause(engine: oldt.Engine) -> None:
    engine.define("ratio", operator.floordiv)
    with pytest.raises(oldt.LoadError, match="by zero") as caught:
        engine.load_text("text", ":- ratio(1, 0, _).")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit])
def test_prolog_cannot_catch_an_exit(engine: oldt.Engine, error: type[BaseException]) -> None:
    @engine.predicate("stop/0")
    def stop() -> None:
        raise error

    with pytest.raises(error):
        engine.run("call_cleanup(catch(stop, _, assertz(caught)), assertz(cleaned))")
    assert engine.run("cleaned, \\+ current_predicate(caught/0)")


def test_stop_iteration_does_not_end_a_loop_silently(engine: oldt.Engine) -> None:
    engine.define("first", lambda items: next(iter(items)))
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(engine.query("first([], X)"))


def test_generators_are_closed(engine: oldt.Engine) -> None:
    events: list[str] = []
    kept = []

    def count() -> Iterator[int]:
        try:
            yield from range(10)
        finally:
            events.append("closed")

    def start() -> Iterator[int]:
        kept.append(count())
        return kept[-1]

    engine.define("count", start, many=True)
    engine.define("log(+atom) is det", events.append)
    assert engine.run("once(count(_)), log(cut)")
    assert events == ["closed", "cut"]

    for _ in engine.query("count(X)"):
        assert engine.run("count(5)")
        assert events.count("closed") == 2
        break
    assert events.count("closed") == 3


def test_an_error_in_closing_a_generator_is_raised(engine: oldt.Engine) -> None:
    @engine.predicate
    def stubborn() -> Iterator[int]:
        try:
            yield 1
        finally:
            raise OSError("cannot close")

    with pytest.raises(OSError, match="cannot close"):
        engine.run("stubborn(_)")


def test_a_predicate_may_use_any_engine_but_its_own(engine: oldt.Engine) -> None:
    twin = engine.copy()
    engine.define("own/1", lambda goal: engine.run(goal))
    engine.define("other", lambda goal: values(twin, goal), many=True)
    assert values(engine, "other('member(X, [1, 2])', X)") == [1, 2]
    with pytest.raises(oldt.BusyError, match="has called it"):
        engine.run("own(nl)")
    with pytest.raises(oldt.PrologError, match="zero"):
        engine.run("other('X is 1 / 0', _)")


def test_a_predicate_may_drop_a_query_of_its_engine(engine: oldt.Engine) -> None:
    held = [engine.query("call_cleanup(member(_, [1, 2]), assertz(cleaned))")]
    next(held[0])
    engine.define("drop is det", held.clear)
    assert engine.run("drop")
    assert engine.run("cleaned")


def test_endless_recursion_through_copies_is_a_recursion_error() -> None:
    engine = oldt.Engine()
    engine.define("again/0", lambda: engine.copy().run("again"))
    with pytest.raises(RecursionError):
        engine.copy().run("again")


def test_cycles_through_predicates_are_collected() -> None:
    events = []

    class Service:
        def __init__(self) -> None:
            self.engine = oldt.Engine()
            self.engine.define("count", self.count)
            self.engine.define("bad/0", self.bad)
            self.engine.define("note is det", lambda: events.append(type(self).__name__))
            self.answers = self.engine.query("catch(bad, E, true), call_cleanup(count(X), note)")
            next(self.answers)

        def count(self) -> Iterator[int]:
            yield from range(3)

        def bad(self) -> None:
            raise ValueError(self)

    service = weakref.ref(Service())
    gc.collect()
    assert service() is None
    assert events == ["Service"]


def test_caught_exceptions_are_let_go(engine: oldt.Engine) -> None:
    class TrackedError(Exception):
        pass

    alive: weakref.WeakSet[TrackedError] = weakref.WeakSet()

    @engine.predicate("bad/0")
    def bad() -> None:
        error = TrackedError()
        alive.add(error)
        raise error

    assert engine.run("forall(between(1, 200, _), catch(bad, _, true))")
    gc.collect()
    assert not alive
