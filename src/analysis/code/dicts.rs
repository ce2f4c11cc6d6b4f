//! The built-ins on dicts. A dict is a compound term of its tag, keys and values, so its type has a type for each key.

use super::Code;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::term::{Cell, DictEntry, atom};

/// With more keys than this, a dict is not made key by key.
const MAX_KEYS: usize = 16;

/// The tag and the entries of a dict, or of a list of pairs, whose keys are all known.
fn unsorted_contents<D: Domain>(space: &mut Workspace<'_, D>, term: Cell) -> Option<(Cell, Vec<DictEntry>)> {
    let (tag, mut entries) = match space.terms.as_dict(term) {
        Some(dict) => (dict.tag, dict.entries.to_vec()),
        None if space.terms.skip_list(term).1 == Cell::NIL => {
            let entry = |pair: Cell| match space.terms.callable(pair)? {
                (atom::MINUS | atom::EQUALS | atom::COLON, &[key, value]) => Some([key, value]),
                (key, &[value]) => Some([key.into(), value]),
                _ => None,
            };
            let entries = space.terms.elements(term).map(entry).collect::<Option<_>>()?;
            (space.fresh(), entries)
        }
        None => return None,
    };
    for [key, _] in &mut entries {
        *key = space.constant(*key)?;
    }
    Some((tag, entries))
}

