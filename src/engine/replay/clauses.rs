//! Compares a call with the heads of its predicate's clauses.

use crate::builtins::debugger::display::{self, Scope};
use crate::machine::arithmetic::Random;
use crate::machine::{Invocation, Machine};
use crate::program::ClauseId;
use crate::term::{Cell, atom};
use std::cmp::Reverse;

/// So many clauses are described: those whose heads come closest to the call.
const MAX_DESCRIBED: usize = 8;

/// So many clauses are compared with the call.
const MAX_COMPARED: usize = 200_000;

/// So many parts of a call and a head are compared, to tell how close they are.
const MAX_LIKENED_PARTS: usize = 32;

/// How deep into two terms the parts that differ are looked for.
const MAX_CLASH_DEPTH: usize = 1000;

/// How a clause fits a call, before its body runs.
pub enum Fit {
    /// Its head does not unify, for this reason.
    Mismatch(String),
    /// Its head unifies, but its first goal is this test, which fails. Indexing then leaves the clause out.
    FailingGuard(String),
    /// Its head unifies, and binds a variable that has a constraint or a frozen goal.
    Wakes,
    Matches,
}

/// One clause, as it stands to a call.
pub struct Candidate {
    /// See `ClauseStore::rank`.
    pub rank: i64,
    /// `file:line`, or else its number.
    pub place: String,
    pub fit: Fit,
}

/// The clauses that come closest to a call, in their order, and how many the predicate has.
pub struct Candidates {
    pub closest: Vec<Candidate>,
    pub count: usize,
    pub is_tabled: bool,
}

impl Candidates {
    /// The candidates for a call that is at its Call port. The clauses of the ranks in `preferred` come closest of all.
    pub fn of(machine: &mut Machine, call: &Invocation, preferred: &[i64]) -> Self {
        let clauses = &machine.program[call.predicate].clauses;
        let count = clauses.shown_len();
        let ids: Vec<(ClauseId, i64)> =
            clauses.ids().take(count.min(MAX_COMPARED)).map(|id| (id, clauses.rank(id))).collect();

        let mut scores = Vec::new();
        for (position, &(id, rank)) in ids.iter().enumerate() {
            let fitting = with_clause(machine, call, id, |machine, copy| {
                let pairs = argument_pairs(machine, call.goal, copy.head);
                let likeness = likeness(machine, call.goal, copy.head);
                let fitting = pairs.into_iter().filter(|&[given, wanted]| unify_if_possible(machine, given, wanted));
                (fitting.count(), likeness)
            });
            scores.push((Reverse((preferred.contains(&rank), fitting)), position));
        }
        scores.sort_unstable();
        scores.truncate(MAX_DESCRIBED);
        scores.sort_unstable_by_key(|&(_, position)| position);

        let mut closest = Vec::new();
        for (_, position) in scores {
            let (id, rank) = ids[position];
            let origin = machine.program[call.predicate].clauses.peek(id).origin;
            let place = origin
                .map_or_else(|| format!("clause {}", position + 1), |text| display::place(&machine.program, text));
            closest.push(Candidate {
                rank,
                place,
                fit: with_clause(machine, call, id, |machine, copy| fit(machine, call, copy)),
            });
        }
        Self { closest, count, is_tabled: machine.is_tabled(call.predicate) }
    }
}

/// A clause on the heap.
struct ClauseCopy {
    head: Cell,
    body: Cell,
    names: Vec<(String, Cell)>,
}

/// Lets `look` work on a copy of a clause, and then takes back its bindings and the copy.
fn with_clause<T>(
    machine: &mut Machine,
    call: &Invocation,
    id: ClauseId,
    look: impl FnOnce(&mut Machine, &ClauseCopy) -> T,
) -> T {
    let mut seen = None;
    let _ = machine.with_temporary_terms(|machine| {
        let clause = machine.program[call.predicate].clauses.peek(id);
        let offset = machine.heap.append(&clause.term.store);
        let names = clause.written.iter().flat_map(|written| &written.names);
        let names = names.map(|&(name, cell)| (machine.program.atoms.name(name).to_owned(), cell.relocated(offset)));
        let copy = ClauseCopy {
            head: clause.head.relocated(offset),
            body: clause.body().relocated(offset),
            names: names.collect(),
        };
        seen = Some(look(machine, &copy));
        Ok(())
    });
    seen.expect("the closure has run")
}

