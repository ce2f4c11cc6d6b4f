use crate::analysis::DomainName;
use crate::analysis::domains::Job;
use crate::analysis::domains::per_leaf::{Lattice, PerLeaf, Values};
use crate::analysis::report::Summarize;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Limit, Policy, Terms};
use crate::analysis::testing;
use crate::program::Program;
use crate::term::Cell;

/// Like `ground`, but takes every bound term for a ground one.
struct Careless;

impl Lattice for Careless {
    type Value = bool;

    const ANY: bool = false;

    fn policy(&self) -> Policy {
        Policy {
            call_cut: Cut::LEAVES,
            exit_cut: Cut::LEAVES,
            state_cut: Cut::CLAUSE,
            calls: Limit::ONE,
            solutions: Limit::ONE,
            states: Limit::ONE,
            starts_free: false,
        }
    }

    fn describe(&mut self, description: &Description) -> Option<bool> {
        Some(!description.admits_var())
    }

    fn entails(&mut self, _: bool, _: &Description) -> bool {
        false
    }

    fn meet(&mut self, left: bool, right: bool) -> Option<bool> {
        Some(left || right)
    }

    fn join(&mut self, left: bool, right: bool) -> bool {
        left && right
    }

    fn construct(&mut self, _: &Terms, _: Cell, _: &[bool]) -> bool {
        true
    }

    fn destruct(&mut self, terms: &Terms, term: Cell, value: bool) -> Option<Values<bool>> {
        Some(Values::from_elem(value, terms.arguments(term).len()))
    }

    fn show(&mut self, _: &mut Program, value: bool) -> String {
        if value { "ground" } else { "any" }.to_owned()
    }
}

#[test]
fn a_wrong_domain_is_caught() {
    let (mut machine, query) = testing::load("wrap(X, f(X)).", "wrap(_, W)");
    let job = Summarize { entries: std::slice::from_ref(&query), domain: DomainName::Ground };
    let signatures =
        job.run(&mut Solver::new(&mut machine.program, &testing::no_limits(), PerLeaf(Careless)).unwrap()).unwrap();
    let (audit, outcome) = super::audit(&mut machine, &query, signatures).unwrap();
    assert!(outcome.unwrap());
    let [violation] = audit.violations.as_slice() else { panic!("{audit}") };
    assert_eq!((violation.predicate.as_str(), violation.port), ("wrap/2", "exit"));
    assert!(violation.goal.starts_with("wrap(_"), "{}", violation.goal);
    assert_eq!(violation.patterns, ["wrap(any, any) => (any, ground)"]);
}

#[test]
fn a_wrong_count_of_answers_is_caught() {
    for (program, port) in [("p(1). p(2).", "exit"), ("p(X) :- atom(X). p(X) :- X is 1, X > 2.", "fail")] {
        let (mut machine, query) = testing::load(program, "p(_), fail");
        let entries = std::slice::from_ref(&query);
        let signatures = testing::analyse(&mut machine.program, |context| {
            crate::analysis::signatures(context, entries, DomainName::Ground)
        });
        let mut signatures = signatures.unwrap();
        signatures.domain = "det".to_owned();
        signatures.predicates[0].patterns[0].verdict = Some("det".to_owned());
        let (audit, _) = super::audit(&mut machine, &query, signatures).unwrap();
        assert_eq!(audit.violations.iter().map(|violation| violation.port).collect::<Vec<_>>(), [port]);
    }
}
