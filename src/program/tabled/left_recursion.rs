//! Finds the calls that plain Prolog can never finish, because they run into a left recursion.
//!
//! A *left rule* is a head with one of its [left calls](left_calls). One left rule *surely leads* to another if its call
//! unifies with the other's head, whatever its own head was unified with. A rule that surely leads to a cycle is
//! endless, and so is every call that unifies with its head.
//!
//! ```prolog
//! married(X, Y) :- married(Y, X).                           % surely leads to itself: every call is endless
//! link(road, X, Y) :- link(road, X, Z), road(Z, Y).         % the same, but `link(rail, X, Y)` is not
//! roll(bonus(K), dice(N)) :- roll(dice(N), bonus(K)).       % leads nowhere: no call is
//! ```
//!
//! Where one rule leads to another for only some instances of its head, the most general of those instances is added as
//! a rule of its own. The search is bounded, and what it misses is left to plain Prolog.

use crate::program::call_graph::{Component, Edges, LeftArgument, LeftCall, left_calls};
use crate::program::graph::Graph;
use crate::program::{ClauseId, PredicateId, Program};
use crate::term::{Attributes, Cell, Store, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many pairs of rules are compared, for each rule of the program and besides.
const PAIRS_PER_RULE: usize = 32;
const EXTRA_PAIRS: usize = 4096;

/// A head of more cells is given no instances.
const LARGE_HEAD: usize = 256;

#[derive(Clone, PartialEq, Eq, Hash)]
struct LeftRule {
    predicate: PredicateId,
    head: Term,
    call: LeftCall,
}

/// Whether the call of one left rule unifies with the head of another.
enum Leads {
    Never,
    Surely,
    /// For this instance of the first rule's head.
    For(Term),
}

impl LeftRule {
    fn leads_to(&self, next: &Self) -> Leads {
        let mut store = Store::with_variables(self.call.arguments.len());
        let head = store.attach(&self.head);
        let next_head = store.attach(&next.head);
        let variables = store.variables(head);

        let term = |&argument: &LeftArgument| match argument {
            LeftArgument::Unchanged(position) => store.arguments(head)[position],
            LeftArgument::Fresh(number) => Cell::var(number),
        };
        let equations = self.call.arguments.iter().map(term).zip(store.arguments(next_head).iter().copied()).collect();
        if !unify_all(&mut store, equations) {
            return Leads::Never;
        }

        if are_distinct_variables(&store, &variables) {
            Leads::Surely
        } else {
            Leads::For(store.detach(head, Attributes::Drop))
        }
    }
}

/// Solves equations between terms, with the occurs check. It gives up on terms that grow out of all proportion.
fn unify_all(store: &mut Store, mut equations: Vec<(Cell, Cell)>) -> bool {
    for _ in 0..=4 * store.len() {
        let Some((left, right)) = equations.pop() else { return true };
        let left = store.resolve(left);
        let right = store.resolve(right);
        if left == right {
            continue;
        }

        if left.is_var() || right.is_var() {
            let (variable, value) = if right.is_var() { (right, left) } else { (left, right) };
            if store.subterms(value).any(|part| part == variable) {
                return false;
            }
            store.set(variable.address(), value);
        } else if left.is_compound() && store.functor(left) == store.functor(right) {
            equations.extend(store.arguments(left).iter().copied().zip(store.arguments(right).iter().copied()));
        } else if !store.identical(left, right) {
            return false;
        }
    }
    false
}

fn are_distinct_variables(store: &Store, terms: &[Cell]) -> bool {
    let mut seen = FxHashSet::default();
    terms.iter().map(|&term| store.resolve(term)).all(|term| term.is_var() && seen.insert(term))
}

/// Whether every call unifies with this head.
pub fn is_most_general(head: &Term) -> bool {
    are_distinct_variables(&head.store, head.store.arguments(head.root()))
}

/// The endless ones among the left rules of a component, and among their instances.
fn endless_rules(given: Vec<LeftRule>) -> Vec<LeftRule> {
    let mut pairs_left = PAIRS_PER_RULE * given.len() + EXTRA_PAIRS;
    let mut known = FxHashSet::default();
    let mut rules: Vec<LeftRule> = given.into_iter().filter(|rule| known.insert(rule.clone())).collect();

    // Most rules that are endless lead to themselves, and need not be compared with any other.
    let is_loop =
        |rule: &LeftRule| rule.call.predicate == rule.predicate && matches!(rule.leads_to(rule), Leads::Surely);
    let mut successors: Vec<Vec<usize>> =
        rules.iter().enumerate().map(|(number, rule)| Vec::from_iter(is_loop(rule).then_some(number))).collect();

    // Compare each rule with those before it that it may lead to or come from. New instances join the end of the line.
    let mut by_head: FxHashMap<PredicateId, Vec<usize>> = FxHashMap::default();
    let mut by_callee: FxHashMap<PredicateId, Vec<usize>> = FxHashMap::default();
    let mut number = 0;
    while number < rules.len() && pairs_left > 0 {
        let predicate = rules[number].predicate;
        let callee = rules[number].call.predicate;
        by_head.entry(predicate).or_default().push(number);
        let outgoing = by_head.get(&callee).into_iter().flatten().map(|&to| (number, to));
        let incoming = by_callee.get(&predicate).into_iter().flatten().map(|&from| (from, number));

        for (from, to) in outgoing.chain(incoming).take(pairs_left) {
            pairs_left -= 1;
            if successors[from].first() == Some(&from) {
                continue;
            }
            match rules[from].leads_to(&rules[to]) {
                Leads::Surely => successors[from].push(to),
                Leads::For(head) if head.store.len() <= LARGE_HEAD => {
                    let instance = LeftRule { head, ..rules[from].clone() };
                    if known.insert(instance.clone()) {
                        rules.push(instance);
                        successors.push(Vec::new());
                    }
                }
                Leads::For(_) | Leads::Never => {}
            }
        }
        by_callee.entry(callee).or_default().push(number);
        number += 1;
    }

    let graph = Graph::explore(0..rules.len(), |from| successors[from].iter().copied());
    let mut endless = graph.leading_to(graph.on_cycles());
    endless.sort_unstable();
    endless.into_iter().map(|number| rules[number].clone()).collect()
}

impl Program {
    /// Heads such that plain Prolog can finish no call that unifies with one, unless a cut or an error stops it. `None`
    /// if there are none.
    pub(super) fn endless_calls(&mut self, predicate: PredicateId) -> Option<Arc<[Term]>> {
        let component = self.component_by(Edges::Left, predicate);
        if !component.is_recursive {
            return None;
        }

        if !self.call_graph.endless_calls.contains_key(&predicate) {
            let mut heads: FxHashMap<PredicateId, Vec<Term>> = FxHashMap::default();
            for rule in endless_rules(self.left_rules(&component)) {
                heads.entry(rule.predicate).or_default().push(rule.head);
            }
            for &member in &component.members {
                self.call_graph.endless_calls.insert(member, heads.remove(&member).unwrap_or_default().into());
            }
        }
        self.call_graph.endless_calls.get(&predicate).filter(|heads| !heads.is_empty()).cloned()
    }

    /// The left rules that stay within a component.
    fn left_rules(&mut self, component: &Component) -> Vec<LeftRule> {
        let mut found = Vec::new();
        for &predicate in &component.members {
            let name = self[predicate].functor.name;
            for clause in self.rules_with_left_call_into(component, predicate) {
                let mut rule = self.lower(predicate, clause);
                let head = rule.terms.compound(name, &rule.head);
                for call in left_calls(&rule, predicate).into_iter().filter(|call| component.contains(call.predicate)) {
                    found.push(LeftRule { predicate, head: rule.terms.detach(head, Attributes::Drop), call });
                }
            }
        }
        found
    }

    /// In the order of the program.
    fn rules_with_left_call_into(&mut self, component: &Component, predicate: PredicateId) -> Vec<ClauseId> {
        let inward = self.calls(predicate).left_callees.iter().filter(|&(&callee, _)| component.contains(callee));
        let mut rules: Vec<ClauseId> = inward.flat_map(|(_, rules)| rules).copied().collect();

        // The call graph may still count rules that have been erased, and their ids may be in use again.
        let clauses = &self[predicate].clauses;
        rules.retain(|&id| clauses.is_retained(id) && clauses.is_alive(id) && !clauses.is_fact(id));
        rules.sort_unstable_by_key(|&id| clauses.rank(id));
        rules.dedup();
        rules
    }
}
