//! The source of a predicate, with the producers and consumers of its variables (Bansal and Sterling §5).
//!
//! A goal consumes those of its variables that are known to be bound when it is called. It produces the variables that
//! are known to be bound only after it.

use super::Explanation;
use crate::analysis::code::{Action, Callee, RoutineId};
use crate::analysis::query::Query;
use crate::analysis::report::raising::{self, AbnormalEnd};
use crate::analysis::report::spelling::tidy;
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::{Port, Solver};
use crate::analysis::state::{Description, Domain, PatternId, Workspace};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Result;
use std::fmt::Write;

/// Remarks start no further to the right than this.
const MAX_MARGIN: usize = 48;
/// A remark is wrapped at this length.
const MAX_REMARK: usize = 72;

/// What is said of a head or a goal.
#[derive(Clone)]
struct Remark {
    /// Where in the source its subject ends.
    offset: usize,
    subject: String,
    text: String,
}

/// What is known of a variable at one moment.
#[derive(Clone, PartialEq)]
struct Value {
    text: String,
    is_bound: bool,
}

/// Lists the predicates of a name, once for each way in which they are called.
pub fn list<D: Domain>(solver: &mut Solver<'_, D>, query: Option<&Query>, name: &str) -> Result<Explanation> {
    let reached = query.map_or(Ok(Vec::new()), |query| solver.solve_program(std::slice::from_ref(query)))?;
    let predicates = named(solver, name.trim());
    if predicates.is_empty() {
        return Ok(Err(format!("there is no predicate {name} with clauses")));
    }

    // List each way in which the query calls one of them.
    let mut listings = Vec::new();
    let mut unreached = Vec::new();
    for predicate in predicates {
        let mut tables = reached.clone();
        tables.retain(|&table| solver.table(table).callee == Callee::Predicate(predicate));
        if tables.is_empty() {
            unreached.push(predicate);
        }
        listings.extend(tables.into_iter().map(|table| for_call(solver, predicate, table)));
    }

    // The others get their most general call. Solving that may void the earlier tables.
    for predicate in unreached {
        let call = (Callee::Predicate(predicate), solver.unknown(solver.code.program()[predicate].functor.arity));
        let table = solver.solve(&[call])?[0];
        let name = solver.code.program().indicator_text(predicate);
        let warning = query.map(|_| format!("% the query does not call {name}, so here it gets any terms\n"));
        listings.push(warning.unwrap_or_default() + &for_call(solver, predicate, table));
    }

    let mut seen = rustc_hash::FxHashSet::default();
    listings.retain(|listing| seen.insert(listing.clone()));
    Ok(Ok(listings.join("\n")))
}

/// The program's own predicates of this name, or else those of the libraries that are loaded.
fn named<D: Domain>(solver: &Solver<'_, D>, wanted: &str) -> Vec<PredicateId> {
    let program = solver.code.program();
    let has_name = |id: PredicateId| {
        let functor = program[id].functor;
        let indicator = program.indicator_text(id);
        let name = program.atoms.name(functor.name);
        let as_nonterminal = functor.arity.checked_sub(2).map(|arity| format!("{name}//{arity}"));
        let spellings = [name, &indicator, &format!("{name}/{}", functor.arity)].map(str::to_owned);
        spellings.into_iter().chain(as_nonterminal).any(|spelling| spelling == wanted)
            || indicator.rsplit_once('/').is_some_and(|(name, _)| name == wanted)
    };

    let has_clauses = |id: PredicateId| program[id].clauses.len() > 0 && !solver.code.is_model(id);
    let found = program.predicate_ids().filter(|&id| has_clauses(id) && has_name(id));
    let (own, others): (Vec<_>, Vec<_>) = found.partition(|&id| solver.code.is_own(id));
    if own.is_empty() { others } else { own }
}

/// The listing of a predicate for the call that one table stands for.
fn for_call<D: Domain>(solver: &mut Solver<'_, D>, predicate: PredicateId, table: TableId) -> String {
    let exit = match solver.success(table) {
        None => " fails".to_owned(),
        Some(exit) if solver.patterns[exit].width == 0 => String::new(),
        Some(exit) => format!(" => ({})", tidied(solver, exit).join(", ")),
    };
    let text = format!("% {}{exit}\n", tidy(&solver.key_text(table)));
    if solver.table(table).is_summarized {
        return text + &format!("% a table of {} facts\n", solver.code.program()[predicate].clauses.len());
    }

    let mut lines = Vec::new();
    for &routine in solver.code.routines_of(predicate).iter() {
        let clause = Wording::new(&mut solver.code, routine);
        let remarks = remarks(solver, &clause, table, routine);
        lines.extend(interleave(solver, &clause, remarks));
    }
    text + &side_by_side(lines)
}

