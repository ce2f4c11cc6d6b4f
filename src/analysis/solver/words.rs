//! The words that a value is hashed from.

use std::hash::{DefaultHasher, Hasher};

/// A hasher that keeps all that it is given. Its words describe a value exactly, and hashing them at the end in one go
/// is several times faster than hashing each.
#[derive(Default)]
pub struct Words(pub Vec<u64>);

impl Hasher for Words {
    fn write(&mut self, bytes: &[u8]) {
        self.write_usize(bytes.len());
        for chunk in bytes.chunks(size_of::<u64>()) {
            let mut word = [0; size_of::<u64>()];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0.push(u64::from_le_bytes(word));
        }
    }

    fn write_u8(&mut self, value: u8) {
        self.0.push(value.into());
    }

    fn write_u32(&mut self, value: u32) {
        self.0.push(value.into());
    }

    fn write_u64(&mut self, value: u64) {
        self.0.push(value);
    }

    fn write_usize(&mut self, value: usize) {
        self.0.push(value as u64);
    }

    fn finish(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        std::hash::Hash::hash(&self.0, &mut hasher);
        hasher.finish()
    }
}
