//! How many rows a lookup will find, judged from a sample.

use super::database::Relation;
use super::values::Id;
use crate::resolution::hash;
use std::ops::Range;

/// The bounds on the size of a sample.
const SAMPLE: Range<usize> = 64..8192;

/// The expected number of `rows` that have the `constants` in their columns, and agree in the `key` columns with a
/// random one of those. So a key that many rows share counts for more, as it does in a join.
pub fn matching_rows(relation: &Relation, rows: Range<usize>, constants: &[(usize, Id)], key: &[usize]) -> f64 {
    if rows.is_empty() || constants.is_empty() && key.is_empty() {
        return rows.len() as f64;
    }

    // A sample of 4√n rows is expected to have eight pairs of equal keys for each row that a key has.
    let size = (4 * rows.len().isqrt()).clamp(SAMPLE.start, SAMPLE.end);
    let mut random = fastrand::Rng::with_seed(0);
    let sample = std::iter::repeat_with(|| relation.row(random.usize(rows.clone()))).take(size);
    let mut values = Vec::new();
    let mut hashes = Vec::new();
    for row in sample.filter(|row| constants.iter().all(|&(column, id)| row[column] == id)) {
        values.clear();
        values.extend(key.iter().map(|&column| row[column]));
        hashes.push(hash(&values));
    }

    let with_constants = rows.len() as f64 * (hashes.len() as f64 + 0.5) / size as f64;
    if key.is_empty() {
        return with_constants;
    }
    hashes.sort_unstable();
    let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
    let equal_pairs: f64 = hashes.chunk_by(|left, right| left == right).map(|run| pairs(run.len())).sum();
    (with_constants * equal_pairs / pairs(hashes.len()).max(1.0)).max(1.0)
}