/// Lays out lines of code, with their remarks as comments in one column.
fn side_by_side(lines: Vec<(String, String)>) -> String {
    let width = |code: &str| code.chars().count();
    let widths = lines.iter().filter(|(_, remark)| !remark.is_empty()).map(|(code, _)| width(code));
    let margin = widths.filter(|&width| width <= MAX_MARGIN).max().unwrap_or(0);

    let mut text = String::new();
    for (code, remark) in lines {
        let mut code = code.as_str();
        if remark.is_empty() || width(code) > margin {
            let _ = writeln!(text, "{}", std::mem::take(&mut code));
        }
        for piece in wrapped(&remark) {
            let _ = writeln!(text, "{:margin$}  % {piece}", std::mem::take(&mut code));
        }
    }
    text
}

/// Breaks a remark into lines, at its tabs.
fn wrapped(remark: &str) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for item in remark.split_inclusive('\t').map(|item| item.replace('\t', " ")) {
        match pieces.last_mut() {
            Some(last) if last.len() + item.len() <= MAX_REMARK => last.push_str(&item),
            Some(_) => pieces.push(format!("  {item}")),
            None => pieces.push(item),
        }
    }
    pieces.iter().map(|piece| piece.trim_end().to_owned()).collect()
}

/// The lines of a clause, each with its remark. Where a line has several subjects, each is repeated below it.
fn interleave<D: Domain>(solver: &Solver<'_, D>, clause: &Wording, mut remarks: Vec<Remark>) -> Vec<(String, String)> {
    let program = solver.code.program();
    let written = clause.routine.origin.and_then(|(source, span)| {
        let text = program.source(source).text.get(span.range())?;
        Some((format!("{text}."), span.start as usize))
    });
    let (text, mut end) = written.unwrap_or_else(|| (clause.clause(program), 0));
    let count = text.lines().count();

    let mut lines = Vec::new();
    for (number, line) in text.lines().enumerate() {
        end += line.len() + 1;
        let here: Vec<_> = remarks.extract_if(.., |remark| remark.offset < end || number + 1 == count).collect();
        let line = line.replace('\t', "    ").trim_end().to_owned();
        let mut here = here.into_iter().peekable();
        let is_alone = here.clone().filter(|remark| !remark.subject.is_empty()).count() == 1;
        lines.push((line, here.next_if(|_| is_alone).map(|remark| remark.text).unwrap_or_default()));
        let shown = |subject: String| if subject.is_empty() { subject } else { format!("%   {subject}") };
        lines.extend(here.map(|remark| (shown(remark.subject), remark.text)));
    }
    lines
}

/// What to say of the head, each goal and the exit of a clause, for the call of a table.
fn remarks<D: Domain>(solver: &mut Solver<'_, D>, clause: &Wording, table: TableId, id: RoutineId) -> Vec<Remark> {
    let routine = &clause.routine;
    let head = clause.head(solver.code.program());
    let on_head = |text: String| Remark { offset: 0, subject: head.clone(), text };
    let activations = &solver.table(table).activations;
    let activation = activations.iter().copied().find(|&one| solver.activations[one].routine == id);
    let entered = activation.and_then(|activation| Some((activation, solver.bindings(activation, 0, Port::Call)?)));
    let Some((activation, entry)) = entered else { return vec![on_head("not for this call".to_owned())] };

    // The head. `seen` has the variables that have come up so far, and `latest` the values that were last shown.
    let mut seen = clause.variables_in(&routine.rule.head);
    let mut latest = values(solver, entry);
    let (given, open) = seen.iter().partition(|&&variable| latest[variable].is_bound);
    let mut remarks = vec![on_head(groups(clause, &latest, [("given", given), ("open", open)]))];

    // The goals.
    let mut may_raise = false;
    for step in in_order_of_success(clause) {
        let Some(subject) = clause.goal(&solver.code, step) else { continue };
        let own = clause.variables_in(&routine.steps[step].action.terms());
        seen.extend(own.iter().filter(|variable| !seen.contains(variable)).collect::<Vec<_>>());
        let [before, after] = [Port::Call, Port::Exit].map(|port| at_port(solver, activation, step, port));
        let text = match (before, after) {
            (None, _) => "never reached".to_owned(),
            (Some(before), None) => {
                let end = solver.activations[activation].visits[step].last().map(|&visit| solver.visit(visit));
                let abnormal = end.and_then(|end| raising::abnormal_end(solver, end));
                may_raise |= abnormal.is_some();
                groups(clause, &before, [(outcome(abnormal), own)])
            }
            (Some(before), Some(after)) => {
                let is_consumed = |variable: &usize| before[*variable].is_bound && own.contains(variable);
                let (consumed, rest): (Vec<_>, Vec<_>) = seen.iter().copied().partition(is_consumed);
                let (produced, rest) = rest.into_iter().partition(|&one| after[one].is_bound && !before[one].is_bound);
                latest = after;
                groups(clause, &latest, [("consumes", consumed), ("produces", produced), ("leaves", rest)])
            }
        };
        let offset = routine.steps[step].span.map_or(usize::MAX, |span| span.end as usize);
        remarks.push(Remark { offset, subject, text });
    }

    // The exit, at which re-execution may have narrowed some variables.
    let text = match at_port(solver, activation, routine.steps.len() - 1, Port::Call) {
        None if may_raise => "has no answer".to_owned(),
        None => "never succeeds".to_owned(),
        Some(exit) => {
            seen.retain(|&variable| exit[variable] != latest[variable]);
            if seen.is_empty() { String::new() } else { groups(clause, &exit, [("in the end", seen)]) }
        }
    };
    if !text.is_empty() {
        remarks.push(Remark { offset: usize::MAX, subject: String::new(), text });
    }
    remarks
}

