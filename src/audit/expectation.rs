//! Tests real terms against descriptions as they are printed, so it shares no code with any domain.

use crate::analysis::Description;
use crate::analysis::report::{Arguments, Signatures};
use crate::program::Program;
use crate::syntax::{ReadOptions, Reader};
use crate::term::{Atom, Cell, Error, Functor, Result, Store, atom};
use rustc_hash::FxHashMap;

/// How many subterms of each argument are looked at, so that a walk down a long list does not take quadratic time.
const MAX_SUBTERMS: usize = 256;

/// The descriptions of one tuple of arguments.
pub struct Expectation {
    descriptions: Vec<Cell>,
    shapes: Vec<Cell>,
    sharing: Option<Vec<(usize, usize)>>,
}

enum Meaning {
    Predefined(Description),
    Defined(Cell),
}

/// All descriptions of an analysis, as terms.
pub struct Notation {
    store: Store,
    names: FxHashMap<Atom, Meaning>,
    /// The name in `list(T)`, where descriptions are types. Otherwise unions and marks mean nothing either.
    list: Option<Atom>,
}

pub fn looks_ground(heap: &Store, term: Cell) -> bool {
    variables(heap, term).next().is_none()
}

fn variables(heap: &Store, term: Cell) -> impl Iterator<Item = Cell> {
    heap.subterms(term).take(MAX_SUBTERMS).filter(|part| part.is_var())
}

impl Notation {
    pub fn new(program: &mut Program, signatures: &Signatures) -> Result<Self> {
        let (words, are_types) = match signatures.domain.as_str() {
            depth if depth.starts_with("depth") => ("", false),
            "descriptive" => ("closed=ground partial=nonvar variable=any", false),
            _ => (
                "others=any any none var nonvar ground int float number atom string atomic compound callable list",
                true,
            ),
        };
        let list = are_types.then(|| program.atoms.intern("list"));
        let mut notation = Self { store: Store::default(), names: FxHashMap::default(), list };
        for (word, meaning) in words.split(' ').map(|word| word.split_once('=').unwrap_or((word, word))) {
            let entry =
                Description::predefined(meaning).map(|known| (program.atoms.intern(word), Meaning::Predefined(known)));
            notation.names.extend(entry);
        }
        for (name, body) in &signatures.types {
            let pair = notation.read(program, &[name.clone(), body.clone()])?;
            notation.names.extend(pair[0].as_atom().map(|name| (name, Meaning::Defined(pair[1]))));
        }
        Ok(notation)
    }

    /// Reads the texts as one term, since they may share variables.
    fn read(&mut self, program: &mut Program, texts: &[String]) -> Result<Vec<Cell>> {
        let text = format!("[{}].", texts.iter().map(|text| format!("({text})")).collect::<Vec<_>>().join(","));
        let operators = program.standard_operators();
        let read = Reader::new(&text, 0).read(&mut program.atoms, &operators, ReadOptions::default())?;
        let list = self.store.attach(&read.ok_or_else(|| Error::resource("description"))?.term);
        Ok(self.store.elements(list).collect())
    }

    pub fn expectation(&mut self, program: &mut Program, arguments: &Arguments) -> Result<Expectation> {
        Ok(Expectation {
            descriptions: self.read(program, &arguments.descriptions)?,
            shapes: self.read(program, arguments.shapes.as_deref().unwrap_or_default())?,
            sharing: arguments.sharing.clone(),
        })
    }

    pub fn admits(&self, expected: &Expectation, heap: &Store, values: &[Cell]) -> bool {
        let all_fit = |descriptions: &[Cell]| {
            let mut bindings = Vec::new();
            descriptions
                .iter()
                .zip(values)
                .all(|(&description, &value)| self.fits(description, heap, value, &mut bindings))
        };
        let shares_as_said = |allowed: &Vec<(usize, usize)>| {
            let sets: Vec<Vec<Cell>> = values.iter().map(|&value| variables(heap, value).collect()).collect();
            let mut pairs = (0..sets.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
            pairs.all(|(left, right)| {
                !sets[left].iter().any(|one| sets[right].contains(one)) || allowed.contains(&(left, right))
            })
        };
        all_fit(&expected.descriptions)
            && all_fit(&expected.shapes)
            && expected.sharing.as_ref().is_none_or(shares_as_said)
    }

    fn fits(&self, description: Cell, heap: &Store, value: Cell, bindings: &mut Vec<(Cell, Cell)>) -> bool {
        let mut work = vec![(description, value)];
        for _ in 0..MAX_SUBTERMS {
            let Some((description, value)) = work.pop() else { break };
            let (description, value) = (self.store.resolve(description), heap.resolve(value));
            if description.is_var() {
                match bindings.iter().find(|(variable, _)| *variable == description) {
                    Some(&(_, earlier)) if !heap.identical(earlier, value) => return false,
                    Some(_) => {}
                    None => bindings.push((description, value)),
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
        let (mut ways, mut alternatives, store) = (Vec::new(), vec![description], &self.store);
        while let Some(one) = alternatives.pop().map(|cell| store.resolve(cell)) {
            let literal = match (one.as_atom().and_then(|name| self.names.get(&name)), store.callable(one), self.list) {
                (Some(Meaning::Predefined(known)), ..) => {
                    ways.extend(fits_predefined(known, heap, value).then(Vec::new));
                    continue;
                }
                (Some(Meaning::Defined(body)), ..) => {
                    alternatives.push(*body);
                    continue;
                }
                (_, Some((atom::BAR | atom::SEMICOLON, sides @ [_, _])), Some(_)) => {
                    alternatives.extend(sides);
                    continue;
                }
                (_, Some((name, &[element])), Some(list)) if name == list => {
                    ways.extend((value == Cell::NIL).then(Vec::new));
                    ways.extend((heap.functor(value) == Some(Functor::LIST)).then(|| vec![element, one]));
                    continue;
                }
                (_, Some((atom::CARET, &[marked])), Some(_)) => store.resolve(marked),
                _ => one,
            };
            ways.extend(
                (!value.is_var() && store.key(literal) == heap.key(value)).then(|| store.arguments(literal).to_vec()),
            );
        }
        ways
    }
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
