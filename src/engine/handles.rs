//! Shared values whose reference counts are not shared.
//!
//! Threads that all clone one `Arc` take turns at its cache line, which can cost more than a short query does.

use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// So many threads get a handle each. Further ones double up.
const HANDLES: usize = 32;

/// It keeps the count before it out of the cache lines of any other.
#[derive(Debug)]
#[repr(align(128))]
struct Padded<T>(T);

/// A reference to a shared value. Its clones have a count of their own.
#[derive(Debug)]
pub struct Handle<T>(Arc<Padded<Arc<T>>>);

impl<T> Handle<T> {
    pub fn new(value: Arc<T>) -> Self {
        Self(Arc::new(Padded(value)))
    }

    /// A handle on the same value with another count, for another thread.
    pub fn apart(&self) -> Self {
        Self::new(self.0.0.clone())
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Handle<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.0
    }
}

/// A value that gives each thread a handle of its own.
pub struct PerThread<T> {
    pub value: Arc<T>,
    handles: [OnceLock<Handle<T>>; HANDLES],
}

impl<T> PerThread<T> {
    pub fn new(value: T) -> Self {
        Self { value: Arc::new(value), handles: [const { OnceLock::new() }; HANDLES] }
    }

    pub fn handle(&self) -> Handle<T> {
        static THREAD_COUNT: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static NUMBER: usize = THREAD_COUNT.fetch_add(1, Ordering::Relaxed));
        let own = &self.handles[NUMBER.with(|number| number % HANDLES)];
        own.get_or_init(|| Handle::new(self.value.clone())).clone()
    }
}