impl Code<'_> {
    /// `is_dict/1,2`.
    pub(super) fn is_dict<D: Domain>(&self, space: &mut Workspace<'_, D>, dict: Cell, tag: Option<Cell>) -> bool {
        let cells: Vec<Cell> = std::iter::once(dict).chain(tag).collect();
        space.assume(&self.program.types, dict, &Description::Compound)
            && space.by_functor(&cells, dict, |space, dict| {
                let own = match space.terms.as_dict(dict) {
                    Some(known) => known.tag,
                    None if dict.is_var() => space.part_of(&[dict]),
                    None => return false,
                };
                tag.is_none_or(|tag| space.unify(tag, own))
            })
    }

    /// `del_dict/4`.
    pub(super) fn delete_key<D: Domain>(&self, space: &mut Workspace<'_, D>, cells: [Cell; 4]) -> bool {
        let [key, dict, value, rest] = cells;
        space.by_functor(&cells, dict, |space, dict| {
            let Some((key, (tag, mut entries))) = space.constant(key).zip(self.contents(space, dict)) else {
                return self.make_some_dict(space, &cells, Some(rest));
            };
            let Some(position) = entries.iter().position(|&[name, _]| name == key) else { return false };
            let [_, found] = entries.remove(position);
            let made = space.terms.dict(tag, &entries);
            space.unify(value, found) && space.unify(rest, made)
        })
    }

    /// Unifies the tags of two dicts, and the values of the keys that both have. If `needs_all`, the second must have
    /// every key of the first. `rest` gets its other entries.
    pub(super) fn match_dicts<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        [left, right]: [Cell; 2],
        needs_all: bool,
        rest: Option<Cell>,
    ) -> bool {
        let cells: Vec<Cell> = [left, right].into_iter().chain(rest).collect();
        space.by_functor(&cells, left, |space, left| {
            space.by_functor(&cells, right, |space, right| {
                let both = self.contents(space, left).zip(self.contents(space, right));
                let Some(((tag, wanted), (other_tag, mut others))) = both else {
                    return self.make_some_dict(space, &cells, rest);
                };
                let have_values = wanted.into_iter().all(|[key, value]| {
                    let position = others.iter().position(|&[name, _]| name == key);
                    position.map_or(!needs_all, |position| space.unify(value, others.remove(position)[1]))
                });
                let new_tag = space.fresh();
                let made = space.terms.dict(new_tag, &others);
                have_values && space.unify(tag, other_tag) && rest.is_none_or(|rest| space.unify(rest, made))
            })
        })
    }

    /// The effect of a goal on dicts whose keys are not known. It may bind `cells`, of which `result` becomes a dict.
    fn make_some_dict<D: Domain>(&self, space: &mut Workspace<'_, D>, cells: &[Cell], result: Option<Cell>) -> bool {
        space.disturb(cells);
        result.is_none_or(|result| space.assume(&self.program.types, result, &Description::Compound))
    }

    /// The tag and the entries of a dict or a list of pairs, in order, if its keys are all known.
    fn contents<D: Domain>(&self, space: &mut Workspace<'_, D>, term: Cell) -> Option<(Cell, Vec<DictEntry>)> {
        let (tag, mut entries) = unsorted_contents(space, term)?;
        space.terms.sort_entries(&self.program.atoms, &mut entries).ok()?;
        Some((tag, entries))
    }

    /// `get_dict/3`.
    pub(super) fn get_dict<D: Domain>(&self, space: &mut Workspace<'_, D>, cells: [Cell; 3]) -> bool {
        let types = &self.program.types;
        let [key, dict, value] = cells;
        space.assume(types, dict, &Description::Compound)
            && space.unify_with_some(key, &Description::Union(vec![Description::Atom, Description::Int]))
            && space.by_functor(&cells, dict, |space, dict| {
                if dict.is_var() {
                    let part = space.part_of(&[dict]);
                    return space.unify(value, part);
                }
                let mut entries = space.terms.as_dict(dict).map_or(Vec::new(), |dict| dict.entries.to_vec());
                if let Some(wanted) = space.constant(key) {
                    entries.retain(|&[name, _]| space.constant(name).is_none_or(|name| name == wanted));
                }
                space
                    .either(&cells, entries, |space, [name, found]| space.unify(key, name) && space.unify(value, found))
            })
    }

    /// Unifies `result` with a dict that has the entries of `new`, and the other entries of `old`. It has the tag of
    /// `old`, unless one is given.
    pub(super) fn put_dict<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        [new, old, result]: [Cell; 3],
        tag: Option<Cell>,
    ) -> bool {
        let mut cells = vec![new, old, result];
        cells.extend(tag);
        space.by_functor(&cells, old, |space, old| {
            space.by_functor(&cells, new, |space, new| match self.merged(space, new, old, tag) {
                Some(made) => space.unify(result, made),
                None => self.make_some_dict(space, &cells, Some(result)),
            })
        })
    }

    fn merged<D: Domain>(&self, space: &mut Workspace<'_, D>, new: Cell, old: Cell, tag: Option<Cell>) -> Option<Cell> {
        let (_, newer) = self.contents(space, new)?;
        let (old_tag, mut entries) = self.contents(space, old)?;
        entries.retain(|[key, _]| newer.iter().all(|[replaced, _]| replaced != key));
        entries.extend(newer);
        space.terms.sort_entries(&self.program.atoms, &mut entries).ok()?;
        (entries.len() <= MAX_KEYS).then(|| space.terms.dict(tag.unwrap_or(old_tag), &entries))
    }

    /// `dict_pairs/3`, unless the direction of the call is not known.
    pub(super) fn dict_pairs<D: Domain>(&self, space: &mut Workspace<'_, D>, cells: [Cell; 3]) -> Option<bool> {
        let types = &self.program.types;
        let [dict, tag, pairs] = cells;
        if super::text::is_unbound(types, space, dict) {
            return Some(self.put_dict(space, [pairs, Cell::NIL, dict], Some(tag)));
        }

        space.entails(types, dict, &Description::Nonvar).then(|| {
            space.by_functor(&cells, dict, |space, dict| {
                let Some(known) = space.terms.as_dict(dict) else {
                    space.disturb(&cells);
                    return space.assume(types, pairs, &Description::list(Description::Any));
                };
                let own_tag = known.tag;
                let entries = known.entries.to_vec();
                let made: Vec<Cell> = entries.iter().map(|entry| space.terms.compound(atom::MINUS, entry)).collect();
                let made = space.terms.list(made);
                space.unify(tag, own_tag) && space.unify(pairs, made)
            })
        })
    }
}
