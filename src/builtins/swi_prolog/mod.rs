//! The names that SWI-Prolog 9.0 defines. With them, a message can tell what oldt lacks from a misspelling.

/// Its built-ins, the predicates that it loads on demand, and the exports of the libraries that oldt has too. Each is
/// written `name/arity`, with the name unquoted. Those of `library(clpfd)` are left out, since they only lack an import.
const PREDICATES: &str = include_str!("predicates.txt");

/// Its arithmetic functions, in the same notation.
const FUNCTIONS: &str = include_str!("functions.txt");

/// Whether SWI-Prolog has this predicate, built in or in a library.
pub fn has_predicate(name: &str, arity: usize) -> bool {
    is_listed(PREDICATES, name, arity)
}

/// Whether SWI-Prolog has this arithmetic function.
pub fn has_function(name: &str, arity: usize) -> bool {
    is_listed(FUNCTIONS, name, arity)
}

/// A binary search in a text whose lines are sorted.
fn is_listed(mut lines: &str, name: &str, arity: usize) -> bool {
    let wanted = format!("{name}/{arity}");
    while !lines.is_empty() {
        let start = lines[..lines.len() / 2].rfind('\n').map_or(0, |end| end + 1);
        let (line, after) = lines[start..].split_once('\n').unwrap_or((&lines[start..], ""));
        lines = match wanted.as_str().cmp(line) {
            std::cmp::Ordering::Equal => return true,
            std::cmp::Ordering::Less => &lines[..start],
            std::cmp::Ordering::Greater => after,
        };
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_is_found_and_nothing_else() {
        for list in [PREDICATES, FUNCTIONS] {
            assert!(list.is_ascii() && list.lines().is_sorted());
            for (name, arity) in list.lines().map(|line| line.rsplit_once('/').unwrap()) {
                assert!(is_listed(list, name, arity.parse().unwrap()), "{name}/{arity}");
                assert!(!is_listed(list, name, 99));
            }
        }
    }
}