/// Words for a goal without an answer, to go before the values of its variables.
fn outcome(end: Option<AbnormalEnd>) -> &'static str {
    match end {
        None => "cannot succeed with",
        Some(AbnormalEnd::Halts) => "ends the program with",
        Some(AbnormalEnd::Throws) => "raises an exception with",
        Some(AbnormalEnd::WrongType(_)) => "has an argument of the wrong type with",
        Some(AbnormalEnd::NotCallable | AbnormalEnd::Unbound(_) | AbnormalEnd::WrongInput(_)) => "raises an error with",
    }
}

/// The steps of a clause, with each `findall/3` behind its goal.
fn in_order_of_success(clause: &Wording) -> Vec<usize> {
    let mut order = Vec::new();
    let mut open = Vec::new();
    for (number, step) in clause.routine.steps.iter().enumerate() {
        match step.action {
            Action::FindAll { .. } => open.push(number),
            Action::Gather { .. } => order.extend(open.pop()),
            _ => order.push(number),
        }
    }
    order
}

/// The values of the variables of a clause at a port of a step, if it gets there.
fn at_port<D: Domain>(solver: &mut Solver<'_, D>, outer: usize, step: usize, port: Port) -> Option<Vec<Value>> {
    // The goal of a `findall/3` has activations of its own.
    let routine = solver.activations[outer].routine;
    let mut activations = vec![outer];
    let mut done = 0;
    while let Some(&activation) = activations.get(done) {
        let visits = solver.activations[activation].visits.iter().flatten();
        let tables = visits.filter_map(|&visit| solver.visit(visit).callee).map(|table| solver.table(table));
        let inner = tables.filter(|table| matches!(table.callee, Callee::FindAll(owner, _) if owner == routine));
        activations.extend(inner.flat_map(|table| &table.activations));
        done += 1;
    }

    let all: Vec<PatternId> = activations.into_iter().filter_map(|one| solver.bindings(one, step, port)).collect();
    let joined = all.into_iter().reduce(|all, one| solver.patterns.join(&mut solver.domain, all, one))?;
    Some(values(solver, joined))
}

/// What a pattern says of each of its terms.
fn values<D: Domain>(solver: &mut Solver<'_, D>, bindings: PatternId) -> Vec<Value> {
    let texts = tidied(solver, bindings);
    let pattern = &solver.patterns[bindings];
    let types = &solver.code.program().types;
    let mut space = Workspace::open(&mut solver.domain, pattern, &[]);
    let value = |(text, &cell)| Value { text, is_bound: space.entails(types, cell, &Description::Nonvar) };
    texts.into_iter().zip(pattern.roots()).map(value).collect()
}

/// Lists variables by their roles, as `consumes X: int, Y: int; produces Z: int`. A tab stands for each space at which
/// the text may be wrapped.
fn groups<const N: usize>(clause: &Wording, values: &[Value], groups: [(&str, Vec<usize>); N]) -> String {
    let item = |&variable: &usize| format!("{}: {}", clause.variable(variable), values[variable].text);
    let group = |(role, members): &(&str, Vec<usize>)| {
        format!("{role} {}", members.iter().map(item).collect::<Vec<_>>().join(",\t"))
    };
    match groups.as_slice() {
        [(role, members)] if members.is_empty() => role.trim_end_matches(" with").to_owned(),
        _ => groups.iter().filter(|(_, members)| !members.is_empty()).map(group).collect::<Vec<_>>().join(";\t"),
    }
}

/// The description of each term of a pattern, as a person should see it.
fn tidied<D: Domain>(solver: &mut Solver<'_, D>, pattern: PatternId) -> Vec<String> {
    solver.show(pattern, solver.patterns[pattern].width).descriptions.iter().map(|text| tidy(text)).collect()
}