fn argument_pairs(machine: &Machine, left: Cell, right: Cell) -> Vec<[Cell; 2]> {
    let pairs = machine.heap.arguments(left).iter().zip(machine.heap.arguments(right));
    pairs.map(|(&left, &right)| [left, right].map(|cell| machine.heap.resolve(cell))).collect()
}

/// How many parts near the tops of two terms have the same name or value.
fn likeness(machine: &Machine, left: Cell, right: Cell) -> usize {
    let mut pairs = argument_pairs(machine, left, right);
    let mut alike = 0;
    for nth in 0..MAX_LIKENED_PARTS {
        let Some(&[left, right]) = pairs.get(nth) else { break };
        if !left.is_var() && !right.is_var() && machine.heap.key(left) == machine.heap.key(right) {
            alike += 1;
            pairs.extend(argument_pairs(machine, left, right));
        }
    }
    alike
}

/// Unifies two terms, and binds nothing if they do not unify.
fn unify_if_possible(machine: &mut Machine, left: Cell, right: Cell) -> bool {
    machine.trial(|machine| machine.unify(left, right)).0 && machine.unify(left, right)
}

fn fit(machine: &mut Machine, call: &Invocation, clause: &ClauseCopy) -> Fit {
    let (_, wakes_goals) = machine.trial(|machine| machine.unify(call.goal, clause.head));
    let scope = |machine: &Machine| {
        let bindings = clause.names.iter().map(|(name, cell)| (name.clone(), machine.heap.resolve(*cell)));
        Scope { bindings: bindings.collect(), is_in_full: false }
    };

    for (position, [given, wanted]) in argument_pairs(machine, call.goal, clause.head).into_iter().enumerate() {
        if !unify_if_possible(machine, given, wanted) {
            let scopes = [Scope::of(machine, call.site), scope(machine)];
            let texts = |machine: &Machine, pair: [Cell; 2]| [0, 1].map(|side| scopes[side].term(machine, pair[side]));
            let [given_text, wanted_text] = texts(machine, [given, wanted]);
            let mut reason = format!("argument {} is {given_text}, but the head needs {wanted_text}", position + 1);
            if let Some(parts) = inner_clash(machine, [given, wanted]) {
                let [given_text, wanted_text] = texts(machine, parts);
                reason += &format!(": {given_text} is not {wanted_text}");
            }
            return Fit::Mismatch(reason);
        }
    }

    // The test must not use up a random number that the run is yet to draw.
    let first_goal = machine.heap.matching(clause.body, atom::COMMA).map_or(clause.body, |[first, _]| first);
    let random = machine.state::<Random>().0.clone();
    let fails = machine.is_failing_test(first_goal);
    machine.state::<Random>().0 = random;
    match (fails, wakes_goals) {
        (true, _) => Fit::FailingGuard(scope(machine).term(machine, first_goal)),
        (false, true) => Fit::Wakes,
        (false, false) => Fit::Matches,
    }
}

/// The first parts that differ in two terms which do not unify, unless the terms differ at their tops.
fn inner_clash(machine: &mut Machine, mut pair: [Cell; 2]) -> Option<[Cell; 2]> {
    for depth in 0..MAX_CLASH_DEPTH {
        let [left, right] = pair.map(|cell| machine.heap.functor(cell));
        if left.is_none() || left != right {
            return (depth > 0).then_some(pair);
        }
        let parts = argument_pairs(machine, pair[0], pair[1]);
        pair = parts.into_iter().find(|&[left, right]| !unify_if_possible(machine, left, right))?;
    }
    None
}
