//! What needs a name when a term is written: its variables, and the places at which its cycles close.

use crate::term::{Cell, Store};
use rustc_hash::{FxHashMap, FxHashSet};

/// `A` to `Z`, then `A1` and so on.
pub fn variable_letter(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}

/// Completes `names` with `_` for each variable that occurs once, and with letters that are still free for the others.
pub fn letter_names(store: &Store, term: Cell, mut names: FxHashMap<Cell, String>) -> FxHashMap<Cell, String> {
    let variables = store.variables(term);
    if variables.is_empty() {
        return names;
    }

    let repeated = repeated(store, term);
    let taken: FxHashSet<String> = names.values().cloned().collect();
    let mut letters = (0..).map(variable_letter).filter(|letter| !taken.contains(letter));
    for variable in variables {
        let letter = || if repeated.contains(&variable) { letters.next().unwrap_or_default() } else { "_".to_owned() };
        names.entry(variable).or_insert_with(letter);
    }
    names
}

/// The variables that occur more than once in a term.
pub fn repeated(store: &Store, term: Cell) -> FxHashSet<Cell> {
    // Two visits to a shared subterm are enough to tell one occurrence from more.
    let mut visits: FxHashMap<Cell, u8> = FxHashMap::default();
    let mut rest = vec![term];
    while let Some(cell) = rest.pop().map(|cell| store.resolve(cell)) {
        let count = visits.entry(cell).or_default();
        if *count < 2 {
            *count += 1;
            rest.extend(store.arguments(cell).iter().filter(|argument| !argument.is_immediate()));
        }
    }
    visits.into_iter().filter(|&(cell, count)| cell.is_var() && count > 1).map(|(cell, _)| cell).collect()
}

/// The compound subterms at which a depth-first walk closes a cycle. Every cycle passes at least one.
pub fn cycle_closures(store: &Store, term: Cell) -> Vec<Cell> {
    let mut closures = Vec::new();
    let mut is_open = FxHashMap::default();
    let mut rest = vec![(term, false)];
    while let Some((cell, is_leaving)) = rest.pop() {
        match is_open.insert(cell, false) {
            _ if is_leaving => {}
            Some(true) => closures.push(cell),
            Some(false) => {}
            None => {
                is_open.insert(cell, true);
                rest.push((cell, true));
                let arguments = store.arguments(cell).iter().rev().map(|&argument| store.resolve(argument));
                rest.extend(arguments.filter(|argument| argument.is_compound()).map(|argument| (argument, false)));
            }
        }
    }
    closures
}
