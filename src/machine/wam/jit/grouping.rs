//! Decides which predicates are compiled, and which of them together.
//!
//! Calls, exits and backtracking within a unit are jumps, and cost less than leaving it. So predicates that call each
//! other often are joined, up to a size at which compiling is still quick.

use super::Jit;
use super::plan::{Plan, callee};
use crate::machine::Machine;
use crate::machine::instruction::{Instruction, Offset};
use crate::program::PredicateId;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// A unit is taken apart once it has grown to so many times the size up to which units are joined.
const MAX_GROWTH: usize = 4;

/// A predicate joins a unit if it has run this many times less than would repay its compilation.
const FOLLOWER_DISCOUNT: u64 = 16;

/// What a function costs to compile besides its instructions, in instructions.
const UNIT_OVERHEAD: usize = 20;

/// Entering and leaving native code costs as much as running so many instructions natively saves.
const CROSSING_COST: u64 = 6;

/// An exit costs as much as so many instructions of bytecode.
const EXIT_COST: u64 = 12;

/// A unit is given up if it exits more often than once in so many inferences.
const INFERENCES_PER_EXIT: u64 = 3;

/// A call within a unit saves as much as so many other instructions.
const INNER_CALL_GAIN: u64 = 2;

/// So many calls of a handler from native code cost as much as leaving it once.
const HANDLER_CALLS_PER_CROSSING: u64 = 4;

impl Jit {
    /// Ends a window of so many inferences, which is a sample of the last `stands_for`.
    pub(super) fn review_window(&mut self, inferences: u64, stands_for: u64) {
        // Give up on the units that keep exiting for reasons that compiling again would not remove.
        for number in 0..self.units.len() {
            let Some(unit) = &self.units[number] else { continue };
            let profiles = || unit.members.iter().map(|member| &self.profiles[member]);
            let exits: u64 = profiles().map(|profile| profile.exits).sum();
            let keeps_exiting = INFERENCES_PER_EXIT * exits > inferences;
            if keeps_exiting && self.mode.thresholds().avoids_losses && !profiles().any(|profile| profile.is_stale) {
                self.reject(&unit.members.clone());
            }
        }

        for profile in self.profiles.values_mut() {
            let steps = std::mem::take(&mut profile.steps) + EXIT_COST * std::mem::take(&mut profile.exits);
            if profile.is_stale || profile.unit.is_none() {
                profile.work = profile.work.saturating_add(steps.saturating_mul(stands_for) / inferences);
            }
            profile.set_recording(false);
        }
    }

    /// Leaves these predicates to the bytecode from now on.
    pub(super) fn reject(&mut self, predicates: &[PredicateId]) {
        for &predicate in predicates {
            if let Some(number) = self.profile_mut(predicate).unit {
                self.drop_unit(number);
            }
            self.profile_mut(predicate).is_rejected = true;
        }
    }

    fn size_of_group(&self, members: &[PredicateId]) -> usize {
        members.iter().map(|member| self.profiles[member].size()).sum()
    }

    fn work_of_group(&self, members: &[PredicateId]) -> u64 {
        members.iter().fold(0, |sum, member| sum.saturating_add(self.profiles[member].work))
    }

    /// Each instruction of a predicate, with the number of times that it has been seen to run.
    fn counted_instructions(&self, predicate: PredicateId) -> impl Iterator<Item = (Instruction, u64)> {
        let profile = &self.profiles[&predicate];
        let positions = profile.feedback.iter().zip(0 as Offset..);
        positions.map(|(feedback, position)| (*profile.start.plus(position).instruction(), feedback.count.into()))
    }
}

impl Machine {
    /// The plans for the units that are worth compiling now, the most urgent first, after a wait of so many inferences.
    pub(super) fn plan_units(&mut self, wait: u64) -> Vec<Plan> {
        let jit = &self.procedures.jit;
        let thresholds = jit.mode.thresholds();
        let mut groups = self.group_by_calls();
        groups.retain(|members| {
            let work = jit.work_of_group(members);
            let size = (jit.size_of_group(members) + UNIT_OVERHEAD) as u64;
            work > thresholds.payback * jit.schedule.reluctance() * size
                && (!thresholds.avoids_losses || self.gains_from_native_code(members))
        });
        groups.sort_by_cached_key(|members| Reverse(jit.work_of_group(members) / jit.size_of_group(members) as u64));

        let allowed = wait.checked_div(thresholds.inferences_per_instruction).unwrap_or(u64::MAX) as usize;
        let mut planned = 0;
        groups.retain(|members| {
            let has_room = planned <= allowed;
            planned += jit.size_of_group(members);
            has_room
        });
        self.plans_for(groups)
    }

