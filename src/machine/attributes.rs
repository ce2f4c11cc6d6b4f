//! Attributed variables, and running the goals that are pending.
//!
//! Binding an attributed variable only notes it. The goals run at the next call, exit, cut or test, as if called there.

use super::Machine;
use super::instruction::{Address, stubs};
use super::stacks::{FRAME_HEADER, Undo};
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
                self.heap.cells_mut().extend([attributed, attributes]);
                self.assign(variable.address(), attributed);
            }
        }
    }

    /// The variables that unifying two terms would bind, each with its value, the last first. It binds and wakes nothing.
    pub fn unifier(&mut self, left: Cell, right: Cell) -> Option<Vec<[Cell; 2]>> {
        let start = self.trail.len();
        let bindings = |machine: &mut Self| {
            let binding = |machine: &Self, undo: &Undo| [undo.old, machine.heap.get(undo.address)];
            machine
                .unify(left, right)
                .then(|| machine.trail[start..].iter().rev().map(|undo| binding(machine, undo)).collect())
        };
        self.trial(bindings).0
    }

    /// Has a goal, called in `system`, run as soon as the current built-in has succeeded.
    #[cold]
    pub fn schedule(&mut self, goal: Cell) {
        self.pending.push(goal);
        self.request_poll();
    }

    /// One goal that does all that is pending.
    pub(super) fn take_pending(&mut self) -> Cell {
        let mut goals = std::mem::take(&mut self.pending);
        for goal in goals.iter_mut().filter(|goal| goal.tag() == Tag::AttributedVar) {
            *goal =
                self.heap.compound(atom::BOUND, &[self.heap.get(goal.address() + 1), self.heap.get(goal.address())]);
        }
        let list = self.heap.list(goals.drain(..));
        self.pending = goals;
        self.heap.compound(atom::WAKE, &[list])
    }

    #[cold]
    #[inline(never)]
    pub(super) fn enter_pending(&mut self) -> Address {
        let goal = self.take_pending();
        self.registers[0] = self.heap.arguments(goal)[0];
        self.callee = self.system_helper(atom::WAKE, 1);
        self.cut_level = self.choices.len();
        self.entries[self.callee.index()]
    }

    /// Runs the pending goals, and then the call whose arguments are in the registers.
    pub(super) fn wake_before_call(&mut self, arity: usize) -> Address {
        let call = [&[self.callee.to_cell(), self.context.to_cell()], &self.registers[..arity]].concat();
        self.push_frame(&call, stubs::RESUME_CALL.address());
        self.enter_pending()
    }

    pub(super) fn resume_call(&mut self) -> Result<Address> {
        let arguments = &self.frames[self.frame + FRAME_HEADER + 2..self.frame + self.frame_size(self.frame)];
        self.registers[..arguments.len()].copy_from_slice(arguments);
        let predicate = PredicateId::from_cell(self.y(0));
        self.context = ModuleId::from_cell(self.y(1));
        self.deallocate();
        self.enter(predicate)
    }

    /// Runs the pending goals, and then the instruction at `here` again.
    #[cold]
    #[inline(never)]
    pub(super) fn wake_in_clause(&mut self, here: Address) -> Address {
        let site = here.plus(1).site().expect("only instructions with a site wake goals");
        self.neck();
        if !site.has_frame {
            self.allocate(0);
        }
        let level = Cell::mark(Mark::CutLevel, self.cut_level);
        let live: Vec<Cell> = site.registers.iter().map(|&register| self.x(register)).chain([level]).collect();
        self.continuation = here.plus(1);
        self.push_frame(&live, stubs::RESUME_CLAUSE.address());
        self.enter_pending()
    }

    pub(super) fn resume_clause(&mut self) -> Address {
        let after = self.parent(self.frame).1;
        let site = after.site().expect("the frame was made by `wake_in_clause`");
        for (slot, &register) in (0..).zip(&site.registers) {
            self.set_x(register, self.y(slot));
        }
        self.cut_level = self.y(site.registers.len() as u16).as_mark().map_or(usize::MAX, |(_, level)| level);
        self.deallocate();
        if !site.has_frame {
            self.deallocate();
        }
        after.plus(-1)
    }
}
