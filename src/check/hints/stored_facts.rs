//! Facts that are asserted in a shape that no reader matches, and readers whose shape nothing asserts.

use super::code;
use super::hinter::Hinter;
use super::shapes::{Clash, ClashKind};
use crate::analysis::code::Action;
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::Type;
use crate::analysis::solver::Visit;
use crate::check::database::{ClauseUse, clause_use, head_of};
use crate::check::finding::Fault;
use crate::check::points::Kind;
use crate::check::vocabulary::key_of;
use crate::program::PredicateId;
use crate::term::Result;
use std::collections::BTreeMap;

/// With more readers or writers than this, a predicate is not looked at.
const MAX_ACCESSES: usize = 48;

/// A goal that reads or writes facts, and the types of the arguments of those.
struct Access {
    place: Place,
    types: Vec<Type>,
}

/// The goals that use one predicate of the database.
#[derive(Default)]
struct Accesses {
    /// One for each visit, with the values that it stores.
    writers: Vec<Access>,
    /// As they are written, since the values that a program looks up today say nothing about tomorrow's.
    readers: Vec<Access>,
    /// How many goals these and the calls of `retractall/1` are.
    goals: usize,
}

impl Hinter<'_, '_> {
    pub fn report_unmatched_facts(&mut self) -> Result<()> {
        let mut all: BTreeMap<PredicateId, Accesses> = BTreeMap::new();
        let mut writes_unknown = false;
        for (place, visits) in
            self.calls.clone().steps(|point| matches!(point.kind, Kind::SystemCall | Kind::DynamicCall))
        {
            self.checker.poll()?;
            writes_unknown |= !self.add_accesses(&mut all, place, visits);
        }

        for (&predicate, accesses) in &all {
            self.checker.poll()?;
            let program = self.program();
            let declared = &program[predicate];
            let is_shared = declared.is_multifile || program[declared.module].exports.contains(&declared.functor);
            // A mention that is none of these goals, as in a closure or in code that is not reached, may be anything.
            let has_other_uses = self.checker.vocabulary.count(key_of(declared.functor)) > accesses.goals;
            if is_shared || has_other_uses || accesses.writers.len().max(accesses.readers.len()) > MAX_ACCESSES {
                continue;
            }
            let is_all_asserted = !writes_unknown && declared.clauses.len() == 0;
            self.report_misnamed_fact(predicate, accesses, &all);
            if !self.report_unread_facts(accesses) && is_all_asserted {
                self.report_vain_readers(accesses);
            }
        }
        Ok(())
    }

    /// Adds what a goal reads or writes. Tells whether it is known which predicate that is.
    fn add_accesses(&mut self, all: &mut BTreeMap<PredicateId, Accesses>, place: Place, visits: &[Visit]) -> bool {
        let routine = self.routine(place.routine);
        let terms = &routine.rule.terms;
        let Action::Call(call) = &routine.steps[visits[0].step].action else { return true };
        let code = &mut self.checker.solver.code;
        let usage = clause_use(code, call.predicate);
        let (predicate, arguments) = match usage.map(|_| head_of(code.program, terms, call.context, call.arguments[0]))
        {
            Some(Some((_, predicate, head))) => (predicate, terms.arguments(head).to_vec()),
            Some(None) => return usage != Some(ClauseUse::Adds),
            None => (call.predicate, call.arguments.clone()),
        };
        let declared = &code.program()[predicate];
        if !code.is_own(predicate) || declared.is_defined() && !declared.is_dynamic {
            return true;
        }

        let accesses = all.entry(predicate).or_default();
        accesses.goals += 1;
        if usage == Some(ClauseUse::Adds) {
            for &visit in visits {
                let types = arguments.iter().map(|&argument| self.type_at(visit, argument)).collect();
                accesses.writers.push(Access { place, types });
            }
        } else if self.system_name(call.predicate) != "retractall" {
            let types = arguments.iter().map(|&argument| self.written_type(terms, argument)).collect();
            accesses.readers.push(Access { place, types });
        }
        true
    }

    /// If an access matches none of `others`, and that is due to more than the values of constants: the reason, and the
    /// access that it comes nearest to.
    fn unmatched(&self, access: &Access, others: &[Access]) -> Option<(Clash, Place)> {
        let mut clashes = Vec::new();
        for other in others {
            let pairs = access.types.iter().zip(&other.types);
            let found: Vec<Clash> = pairs.filter_map(|(&one, &other)| self.clash(one, other)).collect();
            if found.is_empty() {
                return None;
            }
            // Where constants differ, the two are about different things.
            if found.iter().all(|clash| clash.kind != ClashKind::Constants) {
                clashes.extend(found.into_iter().map(|clash| (clash, other.place)));
            }
        }
        clashes.into_iter().min_by_key(|(clash, _)| clash.kind == ClashKind::Structure)
    }

    /// Tells whether it has found any.
    fn report_unread_facts(&mut self, accesses: &Accesses) -> bool {
        let mut has_found = false;
        for writer in &accesses.writers {
            if let Some((clash, reader)) = self.unmatched(writer, &accesses.readers) {
                let fault = self.clash_fault("no goal that reads this fact matches it", &clash, code::UNMATCHED);
                let swapped = Fault { expected: fault.found.clone(), found: fault.expected.clone(), ..fault };
                self.hint(writer.place, swapped, [self.label(reader, "reads it in another shape")]);
                has_found = true;
            }
        }
        has_found
    }

    fn report_vain_readers(&mut self, accesses: &Accesses) {
        for reader in &accesses.readers {
            let Some((clash, writer)) = self.unmatched(reader, &accesses.writers) else { continue };
            // A constructor that the program has elsewhere may be asserted by a call that it does not make yet.
            let is_unique = |&key: &_| self.checker.vocabulary.count(key) == 1;
            if clash.kind != ClashKind::Structure || clash.sides[0].keys.iter().all(is_unique) {
                let fault =
                    self.clash_fault("no fact that the program asserts matches this goal", &clash, code::UNMATCHED);
                self.hint(reader.place, fault, [self.label(writer, "asserts it in another shape")]);
            }
        }
    }

    /// Reports a fact that nothing reads, if the program reads one of nearly that name or arity.
    fn report_misnamed_fact(
        &mut self,
        predicate: PredicateId,
        accesses: &Accesses,
        all: &BTreeMap<PredicateId, Accesses>,
    ) {
        let program = self.program();
        let key = key_of(program[predicate].functor);
        let Some(writer) = accesses.writers.first().filter(|_| accesses.readers.is_empty()) else { return };
        if program[predicate].is_defined() {
            return;
        }

        let is_near = |other: PredicateId| self.near_key(key, [key_of(program[other].functor)].into_iter()).is_some();
        let mut read = all.iter().filter_map(|(&other, accesses)| Some((other, accesses.readers.first()?)));
        let Some((meant, reader)) = read.find(|&(other, _)| is_near(other)) else { return };
        let message = format!("nothing reads {}; did you mean {}?", self.name_of(predicate), self.name_of(meant));
        let fault = Fault::new(code::UNMATCHED, message).fixed_by(self.respelling(key, key_of(program[meant].functor)));
        self.hint(writer.place, fault, [self.label(reader.place, format!("reads {}", self.name_of(meant)))]);
    }
}
