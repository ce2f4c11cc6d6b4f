//! The relations of an evaluation, and their indexes.

use super::groups::Groups;
use super::rule::RelationId;
use super::values::{Id, Values};
use super::{Host, Outcome, Stop};
use std::ops::Range;

/// How many rows a join handles between two looks at the limits, unless the relations are so many that a look takes long.
const POLL_INTERVAL: usize = 1 << 12;

/// Rows and values are numbered with 32 bits.
const MAX_COUNT: usize = 1 << 31;

/// Rows of equal width. They are only appended, so a range of positions is a *delta*: what is new to some reader.
pub struct Relation {
    pub arity: usize,
    /// The rows, end to end.
    pub ids: Vec<Id>,
    pub len: usize,
    /// The index that rejects duplicates, and is always up to date. Stored facts and relations of no columns have none.
    pub primary: Option<IndexId>,
    /// Its rows are answers of a tabled predicate.
    pub holds_answers: bool,
}

impl Relation {
    #[inline(always)]
    pub fn row(&self, position: usize) -> &[Id] {
        &self.ids[position * self.arity..][..self.arity]
    }
}

/// A position among the indexes of a database.
pub type IndexId = usize;

/// The index that is made anew for each delta that a join reads in groups.
pub const DELTA_INDEX: IndexId = 0;

/// What the sets of an index hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Member {
    Column(usize),
    /// The positions of the rows.
    Row,
}

impl Member {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column),
            Self::Row => None,
        }
    }
}

/// What an index is made of: the columns of its keys, in order, and the members of its sets.
#[derive(Clone, PartialEq, Eq)]
pub struct Layout {
    pub relation: RelationId,
    pub key: Vec<usize>,
    pub member: Member,
}

pub struct Index {
    pub layout: Layout,
    pub groups: Groups,
    /// So many rows have been entered. A primary index does not count them.
    covered: usize,
}

impl Index {
    /// Whether a row has been entered, in an index of all columns.
    pub fn contains(&self, row: &[Id]) -> bool {
        let group = self.groups.find(|nth| row[self.layout.key[nth]]);
        group
            .zip(self.layout.member.column())
            .is_some_and(|(group, member)| self.groups.set(group).contains(row[member]))
    }
}

pub struct Database {
    pub values: Values,
    pub relations: Vec<Relation>,
    pub indexes: Vec<Index>,
    /// The rows that have been handled so far, as a measure of work.
    pub work: usize,
    /// The work at the last look at the limits.
    polled_work: usize,
    next_poll: usize,
}

impl Database {
    pub fn new(values: Values) -> Self {
        let mut database =
            Self { values, relations: Vec::new(), indexes: Vec::new(), work: 0, polled_work: 0, next_poll: 0 };
        database.add_index(Layout { relation: RelationId::MAX, key: Vec::new(), member: Member::Row });
        database
    }

    /// Adds a relation. If it has a `member` column, it keeps the values of that in sets, and so rejects duplicates.
    pub fn add_relation(&mut self, arity: usize, member: Option<usize>) {
        let relation = self.relations.len();
        let primary = member.map(|member| {
            let key = (0..arity).filter(|&column| column != member).collect();
            self.add_index(Layout { relation, key, member: Member::Column(member) })
        });
        self.relations.push(Relation { arity, ids: Vec::new(), len: 0, primary, holds_answers: false });
    }

    fn add_index(&mut self, layout: Layout) -> IndexId {
        self.indexes.push(Index { groups: Groups::new(layout.key.len()), layout, covered: 0 });
        self.indexes.len() - 1
    }

    /// The first index that `is_suitable` accepts, or else a new one with this layout. A new one is still empty.
    pub fn index_like(&mut self, layout: Layout, is_suitable: impl Fn(&Layout) -> bool) -> IndexId {
        let fits = |&index: &IndexId| {
            let known = &self.indexes[index].layout;
            known.relation == layout.relation && is_suitable(known)
        };
        (DELTA_INDEX + 1..self.indexes.len()).find(fits).unwrap_or_else(|| self.add_index(layout))
    }

    pub fn index(&mut self, layout: Layout) -> IndexId {
        self.index_like(layout.clone(), |known| *known == layout)
    }

    /// An index that tells whether the relation has a whole row: its primary one, or else one with this member column.
    pub fn membership_index(&mut self, relation: RelationId, member: usize) -> IndexId {
        let key = (0..self.relations[relation].arity).filter(|&column| column != member).collect();
        let layout = Layout { relation, key, member: Member::Column(member) };
        self.relations[relation].primary.unwrap_or_else(|| self.index(layout))
    }

    /// Enters the rows that have come since an index was last used.
    #[inline]
    pub fn update_index(&mut self, index: IndexId, host: &mut dyn Host) -> Outcome {
        let relation = &self.relations[self.indexes[index].layout.relation];
        if relation.primary == Some(index) {
            return Ok(());
        }
        let covered = std::mem::replace(&mut self.indexes[index].covered, relation.len);
        self.enter_rows(index, covered..relation.len, host)
    }

