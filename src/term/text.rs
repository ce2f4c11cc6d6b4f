//! Texts that are addressed by character, though they are stored as UTF-8.
//!
//! A long text beyond ASCII has an *index*: the byte offset of every 64th character, and then the number of characters.
//! With it, finding a character takes constant time.

use super::Cell;

/// The number of characters from one entry of an index to the next.
const STRIDE: usize = 64;

/// A text of fewer bytes has no index: counting its characters is as fast.
const MIN_INDEXED_BYTES: usize = 256;

/// The text of an atom or a string, with what it takes to find a character by its position.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    layout: Layout<'a>,
}

#[derive(Clone, Copy)]
enum Layout<'a> {
    Ascii,
    Unindexed,
    Indexed { offsets: &'a [Cell], characters: usize },
}

/// Whether a text that is not ASCII gets an index.
pub(super) fn needs_index(text: &str) -> bool {
    text.len() >= MIN_INDEXED_BYTES
}

/// The index of a text, as raw words.
pub(super) fn index_of(text: &str) -> impl Iterator<Item = Cell> {
    let offsets = text.char_indices().step_by(STRIDE).map(|(offset, _)| offset);
    offsets.chain([text.chars().count()]).map(|word| Cell::from_bits(word as u64))
}

impl<'a> Text<'a> {
    /// A text without an index.
    pub fn new(text: &'a str) -> Self {
        Self::stored(text, text.is_ascii(), &[])
    }

    /// `index` is empty if the text has none.
    #[inline]
    pub(super) fn stored(text: &'a str, is_ascii: bool, index: &'a [Cell]) -> Self {
        let layout = match index {
            _ if is_ascii => Layout::Ascii,
            [] => Layout::Unindexed,
            [offsets @ .., characters] => Layout::Indexed { offsets, characters: characters.bits() as usize },
        };
        Self { text, layout }
    }

    /// The number of characters.
    #[inline]
    pub fn length(self) -> usize {
        match self.layout {
            Layout::Ascii => self.text.len(),
            Layout::Unindexed => self.text.chars().count(),
            Layout::Indexed { characters, .. } => characters,
        }
    }

    /// The byte offset of the character at `position`, which counts from 0; or else the offset of the end.
    #[inline]
    pub fn offset_of(self, position: usize) -> usize {
        let end = self.text.len();
        let (start, skipped) = match self.layout {
            Layout::Ascii => return position.min(end),
            Layout::Unindexed => (0, position),
            Layout::Indexed { offsets, .. } => {
                (offsets.get(position / STRIDE).map_or(end, |offset| offset.bits() as usize), position % STRIDE)
            }
        };
        self.text[start..].char_indices().nth(skipped).map_or(end, |(offset, _)| start + offset)
    }

    /// The number of characters before a byte offset.
    #[inline]
    pub fn position_at(self, offset: usize) -> usize {
        let (start, before) = match self.layout {
            Layout::Ascii => return offset,
            Layout::Unindexed => (0, 0),
            Layout::Indexed { offsets, .. } => {
                let entry = offsets.partition_point(|known| known.bits() as usize <= offset) - 1;
                (offsets[entry].bits() as usize, entry * STRIDE)
            }
        };
        before + self.text[start..offset].chars().count()
    }

    /// The `length` characters from `position` on, or as many as there are.
    #[inline]
    pub fn slice(self, position: usize, length: usize) -> &'a str {
        &self.text[self.offset_of(position)..self.offset_of(position.saturating_add(length))]
    }
}

#[cfg(test)]
mod tests {
    use crate::term::{Atoms, Store};

    #[test]
    fn an_index_finds_what_counting_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, 63, 64, 100, 127, 128, 129, 256, 1000] {
            let text: String = (0..length).map(|_| ['a', 'é', '東', '😀'][random.usize(..4)]).collect();
            let mut store = Store::default();
            let mut atoms = Atoms::default();
            let string = store.string(&text);
            let atom = atoms.intern(&text);
            for indexed in [store.text(string).unwrap(), atoms.text(atom)] {
                assert_eq!((indexed.text, indexed.length()), (text.as_str(), length));
                let offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
                for (position, offset) in offsets.enumerate() {
                    assert_eq!((indexed.offset_of(position), indexed.position_at(offset)), (offset, position));
                }
                assert_eq!(indexed.offset_of(length + 200), text.len());
            }
        }
    }
}
