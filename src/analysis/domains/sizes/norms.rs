//! Norms: the ways to measure a term by a number.

/// A measure of terms. A term is *rigid* in a norm if it has a measure, and binding its variables cannot change that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// The value of an integer.
    Value,
    /// The number of list cells up to the first other term.
    Length,
    /// The number of compound subterms of a finite ground term.
    Size,
    /// The arities in such a term, where a first argument counts twice, so that rotating a tree to the right makes it
    /// smaller.
    LeftWeight,
}

impl Norm {
    pub const ALL: [Self; 4] = [Self::Value, Self::Length, Self::Size, Self::LeftWeight];

    /// Whether no measure is negative.
    pub fn is_natural(self) -> bool {
        self != Self::Value
    }
}
