"""Loads and transactions that are all or nothing."""

import pytest
from support import values

import oldt


def test_an_atomic_load_keeps_the_working_rules(engine: oldt.Engine) -> None:
    engine.define("double", lambda number: 2 * number)
    engine.load_text("rules", "limit(X) :- double(5, X).", atomic=True)
    with pytest.raises(oldt.LoadError):
        engine.load_text("rules", "limit(20).  broken(.", atomic=True)
    assert values(engine, "limit(X)") == [10]


def test_an_atomic_load_is_refused_while_a_query_is_open(engine: oldt.Engine) -> None:
    answers = engine.query("member(X, [1, 2])")
    next(answers)
    with pytest.raises(oldt.UsageError, match="query is open"):
        engine.load_text("rules", "ok.", atomic=True)
    assert list(answers) == [{"X": 2}]


def test_remove_facts(graph: oldt.Engine) -> None:
    assert graph.remove_facts("edge", [("a", oldt.Variable()), ("b", "b")]) == 1
    assert values(graph, "edge(X, _)") == ["b", "c"]


def move(engine: oldt.Engine, start: str, goal: str) -> None:
    with engine.transaction() as change:
        change.remove_facts("edge", [(start, oldt.Variable())])
        change.add_facts("edge", [(start, "d")])
        change.require(goal, {"S": start})


def test_a_transaction_is_all_or_nothing(graph: oldt.Engine) -> None:
    with pytest.raises(oldt.RollbackError, match="edge"):
        move(graph, "a", "edge(S, b)")
    with pytest.raises(oldt.PrologError):
        move(graph, "a", "throw(S)")
    with pytest.raises(oldt.QueryError):
        move(graph, "a", "edge(")
    assert values(graph, "edge(_, X)") == ["b", "c", "a"]
    move(graph, "a", "reach(S, d)")
    assert values(graph, "edge(_, X)") == ["c", "a", "d"]


def test_transactions_within_a_loop(graph: oldt.Engine) -> None:
    seen = []
    for answer in graph.query("edge(X, _)"):
        with pytest.raises(oldt.RollbackError):
            move(graph, "c", "var(S)")
        move(graph, answer["X"], "edge(S, d)")
        seen.append(answer["X"])
    assert seen == ["a", "b", "c"]
    assert values(graph, "edge(_, X)") == ["d", "d", "d"]


def test_no_change_slips_past_a_transaction(graph: oldt.Engine) -> None:
    with graph.transaction() as change, pytest.raises(oldt.UsageError, match="own methods"):
        graph.add_facts("edge", [("x", "y")])
    with pytest.raises(oldt.UsageError, match="`with` block"):
        change.add_facts("edge", [("x", "y")])
