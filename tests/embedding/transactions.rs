//! Transactions of facts.

use crate::{answers, formal, loaded, term};
use oldt::{Engine, Error, Term, Transaction};
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering};

const ALL: &str = "findall(_X, p(_X), Xs)";

fn value<T: oldt::FromTerm>(transaction: &mut Transaction<'_>, goal: &str) -> T {
    transaction.query(goal).unwrap().next().unwrap().unwrap().value("Xs").unwrap()
}

fn change(transaction: &mut Transaction<'_>) {
    assert_eq!(transaction.remove_facts("p", [(1,), (3,)]), Ok(2));
    transaction.add_facts("p", [(1,)]).unwrap();
    assert_eq!(transaction.run("asserta(p(0)), retract((p(_) :- _ = 4)), assertz((p(X) :- X = 5))"), Ok(true));
    assert_eq!(value::<Vec<u8>>(transaction, ALL), [0, 2, 1, 5]);
}

#[test]
fn only_a_commit_keeps_the_changes() {
    let mut engine = loaded(":- dynamic p/1.  p(1).  p(2).  p(3).  p(X) :- X = 4.");
    let endings: [fn(Transaction<'_>) -> Result<(), Error>; 3] = [
        |transaction| {
            transaction.roll_back();
            Ok(())
        },
        |mut transaction| transaction.run("throw(up)").and_then(|_| transaction.commit()),
        |_transaction| panic!("the host's"),
    ];
    for end in endings {
        let _ = catch_unwind(AssertUnwindSafe(|| {
            let mut transaction = engine.transaction();
            change(&mut transaction);
            end(transaction)
        }));
        assert_eq!(answers(&mut engine, ALL), ["Xs = [1,2,3,4]"]);
    }

    let mut transaction = engine.transaction();
    change(&mut transaction);
    transaction.commit().unwrap();
    drop(engine.transaction());
    assert_eq!(answers(&mut engine, ALL), ["Xs = [0,2,1,5]"]);
}

#[test]
fn predicates_come_and_go_with_it() {
    let mut engine = loaded(":- dynamic p/1.  p(1).  final(X) :- last([1, 2], X).");
    let mut transaction = engine.transaction();
    transaction.add_facts("new", [(1,)]).unwrap();
    transaction.add_facts("last", [(Term::variable("_"), "mine")]).unwrap();
    assert_eq!(
        transaction.run("final(mine), assertz(asserted), abolish(p/1), gensym(a, _), sumlist([1], 1)"),
        Ok(true)
    );
    transaction.roll_back();

    assert_eq!(formal(engine.run("new(_)")), "existence_error(procedure,new/1)");
    assert_eq!(formal(engine.run("asserted")), "existence_error(procedure,asserted/0)");
    assert_eq!(answers(&mut engine, "final(X), assertz(p(2)), findall(_P, p(_P), Ps)"), ["X = 2, Ps = [1,2]"]);
    engine.load_text("later", "new(2).").unwrap();
    assert!(formal(engine.run("assertz(new(3))")).starts_with("permission_error"));
}

#[test]
fn removed_facts_keep_their_atoms_and_their_memory_is_counted() {
    let mut engine = Engine::new().clone();
    engine.add_facts("p", (0..2000).map(|n| (term(&format!("f(name{n}, _)")),))).unwrap();
    let mut transaction = engine.transaction();
    assert_eq!(transaction.remove_facts("p", [(Term::variable("_"),)]), Ok(2000));
    let churn = "forall(between(1, 30000, N), (atom_concat(other, N, A), atom(A))), garbage_collect_atoms";
    assert_eq!(transaction.run(churn), Ok(true));
    transaction.roll_back();
    assert_eq!(answers(&mut engine, "p(f(name1999, 1)), once(p(f(First, _)))"), ["First = name0"]);

    // The count of their memory would underflow here if it had not been put back.
    assert_eq!(engine.remove_facts("p", [(Term::variable("_"),)]), Ok(2000));
}

#[test]
fn a_rollback_spares_the_tables_that_have_seen_no_change() {
    let mut engine = loaded(
        ":- dynamic p/1 as incremental.  :- table t/2 as incremental.  :- table apart/1.
         t(X, N) :- p(X), count_call(N).  apart(N) :- count_call(N).  p(a).  p(b).",
    );
    let calls = AtomicU32::new(0);
    engine.define("count_call", move |()| Ok(Some((calls.fetch_add(1, Ordering::Relaxed),)))).unwrap();
    let goal = "t(a, A), t(b, B), apart(C)";
    assert_eq!(answers(&mut engine, goal), ["A = 0, B = 1, C = 2"]);

    let mut transaction = engine.transaction();
    transaction.remove_facts("p", [("b",)]).unwrap();
    assert_eq!(transaction.run("t(b, _)"), Ok(false));
    transaction.roll_back();
    assert_eq!(answers(&mut engine, goal), ["A = 0, B = 3, C = 2"]);
}

#[test]
fn its_cost_does_not_grow_with_the_facts() {
    let allocated = [2_000, 40_000].map(|count| {
        let mut engine = Engine::new();
        engine.add_facts("p", (0..count).map(|n| (n, n))).unwrap();
        let mut update = |n: u32, is_kept: bool| {
            let mut transaction = engine.transaction();
            assert_eq!(transaction.remove_facts("p", [(n, n)]), Ok(1));
            transaction.add_facts("p", [(n, 0)]).unwrap();
            if is_kept {
                transaction.commit().unwrap();
            }
        };
        update(1, true);
        update(2, true);
        let updates = || {
            for n in 100..120 {
                update(n, n % 2 == 0);
            }
        };
        allocation_counter::measure(updates).bytes_total
    });
    assert!(allocated[1] < 2 * allocated[0], "{allocated:?}");
}

/// The nodes that some edges lead to from `start`, in one step or more.
fn reachable(edges: &[(u8, u8)], start: u8) -> BTreeSet<u8> {
    let mut reached = BTreeSet::new();
    let mut rest = vec![start];
    while let Some(node) = rest.pop() {
        rest.extend(edges.iter().filter(|edge| edge.0 == node).map(|edge| edge.1).filter(|&to| reached.insert(to)));
    }
    reached
}

/// Holds the facts and some tables against the edges that there should be.
fn assert_agrees(transaction: &mut Transaction<'_>, edges: &[(u8, u8)], random: &mut fastrand::Rng) {
    assert_eq!(value::<Vec<(u8, u8)>>(transaction, "findall(_X-_Y, edge(_X, _Y), Xs)"), edges);
    let start = random.u8(..NODES);
    let goal = match random.u8(..3) {
        0 => format!("findall(_Y, (path(_X, _Y), _X == {start}), Xs)"),
        1 => format!("findall(_Y, above({start}, _Y), Xs)"),
        _ => format!("findall(_Y, path({start}, _Y), Xs)"),
    };
    assert_eq!(BTreeSet::from_iter(value::<Vec<u8>>(transaction, &goal)), reachable(edges, start), "{goal}");
}

const NODES: u8 = 12;

#[test]
fn every_kind_of_table_agrees_with_the_facts_through_random_transactions() {
    let declarations = ["", ":- table path/2.", ":- table path/2 as incremental.", ":- table path/2 as subsumptive."];
    let kinds = declarations.into_iter().flat_map(|table| ["never", "always"].map(|joins| (table, joins)));
    for (seed, (table, joins)) in (0..).zip(kinds) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut engine = loaded(&format!(
            "{table}  :- table above/2 as incremental.  :- set_prolog_flag(table_joins, {joins}).
             path(X, Y) :- path(X, Z), edge(Z, Y).  path(X, Y) :- edge(X, Y).  above(X, Y) :- path(X, Y)."
        ));
        let mut committed = Vec::new();
        engine.add_facts("edge", &committed).unwrap();

        for _ in 0..40 {
            let mut edges: Vec<(u8, u8)> = committed.clone();
            let mut transaction = engine.transaction();
            assert_agrees(&mut transaction, &edges, &mut random);
            for _ in 0..random.usize(..5) {
                let node = random.u8(..NODES);
                if random.bool() {
                    let added: Vec<_> = (0..random.usize(..5)).map(|_| (node, random.u8(..NODES))).collect();
                    transaction.add_facts("edge", &added).unwrap();
                    edges.extend(added);
                } else {
                    let removed = edges.extract_if(.., |edge| edge.1 == node).count();
                    assert_eq!(transaction.remove_facts("edge", [(Term::variable("_"), node)]), Ok(removed));
                }
                if random.bool() {
                    assert_agrees(&mut transaction, &edges, &mut random);
                }
            }
            if random.bool() {
                transaction.commit().unwrap();
                committed = edges;
            }
        }
    }
}
