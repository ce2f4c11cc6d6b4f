//! Delimited continuations: `reset/3` and `shift/1`.
//!
//! `reset/3` puts a frame under its goal. `shift/1` turns the frames above that one into a term, and returns through it.
//! The term is `call_continuation(Goals)`, with one goal for each frame, innermost first:
//!
//! | Frame of | Goal |
//! |---|---|
//! | a clause | `'$resume'(Name(Values...))`, where `Name` stands for a place in the code |
//! | `catch/3`, or another `reset/3` | a call of the same, around the goals of the frames above it |
//!
//! A program may copy, store or forge such a term, so it holds no address. What `Name` stands for stays in the machine,
//! and keeps its code alive until that atom is collected.

use super::Machine;
use super::instruction::Service;
use super::wam::{Address, CodePosition, stubs};
use crate::program::ModuleId;
use crate::term::{Atom, Atoms, Cell, Error, Mark, Result};
use rustc_hash::FxHashMap;

/// A place in a clause at which a continuation goes on.
#[derive(Clone)]
struct ResumePoint {
    address: Address,
    /// Of the clause's frame, in slots.
    size: usize,
    /// For each live slot, the kind of level that it holds; `None` for a term.
    levels: Box<[Option<Mark>]>,
}

/// The resume points that continuations may name.
#[derive(Default)]
pub struct ResumePoints {
    by_name: FxHashMap<Atom, ResumePoint>,
    names: FxHashMap<CodePosition, Vec<Atom>>,
    /// How many names have been given out. None is given twice.
    count: u64,
}

impl ResumePoints {
    fn name(&mut self, point: ResumePoint, atoms: &mut Atoms) -> Atom {
        let names = self.names.entry(point.address.position()).or_default();
        if let Some(&name) = names.iter().find(|name| self.by_name[name].levels == point.levels) {
            return name;
        }
        self.count += 1;
        let name = atoms.intern_collectable(&format!("$frame{}", self.count));
        names.push(name);
        self.by_name.insert(name, point);
        name
    }

    pub fn code_in_use(&self) -> impl Iterator<Item = CodePosition> {
        self.names.keys().copied()
    }

    /// Drops the points whose names have just been collected.
    pub fn forget_unnamed(&mut self, atoms: &Atoms) {
        self.by_name.retain(|&name, _| !atoms.is_free(name));
        self.names.retain(|_, names| {
            names.retain(|&name| !atoms.is_free(name));
            !names.is_empty()
        });
    }

    /// For a copy of the machine. That has other code, so the names that its clauses hold must stay unknown to it.
    pub fn for_copy(&self) -> Self {
        Self { count: self.count, ..Self::default() }
    }
}

impl Machine {
    /// `reset/3`.
    pub fn reset(&mut self, goal: Cell, ball: Cell, continuation: Cell) -> Result<Address> {
        self.heap.check_all(&[ball, continuation]);
        self.push_frame(&[ball, continuation, Cell::size(self.bags.count())], stubs::EXIT_RESET.address());
        self.enter_closure(self.context, goal, 0)
    }

    /// The goal of `reset/3` has succeeded without a shift.
    pub(super) fn exit_reset(&mut self) -> Option<Address> {
        let continuation = self.frames.slots()[1];
        self.deallocate();
        self.unify(continuation, Cell::int(0)).then(|| self.proceed())
    }

