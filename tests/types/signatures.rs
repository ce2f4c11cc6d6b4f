//! The signatures of a whole program.

use super::engine;

const PROGRAM: &str = "main(N) :- numbers(L), count(L, 0, N), names(M), count(M, 1.5, _).
    numbers([1, 2, 3]).
    names([a, b]).
    count([], N, N).
    count([_|Items], Before, N) :- Next is Before + 1, count(Items, Next, N).";

#[test]
fn leaving_the_sites_out_changes_nothing_else() {
    for entries in [&[][..], &["main(N)"]] {
        let mut whole = engine(PROGRAM).signatures(entries, None).unwrap();
        assert_eq!(whole.predicates.iter().map(|predicate| predicate.sites.len()).collect::<Vec<_>>(), [0, 1, 1, 3]);
        for predicate in &mut whole.predicates {
            predicate.sites.clear();
        }
        assert_eq!(engine(PROGRAM).signatures_without_sites(entries, None).unwrap(), whole);
    }
}

#[test]
fn goals_that_look_alike_keep_their_own_results() {
    let program = "first(X) :- one(X, _). second(X) :- other(X, _). third(X) :- other(_, X).
        one(1, 2.0). other(a, \"b\").
        less(X, Y) :- X = f(Y, _). more(X, Y) :- X = f(_, Y). same(X, Y) :- X = f(Y, Y).
        all(A, B, C, D, E, F) :- first(A), second(B), third(C), less(D, 1), more(E, 1), same(F, 1).";
    let inference = engine(program).infer("all(A, B, C, D, E, F)").unwrap();
    let types: Vec<&str> = inference.bindings.iter().map(|(_, description)| description.as_str()).collect();
    assert_eq!(types, ["1", "a", "string", "f(1,any)", "f(any,1)", "f(1,1)"]);
}
