//! Why a query that has failed had to.

use super::{Engine, Term, TermView};
use crate::analysis::{self, Context, ResourceLimits};
use crate::program::ModuleId;
use crate::term::Functor;
use std::time::{Duration, Instant};

/// How long the analysis may take: less than a person notices.
const PATIENCE: Duration = Duration::from_millis(40);

/// A larger program is not analysed, since even the first look at its clauses would take too long.
const MAX_PROGRAM_BYTES: usize = 1 << 20;

impl Engine {
    /// One line that says where a goal dies, if inference shows within a moment that it can never succeed.
    ///
    /// There is none for a goal that speaks for itself: one that ends in `fail`, or calls only built-ins. Nor is there one
    /// if the program's clauses take more than 1 MiB.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("paint", "colour(red).\npaint(C) :- colour(C), integer(C).")?;
    /// assert!(!engine.run("paint(_)")?);
    /// assert!(engine.explain_failure("paint(_)").unwrap().ends_with("at paint:2"));
    /// assert_eq!(engine.explain_failure("colour(_)"), None);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn explain_failure(&mut self, goal: &str) -> Option<String> {
        self.guarded_or_default(|engine| engine.failure_reason(goal))
    }

    fn failure_reason(&mut self, goal: &str) -> Option<String> {
        if self.machine.program.clause_bytes > MAX_PROGRAM_BYTES {
            return None;
        }
        let goal = goal.trim_start().trim_start_matches("?-");
        let term = self.read_goal(goal).ok()?;
        // An analysis would take `::` for a description, and not for part of a term.
        if goal.contains("::") || term.name() == Some("using") || self.speaks_for_itself(&term) {
            return None;
        }

        let read = self.read_query(goal, None).ok()?;
        let query = analysis::Query::new(&mut self.machine.program, read).ok()?;
        let inference = self.analyse(|context| {
            let deadline = context.limits.deadline.into_iter().chain([Instant::now() + PATIENCE]).min();
            let limits = &ResourceLimits { deadline, ..context.limits.clone() };
            analysis::infer(Context { limits, ..context }, &query)
        });
        inference.ok().filter(|inference| !inference.succeeds)?.notes.into_iter().next()
    }

    /// Whether a goal has a `fail` in it, or calls only built-ins.
    fn speaks_for_itself(&self, goal: &Term) -> bool {
        let program = &self.machine.program;
        let is_built_in = |goal: &Term| {
            let name = goal.name().and_then(|name| program.atoms.find(name));
            name.map(|name| Functor::new(name, goal.arguments().len())).is_some_and(|functor| {
                let is_defined_in = |module| program.find(module, functor).is_some_and(|id| program[id].is_defined());
                is_defined_in(ModuleId::SYSTEM) && !is_defined_in(ModuleId::USER)
            })
        };

        let mut work = vec![goal];
        let mut has_only_built_ins = true;
        while let Some(goal) = work.pop() {
            match goal.view() {
                TermView::Atom("fail" | "false") => return true,
                TermView::Compound("," | ";" | "->" | "*->", parts @ [_, _]) => work.extend(parts),
                TermView::Compound(":" | "once", [.., inner]) => work.push(inner),
                _ => has_only_built_ins &= is_built_in(goal),
            }
        }
        has_only_built_ins
    }
}
