//! Attributed variables, and running the goals that are pending.
//!
//! Binding an attributed variable only notes it. The goals run at the next call, exit, cut or test, as if called there.

use super::backtracking::level_in;
use super::code::{Address, stubs};
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Mark, Result, Tag, atom};

impl Machine {
    /// The attributes of a term: `[]`, or `att(Module, Value, Rest)`.
    pub fn attributes(&self, term: Cell) -> Cell {
        let term = self.heap.resolve(term);
        if term.tag() == Tag::AttributedVar { self.heap.resolve(self.heap.get(term.address() + 1)) } else { Cell::NIL }
    }

    /// Replaces the attributes of a resolved variable, until backtracking. With `[]` it becomes a plain one again.
    pub fn set_attributes(&mut self, variable: Cell, attributes: Cell) {
        match (variable.tag(), attributes) {
            (Tag::AttributedVar, Cell::NIL) => {
                let plain = self.heap.new_var();
                self.assign(variable.address(), plain);
            }
            (Tag::AttributedVar, _) => self.assign(variable.address() + 1, attributes),
            (_, Cell::NIL) => {}
            _ => {
                let attributed = Cell::pointer(Tag::AttributedVar, self.heap.len());
                self.heap.store.push(attributed);
                self.heap.store.push(self.heap.checked(attributes));
                self.assign(variable.address(), attributed);
            }
        }
        if let Some(touched) = self.residue() {
            let touched = self.heap.list_onto([variable], touched);
            self.assign_global(atom::RESIDUE, touched);
        }
    }

    /// While `call_residue_vars/2` runs, the list of the variables that have been given attributes.
    #[inline]
    fn residue(&self) -> Option<Cell> {
        self.global(atom::RESIDUE).filter(|&list| list == Cell::NIL || list.tag() == Tag::List)
    }

    /// Tells `call_residue_vars/2` of the attributed variables in a copy that lies on the heap from `start` on.
    #[inline]
    pub(in crate::machine) fn note_residue_from(&mut self, start: usize) {
        let Some(touched) = self.residue() else { return };
        let copied = self.heap.variables(self.heap.get(start));
        let attributed = copied.into_iter().filter(|variable| variable.tag() == Tag::AttributedVar);
        let touched = self.heap.list_onto(attributed, touched);
        self.assign_global(atom::RESIDUE, touched);
    }

    /// The variables that unifying two terms would bind, each with its value, the last first. It binds and wakes nothing.
    pub fn unifier(&mut self, left: Cell, right: Cell) -> Option<Vec<[Cell; 2]>> {
        let start = self.trail.len();
        let bindings = |machine: &mut Self| {
            if !machine.unify(left, right) {
                return None;
            }
            let newest_first = machine.trail.entries[start..].iter().rev();
            Some(newest_first.map(|entry| [entry.old, machine.heap.get(entry.address)]).collect())
        };
        self.trial(bindings).0
    }

    /// Has a goal, called in `system`, run as soon as the current built-in has succeeded.
    #[cold]
    pub fn schedule(&mut self, goal: Cell) {
        self.pending.push(self.heap.checked(goal));
        self.request_poll();
    }

    /// One goal that does all that is pending.
    pub(in crate::machine) fn take_pending(&mut self) -> Cell {
        let mut goals = std::mem::take(&mut self.pending);
        for goal in goals.iter_mut().filter(|goal| goal.tag() == Tag::AttributedVar) {
            let value = self.heap.get(goal.address());
            let attributes = self.heap.get(goal.address() + 1);
            *goal = self.heap.compound(atom::BOUND, &[attributes, value]);
        }
        let list = self.heap.list(goals.drain(..));
        self.pending = goals;
        self.heap.compound(atom::WAKE, &[list])
    }

    /// Calls the pending goals, and goes on at the continuation.
    #[cold]
    #[inline(never)]
    pub(super) fn enter_pending(&mut self) -> Address {
        let goal = self.take_pending();
        self.registers[0] = self.heap.arguments(goal)[0];
        self.registers.callee = self.system_helper(atom::WAKE, 1);
        self.registers.cut_level = self.choices.len();
        self.procedures.entries[self.registers.callee.index()]
    }

    /// Runs the pending goals, and then the call whose arguments are in the registers.
    pub(in crate::machine) fn wake_before_call(&mut self, arity: usize) -> Address {
        // The callee's name is only there to keep an undefined predicate from being collected.
        let callee = self.registers.callee;
        let header = [callee.to_cell(), self.context.to_cell(), self.program[callee].functor.name.into()];
        let call = [&header, &self.registers[..arity]].concat();
        self.push_frame(&call, stubs::RESUME_CALL.address());
        self.enter_pending()
    }

    /// Makes the call that `wake_before_call` put off.
    pub(super) fn resume_call(&mut self) -> Result<Address> {
        self.registers.set_arguments(&self.frames.slots()[3..]);
        let predicate = PredicateId::from_cell(self.frames.slots()[0]);
        self.context = ModuleId::from_cell(self.frames.slots()[1]);
        self.deallocate();
        self.enter(predicate)
    }

    /// Runs the pending goals, and then the instruction at `here` again.
    #[cold]
    #[inline(never)]
    pub(super) fn wake_in_clause(&mut self, here: Address) -> Address {
        let site = here.plus(1).site().expect("only instructions with a site wake goals");
        let site = site.get();
        self.neck();
        if !site.has_frame {
            self.allocate(0);
        }
        let level = Cell::mark(Mark::CutLevel, self.registers.cut_level);
        let live: Vec<Cell> =
            site.registers.iter().map(|&register| self.registers.x(register)).chain([level]).collect();
        self.registers.continuation = here.plus(1);
        self.push_frame(&live, stubs::RESUME_CLAUSE.address());
        self.enter_pending()
    }

    /// Goes back to the instruction that `wake_in_clause` put off.
    pub(super) fn resume_clause(&mut self) -> Address {
        let after = self.frames.parent(self.frames.current).1;
        let site = after.site().expect("the frame was made by `wake_in_clause`");
        let site = site.get();
        let slots = self.frames.slots();
        for (&register, &cell) in site.registers.iter().zip(slots) {
            self.registers.set_x(register, cell);
        }
        self.registers.cut_level = level_in(slots[site.registers.len()]);
        self.deallocate();
        if !site.has_frame {
            self.deallocate();
        }
        after.plus(-1)
    }
}
