"""Queries, their parameters, and loops over several at once."""

import json
import pickle
import random
from typing import Any

import pytest
from support import value, values

import oldt
from oldt import Compound, Variable

CLEANED = "call_cleanup(member(X, [1, 2, 3]), assertz(cleaned))"


def is_cleaned(engine: oldt.Engine) -> bool:
    return engine.run("current_predicate(cleaned/0)")


def test_answers_are_lazy(engine: oldt.Engine) -> None:
    answers = engine.query("between(1, inf, X), assertz(seen(X))")
    assert [next(answers), next(answers)] == [{"X": 1}, {"X": 2}]
    assert values(engine, "seen(X)") == [1, 2]


def test_an_answer_is_a_dict_that_is_true(engine: oldt.Engine) -> None:
    answer = engine.query_once("X = [V], _Hidden = 2", V=1)
    assert json.dumps(answer) == '{"X": [1]}'
    assert repr(answer) == "Answer({'X': [1]})"
    assert engine.query_once("true")
    assert engine.query_once("fail") is None
    with pytest.raises(TypeError, match="no truth value"):
        bool(engine.query("fail"))


def test_undefined_answers_and_pending_goals(engine: oldt.Engine) -> None:
    engine.load_text("liar", ":- table liar/0.  liar :- tnot(liar).")
    answer = pickle.loads(pickle.dumps(engine.query_once("liar, dif(X, a)")))
    assert answer.undefined.clauses == ("liar :- tnot(liar)",)
    assert answer.pending_goals == (Compound("dif", (answer["X"], "a")),)
    assert not answer
    assert not engine.run("liar")


def test_parameters_are_data(engine: oldt.Engine) -> None:
    assert value(engine, "atom_length(Text, X)", Text="x), halt, (x") == 12


def test_each_way_to_give_parameters(engine: oldt.Engine) -> None:
    minus = engine.prepare("X is A - B", ["A", "B"])
    assert (minus.text, minus.parameters) == ("X is A - B", ("A", "B"))
    assert engine.query_once(minus, (3, 1)) == engine.query_once(minus, [3, 1]) == {"X": 2}
    assert engine.query_once(minus, {"B": 1}, A=3) == oldt.Engine().query_once(minus, B=1, A=3) == {"X": 2}
    assert list(engine.query(Compound("member", (Variable("X"), [1, 2])))) == [{"X": 1}, {"X": 2}]


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((), {}, "parameter A has no value"),
        (((1, 2),), {}, "number of values is 2"),
        (("a",), {}, "not str"),
        ((), {"A": 1, "Z": 2}, "no parameter Z"),
        (({"A": 1},), {"A": 1}, "two values"),
        ((), {"A": 1, "timout": 1}, "unexpected keyword argument 'timout'"),
    ],
)
def test_wrong_parameters(engine: oldt.Engine, arguments: Any, keywords: Any, message: str) -> None:
    with pytest.raises(TypeError, match=message):
        engine.query(engine.prepare("atom(A)", "A"), *arguments, **keywords)


def test_a_wrong_goal_is_refused_at_once(engine: oldt.Engine) -> None:
    with pytest.raises(oldt.QueryError):
        engine.query("foo(")
    with pytest.raises(oldt.UsageError, match="no variable `Y`"):
        engine.query("atom(X)", Y=1)
    with pytest.raises(TypeError, match="not int"):
        engine.query(1)  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="takes no parameters"):
        engine.query(Compound("atom", (Variable("X"),)), X=1)


def test_an_error_is_the_last_item(engine: oldt.Engine) -> None:
    answers = engine.query("member(Y, [1, 0, 2]), X is 2 / Y")
    assert next(answers)["X"] == 2
    with pytest.raises(oldt.PrologError):
        next(answers)
    assert list(answers) == []


def test_break_ends_the_query(engine: oldt.Engine) -> None:
    for _ in engine.query(CLEANED):
        assert not is_cleaned(engine)
        break
    assert is_cleaned(engine)


