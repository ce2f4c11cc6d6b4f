//! What a closure takes and gives, and the checks that make its signature true.

use super::head::{Arguments, Head, is_output};
use crate::analysis::{Description, Mode, Signature, Verdict};
use crate::engine::Error;
use crate::program::builtin::{Ending, Makes};
use crate::program::{Purity, Summary};
use crate::term::{Cell, Store};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// The most arguments that a built-in can have.
const MAX_ARITY: usize = 12;

/// The arguments of a closure, and what its signature promises.
pub struct Interface {
    pub name: String,
    /// Without the name. It is empty if the host gave none.
    pub signature: &'static str,
    pub arguments: Vec<(Mode, Description)>,
    /// Having no answer would break the signature.
    pub must_succeed: bool,
    /// The signature, or the lack of one, allows several answers.
    may_repeat: bool,
    is_pure: bool,
}

/// What the Rust type of a closure tells. A `Vec` tells no number.
#[derive(Clone, Copy)]
pub struct ClosureType {
    pub inputs: Option<usize>,
    pub outputs: Option<usize>,
    /// It returns an iterator.
    pub has_many: bool,
}

impl Interface {
    /// The interface of a closure of this type, if its head agrees with that.
    pub fn new(head: &Head, closure: ClosureType) -> Result<Self, Error> {
        Self::checked(head, closure).map_err(|reason| {
            let signature = if let Arguments::Declared(_, text) = &head.arguments { text.as_str() } else { "" };
            Error::Invalid(format!("cannot define `{}{signature}`: {reason}", head.name))
        })
    }

    fn checked(head: &Head, closure: ClosureType) -> Result<Self, &'static str> {
        // The head and the type must tell the same numbers, and one of them must tell.
        let no_arity = "a `Vec` tells no arity, so it needs a signature or `Head::new`";
        let inputs = head.inputs().or(closure.inputs).ok_or(no_arity)?;
        let outputs = head.outputs().or(closure.outputs).ok_or(no_arity)?;
        if closure.inputs.is_some_and(|own| own != inputs) || closure.outputs.is_some_and(|own| own != outputs) {
            return Err("the modes do not match the closure's numbers of inputs and outputs");
        }

        let arity = match &head.arguments {
            Arguments::Declared(signature, _) => signature.arguments.len(),
            _ => inputs.saturating_add(outputs),
        };
        if arity > MAX_ARITY {
            return Err("a closure can have at most 12 arguments");
        }

        let interface = match &head.arguments {
            Arguments::Declared(signature, text) => Self::declared(head, signature, text, closure.has_many)?,
            _ => Self::plain(head, inputs, outputs, closure.has_many),
        };
        // The analyses would take it for `repeat/0`, which raises no error.
        if head.is_pure && arity == 0 && interface.may_repeat {
            return Err("a pure closure without arguments cannot have several answers");
        }
        Ok(interface)
    }

    /// The interface of a closure that has no signature.
    fn plain(head: &Head, inputs: usize, outputs: usize, has_many: bool) -> Self {
        let modes = std::iter::repeat_n(Mode::Untouched, inputs).chain(std::iter::repeat_n(Mode::Output, outputs));
        Self {
            name: head.name.clone(),
            signature: "",
            arguments: modes.map(|mode| (mode, Description::Any)).collect(),
            must_succeed: false,
            may_repeat: has_many,
            is_pure: head.is_pure,
        }
    }

    /// The interface of a closure that has a signature, if a closure can keep that.
    fn declared(head: &Head, signature: &Signature, text: &str, has_many: bool) -> Result<Self, &'static str> {
        let must_succeed = matches!(signature.determinism, Verdict::Det | Verdict::Multi);
        let may_repeat = matches!(signature.determinism, Verdict::Multi | Verdict::Nondet);
        let has_mode = |wanted: Mode| signature.arguments.iter().any(|&(mode, _)| mode == wanted);

        if has_mode(Mode::Closure) {
            Err("a closure cannot call a goal")
        } else if signature.determinism == Verdict::Fails || has_many && !may_repeat {
            Err("the determinism allows fewer answers than the closure may give")
        } else if must_succeed && has_mode(Mode::Either) {
            Err("unifying a `?` argument may fail, so it must be `semidet` or `nondet`")
        } else {
            Ok(Self {
                name: head.name.clone(),
                signature: interned(text),
                arguments: signature.arguments.clone(),
                must_succeed,
                may_repeat,
                is_pure: head.is_pure,
            })
        }
    }

    /// The row that automatic tabling and the analyses read.
    pub fn summary(&self) -> Summary {
        let purity = if self.is_pure { Purity::Pure } else { Purity::Effect };
        let ending = if self.may_repeat { Ending::MayBeEndless } else { Ending::Finite };

        // An output may have names that occur nowhere in the program.
        let outputs = || self.positions(is_output).map(|position| &self.arguments[position].1);
        let makes = if outputs().any(|fits| *fits == Description::Any) {
            Makes::Terms
        } else if outputs().all(|fits| *fits == Description::Int || *fits == Description::number()) {
            Makes::Nothing
        } else {
            Makes::Atoms
        };
        Summary { ending, makes, ..Summary::new(self.signature, purity) }
    }

    /// The positions of the arguments that have one of some modes.
    pub fn positions(&self, is_wanted: fn(Mode) -> bool) -> impl Iterator<Item = usize> {
        (0..self.arguments.len()).filter(move |&position| is_wanted(self.arguments[position].0))
    }

    /// Whether each argument is as bound as its mode demands.
    pub fn is_instantiated(&self, heap: &Store, arguments: &[Cell]) -> bool {
        self.arguments.iter().zip(arguments).all(|((mode, _), &argument)| match mode {
            Mode::Ground => heap.is_ground(argument),
            Mode::Bound => !argument.is_var(),
            _ => true,
        })
    }

    /// An argument that is not of its type.
    pub fn misfit(&self, heap: &Store, arguments: &[Cell]) -> Option<usize> {
        (0..arguments.len()).find(|&position| !fits(heap, arguments[position], &self.arguments[position].1))
    }
}

/// A copy of a signature that lasts for good, as a row needs. A process keeps one of each, whatever the closures' names.
fn interned(signature: &str) -> &'static str {
    static SIGNATURES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut signatures = SIGNATURES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = signatures.get(signature) {
        return known;
    }
    let copy = signature.to_owned().leak();
    signatures.insert(copy);
    copy
}

/// Whether a term is of a type. It recurses on the description only, which the host wrote.
fn fits(heap: &Store, term: Cell, description: &Description) -> bool {
    match description {
        Description::Any => true,
        Description::Nonvar => !heap.resolve(term).is_var(),
        Description::Ground => heap.is_ground(term),
        Description::Union(alternatives) => alternatives.iter().any(|one| fits(heap, term, one)),
        Description::List(element) => {
            heap.skip_list(term).1 == Cell::NIL && heap.elements(term).all(|item| fits(heap, item, element))
        }
        class => *class == Description::class_of(heap, term),
    }
}
