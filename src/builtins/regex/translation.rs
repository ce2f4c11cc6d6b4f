//! Translates a pattern from PCRE's syntax into that of `regex-lite`.
//!
//! The two look alike, but differ silently in places: `a++`, `\<`, `[a[b]`, `$` before a final newline. So nothing is
//! passed on as it stands. Each construct is read, and written anew with its flags applied.

use super::classes::Class;

/// With [`MAX_COMPILED_BYTES`](super::MAX_COMPILED_BYTES), these bound the time to compile and the memory of a search.
const MAX_PATTERN_BYTES: usize = 1 << 15;
const MAX_GROUPS: usize = 128;
const MAX_FOLDED_CHARACTERS: usize = 1 << 21;

pub struct Translation {
    pub text: String,
    /// For each capturing group of the text, from the whole match on.
    pub groups: Vec<Group>,
    /// Something may have to match behind a `$`. The translation is then right only for a text without a final newline.
    pub has_inner_end: bool,
    /// It repeats a group that may match nothing. The same texts match as in PCRE, but perhaps in another way.
    pub has_empty_loop: bool,
}

pub enum Group {
    Numbered,
    Named(String),
    /// Not a group of the pattern: it marks where a `$` has matched.
    End,
}

pub enum Fault {
    /// PCRE would refuse it too.
    Malformed(&'static str),
    /// What it uses that cannot be translated.
    Unsupported(&'static str),
}

type Result<T> = std::result::Result<T, Fault>;

/// The flags that a pattern can change for a part of itself.
#[derive(Clone, Copy, Default)]
struct Flags {
    is_caseless: bool,
    is_multiline: bool,
    is_dotall: bool,
    is_extended: bool,
    is_ungreedy: bool,
}

enum Piece {
    /// An opening bracket, with its group if it captures.
    Open(Option<Group>),
    Close,
    Bar,
    /// The end of the text, or the place before a final newline.
    End,
    /// What matches one character.
    Class(Class),
    /// What matches no character, as it is written.
    Assertion(String),
    /// As it is written. `repeats` tells whether it allows more than once.
    Quantifier {
        text: String,
        is_optional: bool,
        repeats: bool,
    },
}

/// What a backslash and the characters after it stand for, both inside and outside brackets.
enum Escaped {
    Character(char),
    Class(Class),
}

struct Parser<'a> {
    rest: &'a str,
    flags: Flags,
    /// The flags outside each open group.
    outer_flags: Vec<Flags>,
    /// `$` matches only at the very end.
    is_end_strict: bool,
    pieces: Vec<Piece>,
    /// How many characters have been looked at for their other case.
    folded: usize,
}

/// `flags` has the letters `imsxU` for PCRE's options of those names, and `D` for `DOLLAR_ENDONLY`.
pub fn translate(pattern: &str, flags: &str) -> Result<Translation> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(Fault::Unsupported("a pattern of more than 32 KiB"));
    }
    let mut parser = Parser::new(pattern, flags);
    while let Some(next) = parser.next() {
        parser.piece(next)?;
    }
    if !parser.outer_flags.is_empty() {
        return Err(Fault::Malformed("missing closing parenthesis"));
    }

    let are_last = last_pieces(&parser.pieces);
    let has_empty_loop = has_empty_loop(&parser.pieces);
    let mut translation =
        Translation { text: String::new(), groups: vec![Group::Numbered], has_inner_end: false, has_empty_loop };
    for (piece, is_last) in parser.pieces.into_iter().zip(are_last) {
        translation.add(piece, is_last);
    }
    if translation.groups.len() > MAX_GROUPS {
        return Err(Fault::Unsupported("more than 127 capturing groups"));
    }
    Ok(translation)
}

/// For each piece, whether the match is complete once that has matched.
fn last_pieces(pieces: &[Piece]) -> Vec<bool> {
    let mut are_last = Vec::new();
    let mut is_last = true;
    // For each group around the piece, whether that group is last.
    let mut groups = Vec::new();
    for piece in pieces.iter().rev() {
        are_last.push(is_last);
        match piece {
            Piece::Close => groups.push(is_last),
            Piece::Bar => is_last = groups.last().copied().unwrap_or(true),
            Piece::Open(_) => {
                groups.pop();
                is_last = false;
            }
            _ => is_last = false,
        }
    }
    are_last.reverse();
    are_last
}

/// What is known of a group, as far as it has been read, about matching nothing.
#[derive(Clone, Copy)]
struct Nullable {
    earlier_branch: bool,
    /// The present branch up to its last item, and that item.
    before_last: bool,
    last: bool,
}

