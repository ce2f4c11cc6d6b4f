//! Finds out where a call starts, compiles clauses on demand, and follows changes to the program.

use super::procedures::CodeStyle;
use super::wam::{Address, Code, JitMode, stubs};
use super::{Machine, compiler};
use crate::program::{Change, ClauseId, Definition, ModuleId, Predicate, PredicateId};
use crate::term::{Cell, Error, Result, atom};

/// A static predicate with more clauses is run like a dynamic one, from hash indexes and without code for its facts.
const MAX_COMPILED_CLAUSES: usize = 96;

/// Following changes.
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
            self.procedures.callees.clear();
            match change {
                Change::Redefined(predicate) => {
                    // Other entries may lead straight to the code of a library: see `link_by_name`.
                    let is_library = self.program[self.program[predicate].module].is_library;
                    if is_library && self.procedures.is_linked(predicate) && !self.program[predicate].is_dynamic {
                        self.procedures.unlink_all();
                    }
                    self.unlink(predicate);
                    self.procedures.retire(predicate);
                    self.note_redefinition(predicate);
                }
                Change::Rebound => {
                    self.procedures.retire_all();
                    self.procedures.unlink_all();
                    self.unlink_all_tabled();
                }
            }
        }
    }

    pub(super) fn unlink(&mut self, predicate: PredicateId) {
        self.procedures.unlink(predicate);
        self.unlink_tabled(predicate);
    }
}

/// Watching calls.
impl Machine {
    /// Sends every call of the program's own predicates to `Observer(PredicateId, Goal)` instead, until this is called
    /// with `None`. The observer makes the real call through [`Self::enter_unobserved`].
    pub fn observe(&mut self, observer: Option<PredicateId>) {
        self.procedures.observer = observer;
        self.synchronize();
        self.procedures.unlink_all();
    }

    /// Where to go for a call that the observer has been given, as its two arguments.
    pub fn enter_unobserved(&mut self, predicate: Cell, goal: Cell) -> Result<Address> {
        let has_clauses_for_goal = |&id: &PredicateId| {
            self.program[id].definition == Definition::Clauses
                && self.heap.functor(goal) == Some(self.program[id].functor)
        };
        let found = self.program.predicate_in(predicate).filter(has_clauses_for_goal);
        let predicate = found.ok_or_else(|| Error::domain("observed_goal", goal))?;

        let is_tabled = self.is_tabled(predicate);
        self.registers.set_arguments(self.heap.arguments(goal));
        self.registers.callee = predicate;
        self.registers.cut_level = self.choices.len();
        let entry = if is_tabled { stubs::TABLED.address() } else { self.clauses_entry(predicate) };
        self.synchronize();
        Ok(entry)
    }
}

/// Linking and compiling.
impl Machine {
    /// Sets what a call of an undefined predicate does.
    pub fn fail_on_unknown(&mut self, fails: bool) {
        self.procedures.unknown_fails = fails;
    }

    /// Says when native code is made. What has been made so far is dropped.
    pub fn set_jit_mode(&mut self, mode: JitMode) {
        if mode != self.procedures.jit.mode() {
            self.procedures.jit.set_mode(mode);
            self.program.changes.push(Change::Rebound);
            self.synchronize();
        }
    }

    /// Whether a call of an undefined predicate fails, instead of raising an error.
    pub fn fails_on_unknown(&self) -> bool {
        self.procedures.unknown_fails
    }