    /// Makes `DELTA_INDEX` an index of these rows alone.
    pub fn index_delta(&mut self, layout: &Layout, rows: Range<usize>, host: &mut dyn Host) -> Outcome {
        let index = &mut self.indexes[DELTA_INDEX];
        index.groups.reset(layout.key.len());
        index.layout.relation = layout.relation;
        index.layout.key.clone_from(&layout.key);
        index.layout.member = layout.member;
        self.enter_rows(DELTA_INDEX, rows, host)
    }

    fn enter_rows(&mut self, index: IndexId, rows: Range<usize>, host: &mut dyn Host) -> Outcome {
        for start in rows.clone().step_by(POLL_INTERVAL) {
            let Index { layout, groups, .. } = &mut self.indexes[index];
            let relation = &self.relations[layout.relation];
            let run = start..rows.end.min(start + POLL_INTERVAL);
            for position in run.clone() {
                let row = relation.row(position);
                let group = groups.find_or_add(|nth| row[layout.key[nth]]);
                let member = match layout.member {
                    Member::Column(column) => row[column],
                    Member::Row => position as Id,
                };
                groups.insert(group, member);
            }
            self.charge(run.len(), host)?;
        }
        Ok(())
    }

    /// Whether a relation that rejects duplicates has this row.
    pub fn contains(&self, relation: RelationId, row: &[Id]) -> bool {
        let relation = &self.relations[relation];
        relation.primary.map_or(relation.len > 0, |primary| self.indexes[primary].contains(row))
    }

    /// Adds a row to a relation that rejects duplicates. `value` gives the value of each column.
    #[inline(always)]
    pub fn insert(&mut self, relation: RelationId, value: impl Fn(usize) -> Id) {
        let relation = &mut self.relations[relation];
        let Some(primary) = relation.primary else {
            relation.len = 1;
            return;
        };
        let Index { layout, groups, .. } = &mut self.indexes[primary];
        let Member::Column(member) = layout.member else { return };
        let group = groups.find_or_add(|nth| value(layout.key[nth]));
        if groups.insert(group, value(member)) {
            for column in 0..relation.arity {
                relation.ids.push(value(column));
            }
            relation.len += 1;
        }
    }

    /// Like `insert`, with each member of another index's set as the value of the member column. `added` is a buffer.
    #[inline(always)]
    pub fn insert_set(
        &mut self,
        relation: RelationId,
        value: impl Fn(usize) -> Id,
        (source, source_group): (IndexId, usize),
        added: &mut Vec<Id>,
    ) {
        let relation = &mut self.relations[relation];
        let Some(primary) = relation.primary else { return };
        let Index { layout, groups, .. } = &mut self.indexes[primary];
        let Member::Column(member) = layout.member else { return };
        let group = groups.find_or_add(|nth| value(layout.key[nth]));

        match self.indexes.get_disjoint_mut([primary, source]) {
            Ok([target, source]) => target.groups.absorb(group, source.groups.set(source_group), added),
            Err(_) => self.indexes[primary].groups.absorb_own(group, source_group, added),
        }
        self.work += self.indexes[source].groups.set(source_group).bytes() / 64 + added.len();

        relation.len += added.len();
        if relation.arity == 2 {
            let other = value(1 - member);
            for &id in added.iter() {
                relation.ids.extend_from_slice(&if member == 0 { [id, other] } else { [other, id] });
            }
            return;
        }
        for &id in added.iter() {
            relation.ids.extend((0..relation.arity).map(|column| if column == member { id } else { value(column) }));
        }
    }

    /// Counts work, and checks the limits if that is due.
    #[inline(always)]
    pub fn charge(&mut self, rows: usize, host: &mut dyn Host) -> Outcome {
        self.work += rows;
        if self.work < self.next_poll { Ok(()) } else { self.poll(0, host) }
    }

    /// Checks the limits, with room for `more` bytes.
    #[cold]
    pub fn poll(&mut self, more: usize, host: &mut dyn Host) -> Outcome {
        let longest = self.relations.iter().map(|relation| relation.len).max().unwrap_or(0);
        if longest.max(self.values.words().len()) > MAX_COUNT {
            return Err(Stop::Unfit);
        }
        let answers = self.relations.iter().filter(|relation| relation.holds_answers).map(|relation| relation.len);
        self.next_poll = self.work + POLL_INTERVAL.max(8 * (self.relations.len() + self.indexes.len()));
        let rows = self.work - std::mem::replace(&mut self.polled_work, self.work);
        host.poll(rows, self.bytes() + more, answers.sum())
    }

    /// Frees all indexes. Rows can still be read afterwards, also through new indexes, but none may be added.
    pub fn seal(&mut self) {
        self.values.seal();
        self.indexes.truncate(DELTA_INDEX + 1);
        self.indexes[DELTA_INDEX].groups = Groups::default();
        for relation in &mut self.relations {
            relation.primary = None;
        }
    }

    /// Roughly the memory that a relation takes, with its indexes.
    pub fn bytes_of(&self, relation: RelationId) -> usize {
        let indexes = self.indexes.iter().filter(|index| index.layout.relation == relation);
        size_of_val(&*self.relations[relation].ids) + indexes.map(|index| index.groups.bytes()).sum::<usize>()
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        let rows: usize = self.relations.iter().map(|relation| size_of_val(&*relation.ids)).sum();
        let indexes: usize = self.indexes.iter().map(|index| index.groups.bytes()).sum();
        self.values.bytes() + rows + indexes
    }
}
