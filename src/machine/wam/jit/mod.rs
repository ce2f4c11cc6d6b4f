//! The second tier: native code for hot predicates, made with Cranelift.
//!
//! Native code does to the stacks just what the bytecode would. Frames and choice points hold the addresses of bytecode, so
//! the collector, tables, exceptions and the debugger know nothing of it. It takes over by replacing the handlers of a few
//! instructions, its *entries*: the start of a predicate, the continuation of a call, and the alternative of a choice
//! point. Where it meets a case that it was not compiled for, it writes its state back and *exits* to that instruction.
//!
//! | Part | Job |
//! |---|---|
//! | `schedule`, `thresholds` | opens a short *window* now and then, in which the bytecode is profiled |
//! | `profile` | what each instruction has met |
//! | `grouping` | joins predicates that call each other into *units*, and picks those that will repay their compilation |
//! | `plan`, `flow` | a copy of a unit's bytecode and profile; its control flow and live registers |
//! | `translate` | turns a plan into one Cranelift function |
//! | `backend` | compiles plans on a thread, into memory that is never writable and executable at once |
//! | `runtime`, `layout` | entering and leaving native code; where it finds the machine's fields |
//!
//! A unit assumes only that its predicates keep their code and their entry points. If one does not, all units are dropped.

mod backend;
mod flow;
mod grouping;
mod layout;
mod mode;
mod plan;
mod profile;
mod runtime;
mod schedule;
mod thresholds;
mod translate;

pub use mode::JitMode;

use super::code::Address;
use super::handlers::Handler;
use crate::machine::Machine;
use crate::machine::instruction::Offset;
use crate::program::PredicateId;
use backend::Executable;
use plan::Entry;
use profile::Profile;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::atomic::{AtomicU32, Ordering};

/// The low bits of a ticket's entry give its number within the unit, and the others give the unit.
const ENTRY_BITS: u32 = 16;

/// What an operation carries for the sake of native code.
#[derive(Debug)]
pub struct Ticket {
    /// The predicate whose code it is part of.
    owner: PredicateId,
    /// The entry of native code that stands for it, or `NO_ENTRY`.
    entry: AtomicU32,
}

impl Ticket {
    const NO_ENTRY: u32 = u32::MAX;

    /// A stub has no owner.
    pub const fn new(owner: Option<PredicateId>) -> Self {
        let owner = if let Some(owner) = owner { owner } else { PredicateId(u32::MAX) };
        Self { owner, entry: AtomicU32::new(Self::NO_ENTRY) }
    }

    #[inline(always)]
    fn entry(&self) -> u32 {
        self.entry.load(Ordering::Relaxed)
    }
}

/// The native code of some predicates, as one function.
struct Unit {
    members: Vec<PredicateId>,
    code: Executable,
    entries: Vec<Address>,
}

/// The profiles and the native code of a machine.
#[derive(Default)]
pub struct Jit {
    mode: JitMode,
    schedule: schedule::Schedule,
    profiles: FxHashMap<PredicateId, Profile>,
    /// The predicates that native code calls without looking at their entry points.
    linked: FxHashSet<PredicateId>,
    /// By the number that tickets give.
    units: Vec<Option<Unit>>,
    /// Code that has been dropped, but may still be on the stack.
    dropped: Vec<Executable>,
    runtime: runtime::Runtime,
    /// Of the profiles and of all code.
    bytes: usize,
}

impl Jit {
    pub fn mode(&self) -> JitMode {
        self.mode
    }

    /// Starts again in another mode.
    pub fn set_mode(&mut self, mode: JitMode) {
        self.forget_all();
        self.mode = mode;
        self.schedule = schedule::Schedule::default();
    }

    /// Drops whatever assumes that this predicate keeps its code and its entry point.
    #[inline]
    pub fn forget(&mut self, predicate: PredicateId) {
        if self.profiles.contains_key(&predicate) || self.linked.contains(&predicate) {
            self.forget_all();
        }
    }

    /// Drops all native code and profiles, and gives the bytecode its own handlers back.
    pub fn forget_all(&mut self) {
        if self.profiles.is_empty() {
            return;
        }
        for number in 0..self.units.len() {
            self.drop_unit(number);
        }
        for (_, mut profile) in self.profiles.drain() {
            profile.set_recording(false);
            self.bytes -= profile.bytes();
        }
        self.linked.clear();
        self.schedule.restart();
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn profile_mut(&mut self, predicate: PredicateId) -> &mut Profile {
        self.profiles.get_mut(&predicate).expect("every member of a unit or a plan has a profile")
    }

    /// Lets native code take over from the bytecode of `members`, and from any unit that they were in.
    fn install(&mut self, number: usize, members: Vec<PredicateId>, entries: &[Entry], code: Executable) {
        for &member in &members {
            if let Some(older) = self.profile_mut(member).unit {
                self.drop_unit(older);
            }
            self.profile_mut(member).unit = Some(number);
        }

        let mut addresses = Vec::new();
        for (entry, ticket) in entries.iter().zip((number as u32) << ENTRY_BITS..) {
            let address = self.profile_mut(members[entry.routine]).start.plus(entry.position as Offset);
            address.ticket().entry.store(ticket, Ordering::Relaxed);
            address.set_handler(runtime::enter as Handler);
            addresses.push(address);
        }

        self.bytes += code.bytes();
        self.units.resize_with(self.units.len().max(number + 1), || None);
        self.units[number] = Some(Unit { members, code, entries: addresses });
    }

    fn drop_unit(&mut self, number: usize) {
        let Some(unit) = self.units[number].take() else { return };
        for address in unit.entries {
            address.ticket().entry.store(Ticket::NO_ENTRY, Ordering::Relaxed);
        }
        for member in unit.members {
            let profile = self.profile_mut(member);
            profile.unit = None;
            profile.set_recording(false);
        }
        self.dropped.push(unit.code);
        self.free_dropped_code();
    }

    fn free_dropped_code(&mut self) {
        if !self.runtime.is_on_stack() {
            for code in self.dropped.drain(..) {
                self.bytes -= code.bytes();
            }
        }
    }
}

impl Machine {
    /// The size of the native code.
    pub fn native_bytes(&self) -> usize {
        self.procedures.jit.units.iter().flatten().map(|unit| unit.code.bytes()).sum()
    }
}
