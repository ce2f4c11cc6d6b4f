//! Emits disjunctions and if-then-else.

use super::clause::Emitter;
use super::plan::{Node, Variable};
use super::registers::Home;
use crate::machine::instruction::Instruction;
use std::collections::BTreeSet;

impl Emitter<'_> {
    /// Unless the branch ends the clause, its arms must agree on where the live variables are. If any arm disrupts the
    /// registers, that is the frame; otherwise variables stay where they are, and new ones are promised a register.
    pub fn branch(&mut self, whole: &Node, arms: &[(Option<Node>, Node)], is_last: bool) {
        self.neck();
        self.wake();
        let mentioned = self.plan.variables_at[whole.positions.clone()].iter().flatten().copied();
        let results: BTreeSet<Variable> =
            mentioned.filter(|&variable| !self.has_value(variable) && self.is_live(variable)).collect();
        let outer_promises = self.state.promised.clone();
        if !is_last && whole.is_disruptive {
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
            self.before(body.positions.clone(), Self::forget_dead);
            self.node(body, is_last);
            if !self.state.is_unreachable {
                self.finish_arm(&results, whole.is_disruptive);
                (joined.is_unreachable, joined.may_wake) = (false, joined.may_wake || self.state.may_wake);
                exits.extend(has_next.then(|| self.emit(Instruction::Jump { offset: 0 })));
            }
            self.state = at_start;
            if choice.is_some() {
                self.before(later, Self::lose_registers);
                let site = self.site();
                self.emit(Instruction::Label { site });
            }
            let next_arm = self.assembler.label();
            to_next_arm.for_each(|jump| self.assembler.patch(jump, next_arm));
        }
        let end = self.assembler.label();
        exits.into_iter().for_each(|exit| self.assembler.patch(exit, end));
        self.state = joined;
        for variable in results {
            let register = self.state.promised.get(&variable).copied();
            self.state.homes.insert(variable, Home { register, is_saved: whole.is_disruptive });
        }
        self.state.promised = outer_promises;
        if whole.is_disruptive { self.lose_registers() } else { self.forget_dead() }
    }

    fn finish_arm(&mut self, results: &BTreeSet<Variable>, is_disruptive: bool) {
        for &variable in results {
            if !self.has_value(variable) {
                self.hold(variable);
            }
        }
        if is_disruptive {
            self.save_live();
        }
    }
}
