//! A constant or a constructor that is written once, where nearly the same name goes too and a rule looks for that one.
//!
//! No goal need fail for it: a default or an else-arm may take the misspelt value, or the input may not be known.

use super::code;
use super::flow::Flow;
use super::hinter::Hinter;
use super::slots::Slot;
use crate::analysis::code::RoutineId;
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::arity;
use crate::check::finding::Fault;
use crate::check::spelling::are_near;
use crate::term::{Cell, Functor, Result};
use rustc_hash::FxHashMap;

/// A slot with more names than this holds data of all kinds, among which some are alike by chance.
const MAX_NAMES: usize = 24;

impl Hinter<'_, '_> {
    pub fn report_lone_names(&mut self, flow: &mut Flow) -> Result<()> {
        // Find the names that each slot gets from rules.
        let mut in_rules: FxHashMap<Slot, Vec<(Cell, RoutineId)>> = FxHashMap::default();
        for &(key, slot, routine) in &flow.keys {
            self.checker.poll()?;
            if self.checker.vocabulary.count(key) > 1 && !self.routine(routine).rule.body.conjuncts().is_empty() {
                let names = in_rules.entry(flow.slots.find(slot)).or_default();
                if names.len() <= MAX_NAMES && names.iter().all(|&(known, _)| known != key) {
                    names.push((key, routine));
                }
            }
        }

        for &(key, slot, routine) in &flow.keys {
            self.checker.poll()?;
            let names = in_rules.get(&flow.slots.find(slot)).filter(|names| names.len() <= MAX_NAMES);
            let Some(names) = names.filter(|_| self.checker.vocabulary.count(key) == 1) else { continue };
            if let Some(&(usual, user)) = names.iter().find(|&&(usual, _)| self.is_misspelt(key, usual)) {
                self.report_lone_name(key, routine, usual, user);
            }
        }
        Ok(())
    }

    /// Whether a key looks like a slip for another, and not like its plural, its negation or a built-in.
    fn is_misspelt(&self, key: Cell, usual: Cell) -> bool {
        let Some(names) = key.name().zip(usual.name()) else { return false };
        let [one, other] = <[_; 2]>::from(names).map(|name| self.program().atoms.name(name));
        let extends = |long: &str, short: &str| long.strip_suffix('s') == Some(short) || long.ends_with(short);
        let is_built_in = self.program().system_predicate(Functor::new(names.0, arity(key))).is_some();
        !is_built_in
            && arity(key) == arity(usual)
            && are_near(one, other)
            && !extends(one, other)
            && !extends(other, one)
    }

    fn report_lone_name(&mut self, key: Cell, routine: RoutineId, usual: Cell, user: RoutineId) {
        let Some((clause, other)) = self.routine(routine).clause.zip(self.routine(user).clause) else { return };
        if self.is_suspect(clause.0) || self.is_suspect(other.0) || !self.checker.is_written(Place::clause(routine)) {
            return;
        }
        let Some(location) = self.locate_key(clause, key) else { return };

        let [lone, meant] = [key, usual].map(|key| self.key_text(key));
        let message = format!("{lone} is written only here, and goes where {meant} does; did you mean {meant}?");
        let fault = Fault::new(code::UNMATCHED, message).comparing(&meant, lone).fixed_by(self.respelling(key, usual));
        let usage = self.locate_key(other, usual).map(|location| (location, format!("{meant} is written here")));
        self.hint_at(location, Some(clause.0), fault, [usage]);
    }
}