    /// Finds out where calls of the current callee start, and enters that for the next ones.
    pub(super) fn link(&mut self) -> Result<Option<Address>> {
        let callee = self.registers.callee;
        let Predicate { module, functor, definition, .. } = self.program[callee];
        if !self.program[callee].is_defined() {
            return self.link_by_name(callee).map(Some);
        }
        if self.procedures.style() == CodeStyle::Counted {
            return Ok(self.call_one_level_deeper(callee));
        }
        if let Some(observer) = self.procedures.observer
            && definition == Definition::Clauses
            && !self.program[module].is_library
        {
            let goal = self.heap.compound(functor.name, &self.registers[..functor.arity]);
            self.registers.set_arguments(&[callee.to_cell(), goal]);
            return self.enter(observer).map(Some);
        }

        if self.procedures.style() != CodeStyle::Inlined
            && let Some(detour) = self.watch_call(callee)?
        {
            return Ok(Some(detour));
        }

        let entry = match definition {
            Definition::Native(_) => stubs::NATIVE.address(),
            _ if self.link_tabled(callee) => stubs::TABLED.address(),
            _ => self.clauses_entry(callee),
        };
        self.synchronize();
        if self.procedures.style() == CodeStyle::Inlined {
            self.procedures.entries[callee.index()] = entry;
        }
        Ok(Some(entry))
    }

    /// For a callee without a definition of its own: the name is inherited or imported, or has no meaning.
    fn link_by_name(&mut self, callee: PredicateId) -> Result<Address> {
        let Predicate { module, functor, .. } = self.program[callee];
        let target = self.program.resolve(module, functor);
        self.synchronize();
        if target == callee {
            return self.call_unknown(callee);
        }

        // The code of a library stays until all is unlinked, so later calls can go straight to it.
        let entry = self.procedures.entries[target.index()];
        let is_plain =
            self.program[self.program[target].module].is_library && self.program[target].meta_arguments.is_none();
        if is_plain && self.procedures.whole_entry(target) == Some(entry) {
            self.procedures.entries[callee.index()] = entry;
        }

        // The call has been counted once already.
        self.budget.fuel += 1;
        self.pass_context(target, module);
        self.enter(target)
    }

    fn call_unknown(&mut self, callee: PredicateId) -> Result<Address> {
        if self.procedures.style() == CodeStyle::Watched
            && let Some(detour) = self.watch_call(callee)?
        {
            return Ok(detour);
        }
        if !self.procedures.unknown_fails {
            return Err(self.unknown_procedure());
        }
        // The handler warns if the flag says so, and fails.
        let handler = self.atom("$unknown");
        let indicator = self.program.indicator(callee, &mut self.heap.store);
        self.call(ModuleId::SYSTEM, handler, &[indicator])
    }

    /// Where resolution with the predicate's clauses starts.
    #[inline]
    pub(super) fn clauses_entry(&mut self, predicate: PredicateId) -> Address {
        if let Some(entry) = self.procedures.whole_entry(predicate) {
            return entry;
        }
        if self.program[predicate].is_dynamic || self.program[predicate].clauses.len() > MAX_COMPILED_CLAUSES {
            return stubs::CLAUSES.address();
        }
        let clauses: Vec<ClauseId> = self.program[predicate].clauses.ids().collect();
        let code = self.compile(predicate, &clauses);
        let entry = self.procedures.add_whole(predicate, code);
        self.note_new_code(entry);
        entry
    }

    /// Where one rule of a predicate that is run clause by clause starts.
    pub(super) fn rule_entry(&mut self, predicate: PredicateId, clause: ClauseId) -> Address {
        if let Some(entry) = self.procedures.rule_entry(predicate, clause) {
            return entry;
        }
        let code = self.compile(predicate, &[clause]);
        self.procedures.add_rule(predicate, clause, code)
    }

    fn compile(&mut self, predicate: PredicateId, clauses: &[ClauseId]) -> Code {
        let rules: Vec<_> = clauses.iter().map(|&clause| self.program.lower_to_run(predicate, clause)).collect();
        let style = self.procedures.style();
        let draft = |(&clause, rule)| compiler::Draft::new(&mut self.program, style, predicate, clause, rule);
        let drafts = clauses.iter().zip(&rules).map(draft).collect();
        let interpreter = self.system_helper(atom::BODY, 3);
        let target = compiler::Target {
            program: &self.program,
            natives: &self.natives,
            functions: &self.functions,
            interpreter,
            style,
        };
        compiler::compile(target, predicate, clauses, &rules, drafts)
    }
}
