//! A vector of large items that is always kept in shared chunks.

use std::ops::{Index, IndexMut};
use triomphe::Arc;

const CHUNK: usize = 16;

/// A vector whose clones share each chunk until they write to it. Reading is equally fast in all of them, so it suits
/// what every clone writes a little and reads a lot.
#[derive(Clone)]
pub struct ChunkedVec<T> {
    /// The last is filled up with default items.
    chunks: Vec<Arc<[T; CHUNK]>>,
    len: usize,
}

impl<T> Default for ChunkedVec<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), len: 0 }
    }
}

impl<T: Clone + Default> ChunkedVec<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter()).take(self.len)
    }

    pub fn push(&mut self, item: T) {
        let position = self.len;
        if position.is_multiple_of(CHUNK) {
            self.chunks.push(Arc::new(std::array::from_fn(|_| T::default())));
        }
        self.len += 1;
        self[position] = item;
    }
}

impl<T> Index<usize> for ChunkedVec<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: usize) -> &T {
        debug_assert!(position < self.len);
        &self.chunks[position / CHUNK][position % CHUNK]
    }
}

impl<T: Clone> IndexMut<usize> for ChunkedVec<T> {
    #[inline(always)]
    fn index_mut(&mut self, position: usize) -> &mut T {
        debug_assert!(position < self.len);
        let chunk = &mut self.chunks[position / CHUNK];
        if !chunk.is_unique() {
            unshare(chunk);
        }
        &mut Arc::get_mut(chunk).expect("the chunk has one owner")[position % CHUNK]
    }
}

#[cold]
#[inline(never)]
fn unshare<T: Clone>(chunk: &mut Arc<T>) {
    Arc::make_mut(chunk);
}
