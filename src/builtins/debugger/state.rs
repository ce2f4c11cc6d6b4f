//! What the debugger remembers.

use crate::machine::Port;
use crate::program::PredicateId;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The names of the ports, in the order of their bits in [`Ports`].
pub const PORT_NAMES: [&str; 5] = ["call", "exit", "redo", "fail", "exception"];

/// A set of ports. At first it has them all.
#[derive(Clone, Copy)]
pub struct Ports(pub u8);

impl Default for Ports {
    fn default() -> Self {
        Self((1 << PORT_NAMES.len()) - 1)
    }
}

impl Ports {
    pub fn contains(self, port: Port<'_>) -> bool {
        let bit = match port {
            Port::Call => 0,
            Port::Exit => 1,
            Port::Redo => 2,
            Port::Fail | Port::Wait => 3,
            Port::Exception(_) | Port::Stop => 4,
        };
        self.0 >> bit & 1 == 1
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        (0..PORT_NAMES.len()).filter(move |bit| self.0 >> bit & 1 == 1).map(|bit| PORT_NAMES[bit])
    }
}

/// Which port is shown next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Motion {
    /// The very next.
    Creep,
    /// The next of a predicate with a spy point.
    #[default]
    Leap,
    /// The next that leaves a call of this depth or less.
    Skip(usize),
    /// None: the query has been aborted.
    Abort,
}

/// A terminal, at which a command is a single key.
pub struct Terminal {
    pub is_colored: bool,
    /// Waits for a key. `None` is the end of the input.
    pub read_key: Box<dyn FnMut() -> Option<char> + Send>,
}

/// The debugger's settings, and where it is in the current query.
#[derive(Default)]
pub struct Debugger {
    /// Each query starts by creeping.
    pub is_tracing: bool,
    /// Calls are watched even while nothing is traced, so that spy points work.
    pub is_debugging: bool,
    pub terminal: Option<Terminal>,
    /// How many tasks of the host, such as analyses, are keeping it off for the moment.
    pub(super) suspensions: usize,
    pub(super) spy_points: BTreeSet<PredicateId>,
    pub(super) visible: Ports,
    /// The ports at which it waits for a command.
    pub(super) leashed: Ports,
    pub(super) writes_in_full: bool,

    pub(super) motion: Motion,
    /// The depth of the running call of `notrace/1`, inside which nothing is shown.
    pub(super) hidden_depth: Option<usize>,
    /// The numbers of the calls that the user has skipped.
    pub(super) skipped: FxHashSet<usize>,
    /// The input has no more commands, so the query runs on without waiting.
    pub(super) is_unattended: bool,
    /// It has asked the machine for the steps of tabling.
    pub(super) shows_tables: bool,
    /// How many bytes standard output had got when the last line was shown.
    pub(super) output_seen: usize,
}

/// What a program can tell the debugger, apart from the rest of its state.
pub struct Settings {
    is_tracing: bool,
    is_debugging: bool,
    spy_points: BTreeSet<PredicateId>,
    visible: Ports,
    leashed: Ports,
}

impl Debugger {
    pub fn settings(&self) -> Settings {
        let &Self { is_tracing, is_debugging, visible, leashed, .. } = self;
        Settings { is_tracing, is_debugging, spy_points: self.spy_points.clone(), visible, leashed }
    }

    /// Goes back to earlier settings. They take effect when they are next applied to the machine.
    pub fn restore(&mut self, settings: &Settings) {
        self.is_tracing = settings.is_tracing;
        self.is_debugging = settings.is_debugging;
        self.spy_points.clone_from(&settings.spy_points);
        self.visible = settings.visible;
        self.leashed = settings.leashed;
    }
}
