//! Chooses the words for a type that needs a name, and counts how often each type is going to be written.
//!
//! The best word is that of a predicate whose one argument has the type, as `expr//1` gives `expr`. Next come the
//! variables that hold it, then its own shape, and last any other predicate that builds it.

use super::graph::{CONS, Graph, Type, class};
use crate::analysis::state::{Description, Few, Holder};
use crate::program::Program;
use crate::term::{Atom, Cell};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// How many holders of one type are remembered.
const MAX_HOLDERS: usize = 24;

/// A type is not named after one of the predicates that build it if there are more than this.
const MAX_BUILDERS: usize = 4;

/// A word is doubtful unless one in so many of the variables that hold a type has it.
const MIN_SHARE: u32 = 12;

/// A longer word is no help as a name.
const MAX_WORD_LENGTH: usize = 20;

/// Words at the start of a predicate's name that say what it does, and not to what.
const VERBS: &str = "is are valid a an the parse read make mk build create init initial empty gen generate random get set find \
    print show write display dump emit portray test check run main go do process handle sample example default";

/// Words in a variable's name that tell one value of a type from another.
const QUALIFIERS: &str = "new old left right sub next prev previous first second last other cur current rest in out \
    input output init initial final my the this tmp temp sorted all more best min max";

/// Words that any term might go by.
const VAGUE: &str = "acc accumulator arg args result res ret head tail elem element item list term value val var thing \
    data one two lhs rhs from aux";

/// The functors of arithmetic expressions.
const OPERATORS: [&str; 6] = ["+", "-", "*", "/", "^", "**"];

/// How good a word is, from the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    SoleArgument,
    Variable,
    Shape,
    Builder,
    /// A vague word, or one that few of its variables have.
    Doubtful,
}

/// A holder of a type, or of a list of it.
struct Mention {
    holder: Holder,
    is_of_list: bool,
    count: u32,
}

/// What is known of the uses of each type.
#[derive(Default)]
pub struct Uses {
    /// In the order in which they were met.
    mentions: FxHashMap<Type, Vec<Mention>>,
    mention_count: usize,
    /// How often each type is going to be written.
    announced: FxHashMap<Type, u32>,
    /// The types that have been announced since they were last taken.
    pub roots: Vec<Type>,
}

/// Whether a type has several alternatives, and is no list.
pub fn is_union(graph: &Graph, of: Type) -> bool {
    graph[of].keys.len() + usize::from(graph[of].classes != 0) > 1 && graph.element(of).is_none()
}

/// Whether a union says of itself all that a name could: it has only classes, or only tells the outside of a list.
pub fn speaks_for_itself(graph: &Graph, of: Type) -> bool {
    graph[of].keys.iter().all(|&key| key == Cell::NIL || key == CONS)
}

