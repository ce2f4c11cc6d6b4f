//! What `Engine::explain` and the notes of an inference say.

use crate::engine;
use oldt::{Error, Topic};

const LISTS: &str = "\
append([], K, K).
append([Y|N], K, [Y|M]) :- append(N, K, M).
reverse([], []).
reverse([X|L], M) :-
    reverse(L, N),
    append(N, [X], M).
revbad([], []).
revbad([X|L], M) :- revbad(L, N), append(N, X, M).
";

const PEANO: &str = "\
type. num(0). num(s(X)) :- num(X). end.
lt(0, s(_)).
lt(s(X), s(Y)) :- lt(X, Y).
gt(s(_), 0).
gt(s(X), s(Y)) :- gt(X, Y).
empty(X, Y) :- lt(X, Y), gt(X, Y).
size([], 0).
size([_|T], s(N)) :- size(T, N).
size(box(L), N) :- size(L, [N]).
size(X, _) :- write(X), fail.
either([]).
either(0).
";

fn explain(program: &str, query: &str, topic: Topic<'_>) -> String {
    engine(program).explain(query, topic).unwrap()
}

#[track_caller]
fn assert_has_in_order(text: &str, pieces: &[&str]) {
    let rest = pieces.iter().try_fold(text, |rest, piece| Some(rest.split_once(piece)?.1));
    assert!(rest.is_some(), "{pieces:#?} are not all in\n{text}");
}

#[test]
fn the_miscoded_reverse_is_traced_to_its_call_of_append() {
    let pieces = [
        "M = any",
        "f.pl:1: append([], K, K).",
        "takes K from argument 2",
        "f.pl:8: revbad([X|L], M) :-",
        "argument 2 of `append(N, X, M)` is not known to be of type list",
        "`L :: Type`",
    ];
    assert_has_in_order(&explain(LISTS, "revbad(L, M)", Topic::Variable("M")), &pieces);
    let per_clause = explain(LISTS, "revbad(L, M) using clauses", Topic::Variable("M"));
    assert_has_in_order(&per_clause, &["f.pl:8:", "argument 2 of `append(N, X, M)` has X, which is any"]);
}

#[test]
fn width_is_traced_to_each_kind_of_source() {
    let program = "\
:- dynamic fact/2.
pairs(L) :- findall(K-V, (fact(K, V), atom(K)), L).
get(X) :- read(T), T = f(Y), X = Y.
colour(red).
colour(3).
lost(X) :- missing(X).
first(f(A, B)) :- A = 1, ignored(B).
second(B) :- first(f(_, B)).
ignored(_).
each(L) :- maplist(get, L).
run(G, X) :- call(G, X).
";
    for (query, pieces) in [
        ("pairs(X)", &["f.pl:2:", "V comes from argument 2 of `fact(K, V)`, whose clauses may change"][..]),
        ("get(X)", &["f.pl:3:", "the built-in `read(T)`"]),
        ("each(X)", &["X = list", "f.pl:3:", "the built-in `read(T)`"]),
        ("colour(X)", &["X = 3|red", "f.pl:4:", "adds red", "f.pl:5:", "adds 3"]),
        ("lost(X)", &["f.pl:6:", "`missing(X)` is not defined"]),
        ("second(X)", &["f.pl:7:", "B comes from argument 1 of `ignored(B)`", "f.pl:9:", "succeeds whatever"]),
        ("run(_, X)", &["f.pl:11:", "`call(G, X)` calls a goal"]),
    ] {
        assert_has_in_order(&explain(program, query, Topic::Variable("X")), pieces);
    }
}

#[test]
fn a_failure_is_followed_to_where_it_dies() {
    let program = "colour(red).\npaint(C) :-\n    colour(C),\n    integer(C).\nmain(X) :- nl, paint(X).\n";
    let pieces = ["f.pl:5:", "`paint(X)` is called as paint(any)", "f.pl:4: integer(C).", "with C = red"];
    for topic in [Topic::Failure, Topic::Variable("X")] {
        assert_has_in_order(&explain(program, "main(X)", topic), &pieces);
    }
    for (program, query, note) in [
        (program, "main(X)", "`integer(C)` cannot succeed with C = red, at f.pl:4"),
        (program, "colour(blue)", "no clause matches colour(blue)"),
        (program, "member(X, [a]), X = b", "`X = b` cannot succeed with X = a"),
        (PEANO, "empty(X, Y)", "`lt(X, Y)` and `gt(X, Y)` cannot both hold, at f.pl:6"),
        ("spin(X) :- spin(X).", "spin(X)", "spin(any) never gets out of its recursion, at f.pl:1"),
        ("p(X) :- nth0(_, [], X).", "p(X)", "`nth0(_, [], X)` cannot succeed, at f.pl:1"),
        ("p(X) :- nth0(a, [b], X).", "p(X)", "`nth0(a, [b], X)` raises an error, at f.pl:1"),
        ("p(X) :- throw(bad(X)).", "p(X)", "`throw(bad(X))` raises an exception, at f.pl:1"),
        ("p(X) :- length(X, a).", "p(X)", "the second argument of `length(X, a)` has the wrong type, at f.pl:1"),
        (
            "p(X) :- atom_length(_, X).",
            "p(X) using modes",
            "`atom_length(_, X)` raises an error with X = var: its first argument must be bound, at f.pl:1",
        ),
        (
            "p(X) :- G = 1, call(G, X).",
            "p(X)",
            "`call(G, X)` raises an error with G = 1: its goal cannot be called, at f.pl:1",
        ),
    ] {
        assert_eq!(engine(program).infer(query).unwrap().notes, [note]);
    }
}

