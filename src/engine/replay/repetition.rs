//! Says which calls repeat in a query that a limit or the user has stopped.

use super::portraits::{CallId, Portrait, Portraits};
use super::rerun::{Budget, Ending, Observer, Rerun, divergence};
use crate::builtins::debugger::display::{counted, grouped};
use crate::engine::Error;
use crate::machine::{Invocation, Machine, Port};
use crate::program::PredicateId;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::time::Duration;

const TIME: Duration = Duration::from_secs(2);
const MEMORY: usize = 256 << 20;

/// A goal is part of a recursion if it is so often on the stack. That many rounds are shown.
const ROUNDS: usize = 3;

/// At most so many calls are shown of those rounds, and of the calls that led to them.
const MAX_ROUND_CALLS: usize = 12;
const MAX_LEADING_CALLS: usize = 4;

/// So many of the goals that ran most often are shown.
const BUSIEST: usize = 5;

/// A program that asserts rules has ever more goals. Those beyond this many are not counted.
const MAX_GOALS: usize = 1 << 16;

/// A goal of the source: its predicate, and the rank of its clause and its number there, if it has a site.
type GoalId = (PredicateId, Option<(i64, usize)>);

fn goal_id(machine: &Machine, call: &Invocation) -> GoalId {
    (call.predicate, call.site.and_then(|site| Some((site.clause_rank(machine)?, site.number()))))
}

/// How often a goal has run.
#[derive(Clone, Copy)]
struct Tally {
    calls: u64,
    answers: u64,
    last: CallId,
}

/// The counts of a run, and its stack at the end.
#[derive(Default)]
struct Census {
    tallies: FxHashMap<GoalId, Tally>,
    /// The number of the last call.
    calls: usize,
    /// The calls that were open when the run was stopped, innermost first, each with its depth.
    stack: Vec<(GoalId, CallId, usize)>,
}

impl Observer for Census {
    fn at_port(&mut self, machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool {
        match port {
            Port::Stop if self.stack.last().is_none_or(|&(.., depth)| call.depth < depth) => {
                self.stack.push((goal_id(machine, call), CallId::of(call), call.depth));
            }
            // What runs after the stop is a cleanup goal.
            _ if !self.stack.is_empty() || call.site.is_some_and(|site| site.is_refutation()) => {}
            Port::Call => {
                self.calls = call.number;
                let goal = goal_id(machine, call);
                if self.tallies.len() < MAX_GOALS || self.tallies.contains_key(&goal) {
                    let last = CallId::of(call);
                    let tally = self.tallies.entry(goal).or_insert(Tally { calls: 0, answers: 0, last });
                    tally.calls += 1;
                    tally.last = last;
                }
            }
            Port::Exit => {
                if let Some(tally) = self.tallies.get_mut(&goal_id(machine, call)) {
                    tally.answers += 1;
                }
            }
            _ => {}
        }
        true
    }
}

impl Census {
    /// The calls that show the recursion which has lasted for most of the run, outermost first: those that led to it, its
    /// first rounds and its last call. There are none if no recursion has.
    fn recursion(&self) -> Vec<CallId> {
        let stack: Vec<(GoalId, CallId)> = self.stack.iter().rev().map(|&(goal, call, _)| (goal, call)).collect();
        let mut positions: FxHashMap<GoalId, Vec<usize>> = FxHashMap::default();
        for (position, &(goal, _)) in stack.iter().enumerate() {
            positions.entry(goal).or_default().push(position);
        }

        let duration = |own: &[usize]| stack[own[own.len() - 1]].1.number.saturating_sub(stack[own[0]].1.number);
        let lasting = positions.values().filter(|own| own.len() >= ROUNDS && duration(own) >= self.calls / 4);
        let Some(own) = lasting.max_by_key(|own| (duration(own), Reverse(own[0]))) else { return Vec::new() };

        let first_rounds = own[0].saturating_sub(MAX_LEADING_CALLS)..=own[ROUNDS - 1].min(own[0] + MAX_ROUND_CALLS);
        let mut shown: Vec<usize> = first_rounds.chain([own[own.len() - 1]]).collect();
        shown.dedup();
        shown.into_iter().map(|position| stack[position].1).collect()
    }

    /// The goals that have run most often, and more than once.
    fn busiest(&self) -> Vec<Tally> {
        let runs = |tally: &Tally| tally.calls.max(tally.answers);
        let mut tallies: Vec<Tally> = self.tallies.values().copied().filter(|tally| runs(tally) > 1).collect();
        tallies.sort_unstable_by_key(|tally| (Reverse(runs(tally)), tally.last.number));
        tallies.truncate(BUSIEST);
        tallies
    }
}

/// Explains a query that was stopped after so many inferences.
pub fn explain(rerun: &Rerun<'_>, inferences: u64) -> Result<String, Error> {
    let budget = Budget { inferences, time: TIME, memory: MEMORY };
    let run = rerun.run(Census::default(), budget)?;
    match run.ending {
        Ending::Stopped => {}
        Ending::Raised(_) => return Err(divergence(&run.ending)),
        Ending::Succeeded | Ending::Failed => {
            let spent = counted(run.inferences, "inference");
            return Ok(format!("A second run comes to an answer or to its end, after {spent}.\n"));
        }
    }

    // Choose the calls to show.
    let census = run.observer;
    let recursion = census.recursion();
    let busiest = census.busiest();
    let outermost: Vec<CallId> = census.stack.iter().rev().take(MAX_ROUND_CALLS).map(|&(_, call, _)| call).collect();
    let stack = if recursion.is_empty() { &outermost } else { &recursion };
    let wanted = stack.iter().copied().chain(busiest.iter().map(|tally| tally.last)).collect();
    let portraits = Portraits::make(rerun, wanted, None, budget)?;

    let mut text = match run.inferences < inferences {
        true => format!(
            "A second run has made the first {} of {}.\n",
            grouped(run.inferences),
            counted(inferences, "inference")
        ),
        false => String::new(),
    };
    if !stack.is_empty() {
        text += if recursion.is_empty() { "These calls had not ended" } else { "These calls repeat" };
        text += ", each inside the one before:\n";
        text += &nested_calls(&stack.iter().map(|&call| portraits.get(call)).collect::<Vec<_>>());
    }
    if !busiest.is_empty() {
        text += "These goals ran most often, each shown at its last call:\n";
    }
    for Tally { calls, answers, last } in busiest {
        let counts = format!("{}, {}", counted(calls, "call"), counted(answers, "answer"));
        text += &format!("    {}: {counts}\n", portraits.get(last).line(""));
    }
    Ok(if text.is_empty() { "No call had been made when the query was stopped.\n".to_owned() } else { text })
}

/// A line for each of some calls on a stack, outermost first.
fn nested_calls(calls: &[&Portrait]) -> String {
    let mut text = String::new();
    let mut depth = 0;
    for (nth, call) in calls.iter().enumerate() {
        if call.depth > depth + 1 {
            text += &format!("    ... {} more\n", grouped(call.depth - depth - 1));
        }
        depth = call.depth;

        // Two goals that are abbreviated may differ in what is left out.
        let is_same = |outer: &&Portrait| outer.goal == call.goal && outer.place == call.place;
        let is_repeated = !call.goal.contains("...") && calls[..nth].iter().any(is_same);
        text += &format!("    {}{}\n", call.line(""), if is_repeated { ": the same call again" } else { "" });
    }
    text
}
