//! The text that is analysed in place of a half-typed one.
//!
//! The loader confines the harm of a broken clause to its predicate. Two kinds of edit would still reach further, and
//! the version that was analysed before shows how to undo them:
//!
//! - a directive that has just been broken stands as it was, since all the rest may depend on it;
//! - a clause that ends in a comma, and so has taken in the fact below it, is ended before that fact.

use super::{Alignment, Clause, Version};
use std::ops::Range;

/// What is to be analysed in place of a version.
#[derive(Default)]
pub struct Mended {
    /// `None` if the version is analysed as it is.
    pub text: Option<String>,
    /// The first lines of the facts that the clauses before them have taken in.
    pub swallowed: Vec<Range<usize>>,
}

/// Mends the `present` version, given the one that was analysed last.
pub fn mend(present: &Version, earlier: &Version) -> Mended {
    let alignment = Alignment::new(present, earlier);
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    let mut mended = Mended::default();
    let mut position = 0;
    while position < present.clauses.len() {
        // Find the next run of changed clauses, and those that it has replaced.
        let start = position;
        while position < present.clauses.len() && alignment.clause(position).is_none() {
            position += 1;
        }
        let changed = &present.clauses[start..position];
        let old_start = start.checked_sub(1).and_then(|before| alignment.clause(before)).map_or(0, |old| old + 1);
        let old_end = alignment.clause(position).unwrap_or(earlier.clauses.len());
        let replaced = earlier.clauses.get(old_start..old_end).unwrap_or_default();
        position += 1;

        for clause in changed {
            if clause.is_directive() && clause.is_broken() {
                edits.push((clause.range.clone(), predecessor(present, clause, earlier, replaced).to_owned()));
            } else if let Some(start) = swallowed(present, clause, earlier, replaced) {
                edits.push(match clause.is_directive() {
                    true => {
                        let others = &replaced[..replaced.len() - 1];
                        (clause.range.start..start, format!("{}\n", predecessor(present, clause, earlier, others)))
                    }
                    false => (start..start, ".\n".to_owned()),
                });
                mended.swallowed.push(present.text.line(present.text.line_of(start)));
            }
        }
    }

    for (range, new) in edits.into_iter().rev() {
        mended.text.get_or_insert_with(|| present.text.as_str().to_owned()).replace_range(range, &new);
    }
    mended
}

/// The text of the replaced directive that starts most like a broken one. A new directive has none.
fn predecessor<'a>(present: &Version, broken: &Clause, earlier: &'a Version, replaced: &[Clause]) -> &'a str {
    let likeness = |old: &&str| old.bytes().zip(present.written(broken).bytes()).take_while(|(a, b)| a == b).count();
    let directives = replaced.iter().filter(|old| old.is_directive()).map(|old| earlier.written(old));
    directives.max_by_key(likeness).unwrap_or("")
}

/// Where a whole clause ends in a line that was a clause of its own before.
fn swallowed(present: &Version, clause: &Clause, earlier: &Version, replaced: &[Clause]) -> Option<usize> {
    let old = replaced.last().filter(|old| !old.is_broken() && !clause.is_broken())?;
    let before = present.written(clause).strip_suffix(earlier.written(old))?;
    before.ends_with('\n').then_some(clause.range.start + before.len())
}
