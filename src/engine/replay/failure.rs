//! Says why a query has failed: the call that got furthest, what each clause made of it, and the calls that led there.

use super::clauses::{Candidates, Fit};
use super::furthest::{Attempt, Cause, Furthest, Manner};
use super::portraits::{CallId, Portrait, Portraits};
use super::rerun::{Budget, Ending, Rerun, divergence};
use crate::builtins::debugger::display::{counted, grouped};
use crate::engine::Error;
use std::time::Duration;

const BUDGET: Budget = Budget { inferences: 100_000_000, time: Duration::from_secs(10), memory: usize::MAX };

/// The attempts of so many clauses can be described.
const MAX_ATTEMPTS: usize = 64;

pub fn explain(rerun: &Rerun<'_>) -> Result<String, Error> {
    let run = rerun.run(Furthest::default(), BUDGET)?;
    if run.ending == Ending::Stopped {
        let spent = counted(run.inferences, "inference");
        return Err(Error::Invalid(format!("a second run of the query has used up its time or memory, after {spent}")));
    }
    if run.ending != Ending::Failed {
        return Err(divergence(&run.ending));
    }
    let Some(mut cause) = run.observer.into_cause() else {
        return Ok("The query fails, though each of its calls has an answer.\n".to_owned());
    };

    // Describe the calls that the explanation names.
    let mut wanted = cause.chain.clone();
    let mut subject = None;
    if let Some((call, attempts)) = &mut cause.subject {
        attempts.sort_by_key(|attempt| !cause.chain.contains(&attempt.call));
        attempts.truncate(MAX_ATTEMPTS);
        wanted.extend(attempts.iter().map(|attempt| attempt.call).chain([*call]));
        subject = Some((call.number, attempts.iter().filter_map(|attempt| attempt.clause).collect()));
    }
    let portraits = Portraits::make(rerun, wanted, subject, BUDGET)?;

    let mut text = headline(&cause, portraits.get(cause.chain[0]));
    if let Some((call, attempts)) = &cause.subject {
        text += &clauses(&portraits, *call, attempts, cause.chain[0]);
    }
    Ok(text + &callers(&portraits, &cause.chain))
}

/// The call that got furthest, with its line and the bindings of its clause.
fn headline(cause: &Cause, call: &Portrait) -> String {
    let mut text = match &cause.manner {
        Manner::Failed if call.is_refutation => call.line(" fails, since its goal succeeds"),
        Manner::Raised(ball) => call.line(&format!(" raises {ball}, which is caught")),
        Manner::Waited => call.line(" waits for its own table, which gets no answer that helps"),
        Manner::Intended => call.line(" is reached"),
        Manner::Failed => call.line(" fails"),
    } + "\n";
    text += call.excerpt.as_deref().unwrap_or_default();
    if !call.bindings.is_empty() {
        text += &format!("    where {}\n", call.bindings.join(", "));
    }
    text
}

/// A line for each clause of the `subject` call, which says how it came to its end.
fn clauses(portraits: &Portraits, subject: CallId, attempts: &[Attempt], furthest: CallId) -> String {
    let call = portraits.get(subject);
    let Some(Candidates { closest, count, is_tabled }) = &call.candidates else { return String::new() };
    let goal = if subject == furthest { "it" } else { &call.goal };
    if *count == 0 {
        return format!("There are no clauses for {goal}{}.\n", if call.is_defined { " at that moment" } else { "" });
    }

    let mut text = match closest.len() {
        shown if shown < *count => format!("The {shown} closest of the {} clauses for {goal}:\n", grouped(*count)),
        _ => format!("The clauses for {goal}:\n"),
    };
    let mut is_cut_off = false;
    for clause in closest {
        let attempt = attempts.iter().find(|attempt| attempt.clause == Some(clause.rank));
        let reason = match (attempt, &clause.fit) {
            (Some(attempt), _) => {
                let goal = portraits.get(attempt.call);
                let verb = if matches!(goal.goal.as_str(), "fail" | "false") { " is reached" } else { " fails" };
                let remark = &format!("{verb}{}", if attempt.is_after_cut { " after a cut" } else { "" });
                is_cut_off |= attempt.is_after_cut;
                if goal.place.ends_with(&clause.place) { goal.goal.clone() + remark } else { goal.line(remark) }
            }
            (None, Fit::Mismatch(reason)) => reason.clone(),
            (None, _) if is_cut_off => "it is not tried, because of that cut".to_owned(),
            (None, Fit::FailingGuard(test)) => format!("{test} fails"),
            (None, Fit::Wakes) => "its head binds a variable, whose constraint or frozen goal fails".to_owned(),
            (None, Fit::Matches) if *is_tabled => {
                "its head matches, but the call's table gets no answer from it".to_owned()
            }
            (None, Fit::Matches) => "its head matches, but it is cut off or gives no answer".to_owned(),
        };
        text += &format!("    {}: {reason}\n", clause.place);
    }
    text
}

/// A line for each call around the first of a chain.
fn callers(portraits: &Portraits, chain: &[CallId]) -> String {
    let mut text = if chain.len() > 1 { "The calls that led there, the nearest first:\n" } else { "" }.to_owned();
    for pair in chain.windows(2) {
        let [inner, outer] = [pair[0], pair[1]].map(|call| portraits.get(call));
        if inner.depth > outer.depth + 1 {
            text += &format!("    ... {} more\n", grouped(inner.depth - outer.depth - 1));
        }
        text += &format!("    {}\n", outer.line(""));
    }
    text
}
