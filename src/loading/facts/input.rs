//! The text of a data file, a piece at a time.

use super::fault::{Fault, Outcome, Remark};
use super::options::Options;
use crate::loading::progress::Meter;
use crate::machine::Machine;
use crate::syntax::{Decoding, Piece, Pieces, count_lines};
use encoding_rs::{UTF_16BE, UTF_16LE};
use std::io::{self, Read};

/// How much of a file is looked at in order to tell its layout.
const SAMPLE_BYTES: usize = 1 << 16;

/// How the files start that are often mistaken for text, and what to say of each.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "this is a workbook or a ZIP archive; save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "this is an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "this file is compressed with gzip; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "this file is compressed with zstd; unpack it first"),
    (b"PAR1\x15", "this is a Parquet file; export it as CSV"),
    (b"SQLite format 3\0", "this is an SQLite database; export the table as CSV"),
];

/// A data file that is being read.
pub struct Input<'a> {
    pieces: Pieces<&'a mut dyn Read>,
    meter: Meter,
    /// The lines at the top that count as empty.
    skip: usize,
    /// The longest row that there is room for.
    pub max_row_bytes: usize,
    /// Says that the encoding had to be guessed.
    pub warning: Option<Remark>,
}

impl<'a> Input<'a> {
    /// Begins to read, and settles the encoding.
    pub fn new(machine: &Machine, reader: &'a mut dyn Read, meter: Meter, options: &Options) -> Outcome<Self> {
        let mut pieces = Pieces::new(reader).map_err(|error| unreadable(1, &error))?;
        if let Some((_, advice)) = SIGNATURES.iter().find(|(signature, _)| pieces.pending().starts_with(signature)) {
            return Err(Fault::at(1, *advice));
        }
        if pieces.decoding == Decoding::Guessed {
            pieces.decoding = options.decoding.unwrap_or_else(|| unmarked_decoding(pieces.pending()));
        }
        let max_row_bytes = (machine.limits.memory / 16).min(1 << 28);
        Ok(Self { pieces, meter, skip: options.skip.unwrap_or(0), max_row_bytes, warning: None })
    }

    /// The first lines of the file, which are enough to tell its layout.
    pub fn sample(&mut self, machine: &mut Machine) -> Outcome<String> {
        let mut sample = String::new();
        while (sample.len() < SAMPLE_BYTES || self.pieces.next_line() <= self.skip)
            && let Some(piece) = self.next_piece(machine)?
        {
            sample.push_str(&piece.text);
        }
        Ok(sample)
    }

    /// The next lines, each with its line feed.
    pub fn next_piece(&mut self, machine: &mut Machine) -> Outcome<Option<Piece>> {
        machine.check_limits()?;
        let line = self.pieces.next_line();
        let piece = self.pieces.next_piece(self.max_row_bytes).map_err(|error| unreadable(line, &error))?;
        let Some(mut piece) = piece else { return Ok(None) };
        self.meter.reach(machine, &piece);

        if let Some(offset) = piece.text.find('\0') {
            let line = line + count_lines(&piece.text[..offset]);
            return Err(Fault::at(line, "there is a NUL character, so this is no text in UTF-8 or UTF-16"));
        }
        if let Some(line) = piece.doubtful_line {
            self.note_doubt(line, piece.text.lines().nth(line - piece.first_line).unwrap_or_default())?;
        }
        tidy(&mut piece, self.skip);
        Ok(Some(piece))
    }

    /// Deals with a line that is not valid in the encoding of the file, and has been read as `text`.
    fn note_doubt(&mut self, line: usize, text: &str) -> Outcome<()> {
        if let Decoding::Known(encoding) = self.pieces.decoding {
            return Err(Fault::at(line, format!("some bytes are not valid {}", encoding.name())));
        }
        if !is_western(text) {
            let advice = "give its encoding, as in encoding(cp1251) or encoding(shift_jis)";
            return Err(Fault::at(
                line,
                format!("this text is not UTF-8, and does not look like Windows-1252; {advice}"),
            ));
        }
        let message = format!("{}; the option encoding(Name) settles this", self.pieces.decoding.warning());
        self.warning.get_or_insert(Remark::new(line, message));
        Ok(())
    }
}

/// Whether a text may be in a Western language. Other scripts give long runs of accented letters, and control codes.
fn is_western(text: &str) -> bool {
    let mut runs = text.split(|character: char| character.is_ascii());
    runs.all(|run| run.chars().count() < 4 && !run.contains(char::is_control))
}

fn unreadable(line: usize, error: &io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::OutOfMemory => Fault::at(line, "this line is too long for the memory limit"),
        _ => Fault::at(line, format!("the file cannot be read: {error}")),
    }
}

/// The decoding of a file without a byte-order mark. In UTF-16, separators and line ends have a zero byte on one side.
fn unmarked_decoding(bytes: &[u8]) -> Decoding {
    let zeros = |side: usize| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let is_telling = |side: usize| zeros(side) > 1 + bytes.len() / 32 + 4 * zeros(1 - side);
    match (is_telling(0), is_telling(1)) {
        (true, _) => Decoding::Known(UTF_16BE),
        (_, true) => Decoding::Known(UTF_16LE),
        _ => Decoding::Guessed,
    }
}

/// Empties the lines up to `skip`, and takes out what joining files and old editors leave behind.
fn tidy(piece: &mut Piece, skip: usize) {
    let text = &mut piece.text;
    if !text.is_ascii() && text.contains('\u{feff}') {
        *text = text.trim_start_matches('\u{feff}').replace("\n\u{feff}", "\n");
    }
    if !text.ends_with('\n') {
        text.truncate(text.trim_end_matches('\x1a').len());
        text.push('\n');
    }
    if piece.first_line <= skip {
        let lines = text.split_inclusive('\n').zip(piece.first_line..);
        *text = lines.map(|(line, number)| if number <= skip { "\n" } else { line }).collect();
    }
}