    /// `shift/1`.
    pub fn shift(&mut self, ball: Cell) -> Result<Address> {
        let mut goals = Vec::new();
        let mut frame = self.frames.current;
        let mut address = self.registers.continuation;
        loop {
            match address.service() {
                None => goals.push(self.resume_goal(frame, address)),

                Some(Service::ExitReset) => {
                    let &[wanted, continuation, bags] = self.frames.slots_of(frame) else {
                        unreachable!("see `reset`")
                    };
                    // A `findall/3` in between would be left unfinished.
                    if bags.to_size() != self.bags.count() {
                        return Err(self.no_matching_reset(ball));
                    }

                    let inner = self.continuation_term(std::mem::take(&mut goals));
                    if self.trial(|machine| machine.unify(wanted, ball)).0 {
                        (self.frames.current, self.registers.continuation) = self.frames.parent(frame);
                        let succeeds = self.unify(wanted, ball) && self.unify(continuation, inner);
                        return Ok(if succeeds { self.proceed() } else { Self::failure() });
                    }
                    goals.push(self.compound("reset", &[inner, wanted, continuation]));
                }

                Some(Service::ExitCatch) => {
                    let &[catcher, recovery, module] = self.frames.slots_of(frame) else { unreachable!("see `catch`") };
                    let inner = self.continuation_term(std::mem::take(&mut goals));
                    let recovery = self.qualify(ModuleId::from_cell(module), recovery);
                    goals.push(self.compound("catch", &[inner, catcher, recovery]));
                }

                // A cleanup goal stays with its choice point.
                Some(Service::ExitCleanup | Service::ExitDepth | Service::ExitSite | Service::ExitProfiled) => {}
                Some(Service::ExitPort) => self.shift_out_of_box(frame),
                Some(_) => return Err(self.no_matching_reset(ball)),
            }
            (frame, address) = self.frames.parent(frame);
        }
    }

    fn no_matching_reset(&mut self, ball: Cell) -> Error {
        Error::existence("reset/3", ball)
            .explained("no reset/3 takes it; a shift cannot leave findall/3, a table, a limit or a woken goal")
    }

    fn continuation_term(&mut self, goals: Vec<Cell>) -> Cell {
        let goals = self.heap.list(goals);
        self.compound("call_continuation", &[goals])
    }

    /// The goal that goes on at `address` with a copy of `frame`.
    fn resume_goal(&mut self, frame: usize, address: Address) -> Cell {
        let mut values: Vec<Cell> = self.frames.live_slots(frame, address).map(|slot| self.frames[slot]).collect();
        let mark = |value: Cell| self.heap.resolve(value).as_mark().map(|(mark, _)| mark);
        let levels = values.iter().map(|&value| mark(value)).collect();
        values.retain(|&value| mark(value).is_none());

        let point = ResumePoint { address, size: self.frames.slots_of(frame).len(), levels };
        let name = self.resume_points.name(point, &mut self.program.atoms);
        let saved = self.heap.compound(name, &values);
        self.compound("$resume", &[saved])
    }

    /// Makes the frame that `saved` describes, and returns where its clause goes on.
    pub fn resume(&mut self, saved: Cell) -> Result<Address> {
        let (name, values) = self.heap.callable(saved).ok_or_else(|| Error::expected("continuation", saved))?;
        let fits = |point: &&ResumePoint| point.levels.iter().filter(|level| level.is_none()).count() == values.len();
        let point = self.resume_points.by_name.get(&name).filter(fits);
        let point = point.ok_or_else(|| Error::existence("continuation", saved))?.clone();

        // The choice points that a cut was meant for are not part of a continuation, so each cut gets a level above all
        // present ones. A condition removes or disables a choice point of its own, and gets one that only fails.
        let mut values = self.heap.slots(self.heap.resolve(saved));
        let mut slots = Vec::with_capacity(point.levels.len());
        for level in point.levels {
            slots.extend(match level {
                Some(mark) => Some(self.level(mark, 0)),
                None => values.next().map(|slot| self.heap.get(slot)),
            });
            if level.is_some_and(Mark::is_barrier) {
                self.push_choice(stubs::FAIL.address(), &[]);
            }
        }

        self.allocate(point.size);
        for (slot, value) in self.frames.live_slots(self.frames.current, point.address).zip(slots) {
            self.frames[slot] = value;
        }
        self.registers.continuation = point.address;
        Ok(self.proceed())
    }
}
