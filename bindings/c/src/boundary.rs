//! Pointers and statuses: what every call from C takes, in one place.
//!
//! Rust assumes that nothing else touches what a reference points to, and C promises no such thing.
//!
//! - A handle is opaque, so no output lies in it. It arrives as an `Option` reference.
//! - An array that is written arrives raw. It becomes a slice only once its [`Region`] is known to
//!   be apart from the other arrays.
//! - Any other output never becomes a reference. It is written when the inputs have been read, so
//!   it may lie anywhere. That is why inputs become slices inside the closures that these take.

use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::slice;

use quicvn::{UsageError, Version, binding::Protocol};

use crate::*;

pub(crate) type Result<T = ()> = core::result::Result<T, Failure>;

/// Runs the body of a function.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Result) -> quicvn_status {
    body().map_or_else(|failure| failure.status(), |()| QUICVN_OK)
}

/// Runs the body of a function, and describes a failure in `error`.
pub(crate) unsafe fn guard_into(
    error: *mut quicvn_error,
    body: impl FnOnce() -> Result,
) -> quicvn_status {
    guard(|| body().inspect_err(|failure| _ = unsafe { deliver(error, || Ok(failure.describe())) }))
}

/// A handle that may not be NULL.
pub(crate) fn non_null<T>(pointer: Option<T>) -> Result<T> {
    pointer.ok_or(Failure::Status(QUICVN_ERR_NULL))
}

/// An output that may not be NULL.
pub(crate) fn slot<T>(out: *mut T) -> Result<NonNull<T>> {
    non_null(NonNull::new(out))
}

/// The body of a function that has one output. `compute` runs only if it can be delivered.
#[inline]
pub(crate) unsafe fn deliver<T>(out: *mut T, compute: impl FnOnce() -> Result<T>) -> Result {
    // SAFETY: the caller of the library lends room for a `T`.
    unsafe { slot(out)?.write(compute()?) };
    Ok(())
}

/// The whole of a function that reads one value from a handle.
pub(crate) unsafe fn get<H, T>(
    handle: Option<H>,
    out: *mut T,
    read: impl FnOnce(H) -> Result<T>,
) -> quicvn_status {
    guard(|| unsafe { deliver(out, || read(non_null(handle)?)) })
}

/// The whole of a function that changes a handle and has no output.
#[inline]
pub(crate) fn set<H, T>(handle: Option<H>, change: impl FnOnce(H) -> Result<T>) -> quicvn_status {
    guard(|| change(non_null(handle)?).map(drop))
}

/// Where a slice of `len` items at `data` starts, if they make one as far as that can be told.
#[inline(always)]
fn start<T>(data: *const T, len: usize) -> Result<*mut T> {
    let data = if len == 0 { core::ptr::dangling() } else { data };
    if data.is_null() || !data.is_aligned() || len > isize::MAX as usize / size_of::<T>() {
        return Err(bad_array(data.is_null()));
    }
    Ok(data.cast_mut())
}

#[cold]
fn bad_array(is_null: bool) -> Failure {
    Failure::Status(if is_null { QUICVN_ERR_NULL } else { QUICVN_ERR_ARGUMENT })
}

#[inline]
pub(crate) unsafe fn input<'a, T>(data: *const T, len: usize) -> Result<&'a [T]> {
    // SAFETY: the caller of the library vouches for `len` items at `data`.
    Ok(unsafe { slice::from_raw_parts(start(data, len)?, len) })
}

/// A copy of a structure that the caller has filled in.
pub(crate) unsafe fn copied<T: Copy>(value: *const T) -> Result<T> {
    non_null(unsafe { input(value, 1) }?.first().copied())
}

#[inline]
pub(crate) unsafe fn in_place<'a, T>(data: *mut T, len: usize) -> Result<&'a mut [T]> {
    // SAFETY: as in `input`, and the caller lends them for writing.
    Ok(unsafe { slice::from_raw_parts_mut(start(data, len)?, len) })
}

