//! A profile as a table by predicate, and as folded stacks for a flame graph.

use super::display::{counted, grouped};
use crate::builtins::{Builtin, arguments};
use crate::machine::{CallTree, Machine};
use crate::program::PredicateId;
use crate::term::{Cell, Result};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::time::Duration;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$start_profile is semidet", |machine, _| Ok(machine.start_profile())),
    Builtin::effect("$stop_profile(+int, +atom, -string, -string) is semidet", stop_profile),
];

/// How many predicates a table has by default, besides those that have tables.
pub const USUAL_ROWS: usize = 25;

const HEADINGS: [&str; 9] = ["predicate", "calls", "self", "%", "total", "%", "tables", "answers", "memory"];

/// How many of the columns are not about tables.
const PLAIN_COLUMNS: usize = 6;

/// Which time orders the rows of a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    OwnTime,
    TotalTime,
}

/// The sums for one predicate.
#[derive(Clone, Copy, Default)]
struct Sums {
    calls: u64,
    own_time: Duration,
    total_time: Duration,
}

/// `(+Rows, +IsCumulative, -Table, -FoldedStacks)`
fn stop_profile(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let rows = arguments::natural(machine, arguments[0])?;
    let order =
        if Cell::atom(arguments::atom(arguments[1])?) == Cell::TRUE { Order::TotalTime } else { Order::OwnTime };
    let Some(tree) = machine.stop_profile() else { return Ok(false) };

    let texts = [table(machine, &tree, rows, order), folded_stacks(machine, &tree)];
    machine.reserve(texts.iter().map(String::len).sum::<usize>() / size_of::<Cell>())?;
    let [table, stacks] = texts.map(|text| machine.heap.string(&text));
    Ok(machine.unify(arguments[2], table) && machine.unify(arguments[3], stacks))
}

/// The sums by predicate, and the time of the whole run.
fn sums(tree: &CallTree) -> (Vec<(PredicateId, Sums)>, Duration) {
    let mut totals: Vec<Duration> = tree.iter().map(|node| node.time).collect();
    let mut sums: FxHashMap<PredicateId, Sums> = FxHashMap::default();
    // A node comes after its parent, so its total is complete by its turn.
    for (position, node) in tree.iter().enumerate().rev() {
        let Some(predicate) = node.predicate else { continue };
        let total = totals[position];
        totals[node.parent] += total;

        let sums = sums.entry(predicate).or_default();
        sums.calls += node.calls;
        sums.own_time += node.time;
        sums.total_time += total;
    }
    (sums.into_iter().collect(), totals[0])
}

/// A row for each of the `max_rows` predicates that have taken most time, and for each that has tables.
pub fn table(machine: &Machine, tree: &CallTree, max_rows: usize, order: Order) -> String {
    let (mut sums, whole) = sums(tree);
    let time = |sums: Sums| if order == Order::OwnTime { sums.own_time } else { sums.total_time };
    sums.sort_by_key(|&(predicate, sums)| (Reverse(time(sums)), predicate));

    // Make the cells.
    let seconds = |time: Duration| format!("{:.3}s", time.as_secs_f64());
    let share = |time: Duration| format!("{:.1}", 100.0 * time.div_duration_f64(whole.max(Duration::from_nanos(1))));
    let sizes = machine.table_sizes();
    let mut rows = Vec::new();
    for (nth, &(predicate, Sums { calls, own_time, total_time })) in sums.iter().enumerate() {
        let mut row = vec![machine.program.indicator_text(predicate), grouped(calls)];
        row.extend([seconds(own_time), share(own_time), seconds(total_time), share(total_time)]);
        if let Some(size) = sizes.get(&predicate) {
            row.extend([grouped(size.tables), grouped(size.answers), grouped(size.bytes.div_ceil(1 << 10)) + " KiB"]);
        }
        if nth < max_rows || row.len() > PLAIN_COLUMNS {
            rows.push(row);
        }
    }
    let left_out = sums.len() - rows.len();
    let columns = rows.iter().map(Vec::len).max().unwrap_or(PLAIN_COLUMNS);
    rows.insert(0, HEADINGS[..columns].iter().map(|&heading| heading.to_owned()).collect());

    let calls = sums.iter().map(|(_, sums)| sums.calls).sum();
    let title = format!("% {} in {:.3} seconds\n", counted(calls, "call"), whole.as_secs_f64());
    let rest =
        if left_out > 0 { format!("% and {}\n", counted(left_out as u64, "more predicate")) } else { String::new() };
    title + &aligned(&rows) + &rest
}

/// Rows of cells as lines, with the first column to the left and the others to the right.
fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let mut text = String::new();
    for row in rows {
        for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            text += &if column == 0 { format!("{cell}{padding}") } else { format!("  {padding}{cell}") };
        }
        text.push('\n');
    }
    text
}

/// A line `outer/0;inner/1 N` for each chain of calls, where `N` is the microseconds spent in its last predicate.
pub fn folded_stacks(machine: &Machine, tree: &CallTree) -> String {
    // The format has no way to quote a semicolon.
    let name = |predicate| machine.program.indicator_text(predicate).replace(';', ",");
    let names: Vec<Option<String>> = tree.iter().map(|node| node.predicate.map(name)).collect();

    let mut lines = Vec::new();
    for (position, node) in tree.iter().enumerate().skip(1) {
        let ancestors = std::iter::successors(Some(position), |&inner| Some(tree[inner].parent));
        let mut chain: Vec<&str> = ancestors.map_while(|ancestor| names[ancestor].as_deref()).collect();
        chain.reverse();
        lines.push(format!("{} {}\n", chain.join(";"), node.time.as_micros().max(1)));
    }
    lines.sort_unstable();
    lines.concat()
}
