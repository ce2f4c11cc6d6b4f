//! The layer of written pages above a shared array.

use triomphe::Arc;

/// The rows in a page.
pub const PAGE: usize = 128;

/// The pages in a group. With groups, the first write to a large array need not make a long table of pages.
const GROUP: usize = 128;

type Page<T> = Arc<Vec<T>>;
type Group<T> = Arc<[Option<Page<T>>; GROUP]>;

/// An array of rows: those of a frozen base, except for the pages that have been written since.
pub struct Pages<T> {
    base: Arc<Vec<T>>,
    groups: Vec<Option<Group<T>>>,
    /// The items in a row. It is not 0.
    width: usize,
    /// The number of rows, including any that have been skipped.
    len: usize,
    page_count: usize,
    /// How many pages this owner has made or copied. A clone starts at 0, so that it never pays for its parent's writes.
    own_page_count: usize,
}

impl<T> Clone for Pages<T> {
    fn clone(&self) -> Self {
        Self { base: self.base.clone(), groups: self.groups.clone(), own_page_count: 0, ..*self }
    }
}

impl<T> Pages<T> {
    pub fn above(base: Arc<Vec<T>>, width: usize) -> Self {
        Self { len: base.len() / width, base, groups: Vec::new(), width, page_count: 0, own_page_count: 0 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn page(&self, row: usize) -> Option<&Page<T>> {
        self.groups.get(row / PAGE / GROUP)?.as_ref()?[row / PAGE % GROUP].as_ref()
    }

    /// Whether writing a row would copy a page of the base.
    pub fn is_in_base(&self, row: usize) -> bool {
        self.page(row).is_none()
    }

    /// The item of a row, if rows have one item.
    #[inline(never)]
    pub fn item(&self, row: usize) -> Option<&T> {
        self.page(row).map_or_else(|| self.base.get(row), |page| page.get(row % PAGE))
    }

    #[inline(never)]
    pub fn row(&self, row: usize) -> &[T] {
        match self.page(row) {
            Some(page) => &page[row % PAGE * self.width..][..self.width],
            None => &self.base[row * self.width..][..self.width],
        }
    }

    /// Whether the base can become one array of `len` rows for what the writes have cost: it is free, and few rows have
    /// been skipped.
    pub fn can_merge(&self, len: usize) -> bool {
        self.base.is_unique() && len <= self.base.len() / self.width + 2 * PAGE * (self.page_count + 1)
    }

    /// Whether one array would now be better, if `row` is to be written.
    pub fn should_flatten(&self, row: usize) -> bool {
        let len = self.len.max(row + 1);
        self.can_merge(len) || len <= 2 * PAGE * (self.own_page_count + 1)
    }
}

impl<T: Clone + Default> Pages<T> {
    /// The items of a row, which may lie beyond the end.
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        let number = row / PAGE;
        if self.groups.len() <= number / GROUP {
            self.groups.resize(number / GROUP + 1, None);
        }
        let group = self.groups[number / GROUP].get_or_insert_with(|| Arc::new([const { None }; GROUP]));
        let page = &mut Arc::make_mut(group)[number % GROUP];

        // Get a page of its own.
        self.page_count += usize::from(page.is_none());
        self.own_page_count += usize::from(page.as_ref().is_none_or(|page| !page.is_unique()));
        let page = Arc::make_mut(page.get_or_insert_with(|| {
            let rest = self.base.get(number * PAGE * self.width..).unwrap_or_default();
            Arc::new(rest[..rest.len().min(PAGE * self.width)].to_vec())
        }));

        let start = row % PAGE * self.width;
        if page.len() < start + self.width {
            page.resize_with(start + self.width, T::default);
        }
        self.len = self.len.max(row + 1);
        &mut page[start..start + self.width]
    }

    /// All rows in one array, which is the base itself unless that is shared.
    pub fn flatten(self) -> Vec<T> {
        let mut items = Arc::unwrap_or_clone(self.base);
        items.resize_with(self.len * self.width, T::default);
        for (group_number, group) in self.groups.into_iter().enumerate() {
            let Some(group) = group else { continue };
            for (page_number, page) in Arc::unwrap_or_clone(group).into_iter().enumerate() {
                let Some(page) = page else { continue };
                let mut page = Arc::unwrap_or_clone(page);
                let start = (group_number * GROUP + page_number) * PAGE * self.width;
                items[start..start + page.len()].swap_with_slice(&mut page);
            }
        }
        items
    }
}