impl Nullable {
    const START: Self = Self { earlier_branch: false, before_last: true, last: true };

    fn followed_by(self, item: bool) -> Self {
        Self { before_last: self.before_last && self.last, last: item, ..self }
    }

    fn whole(self) -> bool {
        self.earlier_branch || self.before_last && self.last
    }
}

/// Whether something that may match nothing is repeated.
fn has_empty_loop(pieces: &[Piece]) -> bool {
    let mut group = Nullable::START;
    let mut outer = Vec::new();
    for piece in pieces {
        group = match *piece {
            Piece::Open(_) => {
                outer.push(group);
                Nullable::START
            }
            Piece::Close => outer.pop().unwrap_or(Nullable::START).followed_by(group.whole()),
            Piece::Bar => Nullable { earlier_branch: group.whole(), ..Nullable::START },
            Piece::End | Piece::Assertion(_) => group.followed_by(true),
            Piece::Class(_) => group.followed_by(false),
            Piece::Quantifier { repeats: true, .. } if group.last => return true,
            Piece::Quantifier { is_optional, .. } => Nullable { last: group.last || is_optional, ..group },
        };
    }
    false
}

impl Translation {
    fn add(&mut self, piece: Piece, is_last: bool) {
        match piece {
            Piece::Open(None) => self.text += "(?:",
            Piece::Open(Some(group)) => {
                self.groups.push(group);
                self.text += "(";
            }
            Piece::Close => self.text += ")",
            Piece::Bar => self.text += "|",
            // There is no lookahead, so the newline is matched, and given back afterwards.
            Piece::End if is_last => {
                self.groups.push(Group::End);
                self.text += r"(\n?\z)";
            }
            Piece::End => {
                self.has_inner_end = true;
                self.text += r"\z";
            }
            Piece::Class(class) => self.text += &class.into_text(),
            Piece::Assertion(text) | Piece::Quantifier { text, .. } => self.text += &text,
        }
    }
}

impl Flags {
    /// The flag of this letter.
    fn named(&mut self, letter: char) -> Option<&mut bool> {
        Some(match letter {
            'i' => &mut self.is_caseless,
            'm' => &mut self.is_multiline,
            's' => &mut self.is_dotall,
            'x' => &mut self.is_extended,
            'U' => &mut self.is_ungreedy,
            _ => return None,
        })
    }
}

impl<'a> Parser<'a> {
    fn new(pattern: &'a str, letters: &str) -> Self {
        let mut flags = Flags::default();
        for letter in letters.chars() {
            if let Some(flag) = flags.named(letter) {
                *flag = true;
            }
        }
        let is_end_strict = letters.contains('D');
        Self { rest: pattern, flags, outer_flags: Vec::new(), is_end_strict, pieces: Vec::new(), folded: 0 }
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// Reads a text if it comes next, and tells whether it did.
    fn takes(&mut self, text: &str) -> bool {
        let rest = self.rest.strip_prefix(text);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    /// Reads up to and including `end`, and returns what came before it.
    fn take_until(&mut self, end: &str) -> Option<&'a str> {
        let (before, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(before)
    }

    fn push_assertion(&mut self, text: &str) {
        self.pieces.push(Piece::Assertion(text.to_owned()));
    }

    fn push_literal(&mut self, character: char) -> Result<()> {
        let class = self.folded_range(character, character)?;
        self.pieces.push(Piece::Class(class));
        Ok(())
    }

    /// A range of characters, in both cases if the flag says so.
    fn folded_range(&mut self, first: char, last: char) -> Result<Class> {
        if !self.flags.is_caseless {
            return Ok(Class::range(first, last));
        }
        self.folded += (last as usize - first as usize).min(1 << 17);
        if self.folded > MAX_FOLDED_CHARACTERS {
            return Err(Fault::Unsupported("so many wide ranges in a pattern that ignores case"));
        }
        Ok(Class::range(first, last).with_both_cases())
    }

    /// Reads the construct that starts with `first`.
    fn piece(&mut self, first: char) -> Result<()> {
        match first {
            ' ' | '\t'..='\r' if self.flags.is_extended => {}
            '#' if self.flags.is_extended => self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest),
            '(' => self.open_group()?,
            ')' => {
                self.flags = self.outer_flags.pop().ok_or(Fault::Malformed("unmatched closing parenthesis"))?;
                self.pieces.push(Piece::Close);
            }
            '|' => self.pieces.push(Piece::Bar),
            '^' => self.push_assertion(if self.flags.is_multiline { "(?m:^)" } else { r"\A" }),
            '$' if self.flags.is_multiline => self.push_assertion("(?m:$)"),
            '$' if self.is_end_strict => self.push_assertion(r"\z"),
            '$' => self.pieces.push(Piece::End),
            '.' => self.push_any(self.flags.is_dotall),
            '[' => {
                let class = self.bracketed_class()?;
                self.pieces.push(Piece::Class(class));
            }
            '*' | '+' | '?' => self.quantifier(first.to_string())?,
            '{' => match self.counted_repetition() {
                Some(counts) => self.quantifier(format!("{{{counts}}}"))?,
                None => self.push_literal(first)?,
            },
            '\\' => self.outer_escape()?,
            _ => self.push_literal(first)?,
        }
        Ok(())
    }

    fn push_any(&mut self, includes_newline: bool) {
        let excluded = if includes_newline { Class::default() } else { Class::range('\n', '\n') };
        self.pieces.push(Piece::Class(excluded.complement()));
    }

    /// Reads `N}`, `N,}` or `N,M}`. Behind anything else, `{` is an ordinary character.
    fn counted_repetition(&mut self) -> Option<&'a str> {
        let end = self.rest.find(|next: char| !next.is_ascii_digit() && next != ',')?;
        let counts = &self.rest[..end];
        let is_valid = counts.starts_with(|first: char| first.is_ascii_digit()) && counts.matches(',').count() <= 1;
        self.rest = self.rest[end..].strip_prefix('}').filter(|_| is_valid)?;
        Some(counts)
    }

