//! The profiler: it counts each call, and reads the clock at each call, exit and exception.
//!
//! A call gets a frame that names its node in the tree of calls. A last call replaces that frame, and no choice point is
//! made, so a loop stays a loop. A recursive call goes back to the node that its predicate has further up.

use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::machine::wam::{Address, stubs};
use crate::program::PredicateId;
use crate::term::Cell;
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

/// Beyond so many edges, a call that would need a new one counts as made from the root.
const MAX_EDGES: usize = 1 << 17;

/// How far up the frame of a caller is looked for. Every profiled call has one, so it is never far.
const MAX_FRAMES_TO_CALLER: usize = 32;

/// The node that stands for what is outside all calls.
const ROOT: usize = 0;

/// A predicate, as it was reached by one chain of calls.
pub struct CallNode {
    /// `None` at the root.
    pub predicate: Option<PredicateId>,
    /// The position of its caller's node, which comes before its own.
    pub parent: usize,
    pub calls: u64,
    /// Without that of the nodes below it.
    pub time: Duration,
}

/// The calls of a run. The root is first, and no predicate is twice on a path from there.
pub type CallTree = Vec<CallNode>;

pub struct Profiler {
    nodes: CallTree,
    /// The node for a call of a predicate from a node.
    edges: FxHashMap<(usize, PredicateId), usize>,
    /// The node that was running when the clock was last read, and that reading.
    running: usize,
    since: Instant,
    /// For each level of nested queries, the node that was called last. It is the caller for the next level.
    last_called: Vec<usize>,
}

impl CallNode {
    fn new(predicate: Option<PredicateId>, parent: usize) -> Self {
        Self { predicate, parent, calls: 0, time: Duration::ZERO }
    }
}

impl Profiler {
    fn new() -> Self {
        Self {
            nodes: vec![CallNode::new(None, ROOT)],
            edges: FxHashMap::default(),
            running: ROOT,
            since: Instant::now(),
            last_called: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + self.edges.capacity() * size_of::<((usize, PredicateId), usize)>()
    }

    pub fn restart_clock(&mut self) {
        self.since = Instant::now();
        self.running = ROOT;
    }

    /// Gives the time since the last reading of the clock to the node that is running.
    pub fn charge(&mut self) {
        self.pass(self.running, self.running);
    }

    /// The node for a call of `predicate` from `caller`.
    fn callee(&mut self, mut caller: usize, predicate: PredicateId) -> usize {
        if self.edges.len() >= MAX_EDGES && !self.edges.contains_key(&(caller, predicate)) {
            caller = ROOT;
        }
        let nodes = &mut self.nodes;
        *self.edges.entry((caller, predicate)).or_insert_with(|| {
            let mut ancestors = std::iter::successors(Some(caller), |&node| (node != ROOT).then(|| nodes[node].parent));
            ancestors.find(|&node| nodes[node].predicate == Some(predicate)).unwrap_or_else(|| {
                nodes.push(CallNode::new(Some(predicate), caller));
                nodes.len() - 1
            })
        })
    }

    /// The machine passes from one node to another. If `from` is not the node that it last came to, it has backtracked
    /// at some moment in between, and the two share the time.
    fn pass(&mut self, from: usize, to: usize) {
        let now = Instant::now();
        let half = (now - self.since) / 2;
        self.nodes[self.running].time += half;
        self.nodes[from].time += half;
        self.since = now;
        self.running = to;
    }

    /// The node that a frame names. A frame from an earlier profile may name one that this profile lacks.
    fn node_in(&self, slots: &[Cell]) -> usize {
        Some(slots[0].to_size()).filter(|&node| node < self.nodes.len()).unwrap_or(ROOT)
    }
}

impl Machine {
    /// Starts a profile, and tells whether it could: there is only one at a time.
    pub fn start_profile(&mut self) -> bool {
        if self.watch.profiler.is_some() {
            return false;
        }
        self.watch.profiler = Some(Box::new(Profiler::new()));
        self.choose_code_style();
        true
    }

    /// Goes on with the profile of the machine that this one is a fork of, unless it has one of its own.
    pub fn continue_profile_of(&mut self, original: &mut Self) {
        self.watch.profiler = self.watch.profiler.take().or(original.watch.profiler.take());
        self.choose_code_style();
    }

    /// Ends the profile, if there is one.
    pub fn stop_profile(&mut self) -> Option<CallTree> {
        let profiler = self.watch.profiler.take()?;
        self.choose_code_style();
        Some(profiler.nodes)
    }

    /// The node of the clause that is running.
    fn running_node(&self, profiler: &Profiler) -> usize {
        for (frame, continuation) in self.current_frames().take(MAX_FRAMES_TO_CALLER) {
            if continuation.service() == Some(Service::ExitProfiled) {
                return profiler.node_in(self.frames.slots_of(frame));
            }
        }
        profiler.last_called.get(self.run.nesting.wrapping_sub(1)).copied().unwrap_or(ROOT)
    }

    /// Counts a call, if there is a profile. One that is not visible has no predicate here, and its time is its caller's.
    pub(super) fn profile_call(&mut self, predicate: Option<PredicateId>) {
        let Some(mut profiler) = self.watch.profiler.take() else { return };
        let caller = self.running_node(&profiler);
        let node = predicate.map_or(caller, |predicate| profiler.callee(caller, predicate));
        profiler.nodes[node].calls += u64::from(predicate.is_some());
        profiler.pass(caller, node);
        profiler.last_called.resize(self.run.nesting + 1, ROOT);
        profiler.last_called[self.run.nesting] = node;
        self.watch.profiler = Some(profiler);

        // Under the debugger a call that is not visible gets no frame, which would hide its site from the next call.
        if predicate.is_none() && self.is_watched() {
            return;
        }
        if self.registers.continuation.service() == Some(Service::ExitProfiled) {
            self.deallocate();
        }
        self.push_frame(&[Cell::size(node)], stubs::EXIT_PROFILED.address());
    }

    /// The call whose node the current frame names has succeeded.
    pub(in crate::machine) fn exit_profiled(&mut self) -> Address {
        let frame = self.frames.current;
        self.deallocate();
        if let Some(mut profiler) = self.watch.profiler.take() {
            let node = profiler.node_in(self.frames.slots_of(frame));
            let caller = self.running_node(&profiler);
            profiler.pass(node, caller);
            self.watch.profiler = Some(profiler);
        }
        self.registers.continuation
    }
}
