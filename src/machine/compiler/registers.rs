//! Where each variable lives. It stays in a register until a call or choice point forces it into the frame, so a path
//! through a clause that makes no call but the last needs no frame.

use super::clause::Emitter;
use super::plan::Variable;
use crate::machine::instruction::{Instruction, Register, SCRATCH, Shared, Site, Slot};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Where a variable's value is: in a register, in the frame, or in both.
#[derive(Clone, Copy, Default)]
pub struct Home {
    pub register: Option<Register>,
    pub is_saved: bool,
}

/// What is known at a point on one path through the clause.
#[derive(Clone, Default)]
pub struct State {
    /// The variables that have a value and may still be needed.
    pub homes: BTreeMap<Variable, Home>,
    /// Registers set aside for variables that the arms of a branch must all leave in the same place.
    pub promised: BTreeMap<Variable, Register>,
    pub busy: BTreeSet<Register>,
    /// While the clause has an alternative but no choice point, the number of arguments, which it must leave intact.
    pub intact_arguments: Option<Register>,
    pub has_frame: bool,
    /// Something may have been bound since pending goals were last run.
    pub may_wake: bool,
    pub is_unreachable: bool,
}

/// A register that holds an operand: that of a variable, or a temporary one.
#[derive(Clone, Copy)]
pub struct Held {
    pub register: Register,
    pub variable: Option<Variable>,
}

/// Which register to compute a value in.
#[derive(Clone, Copy)]
pub enum Place {
    Anywhere,
    Preferably(Register),
    /// The value is the first of this variable.
    Defining(Variable),
}

