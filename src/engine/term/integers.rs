//! Integers of any size, as the bytes that other libraries of big numbers read and write.

use super::Term;
use crate::term::BigInt;

impl Term {
    /// The integer that has these bytes in two's complement, least significant first. No bytes at all are 0.
    ///
    /// ```
    /// use oldt::Term;
    ///
    /// let power = Term::from_integer_bytes(&[0, 0, 0, 0, 0, 0, 0, 0, 0xff]);
    /// assert_eq!(power.to_string(), "-18446744073709551616");
    /// assert_eq!(Term::from_integer_bytes(&power.integer_bytes().unwrap()), power);
    /// ```
    pub fn from_integer_bytes(bytes: &[u8]) -> Self {
        Self::number(BigInt::from_le_bytes(bytes).into())
    }

    /// The bytes of an integer in two's complement, least significant first. Any other term has none.
    pub fn integer_bytes(&self) -> Option<Vec<u8>> {
        Some(self.as_number()?.into_integer().ok()?.to_le_bytes().into())
    }
}
