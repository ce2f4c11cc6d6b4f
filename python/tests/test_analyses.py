"""`infer`, `check` and `why`."""

import io
import pickle

import pytest

import oldt


def test_infer(engine: oldt.Engine) -> None:
    inference = engine.infer("reverse(L, M)")
    assert inference == {"L": "list", "M": "list"}
    assert pickle.loads(pickle.dumps(inference)) == inference
    assert "M = list" in str(inference)
    assert engine.infer("true")
    assert not engine.infer("X = 1, atom(X)")
    assert engine.infer("length(L :: list, N) using termination").verdict == "terminates"


def test_explain(engine: oldt.Engine) -> None:
    engine.load_text("last", "final([X], X).\nfinal([_|T], X) :- final(T, X).")
    assert "argument 1" in engine.explain("final(L, X)", "X")
    assert "final" in engine.explain("final(X :: int, _)")


def test_check(engine: oldt.Engine) -> None:
    assert not engine.check()
    engine.load_text("sum", "total([], 0).\ntotal([X|Xs], S) :- S is T + X, total(Xs, T).")
    (finding,) = engine.check()
    assert str(finding) == "sum:2:21: instantiation: T is unbound when it is evaluated"
    assert (finding.severity, finding.location.line) == ("error", 2)
    assert not engine.check("true")


def test_hints(engine: oldt.Engine) -> None:
    engine.load_text("albums", "album(one, rock).\ngenres(Gs) :- setof(G, album(_, G), Gs).")
    assert not engine.check()
    assert engine.check(hints=True)[0].code == "free-variable"


@pytest.mark.parametrize("goal", ["reach(F, c), X = 1", "?- reach(F, c), X = 1. % end", "reach(F, c), X = 1 % end"])
def test_why_gives_the_proof_that_prolog_prints(graph: oldt.Engine, goal: str) -> None:
    explanation = graph.why(goal, F="a")
    assert explanation.answer == {"X": 1}
    proof = explanation.proofs[0]
    assert (proof.goal, proof.reason) == (oldt.parse("reach(a, c)"), oldt.parse("clause(graph, 2)"))
    assert [str(premise.goal) for premise in proof.premises] == ["reach(a,b)", "edge(b,c)"]

    graph.output = printed = io.StringIO()
    graph.run("why((reach(a, c), X = 1))")
    assert f"{explanation}\n" == printed.getvalue()


def test_why_tells_where_a_goal_fails(engine: oldt.Engine) -> None:
    engine.load_text("stock", ":- dynamic stock/1.\nstock(2).\nsell(N) :- retract(stock(S)), S >= N.")
    explanation = engine.why("sell(Proofs)", {"Proofs": 3})
    assert not explanation
    assert str(explanation).startswith("2>=3 fails, at stock:3")


def test_why_takes_one_goal_only(engine: oldt.Engine) -> None:
    with pytest.raises(oldt.QueryError):
        engine.why("true), P), (true")
