//! What is compiled or has a fast path gives the answers that the general built-in gives.

use oldt::Engine;

const PROGRAM: &str = "
    :- dynamic compiled/2, fact/2.
    outcomes(Goal, Shown, Outcomes) :- findall(One, catch((Goal, One = Shown), error(One, _), true), Outcomes).

    % Body is compiled before Inputs get their Values.
    agrees(Inputs, Body, Shown, Rows) :-
        retractall(compiled(_, _)),
        assertz((compiled(Inputs, Shown) :- Body)),
        forall(call(Rows, Inputs), (
            outcomes(compiled(Inputs, Result), Result, Compiled),
            outcomes(Body, Shown, Called),
            ( Compiled =@= Called -> true ; throw(differ(Body, Compiled, Called)) )
        )).

    edge(X) :- member(Bits, [0, 1, 53, 60, 63, 64, 126, 127, 128]), member(Off, [-1, 0]), member(Sign, [1, -1]),
        X is Sign * (2 ** Bits) + Off.
    edge(X) :- member(E, [0.0, 1.5, -2.0, 1.0e308, inf, nan]), X is E.
    edge(a).
    edges(X-Y) :- edge(X), edge(Y).
    shifts(X-Y) :- edge(X), member(Y, [-1, 0, 1, 59, 61, 62, 63, 64, 126, 127, 128]).
    places(N-T) :- member(N, [_, -1, 0, 1, 2, 3, a, 1.0, 100000000000000000000]), member(T, [_, a, f(x, y), [x|y]]).

    shape(K, T) :- member(T, [p(K), p(x, K), p(q(K), z), [a, b, c, d, e, K], K, p(K, _), p(\"s\", K)]).
    found(Pattern, Facts) :- findall(N, fact(Pattern, N), Found), findall(N, member(Pattern-N, Facts), Found).
";

fn holds(goals: impl IntoIterator<Item = impl AsRef<str>>) {
    let mut engine = Engine::new();
    engine.load_text("program", PROGRAM).unwrap();
    for goal in goals {
        assert_eq!(engine.run(goal.as_ref()), Ok(true), "{}", goal.as_ref());
    }
}

#[test]
fn arithmetic_at_the_edges_of_each_representation() {
    let calculates = |operator, rows| format!("agrees(X-Y, Z is X {operator} Y, Z, {rows})");
    holds(["+", "-", "*", "/", "//", "mod", "rem", "div", "/\\", "\\/", "xor"].map(|name| calculates(name, "edges")));
    holds(["<<", ">>"].map(|name| calculates(name, "shifts")));
}

#[test]
fn negated_tests() {
    let tests = ["X < Y", "X =< Y", "X =:= Y", "X =\\= Y", "\\+ X > Y", "X @< Y", "X == Y", "float(X)"];
    holds(tests.map(|test| format!("agrees(X-Y, ( \\+ {test} -> Z = yes ; Z = no ), Z, edges)")));
}

#[test]
fn arg_in_every_mode() {
    holds([
        "agrees(N-T, arg(N, T, A), N-A, places)",
        "agrees(N-T, (arg(N, T, A), A == y), N, places)",
        "agrees(N-T, (arg(N, T, A), !), N-A, places)",
        "agrees(N-T, ( arg(N, T, y) -> A = N ; A = none ), A, places)",
    ]);
}

#[test]
fn counting() {
    holds([
        "findall(X, between(1, 2000, X), Xs), numlist(1, 2000, Xs)",
        "L is max_tagged_integer - 2, H is L + 5, findall(D, (between(L, H, X), D is X - L), [0, 1, 2, 3, 4, 5])",
        "freeze(X, X mod 2 =:= 0), findall(X, between(1, 7, X), [2, 4, 6])",
        "between(1, inf, X), X * X > 1000000, !, X == 1001",
    ]);
}

#[test]
fn indexes_inside_arguments_keep_every_answer_in_order() {
    holds(["findall(T-K, (between(1, 40, K), ( shape(K, T) ; K mod 16 =:= 0 )), Facts),
        forall(member(T-K, Facts), assertz(fact(T, K))),
        forall((member(K, [1, 16, 40, 41, _, q(_)]), shape(K, Pattern)), found(Pattern, Facts)),
        forall(retract(fact(p(7), _)), true), \\+ fact(p(7), _),
        asserta(fact(p(8), first)), findall(N, fact(p(8), N), [first, 8])"]);
}

#[test]
fn a_meta_call_sees_each_new_meaning_of_its_name() {
    holds([
        "G = last([1, 2]), call(G, 2), assertz(last(_, own)), call(G, X), X == own",
        "G = fresh, assertz(G), G, abolish(G/0), catch((G, fail), error(existence_error(_, _), _), true)",
        "assertz(where(user)), G = inner:where, call(G, user), assertz(inner:where(inner)), \\+ call(G, user)",
        "G = where(X), outer:inner:G, X == inner, inner:outer:where(user)",
        "G = where(_), G, member(M, [0, 1]), catch((M:G, fail), error(type_error(module, M), _), true)",
    ]);
}
