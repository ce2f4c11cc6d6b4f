//! What to say of a predicate that is not defined.

use super::finding::{Fault, Findings, Fix, code};
use crate::analysis::det::Product;
use crate::analysis::solver::Solver;
use crate::builtins::advice::{missing_feature, near_predicates, suggestions};
use crate::builtins::host::Inspection;
use crate::builtins::swi_prolog;
use crate::program::{ModuleId, Predicate, PredicateId, Program};
use crate::syntax::{Location, WriteOptions};
use crate::term::{Functor, Result, Store};
use rustc_hash::FxHashMap;

/// Only so many names get a suggestion, since each is compared with all predicates. A program with more undefined names
/// lacks a file, and not a letter.
const MAX_SUGGESTED: usize = 100;

/// How many more arguments than it is called with the predicate of a closure may have been meant to take.
const MAX_MISSING_ARGUMENTS: usize = 3;

/// Makes the messages, and remembers the suggestions in them.
#[derive(Default)]
pub struct Messages {
    suggestions: FxHashMap<(ModuleId, Functor), String>,
    near: FxHashMap<PredicateId, Vec<(String, usize)>>,
}

impl Messages {
    /// The fault of a call of `predicate`, which is reached by adding `extra` arguments to a term.
    pub fn fault(&mut self, program: &mut Program, predicate: PredicateId, extra: usize) -> Fault {
        let Predicate { module, functor, .. } = program[predicate];
        if let Some(fault) = only_in_swi_prolog(program, functor) {
            return fault;
        }

        let name = program.indicator_text(predicate);
        if extra > 0
            && let Some(other) = with_other_arity(program, predicate, extra)
        {
            let added = if extra == 1 { "1 more argument".to_owned() } else { format!("{extra} more arguments") };
            let message = format!("this closure is called with {added}, but {name} is not defined");
            return Fault::new(code::CLOSURE_ARITY, message).comparing(name, program.indicator_text(other));
        }
        Fault::new(code::UNDEFINED, format!("{name} is not defined{}", self.suggestion(program, module, functor)))
    }

    /// The edits that put a near name for that of an undefined predicate, where `goal` starts with that name.
    pub fn respellings(&mut self, program: &mut Program, predicate: PredicateId, goal: &Location) -> Vec<Fix> {
        let Predicate { module, functor, .. } = program[predicate];
        let name = program.atoms.name(functor.name);
        let location = Location { width: name.chars().count(), ..goal.clone() };
        let is_written = goal.source_line.chars().skip(goal.column - 1).take(location.width).eq(name.chars());
        if !is_written || !self.suggestions.contains_key(&(module, functor)) {
            return Vec::new();
        }

        let near = self.near.entry(predicate).or_insert_with(|| near_predicates(program, module, functor));
        let same_arity = near.iter().filter(|(_, arity)| *arity == functor.arity);
        same_arity.map(|(name, _)| Fix::replace(location.clone(), name)).collect()
    }

    /// Reports the names in import lists that their libraries do not have.
    pub fn report_missing_exports(
        &mut self,
        solver: &mut Solver<'_, Product>,
        inspection: &Inspection,
        findings: &mut Findings,
    ) -> Result<()> {
        for export in &inspection.missing_exports {
            let program = &mut *solver.code.program;
            let fault = only_in_swi_prolog(program, export.functor).unwrap_or_else(|| {
                let name = indicator(program, export.functor);
                let suggestion = self.suggestion(program, ModuleId::SYSTEM, export.functor);
                Fault::new(
                    code::UNDEFINED,
                    format!("cannot import {name}: the library has no such predicate{suggestion}"),
                )
            });
            findings.add(fault.at(export.location.clone(), Vec::new()));
            findings.poll(solver)?;
        }
        Ok(())
    }

    fn suggestion(&mut self, program: &mut Program, module: ModuleId, functor: Functor) -> &str {
        let key = (module, functor);
        if self.suggestions.len() < MAX_SUGGESTED {
            self.suggestions.entry(key).or_insert_with(|| suggestions(program, module, functor));
        }
        self.suggestions.get(&key).map_or("", String::as_str)
    }
}

/// `Name/Arity`.
pub fn indicator(program: &Program, functor: Functor) -> String {
    let mut store = Store::default();
    let indicator = store.indicator(functor);
    program.write(&store, indicator, &WriteOptions::quoted())
}

/// The fault of naming a predicate that SWI-Prolog has and oldt lacks, if this is one.
pub fn only_in_swi_prolog(program: &Program, functor: Functor) -> Option<Fault> {
    swi_prolog::has_predicate(program.atoms.name(functor.name), functor.arity).then(|| {
        let name = indicator(program, functor);
        let reason = missing_feature(program.atoms.name(functor.name));
        Fault::new(code::UNDEFINED, format!("{name} is a predicate of SWI-Prolog that oldt does not have{reason}"))
    })
}

/// A predicate that the closure would reach with another number of arguments.
fn with_other_arity(program: &mut Program, predicate: PredicateId, extra: usize) -> Option<PredicateId> {
    let Predicate { module, functor, .. } = program[predicate];
    for arity in functor.arity - extra..=functor.arity + MAX_MISSING_ARGUMENTS {
        let other = program.resolve(module, Functor::new(functor.name, arity));
        if program[other].is_defined() {
            return Some(other);
        }
    }
    None
}
