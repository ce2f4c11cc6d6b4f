//! When a call may read a wider table though nobody asked for that: only if its own table would have the same answers.
//!
//! | A difference could come from | So |
//! |---|---|
//! | a test of a variable, a cut, an error for a bound argument | the wider call must be [stable](crate::program::tabled::stability) |
//! | clauses that have changed since some table was filled | none may have, unless the tables follow the change |
//! | waiting for an incomplete table | its recursion must be monotone |
//! | the order of the answers | a call with several has its own table if that is batched, or a cut will choose one |

use super::keys::Outline;
use crate::machine::Machine;
use crate::machine::tabling::interned::Interned;
use crate::program::tabled::stability::{Arguments, Recursion, Stability, Stable};
use crate::program::{Generation, PredicateId};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// A narrower call that is evaluated by itself is taken to cost as much as this much effort of a search.
const EFFORT_PER_CALL: usize = 256;

struct Verdict {
    stability: Stability,
    /// If something that it rests on has been redefined, how many calls go without before it is worked out again.
    /// So a program that keeps changing its rules does not keep paying for that.
    stale_for: Option<usize>,
    /// Whether the tables agreed with the clauses, and when.
    freshness: Option<(bool, Generation)>,
}

/// The stability of the calls that have been found to be wider than others.
#[derive(Default)]
pub struct Verdicts {
    by_call: FxHashMap<(PredicateId, Arguments), Verdict>,
    bytes: usize,
}

impl Verdicts {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn note_redefinition(&mut self, predicate: PredicateId) {
        for verdict in self.by_call.values_mut() {
            if verdict.stale_for.is_none() && verdict.stability.reached.binary_search(&predicate).is_ok() {
                verdict.stale_for = Some(verdict.stability.effort / EFFORT_PER_CALL);
            }
        }
    }

    /// Tables have been abolished, so those that were out of date may be gone.
    pub fn note_abolition(&mut self) {
        for verdict in self.by_call.values_mut() {
            verdict.freshness = None;
        }
    }

    fn insert(&mut self, call: (PredicateId, Arguments), stability: Stability) {
        let bytes = |stability: &Stability| 2 * size_of::<Verdict>() + size_of_val(&*stability.reached);
        self.bytes += bytes(&stability);
        if let Some(old) = self.by_call.insert(call, Verdict { stability, stale_for: None, freshness: None }) {
            self.bytes -= bytes(&old.stability);
        }
    }
}

/// Whether a call with `width` variables may wait for an incomplete table of a stable call, and gains by that.
///
/// In a linear recursion, tables of their own cost the calls with variables no more joins, and complete sooner. But if
/// the clauses build terms, those calls might never stop growing.
pub fn pays_to_wait(stable: Stable, width: usize) -> bool {
    match stable.recursion {
        Recursion::Nonlinear => true,
        Recursion::Linear => width == 0 || stable.has_open_terms,
        Recursion::NotMonotone => false,
    }
}

/// Whether one of the `width` variables of a key occurs twice.
fn repeats_variable(interned: &Interned, key: &[Cell], width: usize) -> bool {
    let mut occurrences = 0;
    let mut rest = key.to_vec();
    while let Some(word) = rest.pop().filter(|_| occurrences <= width) {
        if word.as_mark().is_some() {
            occurrences += 1;
        } else if !interned.is_ground(word) {
            rest.extend(interned.store().arguments(word));
        }
    }
    occurrences > width
}

impl Machine {
    /// Whether the call that was last encoded has just the matching answers of `wider`, a flat call with these `ground`
    /// arguments.
    pub(super) fn has_answers_of(
        &mut self,
        wider: TableId,
        ground: Arguments,
        call: Outline,
        width: usize,
    ) -> Option<Stable> {
        if self.is_tracing_tables() || self.tables.has_cyclic_answers || !self.tables.resolution.is_up_to_date(wider) {
            return None;
        }
        let stable = self.current_verdict((self.tables.predicate_of(wider), ground))?;

        // A cyclic term is an error for a table, and only a call that repeats a variable could add one.
        let rows = &self.tables.rows;
        let is_open_term = |&word: &Cell| word.is_compound() && !rows.interned.is_ground(word);
        let may_make_cycles = !call.is_flat
            && (stable.has_open_terms || rows.row.iter().any(is_open_term))
            && repeats_variable(&rows.interned, &rows.row, width);
        (!may_make_cycles).then_some(stable)
    }

    /// `Some` if a call is stable, and the tables that it leads to are not out of date.
    fn current_verdict(&mut self, call: (PredicateId, Arguments)) -> Option<Stable> {
        let now = self.program.generation;
        let is_due = match self.tables.subsumptive.verdicts.by_call.get_mut(&call) {
            Some(Verdict { stale_for: None, freshness: Some((is_fresh, time)), stability }) if *time == now => {
                return stability.verdict.filter(|_| *is_fresh);
            }
            Some(Verdict { stale_for: Some(calls @ 1..), .. }) => {
                *calls -= 1;
                return None;
            }
            known => known.is_none_or(|verdict| verdict.stale_for.is_some()),
        };
        if is_due {
            let stability = self.program.stability(call.0, call.1);
            self.synchronize();
            self.tables.subsumptive.verdicts.insert(call, stability);
        }

        let stability = &self.tables.subsumptive.verdicts.by_call.get(&call)?.stability;
        let stable = stability.verdict?;
        let is_fresh = !self.may_have_outdated_tables(&stability.reached);
        self.tables.subsumptive.verdicts.by_call.get_mut(&call)?.freshness = Some((is_fresh, self.program.generation));
        is_fresh.then_some(stable)
    }
}
