//! That an edit costs only the analysis of what depends on it. `tests/soundness/reuse.rs` tests the results.

use crate::analysis::domains::types::TypeDomain;
use crate::analysis::{Cache, Context, Query, testing};
use crate::loading;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::Source;
use std::collections::BTreeSet;

const PROGRAM: &str = "top(X, Y) :- middle(X), other(Y).
    middle(L) :- findall(X, leaf(X), L).
    other(X) :- even(X), once(maplist(atom, [a])).
    even(z).
    even(s(N)) :- odd(N).
    odd(s(N)) :- even(N).
    ";

/// Loads `PROGRAM` with a clause for `leaf/1`, and returns the predicates whose clauses a query then has to enter.
fn analysed(machine: &mut Machine, query: &Query, cache: &mut Cache, leaf: &str) -> Vec<String> {
    loading::load_source(machine, ModuleId::USER, Source::new("test", format!("{leaf}\n{PROGRAM}"))).unwrap();
    let domain = TypeDomain::new(&machine.program.types);
    let context = Context { program: &mut machine.program, limits: &testing::no_limits(), cache };
    let names = context.with_solver("types", domain, |solver| {
        query.solve(solver)?;
        let entered = solver.table_ids().filter(|&table| !solver.table(table).is_replayed);
        let predicates = entered.filter_map(|table| solver.predicate_of(table));
        Ok(predicates.map(|id| solver.code.program.indicator_text(id)).collect::<BTreeSet<_>>())
    });
    names.unwrap().into_iter().collect()
}

#[test]
fn only_what_depends_on_an_edit_is_analysed_again() {
    let (mut machine, query) = testing::load("", "top(X, Y)");
    let cache = &mut Cache::default();
    assert!(analysed(&mut machine, &query, cache, "leaf(1).").len() >= 7);
    assert_eq!(analysed(&mut machine, &query, cache, "\n\nleaf(1)."), [""; 0]);
    assert_eq!(analysed(&mut machine, &query, cache, "leaf(X) :- X = 1."), ["leaf/1"]);
    assert_eq!(analysed(&mut machine, &query, cache, "leaf(a)."), ["leaf/1", "middle/1", "top/2"]);
}

#[test]
fn a_replay_is_charged_as_the_analysis_was() {
    let (mut machine, query) = testing::load(&format!("leaf(1).\n{PROGRAM}"), "top(X, Y)");
    let cache = &mut Cache::default();
    let [first, again] = [(); 2].map(|()| {
        let domain = TypeDomain::new(&machine.program.types);
        let context = Context { program: &mut machine.program, limits: &testing::no_limits(), cache };
        context.with_solver("types", domain, |solver| query.solve(solver).map(|_| solver.spent())).unwrap()
    });
    assert_eq!(first, again);
}

#[test]
fn an_analysis_that_is_stopped_loses_no_results() {
    let (mut machine, query) = testing::load("", "top(X, Y)");
    let cache = &mut Cache::default();
    analysed(&mut machine, &query, cache, "leaf(1).");

    let domain = TypeDomain::new(&machine.program.types);
    let context = Context { program: &mut machine.program, limits: &testing::no_limits(), cache };
    let stopped = context.with_solver("types", domain, |solver| {
        solver.code.usage.max_steps = 0;
        query.solve(solver)
    });
    assert!(stopped.is_err());
    assert_eq!(analysed(&mut machine, &query, cache, "leaf(1)."), [""; 0]);
}