    fn quantifier(&mut self, mut text: String) -> Result<()> {
        if !matches!(self.pieces.last(), Some(Piece::Class(_) | Piece::Close)) {
            return Err(Fault::Malformed("quantifier does not follow a repeatable item"));
        }
        if self.takes("+") {
            return Err(Fault::Unsupported("possessive quantifiers"));
        }
        let is_optional =
            matches!(text.as_str(), "*" | "?") || text.trim_start_matches(['{', '0']).starts_with([',', '}']);
        let repeats = text != "?";
        if self.takes("?") != self.flags.is_ungreedy {
            text.push('?');
        }
        self.pieces.push(Piece::Quantifier { text, is_optional, repeats });
        Ok(())
    }

    /// Reads what follows a `(`.
    fn open_group(&mut self) -> Result<()> {
        let outer = self.flags;
        let unclosed = Fault::Malformed("missing closing parenthesis");
        let group = if ["?=", "?!", "?<=", "?<!"].into_iter().any(|start| self.takes(start)) {
            return Err(Fault::Unsupported("lookahead and lookbehind"));
        } else if self.takes("*") {
            return Err(Fault::Unsupported("verbs such as (*SKIP)"));
        } else if self.takes("?#") {
            return self.take_until(")").map(drop).ok_or(unclosed);
        } else if self.takes("?<") || self.takes("?P<") {
            Some(self.group_name(">")?)
        } else if self.takes("?'") {
            Some(self.group_name("'")?)
        } else if self.takes("?") {
            // `(?i)` holds to the end of the group around it, and `(?i:` opens one.
            if self.change_flags()? == ')' {
                return Ok(());
            }
            None
        } else {
            Some(Group::Numbered)
        };
        self.outer_flags.push(outer);
        self.pieces.push(Piece::Open(group));
        Ok(())
    }

    fn group_name(&mut self, end: &str) -> Result<Group> {
        let is_name = |name: &&str| {
            name.starts_with(|first: char| !first.is_ascii_digit())
                && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        };
        let name = self.take_until(end).filter(is_name).ok_or(Fault::Malformed("syntax error in subpattern name"))?;
        if self.pieces.iter().any(|piece| matches!(piece, Piece::Open(Some(Group::Named(known))) if known == name)) {
            return Err(Fault::Malformed("two named subpatterns have the same name"));
        }
        Ok(Group::Named(name.to_owned()))
    }

    /// Reads flags such as `i-s`, and returns the `:` or `)` behind them.
    fn change_flags(&mut self) -> Result<char> {
        let mut value = true;
        loop {
            match self.next().ok_or(Fault::Malformed("missing closing parenthesis"))? {
                end @ (':' | ')') => return Ok(end),
                '-' => value = false,
                letter => {
                    let unsupported = Fault::Unsupported("atomic, conditional or recursive groups, or that flag");
                    *self.flags.named(letter).ok_or(unsupported)? = value;
                }
            }
        }
    }

