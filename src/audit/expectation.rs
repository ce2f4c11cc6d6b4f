//! Tests real terms against descriptions as they are printed, so it shares no code with any domain.

use super::parameters::Choice;
use crate::analysis::Description;
use crate::analysis::report::{Arguments, Signatures};
use crate::program::Program;
use crate::syntax::{ReadOptions, Reader};
use crate::term::{Atom, Cell, Error, Functor, Result, Store, atom};
use rustc_hash::FxHashMap;

/// How many subterms of each argument are looked at, so that a walk down a long list does not take quadratic time.
const MAX_SUBTERMS: usize = 256;

/// The words of the notation for types and modes, which mean what `Description::predefined` says.
const WORDS: [&str; 14] = [
    "any", "none", "var", "nonvar", "ground", "int", "float", "number", "atom", "string", "atomic", "compound",
    "callable", "list",
];

/// The words of `descriptive`, each with the word of `modes` for the same terms.
const DESCRIPTIVE_WORDS: [(&str, &str); 3] = [("closed", "ground"), ("partial", "nonvar"), ("variable", "any")];

/// What has been inferred of one tuple of arguments, as terms of a [`Notation`].
pub struct Expectation {
    descriptions: Vec<Cell>,
    shapes: Vec<Cell>,
    sharing: Option<Vec<(usize, usize)>>,
}

/// What a name in a description stands for.
enum Meaning {
    Predefined(Description),
    /// The body of its definition.
    Defined(Cell),
    /// The type that is chosen for this parameter.
    Parameter(Atom),
}

/// All descriptions of an analysis, as terms, and what their names mean.
pub struct Notation {
    store: Store,
    names: FxHashMap<Atom, Meaning>,
    /// The name in `list(T)`, if descriptions are types. If they are plain terms, `|` and `^` mean nothing either.
    list: Option<Atom>,
    choice: Choice,
}

/// Whether a term has no variable among the subterms that are looked at.
pub fn looks_ground(heap: &Store, term: Cell) -> bool {
    variables(heap, term).next().is_none()
}

fn variables(heap: &Store, term: Cell) -> impl Iterator<Item = Cell> {
    heap.subterms(term).take(MAX_SUBTERMS).filter(|part| part.is_var())
}

impl Notation {
    pub fn new(program: &mut Program, choice: Choice, signatures: &Signatures) -> Result<Self> {
        let mut notation = Self { store: Store::default(), names: FxHashMap::default(), list: None, choice };

        // The words that the domain has of its own.
        let mut words = Vec::new();
        match signatures.domain.as_str() {
            depth if depth.starts_with("depth") => {}
            "descriptive" => words.extend(DESCRIPTIVE_WORDS),
            _ => {
                words.extend(WORDS.map(|word| (word, word)));
                words.push(("others", "any"));
                notation.list = Some(program.atoms.intern("list"));
            }
        }
        for (word, meaning) in words {
            if let Some(description) = Description::predefined(meaning) {
                notation.names.insert(program.atoms.intern(word), Meaning::Predefined(description));
            }
        }

        // The names that the result defines.
        for (name, body) in &signatures.types {
            let definition = notation.read(program, &[name.clone(), body.clone()])?;
            if let Some(name) = definition[0].as_atom() {
                notation.names.insert(name, Meaning::Defined(definition[1]));
            }
        }
        Ok(notation)
    }

    /// Reads some descriptions as one term, since they may share variables.
    fn read(&mut self, program: &mut Program, texts: &[String]) -> Result<Vec<Cell>> {
        let bracketed: Vec<String> = texts.iter().map(|text| format!("({text})")).collect();
        let text = format!("[{}].", bracketed.join(","));
        let operators = program.standard_operators();
        let read = Reader::new(&text, 0).read(&mut program.atoms, &operators, ReadOptions::default())?;
        let mut read = read.ok_or_else(|| Error::resource("description"))?;

        // A parameter is written as a variable. It becomes a name that no type has.
        for variable in read.variables.iter().filter(|variable| self.choice.is_parameter(variable.name)) {
            let word = program.atoms.intern(&format!("$parameter {}", program.atoms.name(variable.name)));
            read.term.store.set(variable.cell.address(), word.into());
            self.names.insert(word, Meaning::Parameter(variable.name));
        }
        let list = self.store.attach(&read.term);
        Ok(self.store.elements(list).collect())
    }

    pub fn expectation(&mut self, program: &mut Program, arguments: &Arguments) -> Result<Expectation> {
        Ok(Expectation {
            descriptions: self.read(program, &arguments.descriptions)?,
            shapes: self.read(program, arguments.shapes.as_deref().unwrap_or_default())?,
            sharing: arguments.sharing.clone(),
        })
    }

