"""Loading, errors, limits, streams and copies."""

import copy
import datetime
import io
import pathlib
import pickle
from typing import Any

import pytest
from support import value, values

import oldt


def test_loading_returns_warnings(engine: oldt.Engine) -> None:
    (warning,) = engine.load_text("rules", "first(X, [X|Rest]).")
    assert str(warning) == "rules:1:13: warning: singleton variable Rest"
    assert warning.code == "singleton"
    engine.add_clauses("more", "first(none, []).")
    assert values(engine, "first(X, [])") == ["none"]


def test_files(engine: oldt.Engine, tmp_path: pathlib.Path) -> None:
    rules = tmp_path / "règles.pl"
    rules.write_text("version(1).")
    engine.load_file(rules)
    rules.write_text("version(22).")
    assert [pathlib.Path(name).name for name in engine.reload()] == [rules.name]
    assert values(engine, "version(X)") == [22]

    cities = tmp_path / "cities.csv"
    cities.write_text("Bern,3000\n")
    engine.load_facts("city", cities, header=False, types=["atom", "atom"])
    assert values(engine, "city('Bern', X)") == ["3000"]
    cities.write_text("name,zip\nChur,7000\n")
    engine.load_facts("town", str(cities), types={"zip": "atom"})
    assert values(engine, "town(_, X)") == ["7000"]


def test_a_missing_file(engine: oldt.Engine, tmp_path: pathlib.Path) -> None:
    with pytest.raises(oldt.Error, match="missing"):
        engine.load_file(tmp_path / "missing.pl")


@pytest.mark.parametrize(
    ("rows", "error"),
    [([(1,), (1, 2)], oldt.UsageError), ([(1,), "a"], TypeError), ([(1,), 2], TypeError), ([(1,), (b"",)], TypeError)],
)
def test_a_bad_row_adds_no_facts(engine: oldt.Engine, rows: Any, error: type[Exception]) -> None:
    engine.add_facts("p", ([number] for number in range(1)))
    with pytest.raises(error):
        engine.add_facts("p", rows)
    assert values(engine, "p(X)") == [0]


def test_no_rows_declare_a_predicate_whose_arity_is_given(engine: oldt.Engine) -> None:
    engine.add_facts("edge", [], arity=2)
    assert not engine.run("edge(_, _)")
    with pytest.raises(oldt.UsageError, match="length 1"):
        engine.add_facts("edge", [(1,)], arity=2)


def test_an_error_has_its_term_and_its_place(engine: oldt.Engine) -> None:
    engine.load_text("maths", "ok.\ninverse(X, Y) :- Y is 1 / X, ok.")
    with pytest.raises(oldt.PrologError, match=r"^maths:2:18: ") as caught:
        engine.run("inverse(0, _)")
    assert caught.value.term.args[0] == oldt.parse("evaluation_error(zero_divisor)")
    assert caught.value.backtrace[0].predicate == "inverse/2"


@pytest.mark.parametrize(
    ("work", "error", "line"),
    [
        (lambda engine: engine.run("true,\nf("), oldt.QueryError, 2),
        (lambda engine: engine.load_text("text", "ok.\n\nbad(."), oldt.LoadError, 3),
        (lambda engine: engine.run("throw(f([1]))"), oldt.PrologError, None),
        (lambda engine: engine.run("repeat, fail", timeout=0), oldt.TimeLimitError, None),
        (lambda engine: oldt.Engine(system_access=True).run("halt(3)"), oldt.HaltError, None),
    ],
)
def test_errors_can_be_pickled(engine: oldt.Engine, work: Any, error: type[oldt.Error], line: int | None) -> None:
    with pytest.raises(error) as caught:
        work(engine)
    back = pickle.loads(pickle.dumps(caught.value))
    assert (type(back), str(back), vars(back)) == (error, str(caught.value), vars(caught.value))
    assert (back.location and back.location.line) == line


@pytest.mark.parametrize("goal", ["open('x', read, _)", "getenv('HOME', _)", "halt", "consult(x)"])
def test_the_sandbox_is_on(engine: oldt.Engine, goal: str) -> None:
    with pytest.raises(oldt.PrologError) as caught:
        engine.run(goal)
    assert caught.value.term.args[0].name == "permission_error"


