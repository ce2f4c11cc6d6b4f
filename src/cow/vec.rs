//! Vectors that are one array for as long as they are not written while shared.

use super::pages::{PAGE, Pages};
use std::ops::Index;
use triomphe::Arc;

/// The items of some rows of equal width.
#[derive(Clone, Default)]
enum Items<T> {
    Flat(Arc<Vec<T>>),
    Paged(Arc<Pages<T>>),
    #[default]
    Empty,
}

impl<T: Clone + Default> Items<T> {
    /// The one array, if it has no other owner.
    #[inline(always)]
    fn unshared(&mut self) -> Option<&mut Vec<T>> {
        if let Self::Flat(items) = self { Arc::get_mut(items) } else { None }
    }

    /// Makes it one array with no other owner.
    fn flatten(&mut self) -> &mut Vec<T> {
        if self.unshared().is_none() {
            let items = match std::mem::take(self) {
                Self::Flat(items) => Arc::unwrap_or_clone(items),
                Self::Paged(pages) => Arc::unwrap_or_clone(pages).flatten(),
                Self::Empty => Vec::new(),
            };
            *self = Self::Flat(Arc::new(items));
        }
        self.unshared().expect("the array has just been made")
    }

    fn merge(&mut self) {
        if matches!(self, Self::Paged(pages) if pages.is_unique() && pages.can_merge(pages.len())) {
            self.flatten();
        }
    }

    /// The items of a row, which may lie beyond the end. It is the way to write whatever is shared.
    #[inline(never)]
    fn row_mut(&mut self, row: usize, width: usize) -> &mut [T] {
        // Keep to one array if that takes little copying and filling.
        let is_flat = match self {
            Self::Flat(items) if items.is_unique() => row < items.len() / width + 2 * PAGE,
            Self::Flat(items) => row.max(items.len() / width) < 2 * PAGE,
            Self::Paged(pages) => Arc::make_mut(pages).should_flatten(row),
            Self::Empty => row < 2 * PAGE,
        };
        if is_flat {
            let items = self.flatten();
            items.resize_with(items.len().max((row + 1) * width), T::default);
            return &mut items[row * width..][..width];
        }

        *self = Self::Paged(match std::mem::take(self) {
            Self::Flat(base) => Arc::new(Pages::above(base, width)),
            Self::Paged(pages) => pages,
            Self::Empty => Arc::new(Pages::above(Arc::default(), width)),
        });
        let Self::Paged(pages) = self else { unreachable!("it has just been paged") };
        Arc::make_mut(pages).row_mut(row)
    }

    /// Drops the rows from `len` on, and frees most of the room that they took.
    fn shorten(&mut self, len: usize, width: usize) {
        let is_longer = match self {
            Self::Flat(items) => items.len() > len * width,
            Self::Paged(pages) => pages.len() > len,
            Self::Empty => false,
        };
        if is_longer {
            let items = self.flatten();
            items.truncate(len * width);
            items.shrink_to(2 * len * width + 256);
        }
    }
}

/// A vector whose clones share all items but the pages that they have written.
///
/// It may be written beyond its end. The items that this skips may take no room, and read as missing or as the default.
#[derive(Clone, Default)]
pub struct CowVec<T>(Items<T>);

impl<T: Clone + Default> CowVec<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        match &self.0 {
            Items::Flat(items) => items.len(),
            Items::Paged(pages) => pages.len(),
            Items::Empty => 0,
        }
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Option<&T> {
        match &self.0 {
            Items::Flat(items) => items.get(position),
            other => get_paged(other, position),
        }
    }

    /// Where an item probably lies, to be prefetched. `position` may be any number.
    #[inline(always)]
    pub fn address(&self, position: usize) -> *const i8 {
        if let Items::Flat(items) = &self.0 { items.as_ptr().wrapping_add(position).cast() } else { std::ptr::null() }
    }

    /// Whether an item lies in an array that has, or had at the last write, other owners.
    #[inline]
    pub fn is_frozen(&self, position: usize) -> bool {
        match &self.0 {
            Items::Flat(items) => !items.is_unique(),
            Items::Paged(pages) => pages.is_in_base(position),
            Items::Empty => false,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, position: usize, item: T) {
        match self.0.unshared() {
            Some(items) if position == items.len() => items.push(item),
            Some(items) if position < items.len() => items[position] = item,
            _ => self.0.row_mut(position, 1)[0] = item,
        }
    }

    #[inline(always)]
    pub fn update<R>(&mut self, position: usize, change: impl FnOnce(&mut T) -> R) -> R {
        match self.0.unshared().and_then(|items| items.get_mut(position)) {
            Some(item) => change(item),
            None => change(&mut self.0.row_mut(position, 1)[0]),
        }
    }

    /// Makes it one array again, which is quicker to read, if nothing is shared any more.
    pub fn merge(&mut self) {
        self.0.merge();
    }

    /// All items as a plain vector, for which it copies any that are shared.
    pub fn to_mut(&mut self) -> &mut Vec<T> {
        self.0.flatten()
    }

    /// Drops the items from `len` on, and frees most of the room that they took. If there are any, it copies the rest.
    pub fn shorten(&mut self, len: usize) {
        self.0.shorten(len, 1);
    }
}

#[cold]
#[inline(always)]
fn get_paged<T>(items: &Items<T>, position: usize) -> Option<&T> {
    if let Items::Paged(pages) = items { pages.item(position) } else { None }
}

impl<T> From<Vec<T>> for CowVec<T> {
    fn from(items: Vec<T>) -> Self {
        Self(Items::Flat(Arc::new(items)))
    }
}

impl<T: Clone + Default> Index<usize> for CowVec<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: usize) -> &T {
        self.get(position).expect("the item has been set")
    }
}

/// Like a [`CowVec`] of rows that all have one width, each of which is a slice.
#[derive(Clone, Default)]
pub struct CowRows<T> {
    items: Items<T>,
    width: usize,
}

impl<T: Clone + Default> CowRows<T> {
    pub fn new(width: usize) -> Self {
        Self { items: Items::Empty, width }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        match &self.items {
            Items::Flat(items) => &items[row * self.width..][..self.width],
            other => paged_row(other, row),
        }
    }

    /// Where a row probably lies, to be prefetched. `row` may be any number.
    #[inline(always)]
    pub fn address(&self, row: usize) -> *const i8 {
        let Items::Flat(items) = &self.items else { return std::ptr::null() };
        items.as_ptr().wrapping_add(row * self.width).cast()
    }

    /// Gives a row these items, of which there must be as many as its width.
    #[inline(always)]
    pub fn set(&mut self, row: usize, new: impl Iterator<Item = T>) {
        let start = row * self.width;
        let old = match self.items.unshared() {
            Some(items) if start == items.len() => return items.extend(new),
            Some(items) if start < items.len() => &mut items[start..start + self.width],
            _ if self.width == 0 => return,
            _ => self.items.row_mut(row, self.width),
        };
        for (old, new) in old.iter_mut().zip(new) {
            *old = new;
        }
    }

    /// See [`CowVec::merge`].
    pub fn merge(&mut self) {
        self.items.merge();
    }

    /// See [`CowVec::shorten`].
    pub fn shorten(&mut self, len: usize) {
        self.items.shorten(len, self.width);
    }
}

/// Rows of width 0 have no items.
#[cold]
#[inline(always)]
fn paged_row<T>(items: &Items<T>, row: usize) -> &[T] {
    if let Items::Paged(pages) = items { pages.row(row) } else { &[] }
}
