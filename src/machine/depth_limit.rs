//! Counting how deeply calls nest, for `call_with_depth_limit/3`.
//!
//! While depth is counted, the machine runs code of the style `Counted`, whose every call passes the linker. The linker
//! puts a *depth frame* under each call, so the depth of the next one is found in the nearest such frame. Backtracking
//! needs to undo nothing, and a program that sets no limit pays nothing.

use super::Machine;
use super::instruction::Service;
use super::procedures::CodeStyle;
use super::wam::{Address, stubs};
use crate::program::{Definition, ModuleId, PredicateId};
use crate::term::{Cell, Result, atom};

/// The slots of a depth frame.
#[derive(Clone, Copy)]
struct Depth {
    current: i64,
    limit: i64,
    /// A compound term whose first argument is overwritten with the greatest depth that has been tried.
    deepest: Cell,
}

impl Depth {
    fn to_cells(self) -> [Cell; 3] {
        [Cell::int(self.current), Cell::int(self.limit), self.deepest]
    }

    fn from_cells(cells: &[Cell]) -> Self {
        Self { current: cells[0].to_int(), limit: cells[1].to_int(), deepest: cells[2] }
    }
}

/// `true` if the style counts depth.
fn style_cell(style: CodeStyle) -> Cell {
    if style == CodeStyle::Counted { Cell::TRUE } else { Cell::NIL }
}

impl Machine {
    /// Calls `goal`, and fails every call that is nested more than `limit` deep. The greatest depth that is tried is
    /// kept in the first argument of `deepest`, a resolved compound term.
    pub fn call_within_depth(&mut self, goal: Cell, limit: i64, deepest: Cell) -> Result<Address> {
        assert!(!self.heap.arguments(deepest).is_empty());
        self.count_depth_for_call(true);
        let depth = Depth { current: 0, limit: limit.clamp(0, Cell::MAX_INT), deepest };
        self.push_frame(&depth.to_cells(), stubs::EXIT_DEPTH.address());
        self.enter_closure(self.context, goal, 0)
    }

    /// Where a call of a defined predicate starts while depth is counted; `None` if the call is too deep.
    pub(super) fn call_one_level_deeper(&mut self, callee: PredicateId) -> Option<Address> {
        let predicate = &self.program[callee];
        let is_native = matches!(predicate.definition, Definition::Native(_));
        let is_tabled = predicate.is_declared_tabled;
        let is_system = predicate.module == ModuleId::SYSTEM;
        let name = predicate.functor.name;

        // The system's own helpers are no level. Woken goals and cleanup goals must not fail for lack of depth.
        let caller = if is_system && name == atom::WAKE { None } else { self.nearest_depth() };
        let Some(mut depth) = caller else { return Some(self.call_without_limit()) };
        if !(is_system && self.program.atoms.name(name).starts_with('$')) {
            depth.current += 1;
        }

        let deepest = self.heap.slots(depth.deepest).start;
        if self.heap.get(deepest).as_int().is_some_and(|so_far| so_far < depth.current) {
            self.assign_permanently(deepest, Cell::int(depth.current));
        }
        if depth.current > depth.limit {
            return None;
        }

        // A table must hold all answers, whoever fills it. An automatic one is passed by, as plain Prolog has none.
        if is_tabled && !is_native {
            return Some(self.call_without_limit());
        }
        self.push_frame(&depth.to_cells(), stubs::EXIT_DEPTH.address());
        Some(if is_native { stubs::NATIVE.address() } else { self.clauses_entry(callee) })
    }

    /// The depth of the clause that is running, unless it is outside any limit.
    fn nearest_depth(&self) -> Option<Depth> {
        let mut frame = self.frames.current;
        let mut continuation = self.registers.continuation;
        loop {
            match continuation.service() {
                Some(Service::ExitDepth) => return Some(Depth::from_cells(self.frames.slots_of(frame))),
                Some(Service::Succeed | Service::Fail | Service::CallExitMarker) => return None,
                _ => (frame, continuation) = self.frames.parent(frame),
            }
        }
    }

    fn call_without_limit(&mut self) -> Address {
        self.count_depth_for_call(false);
        self.registers.cut_level = self.choices.len();
        stubs::LINK.address()
    }

    /// Makes the next call run with or without counting, until it exits, fails or raises an error.
    fn count_depth_for_call(&mut self, is_counted: bool) {
        let outer = [style_cell(self.procedures.style())];
        self.push_frame(&outer, stubs::EXIT_STYLE.address());
        self.push_choice(stubs::RESTORE_STYLE.address(), &outer);
        self.procedures.count_depth(is_counted);
    }

    /// The call after `count_depth_for_call` has succeeded. Backtracking into it will bring its style back.
    pub(super) fn exit_style(&mut self) {
        let inner = self.procedures.style();
        self.procedures.count_depth(self.frames.slots()[0] == Cell::TRUE);
        if !self.leave_guarded_call(Service::RestoreStyle) {
            self.push_choice(stubs::RESTORE_STYLE.address(), &[style_cell(inner)]);
        }
    }

    /// Backtracking or an exception has passed a change of style, whose choice point has restored its register.
    pub(super) fn restore_style(&mut self) {
        self.procedures.count_depth(self.registers[0] == Cell::TRUE);
    }
}
