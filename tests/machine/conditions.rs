//! A unification that is compiled as the test of an if-then-else does what the interpreted construct does.

use oldt::Engine;
use std::fmt::Write;

const SUPPORT: &str = r#"
    value(_).
    value(X) :- member(X, [a, b, 1, [], 1.5, "s", f(), f(_), f(a), f(a, b), f(Y, Y), f(b, _), [_|_], [a, b]]).
    value(X) :- dif(X, a).
    value(X) :- freeze(X, (garbage_collect, X \= f(_))).
    value(X) :- freeze(X, member(_, [1, 2])).
    value(f(X, _)) :- freeze(X, fail).
    value(f(X, Y)) :- freeze(X, Y = X).
    value(X) :- freeze(X, throw(woken)).

    values(X, Y) :- value(X), value(Y).
    values(X, X) :- value(X).

    outcomes(Goal, Shown, Outcomes) :-
        findall(Copy-Goals, catch((Goal, copy_term(Shown, Copy, Goals)), woken, Copy = thrown), Outcomes).

    agrees(Name) :-
        forall(values(X, Y), (
            Head =.. [Name, X, Y, Z],
            clause(Head, Body),
            outcomes(Head, X-Y-Z, Compiled),
            outcomes(Body, X-Y-Z, Interpreted),
            ( Compiled =@= Interpreted -> true ; throw(differ(Body, Compiled, Interpreted)) )
        )).
"#;

const BODIES: &[&str] = &[
    "( X = Y -> Z = yes ; Z = no )",
    "( X = a -> Z = Y ; 1 = X -> Z = one ; X = f() -> Z = empty ; Z = no )",
    "( X = f(A) -> Z = A ; X = f(A, B) -> Z = B-A ; X = [A|_] -> Z = A ), Y = Y",
    "( nonvar(Y), X = [_|T] -> Z = T ; Z = Y )",
    "( var(A), X = f(A, _) -> Z = A ; Z = no )",
    "( X = f(A, A) -> Z = A ; X = f(X) -> Z = cyclic ; X = f(Y, _) -> Z = first ; Z = no )",
    "( X = f(A) -> true ; true ), ( Y = f(A) -> Z = same ; Z = other )",
    "W = g(X), ( W = Y -> Z = wrapped ; Y = f(_) -> Z = unary ; Y = a -> Z = atom ; Z = no )",
    "( X = Y -> Z = yes )",
    "\\+ X = Y, Z = different",
    "member(N, [1, 2]), ( X = Y -> Z = N ; !, Z = cut )",
    "( A = X -> Z = A ; Z = no ), ( B = f(_) -> Y = B ; true )",
    "( X = Y *-> Z = yes ; Z = no )",
    "Y = b, ( X = Y -> Z = yes ; atom_length(abc, Z) )",
];

#[test]
fn conditions_agree_with_the_interpreter_in_every_tier() {
    let mut text = SUPPORT.to_owned();
    for (nth, body) in BODIES.iter().enumerate() {
        writeln!(text, "body{nth}(X, Y, Z) :- {body}.").unwrap();
    }
    for (mode, is_forced) in [("off", false), ("off", true), ("eager", false), ("all", false)] {
        let mut engine = Engine::new();
        assert!(engine.run(format!("system:'$jit_mode'({mode})")).unwrap());
        engine.load_text("conditions", &text).unwrap();
        assert!(engine.run(format!("system:'$force_collection'({is_forced})")).unwrap());
        for (nth, body) in BODIES.iter().enumerate() {
            assert_eq!(engine.run(format!("agrees(body{nth})")), Ok(true), "{mode}: {body}");
        }
    }
}
