//! Where within a term a conversion is, so that its error can name the field.

use super::Term;
use crate::engine::Error;
use std::cell::RefCell;

/// The way from a term to one of its parts.
#[derive(Clone, Copy)]
pub enum Step<'t> {
    Field(&'t str),
    Key(&'t Term),
    Position(usize),
}

/// The steps from the whole term to the part that is being converted.
#[derive(Default)]
pub struct Path<'t>(RefCell<Vec<Step<'t>>>);

impl<'t> Path<'t> {
    /// Gives the parts of the present term, and leads to the one that it gave last. After the last it leads to the term.
    pub fn follow<T>(&self, mut parts: impl Iterator<Item = (Step<'t>, T)>) -> impl Iterator<Item = T> {
        let depth = self.0.borrow().len();
        std::iter::from_fn(move || {
            self.0.borrow_mut().truncate(depth);
            let (step, part) = parts.next()?;
            self.0.borrow_mut().push(step);
            Some(part)
        })
    }

    /// Adds the path to the error that has ended the conversion.
    pub fn locate(&self, error: Error) -> Error {
        let texts = self.0.take().into_iter().map(|step| match step {
            Step::Field(name) => format!(".{name}"),
            Step::Key(key) => format!(".{}", key.brief()),
            Step::Position(position) => format!("[{position}]"),
        });
        let path: String = texts.collect();
        if path.is_empty() { error } else { error.in_field(path.strip_prefix('.').unwrap_or(&path)) }
    }
}
