//! The constants that do not fit a cell: floats, big integers, ratios and strings.
//!
//! Each is a *blob*: a header cell with its kind and size, and then raw words. Equal constants have equal blobs.
#![allow(unsafe_code)]

use super::cell::Blob;
use super::text::{index_of, needs_index};
use super::{BigInt, Cell, Number, Store, Tag, Text, View};
use dashu_int::Sign;

/// The raw words of a blob.
fn raw(cells: &[Cell]) -> &[u64] {
    // SAFETY: a cell is a transparent wrapper of a `u64`.
    unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
}

/// The text of a blob, if that is a string.
#[inline]
fn text_in(blob: &[Cell]) -> Option<Text<'_>> {
    let (kind, size) = blob[0].to_blob();
    let (bytes, rest) = match (kind, &blob[1..]) {
        (Blob::Ascii | Blob::String, rest) => (size, rest),
        (Blob::IndexedString, [bytes, rest @ ..]) => (bytes.bits() as usize, rest),
        _ => return None,
    };
    let (words, index) = rest.split_at(bytes.div_ceil(8));
    // SAFETY: `words` holds at least `bytes` bytes. They are UTF-8, since only `Store::string` makes these blobs, from
    // a `str`, and blobs are only ever copied whole.
    let text = unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(words.as_ptr().cast(), bytes)) };
    Some(Text::stored(text, kind == Blob::Ascii, index))
}

/// Reading.
impl Store {
    /// The header and raw words of a boxed cell.
    pub fn blob(&self, cell: Cell) -> &[Cell] {
        let address = cell.address();
        &self.cells()[address..=address + self.get(address).raw_words()]
    }

    /// The text of a resolved cell, if that is a string.
    #[inline]
    pub fn text(&self, cell: Cell) -> Option<Text<'_>> {
        if cell.tag() == Tag::Boxed { text_in(self.blob(cell)) } else { None }
    }

    pub(super) fn unbox(&self, cell: Cell) -> View<'_> {
        let blob = self.blob(cell);
        if let Some(string) = text_in(blob) {
            return View::String(string.text);
        }
        View::Number(match (blob[0].to_blob().0, raw(&blob[1..])) {
            (Blob::Float, &[bits]) => Number::Float(f64::from_bits(bits)),
            (Blob::Positive, &[word]) if word >> 63 == 0 => Number::Int(word as i64),
            (Blob::Ratio, &[count, ref words @ ..]) => {
                let count = count as i64;
                let (numerator, denominator) = words.split_at(count.unsigned_abs() as usize);
                let numerator = BigInt::from_sign_words(Sign::from(count < 0), numerator);
                Number::from_coprime(numerator, BigInt::from_sign_words(Sign::Positive, denominator))
            }
            (Blob::Negative, words) => Number::from(BigInt::from_sign_words(Sign::Negative, words)),
            (_, words) => Number::from(BigInt::from_sign_words(Sign::Positive, words)),
        })
    }

    /// The value of an integer whose size fits 127 bits.
    #[inline]
    pub fn as_wide(&self, cell: Cell) -> Option<i128> {
        let cell = self.resolve(cell);
        if cell.tag() != Tag::Boxed {
            return cell.as_int().map(i128::from);
        }
        let (header, size) = match *self.blob(cell) {
            [header, low] => (header, i128::from(low.bits())),
            [header, low, high] => {
                (header, i128::try_from(u128::from(high.bits()) << 64 | u128::from(low.bits())).ok()?)
            }
            _ => return None,
        };
        match header.to_blob().0 {
            Blob::Positive => Some(size),
            Blob::Negative => Some(-size),
            _ => None,
        }
    }
}

/// Making.
impl Store {
    /// An integer, which is boxed only if it does not fit a cell.
    #[inline]
    pub fn int(&mut self, value: i64) -> Cell {
        Cell::try_int(value).unwrap_or_else(|| self.boxed_integer(value < 0, &[value.unsigned_abs()]))
    }

    /// The inverse of [`as_wide`](Self::as_wide).
    pub fn wide(&mut self, value: i128) -> Cell {
        let size = value.unsigned_abs();
        match (i64::try_from(value), size >> 64) {
            (Ok(value), _) => self.int(value),
            (_, 0) => self.boxed_integer(value < 0, &[size as u64]),
            (_, high) => self.boxed_integer(value < 0, &[size as u64, high as u64]),
        }
    }

    #[inline]
    pub fn float(&mut self, value: f64) -> Cell {
        self.push_blob(&Cell::float_blob(value))
    }

    #[inline]
    pub fn number(&mut self, number: &Number) -> Cell {
        match number {
            Number::Int(value) => self.int(*value),
            Number::Float(value) => self.float(*value),
            Number::Big(value) => {
                let (sign, words) = value.as_sign_words();
                self.boxed_integer(sign == Sign::Negative, words)
            }
            Number::Ratio(ratio) => {
                let (sign, numerator) = ratio.numerator.as_sign_words();
                let count = sign * numerator.len() as i64;
                let words = [&[count as u64], numerator, ratio.denominator.as_sign_words().1].concat();
                self.boxed(Blob::Ratio, size_of_val(&*words), words)
            }
        }
    }

    pub fn string(&mut self, text: &str) -> Cell {
        let words = text.as_bytes().chunks(8).map(|chunk| {
            let padded = || chunk.iter().rev().fold(0, |word: u64, &byte| word << 8 | u64::from(byte)).to_le_bytes();
            u64::from_ne_bytes(chunk.try_into().unwrap_or_else(|_| padded()))
        });
        if text.is_ascii() {
            return self.boxed(Blob::Ascii, text.len(), words);
        }
        if !needs_index(text) {
            return self.boxed(Blob::String, text.len(), words);
        }

        let index: Vec<u64> = index_of(text).map(Cell::bits).collect();
        let bytes = 8 * (1 + words.len() + index.len());
        self.boxed(Blob::IndexedString, bytes, std::iter::once(text.len() as u64).chain(words).chain(index))
    }

    /// Adds a blob taken from any store.
    #[inline]
    pub fn push_blob(&mut self, blob: &[Cell]) -> Cell {
        self.push_all(blob);
        Cell::pointer(Tag::Boxed, self.len() - blob.len())
    }

    /// `words` are those of the absolute value, lowest first.
    fn boxed_integer(&mut self, is_negative: bool, words: &[u64]) -> Cell {
        let kind = if is_negative { Blob::Negative } else { Blob::Positive };
        self.boxed(kind, size_of_val(words), words.iter().copied())
    }

    fn boxed(&mut self, kind: Blob, bytes: usize, words: impl IntoIterator<Item = u64>) -> Cell {
        let cell = Cell::pointer(Tag::Boxed, self.len());
        self.push(Cell::blob(kind, bytes));
        self.cells_mut().extend(words.into_iter().map(Cell::from_bits));
        cell
    }
}
