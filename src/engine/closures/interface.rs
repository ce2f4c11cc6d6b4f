//! What a closure takes and gives, and the checks that make its signature true.

use crate::analysis::{Description, Mode, Signature, Verdict};
use crate::engine::Error;
use crate::term::{Cell, Store};

/// The most arguments that a built-in can have.
const MAX_ARITY: usize = 12;

/// The arguments of a closure, and what its signature promises.
pub struct Interface {
    pub name: &'static str,
    /// Empty if the host gave none.
    pub signature: &'static str,
    pub arguments: Vec<(Mode, Description)>,
    /// Having no answer would break the signature.
    pub must_succeed: bool,
    /// The signature, or the lack of one, allows several answers.
    pub may_repeat: bool,
}

pub fn is_input(mode: Mode) -> bool {
    mode != Mode::Output
}

impl Interface {
    /// Reads `head`, a name or a signature, for a closure with so many inputs and outputs. With `has_many`, the closure
    /// returns an iterator.
    pub fn new(head: &'static str, inputs: usize, outputs: Option<usize>, has_many: bool) -> Result<Self, Error> {
        let interface = match head.contains('(') || head.contains(" is ") {
            true => Self::declared(head, inputs, outputs, has_many),
            false => Self::plain(head, inputs, outputs),
        };
        let interface = interface.and_then(|interface| match interface.arguments.len() <= MAX_ARITY {
            true => Ok(interface),
            false => Err("a closure can have at most 12 arguments"),
        });
        interface.map_err(|reason| Error::Invalid(format!("cannot define `{head}`: {reason}")))
    }

    /// The interface of a closure that has only a name.
    fn plain(name: &'static str, inputs: usize, outputs: Option<usize>) -> Result<Self, &'static str> {
        if name.rsplit_once('/').is_some_and(|(_, arity)| arity.parse::<usize>().is_ok()) {
            return Err("give the name alone, since the closure's types tell the arity");
        }
        let outputs = outputs.ok_or("a `Vec` of outputs tells no arity, so it needs a signature")?;
        let modes = std::iter::repeat_n(Mode::Untouched, inputs).chain(std::iter::repeat_n(Mode::Output, outputs));
        let arguments = modes.map(|mode| (mode, Description::Any)).collect();
        Ok(Self { name, signature: "", arguments, must_succeed: false, may_repeat: true })
    }

    /// The interface of a closure that has a signature, if the two agree.
    fn declared(
        text: &'static str,
        inputs: usize,
        outputs: Option<usize>,
        has_many: bool,
    ) -> Result<Self, &'static str> {
        let Signature { arguments, determinism } =
            Signature::parse(text).ok_or("a signature looks like `name(+atom, -list(int)) is semidet`")?;
        let name = text.split_once('(').or(text.rsplit_once(" is ")).map_or(text, |(name, _)| name).trim();
        let must_succeed = matches!(determinism, Verdict::Det | Verdict::Multi);
        let may_repeat = matches!(determinism, Verdict::Multi | Verdict::Nondet);
        let interface = Self { name, signature: text, arguments, must_succeed, may_repeat };

        let count = |is_counted: fn(Mode) -> bool| interface.positions(is_counted).count();
        if count(|mode| mode == Mode::Closure) > 0 {
            Err("a closure cannot call a goal")
        } else if count(is_input) != inputs || outputs.is_some_and(|outputs| outputs != count(is_output)) {
            Err("the modes do not match the closure's numbers of inputs and outputs")
        } else if determinism == Verdict::Fails || has_many && !may_repeat {
            Err("the determinism allows fewer answers than the closure may give")
        } else if interface.must_succeed && count(|mode| mode == Mode::Either) > 0 {
            Err("unifying a `?` argument may fail, so it must be `semidet` or `nondet`")
        } else {
            Ok(interface)
        }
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

pub fn is_output(mode: Mode) -> bool {
    matches!(mode, Mode::Output | Mode::Either)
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