impl Uses {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        let entries = self.mentions.capacity() * size_of::<(Type, Vec<Mention>)>();
        entries + 2 * self.mention_count * size_of::<Mention>() + self.announced.capacity() * size_of::<[Type; 3]>()
    }

    pub fn note_holder(&mut self, graph: &Graph, of: Type, holder: Holder) {
        self.mention(graph, of, holder, false);
        if let Some(parts) = graph[of].case(CONS) {
            self.mention(graph, parts[0], holder, true);
        }
    }

    fn mention(&mut self, graph: &Graph, of: Type, holder: Holder, is_of_list: bool) {
        if graph[of].keys.is_empty() {
            return;
        }
        let mentions = self.mentions.entry(of).or_default();
        if let Some(known) = mentions.iter_mut().find(|one| one.holder == holder && one.is_of_list == is_of_list) {
            known.count = known.count.saturating_add(1);
        } else if mentions.len() < MAX_HOLDERS
            || matches!(holder, Holder::SoleArgument(_)) && mentions.len() < 2 * MAX_HOLDERS
        {
            mentions.push(Mention { holder, is_of_list, count: 1 });
            self.mention_count += 1;
        }
    }

    /// Counts a type that is going to be written, and its parts.
    pub fn announce(&mut self, graph: &Graph, root: Type) {
        if self.count(root) == 0 {
            self.roots.push(root);
        }
        let mut work = Few::from_slice(&[root]);
        while let Some(one) = work.pop() {
            let count = self.announced.entry(one).or_default();
            // A union that comes twice has a name, so its parts are written once.
            let is_written_out = *count == 0 || *count == 1 && !is_union(graph, one);
            *count = count.saturating_add(1);
            if is_written_out {
                match graph.element(one) {
                    Some(element) => work.push(element),
                    None => work.extend_from_slice(&graph[one].parts),
                }
            }
        }
    }

    /// How often a type has been announced.
    pub fn count(&self, of: Type) -> u32 {
        self.announced.get(&of).copied().unwrap_or(0)
    }

    /// The words for a type, the best first.
    pub fn words(&self, graph: &Graph, program: &Program, of: Type) -> Vec<(Rank, String)> {
        let mentions = self.mentions.get(&of).map_or(&[][..], Vec::as_slice);
        let count_of = |mention: &Mention| if let Holder::Variable(_) = mention.holder { mention.count } else { 0 };
        let variables = mentions.iter().map(count_of).fold(0, u32::saturating_add);
        let builders = mentions.iter().filter(|mention| matches!(mention.holder, Holder::Builder(_))).count();

        // Add up the variables that give the same word.
        let mut votes: Vec<(Rank, String, u32)> = Vec::new();
        for mention in mentions {
            let Some((rank, word)) = mention.word(program) else { continue };
            match votes.iter_mut().find(|vote| vote.0 == rank && vote.1 == word) {
                Some((_, _, total)) => *total = total.saturating_add(count_of(mention)),
                None => votes.push((rank, word, count_of(mention))),
            }
        }

        // Callers have been met before their callees. The outermost of `expr//1` and `term//1` is the better word, but
        // of the predicates with more arguments, the innermost is the one that does the building.
        for (position, (rank, _, count)) in (0..).zip(&mut votes) {
            match rank {
                Rank::Variable if *count < variables / MIN_SHARE => *rank = Rank::Doubtful,
                Rank::Builder => *count = position,
                _ => {}
            }
        }
        let shape = word_of_shape(graph, program, of);
        if let Some(usual @ ("bool" | "order" | "text")) = shape.as_deref() {
            return vec![(Rank::Shape, usual.to_owned())];
        }
        if shape.is_none() && builders > MAX_BUILDERS {
            votes.extend(word_of_letter(graph, program, of).map(|word| (Rank::Builder, word, u32::MAX)));
        }
        votes.extend(shape.map(|word| (Rank::Shape, word, 0)));
        votes.sort_by_key(|&(rank, _, count)| (rank, Reverse(count)));
        votes.into_iter().map(|(rank, word, _)| (rank, word)).collect()
    }
}

impl Mention {
    fn word(&self, program: &Program) -> Option<(Rank, String)> {
        let (Holder::SoleArgument(name) | Holder::Builder(name) | Holder::Variable(name)) = self.holder;
        let mut words = words_in(program.atoms.name(name))?;
        match self.holder {
            Holder::Variable(_) => words.retain(|word| !is_among(QUALIFIERS, word)),
            _ => drop(words.drain(..words.iter().take_while(|word| is_among(VERBS, word)).count())),
        }
        while words.len() > 1 && words.iter().map(|word| word.chars().count() + 1).sum::<usize>() > MAX_WORD_LENGTH {
            words.remove(0);
        }
        let word = if self.is_of_list { singular(&words.join("_"))? } else { words.join("_") };

        let length = word.chars().count();
        let rank = match self.holder {
            _ if Description::predefined(&word).is_some() => return None,
            Holder::SoleArgument(_) if length >= 2 => Rank::SoleArgument,
            Holder::Builder(_) if length >= 2 => Rank::Builder,
            _ if length < 3 => return None,
            Holder::Variable(_) if is_among(VAGUE, &word) => Rank::Doubtful,
            Holder::Variable(_) => Rank::Variable,
            _ => Rank::Builder,
        };
        (length <= MAX_WORD_LENGTH && word.starts_with(char::is_lowercase)).then_some((rank, word))
    }
}

