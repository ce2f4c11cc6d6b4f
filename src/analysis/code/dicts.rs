//! The built-ins on dicts. A dict is a compound term of its tag, keys and values, so its type has a type for each key.

use super::Code;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::term::{Cell, DictEntry, atom};

/// With more keys than this, a dict is not made key by key.
const MAX_KEYS: usize = 16;

/// The tag and the entries of a dict, or of a list of pairs, whose keys are all known.
fn contents<D: Domain>(space: &mut Workspace<'_, D>, term: Cell) -> Option<(Cell, Vec<DictEntry>)> {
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
                None => {
                    space.disturb(&cells);
                    space.assume(&self.program.types, result, &Description::Compound)
                }
            })
        })
    }

    fn merged<D: Domain>(&self, space: &mut Workspace<'_, D>, new: Cell, old: Cell, tag: Option<Cell>) -> Option<Cell> {
        let (_, newer) = contents(space, new)?;
        let (old_tag, mut entries) = contents(space, old)?;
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
