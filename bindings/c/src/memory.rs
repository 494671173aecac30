//! Where handles and copies live: on a heap that may be exhausted, or in the caller's memory.

use alloc::alloc::{Layout, alloc};
use alloc::{borrow::Cow, boxed::Box};
use core::ffi::c_void;

use quicvn::Version;
use quicvn::binding::{Block, Exhausted, Heap, Shared, collect};

use crate::boundary::{Region, Result, deliver, input};
use crate::*;

/// `Box::new`, but for an error in place of the abort.
pub(crate) fn boxed<T>(value: T) -> Result<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout has a size, and is the one that `Box` frees the block with.
    unsafe {
        let block =
            core::ptr::NonNull::new(alloc(Layout::new::<T>()).cast::<T>()).ok_or(Exhausted)?;
        block.write(value);
        Ok(Box::from_raw(block.as_ptr()))
    }
}

/// The heap of configurations and profiles, which their contexts and copies share.
pub(crate) struct Malloc;

impl Heap for Malloc {
    fn share<T>(value: T) -> core::result::Result<Shared<T>, Exhausted> {
        let block = Box::into_raw(boxed(Block::new(value, release)).map_err(|_| Exhausted)?);
        // The core has only a reference, which gives no right to free the block.
        block.expose_provenance();
        // SAFETY: it lives until `release`, after which the core does not read it.
        Ok(unsafe { &mut *block }.owner())
    }
}

/// docs/c.md names this function to ThreadSanitizer, which cannot see the count of owners.
fn release<T>(block: *const Block<T>) {
    let block = core::ptr::with_exposed_provenance_mut::<Block<T>>(block.addr());
    // SAFETY: `share` has taken the block from a box, and its last owner has let go of it.
    drop(unsafe { Box::from_raw(block) });
    // A tail call to `free` would take this frame out of the report.
    core::hint::black_box(());
}

/// Compatible pairs as the core has them, cut where they are sure to be refused.
pub(crate) unsafe fn pair_list(
    data: *const quicvn_pair,
    count: usize,
) -> Result<Cow<'static, [(Version, Version)]>> {
    let pairs = unsafe { input(data, count) }?.iter().take(quicvn::MAX_PAIRS + 1);
    Ok(collect(pairs.map(|pair| (Version(pair.from), Version(pair.to))))?.into())
}

/// An input that stays as it is while `output` is written: a copy, if it lies there.
pub(crate) fn copy_if_overlapping<T: Copy>(input: &[T], output: Region) -> Result<Cow<'_, [T]>> {
    match output.apart_from(Region::of(input)) {
        Ok(()) => Ok(input.into()),
        Err(_) => Ok(collect(input.iter().copied())?.into()),
    }
}

/// Puts what `make` gives into the caller's `size` bytes at `memory`, and its address in `handle`.
pub(crate) unsafe fn place<T>(
    (memory, size): (*mut c_void, usize),
    handle: *mut *mut T,
    make: impl FnOnce() -> Result<T>,
) -> Result {
    let memory = memory.cast::<T>();
    Region::array(handle, 1)?.apart_from(Region::array(memory, 1)?)?;
    if size < size_of::<T>() {
        return Err(Failure::Status(QUICVN_ERR_ARGUMENT));
    }
    // SAFETY: the memory is aligned and large enough, and the caller lends it.
    unsafe { deliver(memory, make).map(|()| handle.write(memory)) }
}

/// Ends the life of what [`place`] made.
pub(crate) unsafe fn drop_placed<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: the caller of the library vouches that it is alive.
        unsafe { handle.drop_in_place() }
    }
}
