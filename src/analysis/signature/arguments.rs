//! Names the arguments of a predicate after the variables that stand for them.

use super::{Draft, MAX_CLAUSES};
use crate::analysis::code::{Code, PredicateMap, RoutineId};
use crate::analysis::report::spelling::{self, Token};
use crate::analysis::state::{Description, Few};
use crate::term::{Atom, Cell, Store, atom};
use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cmp::Reverse;

/// How many names are remembered for one argument.
const MAX_NAMES: usize = 16;

/// The names for the rest of a list that say nothing of the list.
const TAILS: [&str; 4] = ["Rest", "Tail", "More", "Others"];

/// Where a name was found, from the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// It is the argument of a head, and is a word.
    HeadWord,
    /// It is the tail of a list in a head, and is a word.
    TailWord,
    /// It is the argument of a head, and is a letter.
    HeadLetter,
    /// A caller passes it, and it is a word.
    CallerWord,
    /// It is the name of the argument's type.
    Type,
    /// It is a letter for a list's tail, or one that a caller passes.
    Letter,
}

/// The names for one argument, each with how often it was found.
#[derive(Clone, Default)]
struct Votes(SmallVec<[(Source, CompactString, u32); 2]>);

impl Votes {
    fn add(&mut self, source: Source, name: &str) {
        if let Some((_, _, count)) = self.0.iter_mut().find(|vote| vote.0 == source && vote.1 == name) {
            *count += 1;
        } else if self.0.len() < MAX_NAMES || source == Source::Type {
            self.0.push((source, name.into(), 1));
        }
    }

    /// Adds the name of a variable, under one source if it is a word and under another if it is a letter.
    fn add_variable(&mut self, name: &str, [as_word, as_letter]: [Source; 2]) {
        let name = name.trim_start_matches('_');
        if name.starts_with(char::is_uppercase) {
            let is_word = name.chars().filter(|letter| letter.is_alphabetic()).count() > 1;
            self.add(if is_word { as_word } else { as_letter }, name);
        }
    }
}

/// The named types of a result.
#[derive(Default)]
struct Owners<'a> {
    names: FxHashSet<&'a str>,
    /// The first that has a constructor, by the name of that.
    by_constructor: FxHashMap<&'a str, &'a str>,
}

/// Gives each argument of each draft a name. `types` defines the names in their types.
pub fn set_names(code: &mut Code<'_>, types: &[(String, String)], drafts: &mut [Draft]) {
    let no_votes = |draft: &Draft| (draft.predicate, vec![Votes::default(); draft.signature.arguments.len()]);
    let mut votes: PredicateMap<Vec<Votes>> = drafts.iter().map(no_votes).collect();

    // Heads come first, so that no number of callers can crowd them out.
    let mut routines = Vec::new();
    for draft in drafts.iter() {
        for id in code.first_routines(draft.predicate, MAX_CLAUSES) {
            if let Some(votes) = votes.get_mut(&draft.predicate) {
                vote_in_head(code, id, votes);
            }
            routines.push(id);
        }
    }
    for id in routines {
        vote_in_calls(code, id, &mut votes);
    }

    let mut owners = Owners::default();
    for (name, body) in types {
        owners.names.insert(name);
        for constructor in spelling::alternatives(body).into_iter().filter_map(constructor) {
            owners.by_constructor.entry(constructor).or_insert(name);
        }
    }
    for draft in drafts {
        choose(draft, &owners, votes.slot(draft.predicate).take().unwrap_or_default());
    }
}

fn name_of<'a>(code: &'a Code<'_>, names: &[Option<Atom>], terms: &Store, term: Cell) -> Option<&'a str> {
    let variable = Some(terms.resolve(term)).filter(|term| term.is_var())?;
    Some(code.program().atoms.name((*names.get(variable.address())?)?))
}

fn vote_in_head(code: &mut Code<'_>, id: RoutineId, votes: &mut [Votes]) {
    let rule = &code.routine(id).rule;
    if rule.variables == 0 {
        return;
    }
    let names = code.names_in_text(id);
    for (&argument, votes) in rule.head.iter().zip(votes) {
        if let Some(name) = name_of(code, &names, &rule.terms, argument) {
            votes.add_variable(name, [Source::HeadWord, Source::HeadLetter]);
        } else if rule.terms.matching::<2>(argument, atom::DOT).is_some()
            && let Some(name) = name_of(code, &names, &rule.terms, rule.terms.skip_list(argument).1)
            && !TAILS.iter().any(|tail| name.trim_start_matches('_').starts_with(tail))
        {
            votes.add_variable(name, [Source::TailWord, Source::Letter]);
        }
    }
}

