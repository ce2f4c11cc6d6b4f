//! Operations on vectors for the handlers, which must not call anything in the usual case.

use crate::term::Cell;

/// Adds `items` to `stack`, unless that would take a new allocation.
#[inline(always)]
pub(super) fn push_if_room<T: Copy, const COUNT: usize>(stack: &mut Vec<T>, items: [T; COUNT]) -> bool {
    let len = stack.len();
    if len + COUNT > stack.capacity() {
        return false;
    }
    // SAFETY: there is room for the items, and the length takes them in once they are written.
    unsafe {
        // An iterator by value has a destructor. Where that is not inlined, the handler's last call is no longer a jump.
        for (nth, &item) in items.iter().enumerate() {
            stack.as_mut_ptr().add(len + nth).write(item);
        }
        stack.set_len(len + COUNT);
    }
    true
}

/// Copies a few cells in a plain loop. `memcpy` costs more, and a wide load of cells just stored one by one would stall.
///
/// # Safety
///
/// Both pointers must be valid for `count` cells.
#[inline(always)]
pub(super) unsafe fn copy_cells(from: *const Cell, to: *mut Cell, count: usize) {
    for nth in 0..count {
        // SAFETY: the caller's promise. Volatile keeps the loop as it is written.
        unsafe { to.add(nth).write(from.add(nth).read_volatile()) };
    }
}

/// `Vec::truncate` without its comparison.
///
/// # Safety
///
/// `len` must not be greater than the length of `stack`.
#[inline(always)]
pub(super) unsafe fn shorten<T: Copy>(stack: &mut Vec<T>, len: usize) {
    debug_assert!(len <= stack.len());
    // SAFETY: the caller's promise.
    unsafe { stack.set_len(len) }
}

/// Gives back most of the room that a deep recursion has left in `stack`.
pub(super) fn shrink<T>(stack: &mut Vec<T>) {
    stack.shrink_to(4 * stack.len() + (1 << 14));
}

/// Asks the processor to bring `address` into its cache.
#[inline(always)]
pub fn prefetch(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is a hint, which is valid for any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address);
    }
}

/// Runs `work` with the processor's instruction for counting bits, if it has one. Rust does not assume that on x86-64.
#[inline(always)]
pub fn with_bit_counting(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        fn run(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor has just been asked.
        return unsafe { run(work) };
    }
    work();
}
