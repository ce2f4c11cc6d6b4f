//! What the analyses conclude from a test that has failed, and from a choice point that is gone, against real runs.

use crate::{DOMAINS, engine, seeds};
use fastrand::Rng;
use oldt::TableMode;

/// Each has the variables `X` and `Y`. Some raise an error for some terms.
const TESTS: &[&str] = &[
    "var(X)",
    "nonvar(Y)",
    "atom(X)",
    "integer(Y)",
    "is_list(X)",
    "compound(X)",
    "X == []",
    "X \\== []",
    "Y \\== a",
    "X = f(_)",
    "X = Y",
    "Z = X",
    "X > 0",
    "Y is X + 1",
    "atom_length(X, 1)",
    "arg(1, X, Y)",
    "exists_file(X)",
    "getenv(X, Y)",
    "rb_lookup(a, Y, X)",
    "min_assoc(X, _, Y)",
    "ht_get(X, a, Y)",
    "put_dict(Y, X, 1, _)",
    "del_dict(a, X, _, Y)",
    "X :< Y",
];

/// Each defines `p/3` with a `$Test`.
const SHAPES: &[&str] = &[
    "p(X, Y, R) :- ( $Test -> R = yes ; q(X, Y), R = no ).",
    "p(X, Y, R) :- $Test, !, R = yes.\np(X, Y, no) :- q(X, Y).",
    "p(X, Y, yes) :- $Test.\np(X, Y, no) :- q(X, Y).",
    "p(X, Y, _) :- r(X, Y, [], _).\nr(X, Y) --> { $Test }, !, { fail }.\nr(X, Y) --> { q(X, Y) }.",
];

const TERMS: &str = "[_, a, [], 1, [b], f(_), _{a: 1}, [a-1]]";

fn test(random: &mut Rng, depth: usize) -> String {
    match random.usize(..if depth == 0 { 1 } else { 5 }) {
        0 | 1 => TESTS[random.usize(..TESTS.len())].to_owned(),
        2 => format!("\\+ ({})", test(random, depth - 1)),
        3 => format!("({} ; {})", test(random, depth - 1), test(random, depth - 1)),
        _ => format!("({}, {})", test(random, depth - 1), test(random, depth - 1)),
    }
}

fn audit(program: &str, goal: &str) {
    for domain in DOMAINS {
        let (audit, _) = engine(program, TableMode::Declared, 100_000).audit(goal, Some(domain)).unwrap();
        assert!(audit.calls > 1 && audit.violations.is_empty(), "{program}\n?- {goal}.\n{audit}");
    }
}

#[test]
fn a_later_arm_or_clause_gets_all_that_a_test_leaves() {
    // The analysis knows nothing of what an open predicate returns.
    let inputs = format!(":- multifile input/1.\ninput(X) :- member(X, {TERMS}).\nq(_, _).\n");
    for seed in seeds(120) {
        let mut random = Rng::with_seed(seed);
        let clauses = SHAPES[seed as usize % SHAPES.len()].replace("$Test", &test(&mut random, 2));
        let program = format!(":- style_check(-singleton).\n{inputs}{clauses}\n");
        audit(&program, "input(A), ( input(B) ; B = A ), catch(p(A, B, _), _, true), fail");
    }
}

/// Each calls `$Goal`. Some keep its choice points.
const CALLERS: &[&str] = &[
    "$Goal",
    "once($Goal)",
    "call($Goal)",
    "( $Goal *-> true ; true )",
    "( $Goal -> true ; true )",
    "( $Goal, ! ; true )",
    "( true ; $Goal )",
    "($Goal, !)",
    "(!, $Goal)",
    "findall(x, $Goal, _)",
    "findnsols(1, x, $Goal, _)",
    "catch($Goal, _, true)",
    "setup_call_cleanup(true, $Goal, true)",
];

#[test]
fn a_goal_that_is_backtracked_into_may_see_what_has_been_overwritten() {
    for seed in seeds(60) {
        let mut random = Rng::with_seed(seed);
        let mut call = |goal: &str| CALLERS[random.usize(..CALLERS.len())].replace("$Goal", goal);
        let inner = call("watch(B, _)");
        let outer = call("middle(B)");
        let run = call(&format!("({outer}, nb_setarg(1, B, a))"));
        let program = format!(
            "watch(B, X) :- member(_, [1, 2]), B = box(X).\nmiddle(B) :- {inner}.\nrun :- B = box(0), {run}, middle(B).\n"
        );
        audit(&program, "run, fail");
    }
}
