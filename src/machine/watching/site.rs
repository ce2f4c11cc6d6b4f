//! Where in its clause a goal stands.
//!
//! In watched code each goal of the program's own clauses is a call of `'$at'/6`. That leaves the goal's site in a
//! *site frame*, where the linker finds it, and then calls the goal.

use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::machine::wam::{Address, stubs};
use crate::program::{Clause, ClauseId, Definition, ModuleId, Predicate, PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, Result};

/// The name of the built-in that calls a goal from a site.
pub const AT: &str = "$at";

/// The bits of a span's cell that hold its length.
const LENGTH_BITS: u32 = 28;

/// How many parts of the tuple for a clause's instance come before its variables.
const IDENTIFYING_PARTS: usize = 3;

/// What the failure of a goal does to its clause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Polarity {
    /// It works against the clause.
    Positive,
    /// It works for the clause: the goal is under a negation.
    Negative,
    /// Neither: the goal is in a condition that has an else branch, or in `findall/3`.
    Neutral,
}

/// What the compiler knows of a goal: its number within its clause, and some flags below that.
#[derive(Clone, Copy)]
pub struct Role(i64);

impl Role {
    /// Ordinary code counts no inference for it.
    pub const FREE: i64 = 1;
    /// Ordinary code has an instruction for this test, whose errors name no predicate.
    pub const TEST: i64 = 1 << 1;
    /// It is a unification, before which ordinary code wakes no goals.
    pub const UNIFIES: i64 = 1 << 2;
    /// Ordinary code runs the goals that it wakes only after the unification that follows it.
    pub const PUTS_OFF_WAKING: i64 = 1 << 3;
    /// A cut of the clause comes before it.
    pub const AFTER_CUT: i64 = 1 << 4;
    /// It is the `fail` that a negation comes to when its goal has succeeded.
    pub const REFUTES: i64 = 1 << 5;
    const NEGATIVE: i64 = 1 << 6;
    const NEUTRAL: i64 = 1 << 7;
    const FLAG_BITS: u32 = 8;

    pub fn new(number: usize, polarity: Polarity, flags: i64) -> Self {
        let polarity = match polarity {
            Polarity::Positive => 0,
            Polarity::Negative => Self::NEGATIVE,
            Polarity::Neutral => Self::NEUTRAL,
        };
        Self((number as i64) << Self::FLAG_BITS | polarity | flags)
    }

    pub fn to_cell(self) -> Cell {
        Cell::int(self.0)
    }

    pub fn has(self, flag: i64) -> bool {
        self.0 & flag != 0
    }
}

/// A goal's place in a running clause. It holds a heap cell, so it lasts only until the machine goes on.
#[derive(Clone, Copy)]
pub struct Site {
    /// A tuple of the clause's predicate, its id and its rank, and then the values of its named variables.
    instance: Cell,
    span: Cell,
    pub(super) role: Role,
}

/// A span as a small integer, or `[]` for none.
pub fn span_cell(span: Option<Span>) -> Cell {
    let Some(Span { start, end }) = span else { return Cell::NIL };
    let length = end.saturating_sub(start).min((1 << LENGTH_BITS) - 1);
    Cell::int(i64::from(start) << LENGTH_BITS | i64::from(length))
}

impl Site {
    pub(super) const CELLS: usize = 3;

    pub(super) fn to_cells(site: Option<Self>) -> [Cell; Self::CELLS] {
        site.map_or([Cell::NIL; Self::CELLS], |site| [site.instance, site.span, site.role.to_cell()])
    }

    pub(super) fn from_cells(cells: &[Cell]) -> Option<Self> {
        Some(Self { instance: cells[0], span: cells[1], role: Role(cells[2].as_int()?) })
    }

    /// The same place, for a goal that the goal here calls in its turn.
    pub(super) fn passed_on(self, polarity: Polarity) -> Self {
        Self { role: Role::new(self.number(), polarity, self.role.0 & Role::AFTER_CUT), ..self }
    }

    /// The number of the goal among those of its clause, from the left.
    pub fn number(self) -> usize {
        (self.role.0 >> Role::FLAG_BITS) as usize
    }

    pub fn polarity(self) -> Polarity {
        match self.role {
            role if role.has(Role::NEUTRAL) => Polarity::Neutral,
            role if role.has(Role::NEGATIVE) => Polarity::Negative,
            _ => Polarity::Positive,
        }
    }

    pub fn is_after_cut(self) -> bool {
        self.role.has(Role::AFTER_CUT)
    }

    /// Whether the goal is the `fail` that a negation comes to. The site is then that of the whole negation.
    pub fn is_refutation(self) -> bool {
        self.role.has(Role::REFUTES)
    }