fn is_among(words: &str, word: &str) -> bool {
    words.as_bytes().split(|&byte| byte == b' ').any(|one| one == word.as_bytes())
}

/// The words of a name such as `NewEnv0` or `parse_expr`, in lower case and without numbers. `None` for a symbol.
fn words_in(name: &str) -> Option<Vec<String>> {
    let mut words = vec![String::new()];
    let mut follows_lower_case = false;
    for letter in name.chars() {
        let is_gap = letter == '_' || letter.is_ascii_digit();
        if !is_gap && !letter.is_alphabetic() {
            return None;
        }
        if is_gap || letter.is_uppercase() && follows_lower_case {
            words.push(String::new());
        }
        if !is_gap {
            words.last_mut()?.extend(letter.to_lowercase());
        }
        follows_lower_case = letter.is_lowercase();
    }
    words.retain(|word| !word.is_empty());
    Some(words)
}

/// What one of `tokens`, `entries` or `token_list` is called. `None` for a word that is no plural.
fn singular(plural: &str) -> Option<String> {
    if let Some(stem) = plural.strip_suffix("_list") {
        return Some(stem.to_owned());
    }
    if let Some(stem) = plural.strip_suffix("ies") {
        return Some(format!("{stem}y"));
    }
    let takes_es = ["sses", "xes", "ches", "shes"].iter().any(|ending| plural.ends_with(ending));
    let stem = plural.strip_suffix(if takes_es { "es" } else { "s" })?;
    (takes_es || !stem.ends_with(['s', 'u'])).then(|| stem.to_owned())
}

/// The name of a type's only constructor, or the usual name for a type of its shape.
fn word_of_shape(graph: &Graph, program: &Program, of: Type) -> Option<String> {
    let node = &graph[of];
    let name = |key: Cell| key.name().map_or("", |name: Atom| program.atoms.name(name));
    let constructors: Vec<(Cell, &[Type])> = node.cases().filter(|(_, parts)| !parts.is_empty()).collect();
    let own_parts = node.parts.iter().filter(|&&part| part == of).count();
    let has_operator = constructors.iter().any(|&(key, _)| OPERATORS.contains(&name(key)));

    let word = match constructors.as_slice() {
        [] if node.classes == 0 && node.keys.iter().all(|&key| matches!(name(key), "true" | "false")) => "bool",
        [] if node.classes == 0 && node.keys.iter().all(|&key| matches!(name(key), "<" | "=" | ">")) => "order",
        [] => return None,
        [(CONS, _)] if node.classes & class::STRING != 0 => "text",
        _ if own_parts > 0 && has_operator => "expr",
        [_] if own_parts > 1 => "tree",
        [(_, [_])] if own_parts == 1 && node.classes & !class::INT == 0 && node.keys.len() <= 2 => "nat",
        &[(key, _)] => plain_name(program, key)?,
        _ => return None,
    };
    Some(word.to_owned())
}

/// `x_term` for a type whose only constructor is called `x`.
pub fn word_of_letter(graph: &Graph, program: &Program, of: Type) -> Option<String> {
    let mut constructors = graph[of].keys.iter().filter(|key| !key.is_immediate());
    let name = program.atoms.name(constructors.next()?.name()?);
    (constructors.next().is_none() && name.chars().all(char::is_lowercase)).then(|| format!("{name}_term"))
}

/// The name of a functor, if it would do as that of a type.
pub fn plain_name(program: &Program, key: Cell) -> Option<&str> {
    let name = program.atoms.name(key.name()?);
    let is_plain =
        name.starts_with(char::is_lowercase) && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    (is_plain && (2..=MAX_WORD_LENGTH).contains(&name.chars().count())).then_some(name)
}