def test_with_ends_the_query(engine: oldt.Engine) -> None:
    with engine.query(CLEANED) as answers:
        next(answers)
    assert is_cleaned(engine)
    assert list(answers) == []


def test_loops_nest(graph: oldt.Engine) -> None:
    pairs = [x["X"] + y["Y"] for x in graph.query("reach(a, X)") for y in graph.query("reach(F, Y)", F=x["X"])]
    assert pairs == ["aa", "ab", "ac", "bb", "bc", "ba", "cc", "ca", "cb"]


def test_a_loop_may_change_the_program(graph: oldt.Engine) -> None:
    for answer in graph.query("edge(X, Y)"):
        graph.add_facts("edge", [(answer["Y"], answer["X"])])
        graph.load_text("last", f"last({answer['X']}).")
        assert graph.infer("last(X)")["X"] == answer["X"]
        assert graph.copy().run("edge(b, a)")
    assert len(values(graph, "edge(X, _)")) == 6
    assert values(graph, "last(X)") == ["c"]


def test_a_loop_sees_the_clauses_that_it_began_with(engine: oldt.Engine) -> None:
    engine.load_text("p", "p(1). p(2). p(3).")
    seen = []
    for answer in engine.query("p(X)"):
        engine.load_text("p", "p(9).")
        assert engine.run("p(9), garbage_collect")
        seen.append(answer["X"])
    assert seen == [1, 2, 3]


def test_an_inner_query_that_was_displaced_says_so(engine: oldt.Engine) -> None:
    outer = engine.query("member(X, [a, b, c])")
    inner = engine.query(CLEANED)
    assert [next(outer), next(inner), next(outer)] == [{"X": "a"}, {"X": 1}, {"X": "b"}]
    assert is_cleaned(engine)
    for _ in range(2):
        with pytest.raises(oldt.BusyError, match="must nest"):
            next(inner)
    assert list(outer) == [{"X": "c"}]


def test_an_inner_query_outlives_a_closed_outer_one(engine: oldt.Engine) -> None:
    with engine.query(CLEANED) as outer:
        next(outer)
        inner = engine.query("member(X, [a, b])")
        next(inner)
    assert list(inner) == [{"X": "b"}]
    assert is_cleaned(engine)


@pytest.mark.parametrize("declaration", ["", ":- table reach/2.", ":- table reach/2 as incremental."])
def test_nested_queries_lose_no_answer_of_a_table(declaration: str) -> None:
    """Begins, resumes and abandons queries at random, on tables that the ones beneath may still be filling."""
    recursions = ["reach(X, Z), edge(Z, Y)", "reach(X, Z), reach(Z, Y)"]
    for seed in range(12):
        rng = random.Random(seed)
        engine = oldt.Engine()
        engine.add_facts("edge", [(rng.randrange(6), rng.randrange(6)) for _ in range(9)])
        engine.load_text("g", f"{declaration} reach(X, Y) :- {recursions[seed % 2]}. reach(X, Y) :- edge(X, Y).")
        reference = engine.copy()
        expected = [set(values(reference, "reach(N, X)", N=node)) for node in range(6)]

        stack: list[tuple[int, oldt.Answers, set[int]]] = []
        for step in range(1000):
            if step < 100 and (not stack or rng.random() < 0.25):
                node = rng.randrange(6)
                stack.append((node, engine.query("reach(N, X)", N=node), set()))
            if not stack:
                break
            node, answers, seen = stack[-1]
            if rng.random() < 0.1:
                engine.run(rng.choice(["abolish_all_tables", "garbage_collect", "reach(_, _)"]))
            if rng.random() < 0.1:
                stack.pop()[1].close()
            elif answer := next(answers, None):
                seen.add(answer["X"])
            else:
                assert seen == expected[stack.pop()[0]], f"seed {seed}"
        assert not stack


def test_a_closed_engine(engine: oldt.Engine) -> None:
    answers = engine.query("member(X, [1, 2])")
    next(answers)
    engine.close()
    with pytest.raises(oldt.UsageError, match="closed"):
        next(answers)
    with pytest.raises(oldt.UsageError, match="closed"):
        engine.run("true")