    /// A number that tells the clause from all others: see `ClauseStore::rank`.
    pub fn clause_rank(self, machine: &Machine) -> Option<i64> {
        self.part(machine, 2)?.as_int()
    }

    fn part(self, machine: &Machine, nth: usize) -> Option<Cell> {
        machine.heap.arguments(self.instance).get(nth).map(|&part| machine.heap.resolve(part))
    }

    /// The clause, unless it has been erased and freed.
    pub fn clause(self, machine: &Machine) -> Option<&Clause> {
        let clauses = &machine.program[machine.program.predicate_in(self.part(machine, 0)?)?].clauses;
        let id = ClauseId(self.part(machine, 1)?.as_int()?.try_into().ok()?);
        (clauses.is_retained(id) && Some(clauses.rank(id)) == self.clause_rank(machine)).then(|| &clauses[id])
    }

    /// The text of the goal, if its clause was read from one.
    pub fn text(self, machine: &Machine) -> Option<(SourceId, Span)> {
        let (source, whole) = self.clause(machine)?.origin?;
        let Some(bits) = self.span.as_int() else { return Some((source, whole)) };
        let start = (bits >> LENGTH_BITS) as u32;
        let length = (bits & ((1 << LENGTH_BITS) - 1)) as u32;
        Some((source, Span { start, end: start.saturating_add(length) }))
    }

    /// The variables of the clause by their names in the source, with their resolved values.
    pub fn bindings(self, machine: &Machine) -> Vec<(Atom, Cell)> {
        let Some(written) = self.clause(machine).and_then(|clause| clause.written.as_ref()) else { return Vec::new() };
        let values = machine.heap.arguments(self.instance).iter().skip(IDENTIFYING_PARTS);
        written.names.iter().zip(values).map(|(&(name, _), &value)| (name, machine.heap.resolve(value))).collect()
    }
}

impl Machine {
    /// `'$at'(Instance, Span, Role, Predicate, Module, Goal)` calls `Goal`, a goal of `Predicate`, from `Module`. If
    /// `Predicate` is `[]`, the goal is a `call/N`.
    pub fn call_at(&mut self, arguments: &[Cell]) -> Result<Address> {
        let &[.., predicate, module, goal] = arguments else { return Ok(Self::failure()) };
        let context = self.program.module(module.as_atom().ok_or_else(|| Error::expected("module", module))?)?;
        let arity = self.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?.arity;

        // The call of `'$at'` has been counted in place of the goal's own. One of clauses is never free, so loops poll.
        let predicate_id = self.program.predicate_in(predicate);
        let may_be_free = predicate_id.is_none_or(|id| matches!(self.program[id].definition, Definition::Native(_)));
        if let Some(site) = Site::from_cells(arguments) {
            self.budget.fuel += i64::from(may_be_free && site.role.has(Role::FREE));
            if self.is_watched() {
                self.push_frame(&Site::to_cells(Some(site)), stubs::EXIT_SITE.address());
            }
        }

        if predicate == Cell::NIL && (1..=Predicate::MAX_ARITY).contains(&arity) {
            let parts = self.heap.arguments(goal);
            let closure = parts[0];
            self.registers.set_arguments(&parts[1..]);
            return self.enter_closure(context, closure, arity - 1);
        }

        let has_arity = |&id: &PredicateId| self.program[id].functor.arity == arity && arity <= Predicate::MAX_ARITY;
        let predicate = predicate_id.filter(has_arity).ok_or_else(|| Error::domain("watched_goal", goal))?;
        Ok(self.enter_goal(predicate, context, goal))
    }

    /// Where a call starts that needs no poll, and counts as no inference.
    fn enter_goal(&mut self, predicate: PredicateId, context: ModuleId, goal: Cell) -> Address {
        self.synchronize();
        self.registers.set_arguments(self.heap.arguments(goal));
        self.pass_context(predicate, context);
        self.registers.callee = predicate;
        self.registers.cut_level = self.choices.len();
        self.procedures.entries[predicate.index()]
    }

    /// Removes the site frame that the current call would return through first, if there is one.
    pub(super) fn take_site(&mut self) -> Option<Site> {
        if self.registers.continuation.service() != Some(Service::ExitSite) {
            return None;
        }
        let site = Site::from_cells(self.frames.slots());
        self.deallocate();
        site
    }

    /// Whether the callee, whose arguments are in the registers, is `'$at'/6` for a unification.
    pub(in crate::machine) fn is_at_unification(&self) -> bool {
        let Predicate { module, functor, .. } = self.program[self.registers.callee];
        module == ModuleId::SYSTEM
            && self.program.atoms.name(functor.name) == AT
            && functor.arity == 6
            && Site::from_cells(&self.registers[..]).is_some_and(|site| site.role.has(Role::UNIFIES))
    }
}
