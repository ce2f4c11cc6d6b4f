//! Families of clones under random writes, against plain collections.

use super::{ChunkedVec, CowMap, CowRows, CowVec, Key};
use fastrand::Rng;
use std::collections::BTreeMap;

/// Each three keys collide.
impl Key for u32 {
    fn table_hash(&self) -> u64 {
        u64::from(self / 3).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

/// Writes to, clones and drops the members of a family at random, and compares each with its model.
fn exercise<T: Clone>(founder: impl Fn() -> T, write: impl Fn(&mut T, &mut Rng), compare: impl Fn(&T)) {
    for seed in 0..6 {
        let mut random = Rng::with_seed(seed);
        let mut family = vec![founder()];
        for _ in 0..120 {
            let member = random.usize(..family.len());
            match random.u8(..5) {
                0 if family.len() < 4 => family.push(family[member].clone()),
                1 if family.len() > 1 => compare(&family.swap_remove(member)),
                _ => {
                    for _ in 0..1 << random.u8(..8) {
                        write(&mut family[member], &mut random);
                    }
                }
            }
        }
        for member in &family {
            compare(member);
        }
    }
}

#[test]
fn vectors_and_rows_keep_their_own_items() {
    exercise(
        || (CowVec::default(), CowRows::new(3), BTreeMap::new()),
        |(vector, rows, model), random| {
            let position = match random.u16(..1000) {
                0 => {
                    let len = random.usize(..=vector.len());
                    vector.shorten(len);
                    rows.shorten(len);
                    model.split_off(&len);
                    return;
                }
                1 => vector.len() + random.usize(..20_000),
                2..40 => {
                    vector.merge();
                    rows.merge();
                    return;
                }
                40..600 => vector.len(),
                _ => random.usize(..=vector.len()),
            };
            let item = random.u32(1..);
            vector.set(position, !item);
            vector.update(position, |old| *old = !*old);
            rows.set(position, [item, 7, item].into_iter());
            model.insert(position, item);
        },
        |(vector, rows, model)| {
            for (&position, &item) in model {
                assert_eq!(vector[position], item);
                assert_eq!(rows.row(position), [item, 7, item]);
            }
            let set = (0..vector.len() + 300).filter(|&position| vector.get(position).is_some_and(|&item| item != 0));
            assert_eq!(set.count(), model.len());
        },
    );
}

#[test]
fn maps_keep_their_own_entries() {
    const KEYS: u32 = 2000;
    exercise(
        || (CowMap::default(), BTreeMap::new()),
        |(map, model), random| {
            let key = random.u32(..KEYS);
            match random.u16(..2000) {
                0 => {
                    map.clear(10);
                    model.clear();
                }
                1..5 => {
                    map.retain(|other| other % 16 != key % 16);
                    model.retain(|other, _| other % 16 != key % 16);
                }
                5..50 => map.merge(),
                50..400 => assert_eq!(map.remove(&key), model.remove(&key)),
                400..1000 => {
                    map.update(key, |value| *value += 1);
                    *model.entry(key).or_default() += 1;
                }
                _ => {
                    let value = random.u32(..1000);
                    map.insert(key, value);
                    model.insert(key, value);
                }
            }
        },
        |(map, model)| {
            assert_eq!(map.len(), model.len());
            for key in 0..KEYS {
                assert_eq!(map.get(&key), model.get(&key));
            }
        },
    );
}

#[test]
fn chunked_vectors_keep_their_own_items() {
    exercise(
        || (ChunkedVec::default(), Vec::new()),
        |(vector, model), random| {
            let item = random.u32(..);
            if model.is_empty() || random.bool() {
                vector.push(item);
                model.push(item);
            } else {
                let position = random.usize(..model.len());
                vector[position] = item;
                model[position] = item;
            }
        },
        |(vector, model)| assert!(vector.iter().eq(model)),
    );
}
