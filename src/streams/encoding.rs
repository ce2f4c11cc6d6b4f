//! How a text stream turns characters into bytes.

/// An encoding of characters as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Octet,
    Latin1,
    Ascii,
    Utf16Be,
    Utf16Le,
}

/// The names that `open/4` accepts. The first name of an encoding is the one that `stream_property/2` gives.
pub const NAMES: &[(&str, Encoding)] = &[
    ("utf8", Encoding::Utf8),
    ("octet", Encoding::Octet),
    ("iso_latin_1", Encoding::Latin1),
    ("ascii", Encoding::Ascii),
    ("utf16be", Encoding::Utf16Be),
    ("utf16le", Encoding::Utf16Le),
    ("unicode_be", Encoding::Utf16Be),
    ("unicode_le", Encoding::Utf16Le),
    ("text", Encoding::Utf8),
    ("default", Encoding::Utf8),
    ("UTF-8", Encoding::Utf8),
    ("utf-8", Encoding::Utf8),
];

pub const BYTE_ORDER_MARKS: [(Encoding, &[u8]); 3] =
    [(Encoding::Utf8, b"\xef\xbb\xbf"), (Encoding::Utf16Be, b"\xfe\xff"), (Encoding::Utf16Le, b"\xff\xfe")];

impl Encoding {
    /// The bytes of a text, or `None` if the encoding lacks one of its characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Self::Utf8 => Some(text.into()),
            Self::Ascii => text.is_ascii().then(|| text.into()),
            Self::Octet | Self::Latin1 => text.chars().map(|character| u8::try_from(character).ok()).collect(),
            Self::Utf16Be => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Self::Utf16Le => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        }
    }

    /// The character at the start of `bytes`, and its length.
    pub fn decode(self, bytes: &[u8]) -> Decoded {
        let unit = |at: usize| {
            let pair = bytes.get(at..at + 2)?.try_into().ok()?;
            Some(if self == Self::Utf16Be { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) })
        };

        match (self, bytes) {
            (_, []) => Decoded::Incomplete,
            (Self::Octet | Self::Latin1 | Self::Ascii, &[byte, ..]) => Decoded::Character(byte.into(), 1),
            (Self::Utf8, _) => {
                let start = &bytes[..bytes.len().min(4)];
                match start.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
                    Some(character) => Decoded::Character(character, character.len_utf8()),
                    None if str::from_utf8(start).is_err_and(|error| error.error_len().is_none()) => {
                        Decoded::Incomplete
                    }
                    None => Decoded::Invalid,
                }
            }
            _ => match char::decode_utf16(unit(0).into_iter().chain(unit(2))).next() {
                Some(Ok(character)) => Decoded::Character(character, 2 * character.len_utf16()),
                _ if bytes.len() < 4 => Decoded::Incomplete,
                _ => Decoded::Invalid,
            },
        }
    }

    /// What to read in place of invalid `bytes`, and how many of them that stands for.
    pub fn guess(self, bytes: &[u8]) -> (char, usize) {
        match self {
            Self::Utf8 => {
                let text = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes[..1]).0;
                (text.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER), 1)
            }
            _ => (char::REPLACEMENT_CHARACTER, bytes.len().min(2)),
        }
    }

    /// What to tell the user when [`guess`](Self::guess) was needed.
    pub fn guess_warning(self) -> &'static str {
        match self {
            Self::Utf8 => "some bytes are not UTF-8, and were read as Windows-1252",
            _ => "some bytes are not UTF-16, and were read as U+FFFD",
        }
    }
}

/// What the first bytes of some input are.
pub enum Decoded {
    /// A character, and its length in bytes.
    Character(char, usize),
    /// More bytes could make it valid.
    Incomplete,
    Invalid,
}
