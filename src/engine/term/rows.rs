//! Several terms side by side: the arguments of a fact, a prepared query or a closure, and tuples.

use super::{FromTerm, Term};
use crate::engine::{Error, HostError};

/// Values that become arguments: a tuple of up to 12 that convert to terms, or an array, slice or `Vec` of them.
///
/// A reference to a row is a row, and is cloned. A `Result` of a row is a row too, for a source that may fail half-way.
/// This trait cannot be implemented elsewhere.
pub trait IntoRow: sealed::IntoRow {}

/// Values that are taken from arguments: a tuple of up to 12 that implement [`FromTerm`], or a `Vec` of one.
///
/// This trait cannot be implemented elsewhere.
pub trait FromRow: sealed::FromRow {}

mod sealed {
    use super::{Error, HostError, Term};

    pub trait IntoRow {
        const LENGTH: Option<usize>;

        fn into_row(self) -> Result<Vec<Term>, HostError>;
    }

    pub trait FromRow: Sized {
        const LENGTH: Option<usize>;

        /// There are `LENGTH` terms. An error comes with the position of the one that does not fit.
        fn from_row(terms: &[Term]) -> Result<Self, (usize, Error)>;
    }
}

impl<T: sealed::IntoRow> IntoRow for T {}
impl<T: sealed::FromRow> FromRow for T {}

impl<T: Into<Term>> sealed::IntoRow for Vec<T> {
    const LENGTH: Option<usize> = None;

    fn into_row(self) -> Result<Vec<Term>, HostError> {
        Ok(self.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Term>, const N: usize> sealed::IntoRow for [T; N] {
    const LENGTH: Option<usize> = Some(N);

    fn into_row(self) -> Result<Vec<Term>, HostError> {
        Ok(self.map(Into::into).into())
    }
}

impl<T: Clone + Into<Term>> sealed::IntoRow for &[T] {
    const LENGTH: Option<usize> = None;

    fn into_row(self) -> Result<Vec<Term>, HostError> {
        Ok(self.iter().cloned().map(Into::into).collect())
    }
}

impl<R: IntoRow + Clone> sealed::IntoRow for &R {
    const LENGTH: Option<usize> = R::LENGTH;

    fn into_row(self) -> Result<Vec<Term>, HostError> {
        self.clone().into_row()
    }
}

impl<R: IntoRow, E: Into<HostError>> sealed::IntoRow for Result<R, E> {
    const LENGTH: Option<usize> = R::LENGTH;

    fn into_row(self) -> Result<Vec<Term>, HostError> {
        self.map_err(Into::into)?.into_row()
    }
}

impl<T: FromTerm> sealed::FromRow for Vec<T> {
    const LENGTH: Option<usize> = None;

    fn from_row(terms: &[Term]) -> Result<Self, (usize, Error)> {
        (0..terms.len()).map(|position| convert(terms, position)).collect()
    }
}

fn convert<T: FromTerm>(terms: &[Term], position: usize) -> Result<T, (usize, Error)> {
    T::from_term(&terms[position]).map_err(|error| (position, error))
}

macro_rules! tuple {
    ($length:literal $(, $T:ident $nth:tt)*) => {
        impl<$($T: Into<Term>),*> sealed::IntoRow for ($($T,)*) {
            const LENGTH: Option<usize> = Some($length);

            fn into_row(self) -> Result<Vec<Term>, HostError> {
                Ok(vec![$(self.$nth.into()),*])
            }
        }

        impl<$($T: FromTerm),*> sealed::FromRow for ($($T,)*) {
            const LENGTH: Option<usize> = Some($length);

            fn from_row(_terms: &[Term]) -> Result<Self, (usize, Error)> {
                Ok(($(convert::<$T>(_terms, $nth)?,)*))
            }
        }

        impl<$($T: Into<Term>),*> From<($($T,)*)> for Term {
            fn from(_tuple: ($($T,)*)) -> Self {
                let elements: [Self; $length] = [$(_tuple.$nth.into()),*];
                Self::list(elements)
            }
        }

        impl<$($T: FromTerm),*> FromTerm for ($($T,)*) {
            fn from_term(term: &Term) -> Result<Self, Error> {
                let _parts = term.tuple_parts($length)?;
                Ok(($($T::from_term(_parts[$nth])?,)*))
            }
        }
    };
}

tuple!(0);
tuple!(1, A 0);
tuple!(2, A 0, B 1);
tuple!(3, A 0, B 1, C 2);
tuple!(4, A 0, B 1, C 2, D 3);
tuple!(5, A 0, B 1, C 2, D 3, E 4);
tuple!(6, A 0, B 1, C 2, D 3, E 4, F 5);
tuple!(7, A 0, B 1, C 2, D 3, E 4, F 5, G 6);
tuple!(8, A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
tuple!(9, A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8);
tuple!(10, A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9);
tuple!(11, A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10);
tuple!(12, A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11);