    /// Reads what follows a backslash outside brackets.
    fn outer_escape(&mut self) -> Result<()> {
        match self.next().ok_or(Fault::Malformed("\\ at end of pattern"))? {
            letter @ ('A' | 'z' | 'b' | 'B') => self.push_assertion(&format!("\\{letter}")),
            'Z' => self.pieces.push(Piece::End),
            'N' if !self.rest.starts_with("{U+") => self.push_any(false),
            'E' => {}
            'Q' => {
                let quoted = self.take_until("\\E").unwrap_or_else(|| std::mem::take(&mut self.rest));
                for character in quoted.chars() {
                    self.push_literal(character)?;
                }
            }
            'R' => {
                // A line end is CR LF, or else one vertical space.
                self.pieces.push(Piece::Open(None));
                self.push_literal('\r')?;
                self.push_literal('\n')?;
                self.pieces.push(Piece::Bar);
                self.pieces.extend(Class::of_escape('v').map(Piece::Class));
                self.pieces.push(Piece::Close);
            }
            letter => match self.escape(letter)? {
                Escaped::Character(character) => self.push_literal(character)?,
                Escaped::Class(class) => self.pieces.push(Piece::Class(class)),
            },
        }
        Ok(())
    }

    /// Reads an escape that means the same inside and outside brackets, from behind its first letter.
    fn escape(&mut self, letter: char) -> Result<Escaped> {
        if let Some(class) = Class::of_escape(letter) {
            return Ok(Escaped::Class(class));
        }
        Ok(Escaped::Character(match letter {
            'a' => '\x07',
            'b' => '\x08',
            'e' => '\x1b',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'x' | 'o' if self.takes("{") => {
                let digits = self.take_until("}").unwrap_or_default();
                character_code(digits, if letter == 'x' { 16 } else { 8 })?
            }
            'x' | '0' => {
                let radix = if letter == 'x' { 16 } else { 8 };
                let (digits, rest) =
                    self.rest.split_at(self.rest.chars().take(2).take_while(|c| c.is_digit(radix)).count());
                self.rest = rest;
                character_code(&format!("0{digits}"), radix)?
            }
            'c' => {
                let control =
                    self.next().filter(char::is_ascii).ok_or(Fault::Malformed("\\c needs an ASCII character"))?;
                char::from(control.to_ascii_uppercase() as u8 ^ 0x40)
            }
            '1'..='9' | 'g' | 'k' => return Err(Fault::Unsupported("backreferences")),
            'p' | 'P' | 'X' => return Err(Fault::Unsupported("Unicode properties")),
            'C' | 'E' | 'G' | 'K' | 'N' | 'Q' => return Err(Fault::Unsupported("that escape in that place")),
            _ if letter.is_ascii_alphanumeric() => return Err(Fault::Malformed("unrecognized character follows \\")),
            _ => letter,
        }))
    }

    /// Reads what follows a `[`.
    fn bracketed_class(&mut self) -> Result<Class> {
        let is_negated = self.takes("^");
        let mut class = Class::default();
        // A `]` in the first place is an ordinary character.
        while class.size() == 0 || !self.takes("]") {
            let first = self.class_member()?;
            let is_range = !self.rest.starts_with("-]") && self.takes("-");
            let last = if is_range { Some(self.class_member()?) } else { None };
            class.add(match (first, last) {
                (Escaped::Class(named), None) => named,
                (Escaped::Character(only), None) => self.folded_range(only, only)?,
                (Escaped::Character(first), Some(Escaped::Character(last))) if first <= last => {
                    self.folded_range(first, last)?
                }
                _ => return Err(Fault::Malformed("invalid range in character class")),
            });
        }
        Ok(if is_negated { class.complement() } else { class })
    }

    fn class_member(&mut self) -> Result<Escaped> {
        let unclosed = || Fault::Malformed("missing terminating ] for character class");
        let posix_name = self.rest.strip_prefix("[:").and_then(|rest| rest.split_once(']')?.0.strip_suffix(':'));
        if let Some(name) = posix_name {
            self.take_until("]");
            let class = Class::of_posix_name(name.trim_start_matches('^'))
                .ok_or(Fault::Malformed("unknown POSIX class name"))?;
            let class = if self.flags.is_caseless { class.with_both_cases() } else { class };
            return Ok(Escaped::Class(if name.starts_with('^') { class.complement() } else { class }));
        }
        match self.next().ok_or_else(unclosed)? {
            '\\' => {
                let letter = self.next().ok_or_else(unclosed)?;
                self.escape(letter)
            }
            character => Ok(Escaped::Character(character)),
        }
    }
}

fn character_code(digits: &str, radix: u32) -> Result<char> {
    u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32)
        .ok_or(Fault::Malformed("not the code of a character"))
}