fn vote_in_calls(code: &Code<'_>, id: RoutineId, votes: &mut PredicateMap<Vec<Votes>>) {
    let routine = code.routine(id);
    let names = code.names_by_number(id);
    // A recursive call passes a part, whose name is not that of the whole.
    for call in routine.calls().filter(|call| routine.clause.is_none_or(|(owner, _)| owner != call.predicate)) {
        for (&argument, votes) in call.arguments.iter().zip(votes.get_mut(&call.predicate).into_iter().flatten()) {
            match name_of(code, &names, &routine.rule.terms, argument) {
                Some(name) if TAILS.contains(&name) => {}
                Some(name) => votes.add_variable(name, [Source::CallerWord, Source::Letter]),
                None => {}
            }
        }
    }
}

fn first_word(description: &str) -> Option<&str> {
    if let Token::Word(word) = spelling::tokens(description).next()? { Some(word) } else { None }
}

/// The name of a compound term that is not written with an operator.
fn constructor(description: &str) -> Option<&str> {
    first_word(description).filter(|word| description[word.len()..].starts_with('('))
}

/// Whether a type is written as `Key-Value`, with a word for the key.
fn is_pair(description: &str) -> bool {
    spelling::tokens(description).nth(1).is_some_and(|token| token.text().starts_with('-'))
}

/// `List` for `list(int)`, and `Tree` for `tree` or for a type with one of its constructors.
fn name_of_type(description: &str, owners: &Owners<'_>) -> Option<String> {
    let alternatives = spelling::alternatives(description);
    let last = alternatives.last()?;
    let owner = constructor(last).and_then(|name| owners.by_constructor.get(name).copied());
    let word = match first_word(last) {
        _ if last.starts_with('[') => "list",
        _ if is_pair(last) => "pair",
        Some("any" | "ground" | "nonvar" | "none") | None => return None,
        Some("int" | "number") => "n",
        _ if alternatives.iter().filter(|one| constructor(one).is_some()).count() > 1 => owner.unwrap_or("term"),
        Some(word) if constructor(last).is_some() => Some(word).filter(|word| word.len() > 1).or(owner)?,
        Some(word)
            if word == description && (owners.names.contains(word) || Description::predefined(word).is_some()) =>
        {
            word
        }
        Some(_) => return None,
    };
    let word = word.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_');
    let word = if word.ends_with("_term") || word == "type" { "term" } else { word };

    let mut name = String::new();
    for part in word.split('_') {
        let mut letters = part.chars();
        name.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    name.starts_with(char::is_uppercase).then_some(name)
}

/// Gives each name to the argument that has the best claim to it.
fn choose(draft: &mut Draft, owners: &Owners<'_>, mut votes: Vec<Votes>) {
    let arguments = &mut draft.signature.arguments;
    let written = arguments.len() - if draft.signature.is_nonterminal { 2 } else { 0 };
    let mut claims = Few::new();
    for (position, votes) in votes.iter_mut().enumerate() {
        if position >= written {
            claims.push((Source::Letter, Reverse(0), position, if position == written { "S0" } else { "S" }.into()));
            continue;
        }
        if let Some(name) = name_of_type(&arguments[position].description, owners) {
            votes.add(Source::Type, &name);
        }
        claims.extend(votes.0.drain(..).map(|(source, name, count)| (source, Reverse(count), position, name)));
    }
    claims.sort_by_key(|&(source, count, position, _)| (source, count, position));

    // An argument whose best name is taken gets its next best, if that is no mere letter, and else a number.
    let mut fallbacks = Few::from_elem(None, arguments.len());
    for (source, _, position, name) in claims {
        let is_taken = arguments.iter().any(|argument| argument.name == name);
        let is_worse_than_number = source == Source::Letter && fallbacks[position].is_some();
        if is_taken {
            fallbacks[position].get_or_insert(name);
        } else if arguments[position].name.is_empty() && !is_worse_than_number {
            arguments[position].name = name.into();
        }
    }
    for (position, fallback) in fallbacks.into_iter().enumerate() {
        if arguments[position].name.is_empty() {
            let (stem, first) = fallback.as_deref().map_or(("Arg", position + 1), |name| (name, 2));
            let stem = stem.trim_end_matches(|last: char| last.is_ascii_digit());
            let mut numbered = (first..).map(|number| format!("{stem}{number}"));
            let free = numbered.find(|name| arguments.iter().all(|argument| argument.name != *name));
            arguments[position].name = free.unwrap_or_default();
        }
    }
}
