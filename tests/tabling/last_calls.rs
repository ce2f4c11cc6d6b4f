//! Automatic tables whose clauses end in calls of each other, and so pass solutions on in bulk.
//!
//! The order of the answers must be the one that they have when each is returned through every table, which a goal behind
//! each last call enforces.

use crate::{engine, seeds, values};
use fastrand::Rng;
use oldt::TableMode;

const PREDICATES: usize = 4;

/// A program in which `#` follows each last call.
fn program(random: &mut Rng) -> String {
    let mut text = "same(_).\n".to_owned();
    for _ in 0..8 {
        text += &format!("e({}, {}).\n", random.usize(..5), random.usize(..5));
    }
    for number in 0..PREDICATES {
        for _ in 0..random.usize(2..5) {
            let callee = random.usize(..PREDICATES);
            let other = random.usize(..PREDICATES);
            let body = match random.usize(..10) {
                0 => "Y = X".to_owned(),
                1 => "e(X, Y)".to_owned(),
                2 => "between(X, 7, Y)".to_owned(),
                3 => format!("X < 6, Z is X + 1, p{number}(Z, Y)#"),
                4 => format!("X < 6, Z is X + 1, p{callee}(Z, Y)#"),
                5 => format!("e(X, Z), p{callee}(Z, Y)#"),
                6 => format!("p{callee}(X, Y)#"),
                7 => format!("p{callee}(X, Z), p{other}(Z, Y)#"),
                8 => format!("p{callee}(X, Z), e(Z, Y)"),
                _ => format!("Y = 3, p{callee}(X, _)#"),
            };
            text += &format!("p{number}(X, Y) :- {body}.\n");
        }
    }
    text
}

#[test]
fn solutions_that_are_passed_on_in_bulk_keep_their_order() {
    for seed in 0..seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let program = program(random);
        let mut log = program.replace('#', "");
        let mut in_bulk = engine(TableMode::All, &log);
        let mut singly = engine(TableMode::All, &program.replace('#', ", same(Y)"));

        for _ in 0..6 {
            let goal = format!("p{}({}, Y)", random.usize(..PREDICATES), random.usize(..3));
            let one_by_one = format!("abolish_all_tables, findall(Y, ({goal}, same(Y)), L)");
            let query = match random.usize(..3) {
                0 => format!("abolish_all_tables, findall(Y, {goal}, L)"),
                1 => format!("abolish_all_tables, forall({goal}, true), findall(Y, {goal}, L)"),
                _ => one_by_one.clone(),
            };
            log += &format!("?- {query}.\n");
            assert_eq!(values(&mut in_bulk, &query, "L"), values(&mut singly, &one_by_one, "L"), "seed {seed}\n{log}");
        }
    }
}
