//! Emits disjunctions and if-then-else.

use super::clause::Emitter;
use super::plan::{Node, Variable};
use super::registers::{Home, Place};
use crate::machine::instruction::{Instruction, UNBOUND_TYPES};
use crate::term::Cell;
use std::collections::BTreeSet;

impl Emitter<'_> {
    /// Emits a branch. Unless it ends the clause, its arms must agree on where the live variables are. If any clobbers the
    /// registers, that is the frame; otherwise variables stay where they are, and new ones are promised a register.
    pub fn branch(&mut self, whole: &Node, arms: &[(Option<Node>, Node)], is_last: bool) {
        self.neck();
        self.wake();

        // Decide where the arms leave the variables that they give values to.
        let mentioned = self.plan.variables_at[whole.positions.clone()].iter().flatten().copied();
        let results: BTreeSet<Variable> =
            mentioned.filter(|&variable| !self.has_value(variable) && self.is_live(variable)).collect();
        let outer_promises = self.state.promised.clone();
        if !is_last && whole.clobbers_registers {
            self.save_live();
        } else {
            for &variable in &results {
                let register = self.take_register_for(variable);
                self.state.promised.insert(variable, register);
            }
        }

        let mut joined = self.state.clone();
        let mut exits = Vec::new();
        joined.is_unreachable = true;
        for (nth, (test, body)) in arms.iter().enumerate() {
            let has_next = nth + 1 < arms.len();
            let later = body.positions.end..whole.positions.end;

            // Decide on the arm, by a choice point or by tests that jump.
            let choice = (test.is_none() && has_next).then(|| {
                self.before(later.clone(), Self::save_live);
                self.emit(Instruction::Choice { alternative: 0 })
            });
            let at_start = self.state.clone();
            self.test_jumps = has_next.then(Vec::new);
            if let Some(test) = test {
                self.before(test.positions.end..whole.positions.end, |emitter| emitter.node(test, false));
            }
            let to_next_arm = self.test_jumps.take().into_iter().flatten().chain(choice);

            // Its body, and the jump to the end.
            self.before(body.positions.clone(), Self::forget_dead);
            self.node(body, is_last);
            if !self.state.is_unreachable {
                self.finish_arm(&results, whole.clobbers_registers);
                joined.is_unreachable = false;
                joined.may_wake |= self.state.may_wake;
                if has_next {
                    exits.push(self.emit(Instruction::Jump { offset: 0 }));
                }
            }

            // The start of the next arm.
            self.state = at_start;
            if choice.is_some() {
                self.before(later, Self::lose_registers);
                let site = self.site();
                self.emit(Instruction::Label { site });
            }
            let next_arm = self.assembler.label();
            for jump in to_next_arm {
                self.assembler.patch(jump, next_arm);
            }
        }

        // Where the arms meet.
        let end = self.assembler.label();
        for exit in exits {
            self.assembler.patch(exit, end);
        }
        self.state = joined;
        for variable in results {
            let register = self.state.promised.get(&variable).copied();
            self.state.homes.insert(variable, Home { register, is_saved: whole.clobbers_registers });
        }
        self.state.promised = outer_promises;
        if whole.clobbers_registers { self.lose_registers() } else { self.forget_dead() }
    }

    fn finish_arm(&mut self, results: &BTreeSet<Variable>, clobbers_registers: bool) {
        for &variable in results {
            if !self.has_value(variable) {
                self.hold(variable);
            }
        }
        if clobbers_registers {
            self.save_live();
        }
    }
}

/// The unification at the end of a condition.
impl Emitter<'_> {
    pub fn try_unify(&mut self, sides: [Cell; 2]) {
        self.prepare_unification();
        let held = sides.map(|side| self.build(side, Place::Anywhere));
        let [left, right] = held.map(|held| held.register);
        self.emit_test(Instruction::TryUnify { left, right, otherwise: 0 });
        self.test_after_waking(Instruction::Identical { expected: true, left, right, otherwise: 0 });
        self.release_all(&held);
    }

    pub fn may_match(&mut self, term: Cell, key: Cell) {
        self.prepare_unification();
        let held = self.build(term, Place::Anywhere);
        self.emit_test(Instruction::MayMatch { register: held.register, otherwise: 0, key });
        self.test_after_waking(Instruction::HasType { register: held.register, types: !UNBOUND_TYPES, otherwise: 0 });
        self.release(held);
    }

    /// Forgets the variables that only earlier arms have used. The collector may have run there without them.
    fn prepare_unification(&mut self) {
        self.before(self.position..self.position + 1, Self::forget_dead);
        self.wake();
    }

    fn test_after_waking(&mut self, test: Instruction) {
        let site = self.site();
        self.emit(Instruction::Wake { site });
        self.emit_test(test);
    }
}
