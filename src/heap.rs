//! Memory that may run out. In the C library that has to be an error, and not the end of the
//! process.
#![allow(clippy::missing_errors_doc, reason = "there is one")]

use alloc::{sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicUsize, Ordering};
use core::{fmt, ops::Deref};

/// The heap is exhausted.
#[derive(Clone, Copy, Debug)]
pub struct Exhausted;

/// `Vec::push`, but for an error in place of the abort.
pub(crate) fn push<T>(vector: &mut Vec<T>, item: T) -> Result<(), Exhausted> {
    vector.try_reserve(1).map_err(|_| Exhausted)?;
    // Asking again lets the compiler see that this cannot allocate, and so cannot panic.
    if vector.len() != vector.capacity() {
        vector.push(item);
    }
    Ok(())
}

/// `collect`, in the same way.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Exhausted> {
    let mut all = Vec::new();
    all.try_reserve_exact(items.len()).map_err(|_| Exhausted)?;
    for item in items {
        push(&mut all, item)?;
    }
    Ok(all)
}

/// Where a value goes that threads share. `Arc::new` cannot fail softly, and whatever can takes
/// unsafe code, so the C library brings its own.
pub trait Heap {
    /// Moves `value` there.
    fn share<T>(value: T) -> Result<Shared<T>, Exhausted>;
}

/// Rust's own heap.
pub(crate) struct Global;

impl Heap for Global {
    fn share<T>(value: T) -> Result<Shared<T>, Exhausted> {
        Ok(Shared(Pointer::Arc(Arc::new(value))))
    }
}

/// A value that lives as long as any clone of this does.
pub struct Shared<T: 'static>(Pointer<T>);

enum Pointer<T: 'static> {
    Arc(Arc<T>),
    Lent(&'static Block<T>),
}

/// A value in memory that a binding lends, with the count of its owners. The value lies two words
/// in, as an `Arc`'s does, so that reaching it takes no branch.
#[derive(Debug)]
#[repr(C)]
pub struct Block<T> {
    owners: AtomicUsize,
    release: fn(*const Self),
    value: T,
}

impl<T> Block<T> {
    /// The last owner calls `release`, and nothing reads the block after that.
    pub fn new(value: T, release: fn(*const Self)) -> Self {
        Self { owners: AtomicUsize::new(1), release, value }
    }

    /// The first owner.
    pub fn owner(&'static mut self) -> Shared<T> {
        Shared(Pointer::Lent(self))
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(match self.0 {
            Pointer::Arc(ref arc) => Pointer::Arc(arc.clone()),
            Pointer::Lent(block) => {
                // Only leaked owners get this far. The block then stays, and the count never wraps.
                if block.owners.fetch_add(1, Ordering::Relaxed) > usize::MAX / 2 {
                    block.owners.store(usize::MAX / 4 * 3, Ordering::Relaxed);
                }
                Pointer::Lent(block)
            }
        })
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if let Pointer::Lent(block) = self.0
            && block.owners.fetch_sub(1, Ordering::AcqRel) == 1
        {
            (block.release)(block);
        }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match &self.0 {
            Pointer::Arc(arc) => arc,
            Pointer::Lent(block) => &block.value,
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