    /// Whether real arguments are as expected.
    pub fn admits(&self, expected: &Expectation, heap: &Store, values: &[Cell]) -> bool {
        let all_fit = |descriptions: &[Cell]| {
            let mut bindings = FxHashMap::default();
            descriptions
                .iter()
                .zip(values)
                .all(|(&description, &value)| self.fits(description, heap, value, &mut bindings))
        };
        all_fit(&expected.descriptions)
            && all_fit(&expected.shapes)
            && expected.sharing.as_ref().is_none_or(|allowed| shares_only(allowed, heap, values))
    }

    /// Whether a term fits a description. A variable of a description must stand for the same term wherever it occurs,
    /// and `bindings` has those that have been met.
    fn fits(&self, description: Cell, heap: &Store, value: Cell, bindings: &mut FxHashMap<Cell, Cell>) -> bool {
        let mut work = vec![(description, value)];
        for _ in 0..MAX_SUBTERMS {
            let Some((description, value)) = work.pop() else { break };
            let description = self.store.resolve(description);
            let value = heap.resolve(value);
            if description.is_var() {
                if !heap.identical(*bindings.entry(description).or_insert(value), value) {
                    return false;
                }
                continue;
            }

            match self.ways_to_fit(description, heap, value).as_slice() {
                [] => return false,
                [parts] => work.extend(parts.iter().copied().zip(heap.arguments(value).iter().copied()).rev()),
                // No domain prints a union with two such alternatives, except through a base type that has all of them.
                _ => {}
            }
        }
        true
    }

    /// For each alternative that the outermost layer of `value` fits, what remains to be tested of its arguments.
    fn ways_to_fit(&self, description: Cell, heap: &Store, value: Cell) -> Vec<Vec<Cell>> {
        let store = &self.store;
        let mut ways = Vec::new();
        let mut alternatives = vec![description];
        while let Some(mut one) = alternatives.pop().map(|cell| store.resolve(cell)) {
            let meaning = one.as_atom().and_then(|name| self.names.get(&name));
            let type_syntax = store.callable(one).filter(|_| self.list.is_some());
            match (meaning, type_syntax) {
                (Some(Meaning::Predefined(known)), _) => {
                    ways.extend(fits_predefined(known, heap, value).then(Vec::new))
                }
                (Some(&Meaning::Parameter(name)), _) => {
                    ways.extend(self.choice.admits(name, heap, value).then(Vec::new))
                }
                (Some(Meaning::Defined(body)), _) => alternatives.push(*body),
                (_, Some((atom::BAR | atom::SEMICOLON, sides @ [_, _]))) => alternatives.extend(sides),
                (_, Some((name, &[element]))) if Some(name) == self.list => {
                    if value == Cell::NIL {
                        ways.push(Vec::new());
                    } else if heap.functor(value) == Some(Functor::LIST) {
                        ways.push(vec![element, one]);
                    }
                }
                // A constant or a constructor, which may be marked as one.
                _ => {
                    if let Some((atom::CARET, &[marked])) = type_syntax {
                        one = store.resolve(marked);
                    }
                    if !value.is_var() && store.key(one) == heap.key(value) {
                        ways.push(store.arguments(one).to_vec());
                    }
                }
            }
        }
        ways
    }
}

/// Whether each pair of values that has a variable in common is among the `allowed` pairs of positions.
fn shares_only(allowed: &[(usize, usize)], heap: &Store, values: &[Cell]) -> bool {
    let sets: Vec<Vec<Cell>> = values.iter().map(|&value| variables(heap, value).collect()).collect();
    let mut pairs = (0..sets.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
    pairs.all(|(left, right)| {
        allowed.contains(&(left, right)) || !sets[left].iter().any(|one| sets[right].contains(one))
    })
}

fn fits_predefined(description: &Description, heap: &Store, value: Cell) -> bool {
    match description {
        Description::Any => true,
        Description::Nonvar => !value.is_var(),
        Description::Ground => looks_ground(heap, value),
        Description::Union(alternatives) => alternatives.iter().any(|one| fits_predefined(one, heap, value)),
        Description::List(_) => {
            let tails =
                std::iter::successors(Some(value), |&list| heap.matching(list, atom::DOT).map(|[_, tail]| tail));
            tails.take(MAX_SUBTERMS).all(|tail| tail == Cell::NIL || heap.functor(tail) == Some(Functor::LIST))
        }
        class => *class == Description::class_of(heap, value),
    }
}