#[test]
fn a_listing_has_producers_and_consumers() {
    let expected = "\
% reverse(list(int), any) => (list(int), list(int))
reverse([], []).
reverse([X|L], M) :-    % given X: int, L: list(int); open M: any
    reverse(L, N),      % consumes L: list(int); produces N: list(int); leaves X: int, M: any
    append(N, [X], M).  % consumes X: int, N: list(int); produces M: [int|list(int)];
                        %   leaves L: list(int)
";
    assert_eq!(explain(LISTS, "reverse(A :: list(int), B)", Topic::Listing("reverse/2")), expected);
    let backwards = explain(LISTS, "append(A, B, C :: list(int))", Topic::Listing("append"));
    assert_has_in_order(&backwards, &["%   append(N, K, M)", "consumes M: list(int); produces N: list(int), K:"]);
    let modes = explain(LISTS, "reverse(A :: ground, B) using modes", Topic::Listing("reverse"));
    assert_has_in_order(&modes, &["given X: ground, L: ground; open M: var", "produces N: ground"]);
}

#[test]
fn a_listing_tells_what_never_happens_and_what_is_learned_late() {
    let program = "p(a).\np(X) :-\n    X = f(_),\n    atom(X),\n    nl.\n";
    let pieces = ["not for this call", "cannot succeed with X: f(any)", "never reached", "never succeeds"];
    assert_has_in_order(&explain(program, "p(f(_))", Topic::Listing("p")), &pieces);
    assert_has_in_order(&explain(program, "true", Topic::Listing("p")), &["does not call p/1", "p(any) => (a)"]);
    let late = format!("{PEANO}p(X) :- gt(Y, 0), same(X, Y), lt(Y, _).\nsame(0, 0).\nsame(s(X), s(Y)) :- same(X, Y).");
    assert_has_in_order(&explain(&late, "", Topic::Listing("p/1")), &["same(X, Y)", "X: s(num)"]);
}

#[test]
fn the_solution_table_and_the_trace_are_those_of_the_abstract_run() {
    let table = explain(LISTS, "reverse(L, M)", Topic::SolutionTable { max_solutions: 5 });
    assert_has_in_order(&table, &["reverse(any, any) : [reverse(list, list)]", "append(list, [any], any) : ["]);
    let trace = explain(LISTS, "reverse(L, M)", Topic::Trace);
    assert_has_in_order(&trace, &["solution node   reverse(any, any)", "reverse([], [])", "lookup node", "complete"]);
    let tree = explain(LISTS, "reverse(L, M)", Topic::SearchTree);
    assert!(tree.starts_with("digraph") && tree.contains("style=dashed") && tree.ends_with("}\n"), "{tree}");
    let together = explain(PEANO, "empty(X, Y)", Topic::SolutionTable { max_solutions: 5 });
    assert_has_in_order(&together, &["review of (lt(num, num), gt(num, num)) : []", "% num = 0", "%     | s(num)"]);
}

#[test]
fn clauses_that_never_succeed_are_reported_each_time() {
    let mut engine = engine(PEANO);
    let notes = [(); 2].map(|()| engine.infer("size(L, N) using clauses").unwrap().notes);
    assert_eq!(notes[0], notes[1]);
    assert_eq!(notes[0].len(), 1, "a clause that ends in `fail` is meant to");
    assert_has_in_order(&notes[0][0], &["`size(box(L), N)`", "never succeeds", "f.pl:9"]);
    assert_eq!(engine.signatures(&["size(_, _)"], Some("clauses")).unwrap().notes, notes[0]);
}

#[test]
fn antecedents_are_goals_over_declared_types() {
    assert_eq!(explain(LISTS, "reverse(C, [V|B])", Topic::Antecedents), "list(C), list(B).\n");
    assert_eq!(explain(PEANO, "either(X), lt(Y, _)", Topic::Antecedents), "(list(X) ; num(X)), num(Y).\n");
    assert_eq!(explain(PEANO, "X = Y", Topic::Antecedents), "true.\n");
    assert_eq!(explain(PEANO, "lt([], _)", Topic::Antecedents), "false.\n");
}

#[test]
fn a_question_about_nothing_is_an_error() {
    for (query, topic) in [
        ("reverse(L, M)", Topic::Variable("N")),
        ("reverse(L, M)", Topic::Listing("reverse/7")),
        ("reverse(L, M)", Topic::Failure),
        ("", Topic::Variable("M")),
        ("", Topic::Antecedents),
    ] {
        assert!(matches!(engine(LISTS).explain(query, topic), Err(Error::Invalid(_))), "{topic:?}");
    }
}