#[inline]
pub(crate) unsafe fn output<'a, T>(
    data: *mut T,
    capacity: usize,
) -> Result<&'a mut [MaybeUninit<T>]> {
    unsafe { in_place(data.cast(), capacity) }
}

/// The addresses that an argument covers. An empty one dangles below all others.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    start: usize,
    size: usize,
}

impl Region {
    #[inline]
    pub(crate) fn array<T>(data: *const T, len: usize) -> Result<Self> {
        Ok(Self { start: start(data, len)?.addr(), size: len * size_of::<T>() })
    }

    pub(crate) fn of<T: ?Sized>(value: &T) -> Self {
        Self { start: core::ptr::from_ref(value).addr(), size: size_of_val(value) }
    }

    /// Refuses an overlap. Answering a datagram in its own buffer is an easy mistake to make.
    #[inline]
    pub(crate) fn apart_from(self, other: Self) -> Result {
        let end = |region: Self| region.start.wrapping_add(region.size);
        if self.start < end(other) && other.start < end(self) {
            return Err(Failure::Status(QUICVN_ERR_ARGUMENT));
        }
        Ok(())
    }
}

pub(crate) unsafe fn version_slice<'a>(data: *const u32, count: usize) -> Result<&'a [Version]> {
    // `Version` is a transparent `u32`.
    unsafe { input(data.cast(), count) }
}

/// An ALPN protocol for a builder. Without versions, it runs on all.
pub(crate) unsafe fn protocol(
    (name, len): (*const u8, usize),
    (versions, count): (*const u32, usize),
) -> Result<Protocol> {
    let (name, versions) = unsafe { (input(name, len)?, version_slice(versions, count)?) };
    Ok(Protocol::new(name, (count > 0).then_some(versions)))
}

/// ALPN protocols or datagrams. All are checked before the first is used, also against the
/// `outputs`.
#[inline]
pub(crate) unsafe fn slices<'a, const N: usize>(
    data: *const quicvn_bytes,
    count: usize,
    outputs: [Region; N],
) -> Result<impl Iterator<Item = &'a [u8]> + Clone> {
    let apart = |region: Region| outputs.iter().try_for_each(|&output| region.apart_from(output));
    let list = unsafe { input(data, count) }?;
    apart(Region::of(list))?;
    list.iter().try_for_each(|bytes| apart(Region::array(bytes.data, bytes.len)?))?;
    // SAFETY: as in `input`, whose checks each has now passed.
    Ok(list.iter().map(|bytes| match bytes.len {
        0 => &[],
        len => unsafe { slice::from_raw_parts(bytes.data, len) },
    }))
}

/// Runs an encoder on the caller's buffer, and gives the size that it wrote or would need.
pub(crate) unsafe fn encode(
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
    encoder: impl FnOnce(&mut &mut [MaybeUninit<u8>]) -> core::result::Result<(), UsageError>,
) -> Result {
    Region::array(out, capacity)?.apart_from(Region::array(len, 1)?)?;
    let mut rest = unsafe { output(out, capacity) }?;
    let result = encoder(&mut rest);
    let size = match result {
        Ok(()) => capacity - rest.len(),
        Err(UsageError::BufferTooSmall { needed }) => needed,
        Err(error) => return Err(error.into()),
    };
    // SAFETY: as in `deliver`.
    unsafe { len.write(size) };
    Ok(result?)
}

/// Fills the caller's array, and gives the count that it holds or would need.
pub(crate) unsafe fn fill<T>(
    array: *mut T,
    capacity: usize,
    count: *mut usize,
    items: impl Iterator<Item = T> + Clone,
) -> Result {
    Region::array(array, capacity)?.apart_from(Region::array(count, 1)?)?;
    let needed = items.clone().count();
    // SAFETY: as in `deliver`.
    unsafe { count.write(needed) };
    if needed > capacity {
        return Err(Failure::Status(QUICVN_ERR_BUFFER));
    }
    let array = unsafe { output(array, capacity) }?;
    array.iter_mut().zip(items).for_each(|(slot, item)| _ = slot.write(item));
    Ok(())
}
