//! Calls that read wider tables, against the same calls with tables of their own. The programs have compound terms,
//! answers with variables and undefined answers, and those that are not declared subsumptive have tests of variables too.

use crate::{engine, run, seeds, values};
use fastrand::Rng;
use oldt::{Engine, TableMode};

const TERMS: [&str; 11] = ["X", "Y", "Z", "X", "Y", "_", "a", "b", "f(X)", "f(a)", "g(Y, b)"];
const FLAT_TERMS: usize = 8;

const IMPURE_GOALS: [&str; 10] = [
    "var(X)",
    "nonvar(Y)",
    "X \\== Y",
    "X \\= a",
    "atom(Y)",
    "\\+ e(X, Y)",
    "(e(X, _) -> true ; Y = b)",
    "findall(W, e(X, W), [_|_])",
    "between(1, 2, Y)",
    "X @< Y",
];

/// A goal whose arguments are among the first `count` terms.
fn atom(random: &mut Rng, name: &str, count: usize) -> String {
    format!("{name}({}, {})", TERMS[random.usize(..count)], TERMS[random.usize(..count)])
}

fn predicate(random: &mut Rng) -> String {
    format!("p{}", random.usize(..3))
}

/// Terms are built only in facts, and `small/1` bounds the answers of rules, so every table is finite.
fn clauses(random: &mut Rng, has_impure_goals: bool) -> String {
    let mut text = "small(X) :- X = a ; X = b ; X = f(a) ; X = g(a, b).\n".to_owned();
    for _ in 0..random.usize(2..7) {
        let mut value = || ["a", "b", "f(a)", "g(a, b)"][random.usize(..4)];
        text += &format!("e({}, {}).\n", value(), value());
    }
    for _ in 0..random.usize(3..10) {
        let head = predicate(random);
        if random.usize(..4) == 0 {
            let mut value = || ["_", "a", "f(_)", "g(_, b)", "b"][random.usize(..5)];
            let fact = format!("{head}({}, {})", value(), value());
            text += &format!("{fact} :- {}.\n", ["true", "true", "undefined"][random.usize(..3)]);
            continue;
        }
        let goal = |_| match random.usize(..8) {
            0 | 1 if has_impure_goals => IMPURE_GOALS[random.usize(..IMPURE_GOALS.len())].to_owned(),
            0..4 => atom(random, "e", TERMS.len()),
            4 => format!("small(X), small(Y), tnot({}(X, Y))", predicate(random)),
            _ => {
                let name = predicate(random);
                atom(random, &name, FLAT_TERMS)
            }
        };
        let count = 1 + text.len() % 3;
        let body: Vec<String> = (0..count).map(goal).collect();
        text += &format!("{} :- {}.\n", atom(random, &head, FLAT_TERMS), body.join(", "));
    }
    text
}

/// The answers in order, each with whether it is true, or else that there was an error.
fn outcome(engine: &mut Engine, goal: &str) -> Vec<String> {
    let answer =
        format!("call_delays({goal}, D), (D == true -> T = true ; T = undefined), A = {goal}-T, numbervars(A, 0, _)");
    let query = format!("catch((findall(A, ({answer}), L), msort(L, R)), error(_, _), R = error)");
    values(engine, &query, "R")
}

fn check(seed: u64, options: &str, has_impure_goals: bool) {
    let random = &mut Rng::with_seed(seed);
    let clauses = clauses(random, has_impure_goals);
    let program = |options| {
        format!(
            ":- table (p0/2, p1/2, p2/2) as ({options}).\n:- discontiguous p0/2, p1/2, p2/2.\n:- dynamic e/2.\n{clauses}"
        )
    };
    let mut log = program(options);
    let mut shared = engine(TableMode::Declared, &log);
    let mut apart = engine(TableMode::Declared, &program("variant"));

    for _ in 0..12 {
        let name = predicate(random);
        let count = if random.bool() { 3 } else { TERMS.len() };
        let goal = atom(random, &name, count).replace('_', "Z");
        log += &format!("?- {goal}.\n");
        let found = outcome(&mut shared, &goal);
        let expected = outcome(&mut apart, &goal);

        // A narrower call that runs its clauses may make a cyclic term, which a declared wider table spares it.
        if has_impure_goals || expected != ["error"] {
            assert_eq!(found, expected, "seed {seed}\n{log}");
        }

        if random.usize(..8) == 0 {
            log += "?- assertz(e(b, _)), abolish_all_tables.\n";
            run(&mut shared, "assertz(e(b, _)), abolish_all_tables");
            run(&mut apart, "assertz(e(b, _)), abolish_all_tables");
        }
    }
}

#[test]
fn subsumptive_tables_have_the_answers_of_variant_ones() {
    for seed in 0..seeds(30) {
        check(seed, ["subsumptive", "subsumptive, batched"][seed as usize % 2], false);
    }
}

#[test]
fn sharing_unasked_changes_no_answer() {
    for seed in 0..seeds(30) {
        check(seed, "[]", true);
    }
}
