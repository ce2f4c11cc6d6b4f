//! What the manual says of a predicate of the system.

use oldt::PredicateInfo;

/// The pages whose tables describe predicates.
const MANUAL: &[&str] = &[
    include_str!("../../docs/builtins.md"),
    include_str!("../../docs/libraries.md"),
    include_str!("../../docs/modules.md"),
];

/// The comment of a predicate. One of the system's that has none is looked up in the manual.
pub fn description(predicate: &PredicateInfo) -> Option<String> {
    let is_of_system = predicate.module == "system" || predicate.module.starts_with("library(");
    if predicate.comment.is_some() || !is_of_system {
        return predicate.comment.clone();
    }
    MANUAL.iter().flat_map(|page| page.lines()).find_map(|row| row_about(row, predicate))
}

/// The other cells of a table row, if its first cell names the predicate in backquotes.
fn row_about(row: &str, predicate: &PredicateInfo) -> Option<String> {
    let (first, rest) = row.strip_prefix("| ")?.split_once(" | ")?;
    let mut quoted = first.split('`').skip(1).step_by(2);
    quoted.any(|indicator| names(indicator, predicate)).then(|| {
        let cells = rest.trim_end().trim_end_matches('|').trim_end();
        cells.replace(" | ", "; ").replace("\\|", "|")
    })
}

/// Whether `name/2`, `name/1,2` or `name/1-3` stands for the predicate.
fn names(indicator: &str, predicate: &PredicateInfo) -> bool {
    let Some((name, arities)) = indicator.rsplit_once('/') else { return false };
    let has_arity = |range: &str| {
        let (low, high) = range.split_once('-').or(range.split_once("..")).unwrap_or((range, range));
        low.parse().is_ok_and(|low| high.parse().is_ok_and(|high| (low..=high).contains(&predicate.arity)))
    };
    (name == predicate.name || name == format!("({})", predicate.name)) && arities.split(',').any(has_arity)
}
