//! The lines of a large file that are not kept in memory, and how to get one back for a message.

use super::pieces::{Decoding, Piece};
use rustc_hash::FxBuildHasher;
use std::fs::File;
use std::hash::BuildHasher;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// What a source knows of the lines that it leaves out.
#[derive(Clone, Debug)]
pub struct Omitted {
    pub path: PathBuf,
    pub decoding: Decoding,
    gaps: Vec<Gap>,
    bookmarks: Vec<Bookmark>,
    /// The first line and the text of the piece that was last read again. Messages tend to be about neighbours.
    last_read: Arc<Mutex<(usize, String)>>,
}

/// A run of omitted lines.
#[derive(Clone, Copy, Debug)]
struct Gap {
    kept_before: usize,
    /// The lines of this gap and of all before it.
    omitted_so_far: usize,
}

/// Where a piece is in the file.
#[derive(Clone, Debug)]
struct Bookmark {
    first_line: usize,
    bytes: Range<u64>,
    /// Of its text, to tell whether the file has changed.
    hash: u64,
}

impl Omitted {
    pub fn new(path: PathBuf, decoding: Decoding) -> Self {
        Self { path, decoding, gaps: Vec::new(), bookmarks: Vec::new(), last_read: Arc::default() }
    }

    /// Notes where the next piece of the file is.
    pub fn add_bookmark(&mut self, piece: &Piece) {
        let hash = FxBuildHasher.hash_one(&piece.text);
        self.bookmarks.push(Bookmark { first_line: piece.first_line, bytes: piece.bytes.clone(), hash });
    }

    /// Notes that so many `lines` are left out behind those that have been kept so far.
    pub fn add_gap(&mut self, kept_before: usize, lines: usize) {
        let omitted_so_far = self.omitted_in(self.gaps.len()) + lines;
        match self.gaps.last_mut() {
            Some(last) if last.kept_before == kept_before => last.omitted_so_far = omitted_so_far,
            _ => self.gaps.push(Gap { kept_before, omitted_so_far }),
        }
    }

    /// The lines in the first so many gaps.
    fn omitted_in(&self, gaps: usize) -> usize {
        self.gaps[..gaps].last().map_or(0, |gap| gap.omitted_so_far)
    }

    /// The number in the file of a line that is counted among those that are kept.
    pub fn line_in_file(&self, kept: usize) -> usize {
        kept + self.omitted_in(self.gaps.partition_point(|gap| gap.kept_before < kept))
    }

    /// The inverse of [`line_in_file`](Self::line_in_file). It is `None` for an omitted line.
    pub fn kept_line(&self, line: usize) -> Option<usize> {
        let passed = self.gaps.partition_point(|gap| gap.kept_before + gap.omitted_so_far < line);
        let kept = line - self.omitted_in(passed);
        self.gaps.get(passed).is_none_or(|next| kept <= next.kept_before).then_some(kept)
    }

    /// Reads a line from the file again. It is `None` if that part of the file has changed or is gone.
    pub fn read_line(&self, line: usize) -> Option<String> {
        let bookmark = self.bookmarks[..self.bookmarks.partition_point(|mark| mark.first_line <= line)].last()?;
        let mut last_read = self.last_read.lock().unwrap_or_else(PoisonError::into_inner);
        if last_read.0 != bookmark.first_line {
            *last_read = (bookmark.first_line, self.read_piece(bookmark)?);
        }
        last_read.1.lines().nth(line - bookmark.first_line).map(str::to_owned)
    }

    fn read_piece(&self, bookmark: &Bookmark) -> Option<String> {
        let mut file = File::open(Some(&self.path).filter(|path| path.is_file())?).ok()?;
        let mut bytes = vec![0; (bookmark.bytes.end - bookmark.bytes.start) as usize];
        file.seek(SeekFrom::Start(bookmark.bytes.start)).ok()?;
        file.read_exact(&mut bytes).ok()?;
        let (text, _) = self.decoding.decode(bytes);
        (FxBuildHasher.hash_one(&text) == bookmark.hash).then_some(text)
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.gaps[..]) + size_of_val(&self.bookmarks[..])
    }
}
