//! The machine's side of each predicate: its code is made at the first call, and dropped when the program changes.

use super::Machine;
use super::compiler;
use super::index::Indexes;
use super::wam::{Address, Code, CodePosition, Origin, stubs};
use crate::program::{Change, ClauseId, Definition, Predicate, PredicateId};
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashMap;

/// A static predicate with more clauses is run like a dynamic one, from hash indexes and without code for its facts.
const MAX_COMPILED_CLAUSES: usize = 96;

#[derive(Default)]
pub struct Procedure {
    /// For all clauses at once.
    code: Option<Code>,
    /// For a predicate that is run clause by clause.
    rules: FxHashMap<ClauseId, Code>,
    pub indexes: Indexes,
}

#[derive(Default)]
pub struct Procedures {
    /// Where a call of each predicate starts.
    pub entries: Vec<Address>,
    all: Vec<Option<Box<Procedure>>>,
    /// Code that no new call will use, though a running one may.
    retired: Vec<Code>,
    /// How much of that was still in use at the last look, plus what that look cost.
    retired_allowance: usize,
    /// A call of an undefined predicate fails, instead of raising an error.
    pub unknown_fails: bool,
    observer: Option<PredicateId>,
}

impl Procedures {
    #[inline]
    pub fn get(&mut self, predicate: PredicateId) -> &mut Procedure {
        if predicate.index() >= self.all.len() {
            self.all.resize_with(predicate.index() + 1, || None);
        }
        self.all[predicate.index()].get_or_insert_default()
    }

    pub fn retire_rules(&mut self, predicate: PredicateId, clauses: &[ClauseId]) {
        let mut rules = std::mem::take(&mut self.get(predicate).rules);
        self.retired.extend(clauses.iter().filter_map(|clause| rules.remove(clause)));
        self.get(predicate).rules = rules;
    }

    /// Code that is not retired has its atoms kept by its clauses.
    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        self.retired.iter().flat_map(|code| &code.atoms).for_each(|&atom| live.add(atom));
    }

    pub fn origin(&self, position: CodePosition) -> Option<Origin> {
        let current = self.all.iter().flatten().flat_map(|one| one.code.iter().chain(one.rules.values()));
        current.chain(&self.retired).find_map(|code| code.origin(position))
    }

    pub fn has_retired_code(&self) -> bool {
        !self.retired.is_empty()
    }

    #[inline]
    pub fn is_reclaiming_due(&self) -> bool {
        self.retired.len() > self.retired_allowance + 1024
    }
}

impl Machine {
    /// Catches up with changes to the program. It must be called after any, before the machine goes on.
    #[inline]
    pub fn synchronize(&mut self) {
        if !self.program.changes.is_empty() || self.procedures.entries.len() < self.program.predicate_ids().len() {
            self.apply_changes();
        }
    }

    fn apply_changes(&mut self) {
        self.procedures.entries.resize(self.program.predicate_ids().len(), stubs::LINK.address());
        while let Some(change) = self.program.changes.pop() {
            let Procedures { all, retired, .. } = &mut self.procedures;
            match change {
                Change::Redefined(predicate) => {
                    self.unlink(predicate);
                    let code = self.procedures.get(predicate).code.take();
                    self.procedures.retired.extend(code);
                    self.note_redefinition(predicate);
                }
                Change::Rebound => {
                    for procedure in all.iter_mut().flatten() {
                        retired.extend(
                            procedure.code.take().into_iter().chain(procedure.rules.drain().map(|(_, code)| code)),
                        );
                    }
                    self.procedures.entries.fill(stubs::LINK.address());
                    self.unlink_all_tabled();
                }
            }
        }
    }

    pub(super) fn unlink(&mut self, predicate: PredicateId) {
        self.procedures.entries[predicate.index()] = stubs::LINK.address();
        self.unlink_tabled(predicate);
    }

    /// Sends every call of the program's own predicates to `Observer(PredicateId, Goal)` instead, until this is called
    /// with `None`. The observer makes the real call through [`Self::enter_unobserved`].
    pub fn observe(&mut self, observer: Option<PredicateId>) {
        self.procedures.observer = observer;
        self.synchronize();
        self.procedures.entries.fill(stubs::LINK.address());
    }

