//! Prolog's errors, as Rust values. Their cells belong to the store that the failing operation worked on.

use super::{Atoms, Cell, Functor, Store, atom};

pub type Result<T> = std::result::Result<T, Error>;

/// An exception on its way to a handler. It is boxed, so that a `Result<bool>` travels in registers.
#[derive(Clone, Debug)]
pub struct Error(pub Box<ErrorKind>);

/// ISO's classes of errors, and the other ways in which a goal ends early.
#[derive(Clone, Debug)]
pub enum ErrorKind {
    Instantiation,
    Uninstantiation(Cell),
    Type(&'static str, Cell),
    Domain(&'static str, Cell),
    Existence(&'static str, Cell),
    /// The action, the kind of object, and the object.
    Permission(&'static str, &'static str, Cell),
    Representation(&'static str),
    Evaluation(&'static str),
    Resource(&'static str),
    Syntax(String),
    /// A fault of the operating system.
    System(String),
    /// An error with a remark for its context.
    Explained(Error, String),
    /// The first argument of an `error/2` term that is none of the above.
    Formal(Cell),
    /// The argument of `throw/1`.
    Ball(Cell),
    /// `halt/1`, which no `catch/3` sees.
    Halt(i32),
    /// A limit of the host's, which no `catch/3` sees.
    Stopped(Limit),
}

/// Why the host ended a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The query used up its inferences.
    Inferences,
    /// The query used up its time.
    Time,
    /// The query was interrupted.
    Interrupt,
}

impl From<ErrorKind> for Error {
    #[cold]
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(kind))
    }
}

impl Error {
    pub fn instantiation() -> Self {
        ErrorKind::Instantiation.into()
    }

    /// `culprit`, a resolved cell, should have been of type `expected`. If it is unbound, that is the error.
    pub fn expected(expected: &'static str, culprit: Cell) -> Self {
        if culprit.is_var() { Self::instantiation() } else { ErrorKind::Type(expected, culprit).into() }
    }

    pub fn domain(domain: &'static str, culprit: Cell) -> Self {
        ErrorKind::Domain(domain, culprit).into()
    }

    pub fn existence(kind: &'static str, culprit: Cell) -> Self {
        ErrorKind::Existence(kind, culprit).into()
    }

    pub fn permission(action: &'static str, kind: &'static str, culprit: Cell) -> Self {
        ErrorKind::Permission(action, kind, culprit).into()
    }

    pub fn representation(limit: &'static str) -> Self {
        ErrorKind::Representation(limit).into()
    }

    pub fn evaluation(fault: &'static str) -> Self {
        ErrorKind::Evaluation(fault).into()
    }

    pub fn resource(resource: &'static str) -> Self {
        ErrorKind::Resource(resource).into()
    }

    pub fn formal(term: Cell) -> Self {
        ErrorKind::Formal(term).into()
    }

    pub fn explained(self, remark: impl Into<String>) -> Self {
        ErrorKind::Explained(self, remark.into()).into()
    }

    /// The same error, with its cells copied from one store to another.
    pub fn moved(mut self, from: &Store, to: &mut Store) -> Self {
        use ErrorKind::{Ball, Domain, Existence, Explained, Formal, Permission, Type, Uninstantiation};
        match &mut *self.0 {
            Uninstantiation(cell)
            | Type(_, cell)
            | Domain(_, cell)
            | Existence(_, cell)
            | Permission(_, _, cell)
            | Formal(cell)
            | Ball(cell) => {
                *cell = to.attach(&from.detach(*cell, super::Attributes::Keep));
            }
            Explained(inner, _) => *inner = std::mem::replace(inner, Self::instantiation()).moved(from, to),
            _ => {}
        }
        self
    }

    /// Whether `catch/3` can see it.
    pub fn is_catchable(&self) -> bool {
        !matches!(*self.0, ErrorKind::Halt(_) | ErrorKind::Stopped(_))
    }

    /// The term that `catch/3` sees: `error(Formal, context(Name/Arity, Remark))`, unless the program threw its own.
    pub fn to_ball(&self, store: &mut Store, atoms: &mut Atoms, raised_by: Option<Functor>) -> Cell {
        let (error, remark) = match &*self.0 {
            ErrorKind::Ball(ball) => return *ball,
            ErrorKind::Explained(error, remark) => (error, Some(remark)),
            _ => (self, None),
        };
        let formal = error.to_formal(store, atoms);
        let context = if raised_by.is_none() && remark.is_none() {
            store.new_var()
        } else {
            let place = raised_by.map(|functor| store.indicator(functor)).unwrap_or_else(|| store.new_var());
            let remark = remark.map_or_else(|| store.new_var(), |remark| atoms.intern(remark).into());
            store.compound(atom::CONTEXT, &[place, remark])
        };
        store.compound(atom::ERROR, &[formal, context])
    }

    fn to_formal(&self, store: &mut Store, atoms: &mut Atoms) -> Cell {
        let (name, words, culprit): (&str, &[&str], _) = match &*self.0 {
            ErrorKind::Instantiation => ("instantiation_error", &[], None),
            ErrorKind::Uninstantiation(culprit) => ("uninstantiation_error", &[], Some(*culprit)),
            ErrorKind::Type(expected, culprit) => ("type_error", &[expected], Some(*culprit)),
            ErrorKind::Domain(domain, culprit) => ("domain_error", &[domain], Some(*culprit)),
            ErrorKind::Existence(kind, culprit) => ("existence_error", &[kind], Some(*culprit)),
            ErrorKind::Permission(action, kind, culprit) => ("permission_error", &[action, kind], Some(*culprit)),
            ErrorKind::Representation(limit) => ("representation_error", &[limit], None),
            ErrorKind::Evaluation(fault) => ("evaluation_error", &[fault], None),
            ErrorKind::Resource(resource) => ("resource_error", &[resource], None),
            ErrorKind::Syntax(message) => ("syntax_error", &[message], None),
            ErrorKind::System(message) => ("system_error", &[message], None),
            ErrorKind::Explained(error, _) => return error.to_formal(store, atoms),
            ErrorKind::Formal(term) | ErrorKind::Ball(term) => return *term,
            ErrorKind::Halt(status) => ("halt", &[], Some(Cell::int(i64::from(*status)))),
            ErrorKind::Stopped(_) => ("stopped", &[], None),
        };

        let arguments: Vec<Cell> = words.iter().map(|word| atoms.intern(word).into()).chain(culprit).collect();
        store.compound(atoms.intern(name), &arguments)
    }
}
