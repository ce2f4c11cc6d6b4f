//! Sets of characters in a pattern: their names, and how they are written for `regex-lite`.

use crate::builtins::text::conversions::{lower, upper};
use std::fmt::Write;

/// No character above this has another case.
const LAST_CASED: char = '\u{1E943}';

/// Ranges of characters, in any order.
#[derive(Clone, Default)]
pub struct Class(Vec<[char; 2]>);

const DIGIT: &[[char; 2]] = &[['0', '9']];
const WORD: &[[char; 2]] = &[['0', '9'], ['A', 'Z'], ['_', '_'], ['a', 'z']];
const SPACE: &[[char; 2]] = &[['\t', '\r'], [' ', ' ']];
const VERTICAL: &[[char; 2]] = &[['\n', '\r'], ['\u{85}', '\u{85}'], ['\u{2028}', '\u{2029}']];
const HORIZONTAL: &[[char; 2]] = &[
    ['\t', '\t'],
    [' ', ' '],
    ['\u{a0}', '\u{a0}'],
    ['\u{1680}', '\u{1680}'],
    ['\u{180e}', '\u{180e}'],
    ['\u{2000}', '\u{200a}'],
    ['\u{202f}', '\u{202f}'],
    ['\u{205f}', '\u{205f}'],
    ['\u{3000}', '\u{3000}'],
];

impl Class {
    pub fn range(first: char, last: char) -> Self {
        Self(vec![[first, last]])
    }

    /// The class that a backslash and this letter stand for. A capital stands for the complement.
    pub fn of_escape(letter: char) -> Option<Self> {
        let ranges = match letter.to_ascii_lowercase() {
            'd' => DIGIT,
            'w' => WORD,
            's' => SPACE,
            'h' => HORIZONTAL,
            'v' => VERTICAL,
            _ => return None,
        };
        let class = Self(ranges.to_vec());
        Some(if letter.is_ascii_uppercase() { class.complement() } else { class })
    }

    /// The class `[:name:]`.
    pub fn of_posix_name(name: &str) -> Option<Self> {
        let ranges = match name {
            "alnum" => &[['0', '9'], ['A', 'Z'], ['a', 'z']],
            "alpha" => &[['A', 'Z'], ['a', 'z']][..],
            "ascii" => &[['\0', '\x7f']],
            "blank" => &[['\t', '\t'], [' ', ' ']],
            "cntrl" => &[['\0', '\x1f'], ['\x7f', '\x7f']],
            "digit" => DIGIT,
            "graph" => &[['!', '~']],
            "lower" => &[['a', 'z']],
            "print" => &[[' ', '~']],
            "punct" => &[['!', '/'], [':', '@'], ['[', '`'], ['{', '~']],
            "space" => SPACE,
            "upper" => &[['A', 'Z']],
            "word" => WORD,
            "xdigit" => &[['0', '9'], ['A', 'F'], ['a', 'f']],
            _ => return None,
        };
        Some(Self(ranges.to_vec()))
    }

    /// The number of ranges that it is made of.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// The same class with the other case of each letter.
    pub fn with_both_cases(self) -> Self {
        let mut class = self.merged();
        for [first, last] in class.0.clone() {
            for character in first..=last.min(LAST_CASED) {
                // A letter such as the Kelvin sign has a lower case, but is not the upper case of that.
                let others = [lower(character), upper(character)].into_iter();
                let partners = others.filter(|&other| [lower(other), upper(other)].contains(&character));
                class.0.extend(partners.filter(|other| !(first..=last).contains(other)).map(|other| [other, other]));
            }
        }
        class
    }

    pub fn complement(self) -> Self {
        let mut gaps = Vec::new();
        let mut from = Some('\0');
        for [first, last] in self.merged().0 {
            gaps.extend(from.and_then(|from| Some([from, (from..first).next_back()?])));
            from = (last..=char::MAX).nth(1);
        }
        gaps.extend(from.map(|from| [from, char::MAX]));
        Self(gaps)
    }

    /// The same class, with its ranges in order and apart.
    fn merged(mut self) -> Self {
        self.0.sort_unstable();
        self.0.dedup_by(|next, kept| {
            let touches = next[0] as u32 <= kept[1] as u32 + 1;
            if touches {
                kept[1] = kept[1].max(next[1]);
            }
            touches
        });
        self
    }

    /// The class in the syntax of `regex-lite`.
    pub fn into_text(self) -> String {
        if self.0.is_empty() {
            return r"[^\x00-\x{10FFFF}]".to_owned();
        }
        let mut text = String::from("[");
        for [first, last] in self.merged().0 {
            let _ = write!(text, r"\x{{{:X}}}-\x{{{:X}}}", first as u32, last as u32);
        }
        text + "]"
    }
}