impl Emitter<'_> {
    fn occurs_in(&self, variable: Variable, positions: &Range<usize>) -> bool {
        let occurrences = &self.plan.occurrences[variable];
        occurrences
            .get(occurrences.partition_point(|&at| at < positions.start))
            .is_some_and(|at| positions.contains(at))
    }

    /// Whether a step after the current one may use the variable.
    pub fn is_live(&self, variable: Variable) -> bool {
        self.future.iter().any(|positions| self.occurs_in(variable, positions))
    }

    pub fn is_needed(&self, variable: Variable) -> bool {
        self.uses_left[variable] > 0 || self.is_live(variable)
    }

    pub fn has_value(&self, variable: Variable) -> bool {
        self.state.homes.contains_key(&variable)
    }

    pub fn begin_step(&mut self, position: usize) {
        for &variable in &self.plan.variables_at[self.position] {
            self.uses_left[variable] = 0;
        }
        self.position = position;
        for &variable in &self.plan.variables_at[position] {
            self.uses_left[variable] += 1;
        }
    }

    /// Runs `emit` with `positions` among the steps that may follow.
    pub fn before<T>(&mut self, positions: Range<usize>, emit: impl FnOnce(&mut Self) -> T) -> T {
        self.future.push(positions);
        let result = emit(self);
        self.future.pop();
        result
    }

    fn is_free(&self, register: Register) -> bool {
        !self.state.busy.contains(&register) && register >= self.state.intact_arguments.unwrap_or(0)
    }

    pub fn take_register(&mut self, preferred: Option<Register>) -> Register {
        let mut candidates = preferred.into_iter().chain(self.plan.widest as Register..SCRATCH);
        let register = candidates.find(|&register| self.is_free(register)).expect("larger clauses are interpreted");
        self.state.busy.insert(register);
        register
    }

    /// A register for a variable: if it can be, the one in which its next call wants it.
    pub fn take_register_for(&mut self, variable: Variable) -> Register {
        self.state.promised.get(&variable).copied().unwrap_or_else(|| {
            let next_call = self.plan.passed_in[variable].iter().find(|(position, _)| *position >= self.position);
            self.take_register(next_call.map(|&(_, register)| register))
        })
    }

    pub fn place(&mut self, place: Place) -> Held {
        match place {
            Place::Anywhere => Held { register: self.take_register(None), variable: None },
            Place::Preferably(register) => Held { register: self.take_register(Some(register)), variable: None },
            Place::Defining(variable) => {
                let register = self.take_register_for(variable);
                self.state.homes.insert(variable, Home { register: Some(register), is_saved: false });
                Held { register, variable: Some(variable) }
            }
        }
    }

    /// Gets a variable into a register, as a new one if it has no value yet.
    pub fn hold(&mut self, variable: Variable) -> Held {
        let Some(&home) = self.state.homes.get(&variable) else {
            let held = self.place(Place::Defining(variable));
            self.emit(Instruction::PutVariable { register: held.register });
            return held;
        };
        let register = home.register.unwrap_or_else(|| {
            let register = self.take_register_for(variable);
            self.load_slot(register, variable);
            register
        });
        self.state.homes.insert(variable, Home { register: Some(register), ..home });
        Held { register, variable: Some(variable) }
    }

    /// Ends the use of an operand. Its register is free again, unless its variable is still needed.
    pub fn release(&mut self, held: Held) {
        match held.variable {
            Some(variable) => self.use_up(variable),
            None => _ = self.state.busy.remove(&held.register),
        }
    }

    pub fn release_all(&mut self, operands: &[Held]) {
        for &held in operands {
            self.release(held);
        }
    }

    /// Counts off one occurrence of a variable in the current step.
    pub fn use_up(&mut self, variable: Variable) {
        self.uses_left[variable] -= 1;
        if !self.is_needed(variable) {
            self.forget(variable);
        }
    }

    fn forget(&mut self, variable: Variable) {
        if let Some(Home { register: Some(register), .. }) = self.state.homes.remove(&variable) {
            self.state.busy.remove(&register);
        }
    }

    pub fn forget_dead(&mut self) {
        let dead: Vec<Variable> =
            self.state.homes.keys().copied().filter(|&variable| !self.is_live(variable)).collect();
        for variable in dead {
            self.forget(variable);
        }
    }

    /// Forgets what is in the registers, as after a call or backtracking, which keep only the frame.
    pub fn lose_registers(&mut self) {
        self.state.homes.retain(|_, home| home.is_saved);
        for home in self.state.homes.values_mut() {
            home.register = None;
        }
        self.state.busy.clear();
        self.forget_dead();
    }

    /// Each variable has a slot of its own, so that nothing a choice point needs is ever overwritten.
    fn slot(&mut self, variable: Variable) -> Slot {
        let next = self.slots.len() as Slot;
        *self.slots.entry(variable).or_insert(next)
    }

    pub fn load_slot(&mut self, register: Register, variable: Variable) {
        let copy = (register, self.slot(variable));
        self.emit(Instruction::Load { count: 1, copies: [copy; 3] });
    }

    pub fn move_register(&mut self, to: Register, from: Register) {
        if to != from {
            self.emit(Instruction::Move { count: 1, copies: [(to, from); 3] });
        }
    }

    /// Makes sure that there is a frame, and that it holds every live variable.
    pub fn save_live(&mut self) {
        if !std::mem::replace(&mut self.state.has_frame, true) {
            self.emit(Instruction::Allocate { slots: 0 });
        }
        for (variable, home) in self.state.homes.clone() {
            if let Some(register) = home.register
                && !home.is_saved
                && self.is_live(variable)
            {
                let copy = (self.slot(variable), register);
                self.emit(Instruction::Save { count: 1, copies: [copy; 3] });
                self.state.homes.insert(variable, Home { is_saved: true, ..home });
            }
        }
    }

    /// The slots and registers that are live now, for the collector and for woken goals.
    pub fn site(&mut self) -> Shared<Site> {
        let homes = &self.state.homes;
        let site = Site {
            slots: homes.iter().filter(|(_, home)| home.is_saved).map(|(variable, _)| self.slots[variable]).collect(),
            registers: homes.values().filter_map(|home| home.register).collect(),
            has_frame: self.state.has_frame,
        };
        self.assembler.code.own(site)
    }
}