    /// Where to go for a call that the observer has been given.
    pub fn enter_unobserved(&mut self, predicate: PredicateId, goal: Cell) -> Result<Address> {
        let is_tabled = self.is_tabled(predicate);
        let arguments = self.heap.arguments(goal);
        self.registers[..arguments.len()].copy_from_slice(arguments);
        (self.registers.callee, self.registers.cut_level) = (predicate, self.choices.len());
        let entry = if is_tabled { stubs::TABLED.address() } else { self.clauses_entry(predicate) };
        self.synchronize();
        Ok(entry)
    }

    /// Sets what a call of an undefined predicate does.
    pub fn fail_on_unknown(&mut self, fails: bool) {
        self.procedures.unknown_fails = fails;
    }

    /// Finds out where calls of the current callee start.
    pub(super) fn link(&mut self) -> Result<Option<Address>> {
        let callee = self.registers.callee;
        let Predicate { module, functor, definition, .. } = self.program[callee];
        if let Some(observer) = self.procedures.observer
            && definition == Definition::Clauses
            && !self.program[module].is_library
        {
            let goal = self.heap.compound(functor.name, &self.registers[..functor.arity]);
            self.registers[..2].copy_from_slice(&[callee.to_cell(), goal]);
            return self.enter(observer).map(Some);
        }
        let entry = match definition {
            Definition::Native(_) => stubs::NATIVE.address(),
            Definition::Clauses if self.link_tabled(callee) => stubs::TABLED.address(),
            Definition::Clauses => self.clauses_entry(callee),
            // The caller was compiled before the name had a meaning.
            _ => {
                let target = self.program.resolve(module, functor);
                self.synchronize();
                if target == callee {
                    return self.call_unknown().map(Some);
                }
                self.pass_context(target, module);
                return self.enter(target).map(Some);
            }
        };
        self.synchronize();
        self.procedures.entries[callee.index()] = entry;
        Ok(Some(entry))
    }

    fn call_unknown(&mut self) -> Result<Address> {
        if !self.procedures.unknown_fails {
            return Err(self.unknown_procedure());
        }
        // It warns if the flag says so, and fails.
        let (handler, indicator) =
            (self.atom("$unknown"), self.program.indicator(self.registers.callee, &mut self.heap.store));
        self.call(crate::program::ModuleId::SYSTEM, handler, &[indicator])
    }

    /// Where resolution with the predicate's clauses starts.
    #[inline]
    pub(super) fn clauses_entry(&mut self, predicate: PredicateId) -> Address {
        if let Some(code) = &self.procedures.get(predicate).code {
            return code.entry();
        }
        if self.program[predicate].is_dynamic || self.program[predicate].clauses.len() > MAX_COMPILED_CLAUSES {
            return stubs::CLAUSES.address();
        }
        let clauses: Vec<ClauseId> = self.program[predicate].clauses.ids().collect();
        let code = self.compile(predicate, &clauses);
        self.procedures.get(predicate).code.insert(code).entry()
    }

    pub(super) fn rule_entry(&mut self, predicate: PredicateId, clause: ClauseId) -> Address {
        if let Some(code) = self.procedures.get(predicate).rules.get(&clause) {
            return code.entry();
        }
        let code = self.compile(predicate, &[clause]);
        self.procedures.get(predicate).rules.entry(clause).or_insert(code).entry()
    }

    fn compile(&mut self, predicate: PredicateId, clauses: &[ClauseId]) -> Code {
        let rules: Vec<_> = clauses.iter().map(|&clause| self.program.lower(predicate, clause)).collect();
        let interpreter = self.system_helper(atom::BODY, 3);
        let target = compiler::Target {
            program: &self.program,
            natives: &self.natives,
            functions: &self.functions,
            interpreter,
        };
        compiler::compile(target, predicate, clauses, &rules)
    }

    /// Frees the retired code that none of `in_use` points into.
    pub(super) fn reclaim_code(&mut self, mut in_use: Vec<CodePosition>) {
        if self.procedures.has_retired_code() {
            in_use.extend(self.tables.code_in_use().map(Address::position));
            in_use.extend(self.backtrace.code_in_use());
            in_use.sort_unstable();
            self.procedures.retired.retain(|code| code.contains_any(&in_use));
        }
        self.procedures.retired_allowance =
            2 * self.procedures.retired.len() + (self.stack_bytes() / 8 + in_use.len()) / 64;
    }
}