    /// The predicate whose profiled code an instruction calls.
    pub(super) fn profiled_callee(&self, instruction: Instruction) -> Option<PredicateId> {
        let entry = *self.procedures.entries.get(callee(instruction)?.index())?;
        let owner = entry.ticket().owner;
        self.procedures.jit.profiles.get(&owner).is_some_and(|profile| profile.start == entry).then_some(owner)
    }

    /// Joins the present units and the warm predicates outside them, along the most frequent calls and returns first.
    fn group_by_calls(&self) -> Vec<Vec<PredicateId>> {
        let jit = &self.procedures.jit;
        let thresholds = jit.mode.thresholds();

        // A unit stays together, unless so much more of it has run that it is far too large.
        let mut groups: Vec<Vec<PredicateId>> = Vec::new();
        for unit in jit.units.iter().flatten() {
            if jit.size_of_group(&unit.members) <= MAX_GROWTH * thresholds.max_unit_size {
                groups.push(unit.members.clone());
            } else {
                groups.extend(unit.members.iter().map(|&member| vec![member]));
            }
        }
        let least_runs = thresholds.payback / FOLLOWER_DISCOUNT;
        for (&predicate, profile) in &jit.profiles {
            if profile.unit.is_none() && !profile.is_rejected && profile.work > least_runs * profile.size() as u64 {
                groups.push(vec![predicate]);
            }
        }

        // The edges between them, the most frequent first.
        let mut group_of = FxHashMap::default();
        let mut calls = Vec::new();
        for (group, members) in groups.iter().enumerate() {
            for &caller in members {
                group_of.insert(caller, group);
                for (instruction, count) in jit.counted_instructions(caller).filter(|&(_, count)| count > 0) {
                    calls.extend(self.profiled_callee(instruction).map(|callee| (Reverse(count), caller, callee)));
                }
                calls.extend(jit.profiles[&caller].returns.iter().map(|to| (Reverse(to.count), caller, to.owner)));
            }
        }
        calls.sort_unstable();

        let mut sizes: Vec<usize> = groups.iter().map(|members| jit.size_of_group(members)).collect();
        for (_, caller, callee) in calls {
            let into = group_of[&caller];
            let Some(&from) = group_of.get(&callee) else { continue };
            if from != into && sizes[from] + sizes[into] <= thresholds.max_unit_size {
                let moved = std::mem::take(&mut groups[from]);
                group_of.extend(moved.iter().map(|&member| (member, into)));
                groups[into].extend(moved);
                sizes[into] += sizes[from];
            }
        }
        groups.retain(|members| !members.is_empty());
        groups
    }

    /// Whether native code for these predicates would run for long enough at a time to be faster than their bytecode.
    fn gains_from_native_code(&self, members: &[PredicateId]) -> bool {
        let jit = &self.procedures.jit;
        let mut native = 0;
        let mut crossings = 0;
        let mut inner_calls = 0;
        let mut all_calls = 0;
        for &member in members {
            let counted: Vec<_> = jit.counted_instructions(member).collect();
            all_calls += counted[0].1;
            for (position, &(instruction, count)) in counted.iter().enumerate() {
                // A call may return many times.
                let returns = counted.get(position + 1).map_or(0, |next| next.1);
                match instruction {
                    _ if self.profiled_callee(instruction).is_some_and(|callee| members.contains(&callee)) => {
                        inner_calls += count;
                        native += INNER_CALL_GAIN * count;
                    }
                    Instruction::Call { .. } | Instruction::CallClosure { .. } => crossings += count.max(returns),
                    Instruction::Inline { .. } | Instruction::PutTerm { .. } | Instruction::Qualify { .. } => {
                        crossings += count / HANDLER_CALLS_PER_CROSSING;
                    }
                    _ => native += count,
                }
            }
        }
        native > CROSSING_COST * (crossings + all_calls.saturating_sub(inner_calls))
    }
}