@pytest.mark.parametrize(
    ("limit", "goal", "error"),
    [
        ({"timeout": 0.01}, "catch((repeat, fail), _, true)", TimeoutError),
        ({"timeout": datetime.timedelta(milliseconds=10)}, "repeat, fail", oldt.TimeLimitError),
        ({"max_inferences": 1000}, "catch((repeat, fail), _, true)", oldt.InferenceLimitError),
        ({"max_memory": 16 << 20}, "length(_, 10000000)", oldt.PrologError),
    ],
)
def test_limits(engine: oldt.Engine, limit: Any, goal: str, error: type[Exception]) -> None:
    with pytest.raises(error):
        oldt.Engine(**limit).copy().run(goal)
    with pytest.raises(error):
        engine.query_once(goal, **limit)
    with pytest.raises(error):
        next(engine.query(goal, **limit))
    assert engine.run("true")


def test_a_budget_counts_only_what_the_query_adds(engine: oldt.Engine) -> None:
    engine.add_facts("square", ((n, n * n) for n in range(20_000)))
    assert engine.run("square(_, 144)", max_added_memory=200_000)
    with pytest.raises(oldt.PrologError, match="memory"):
        next(engine.query("findall(N-S, square(N, S), _)", max_added_memory=200_000))


def test_a_lazy_query_has_one_limit_for_all_its_answers(engine: oldt.Engine) -> None:
    answers = engine.query("between(1, 2000, _), numlist(1, 5, _)", max_inferences=1000)
    with pytest.raises(oldt.InferenceLimitError):
        all(engine.run("true") for _ in answers)


def test_options() -> None:
    assert value(oldt.Engine(iso=True), 'X = "a"') == [97]
    assert value(oldt.Engine(argv=["a"]), "current_prolog_flag(argv, X)") == ["a"]
    inspector = oldt.Engine(inspect=True, table_mode="declared", timeout=float("inf"))
    inspector.load_text("text", ":- initialization(assertz(ran)).")
    assert not inspector.run("current_predicate(ran/0)")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"timeout": -1}, ValueError),
        ({"timeout": float("nan")}, ValueError),
        ({"timeout": "1"}, TypeError),
        ({"max_memory": -1}, ValueError),
        ({"table_mode": "some"}, ValueError),
        ({"system_access": "no"}, TypeError),
        ({"argv": "ab"}, TypeError),
        ({"output": "file.txt"}, TypeError),
    ],
)
def test_wrong_options(options: Any, error: type[Exception]) -> None:
    with pytest.raises(error):
        oldt.Engine(**options)


def test_output_goes_where_print_does(engine: oldt.Engine, capsys: pytest.CaptureFixture[str]) -> None:
    engine.define("show(+atom) is det", lambda text: print(text, end=""))
    engine.run("write(é), show(b), write(c), write(user_error, d)")
    assert capsys.readouterr() == ("ébc", "d")


def test_each_copy_may_have_its_own_output() -> None:
    first, second = io.StringIO(), io.StringIO()
    engine = oldt.Engine(output=first)
    twin = engine.copy()
    twin.run("write(a)")
    twin.output = second
    twin.run("write(b)")
    engine.run("forall(between(1, 20000, _), write(é))")
    assert (first.getvalue(), second.getvalue()) == ("a" + "é" * 20000, "b")


def test_an_error_of_the_output_ends_the_query(engine: oldt.Engine) -> None:
    engine.output = file = io.StringIO()
    file.close()
    with pytest.raises(ValueError, match="closed file"):
        engine.run("repeat, catch((write(a), flush_output), _, true), fail")


def test_input_and_halt_hooks(engine: oldt.Engine) -> None:
    engine.set_input("hello(1).")
    engine.run("at_halt((read(T), assertz(T)))")
    engine.run_halt_hooks()
    assert values(engine, "hello(X)") == [1]


def test_copies_are_independent(graph: oldt.Engine) -> None:
    for twin in (graph.copy(), copy.copy(graph), copy.deepcopy(graph)):
        twin.add_facts("edge", [("c", "d")])
        assert twin.run("reach(a, d)")
    assert not graph.run("reach(a, d)")
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(graph)
