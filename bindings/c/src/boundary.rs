//! Pointers and statuses: what every call from C takes, in one place.

use core::mem::MaybeUninit;
use core::slice;

use quicvn::{MAX_VERSIONS, UsageError, Version};

use crate::*;

pub(crate) type Result<T = ()> = core::result::Result<T, Failure>;

/// Runs the body of a function.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Result) -> quicvn_status {
    body().map_or_else(|failure| failure.status(), |()| QUICVN_OK)
}

/// Runs the body of a function, and describes a failure in `error`.
pub(crate) fn guard_into(
    error: Option<&mut MaybeUninit<quicvn_error>>,
    body: impl FnOnce() -> Result,
) -> quicvn_status {
    guard(|| body().inspect_err(|failure| _ = error.map(|error| error.write(failure.describe()))))
}

/// A handle or an output that may not be NULL.
pub(crate) fn given<T>(pointer: Option<T>) -> Result<T> {
    pointer.ok_or(Failure::Status(QUICVN_ERR_NULL))
}

/// The body of a function that has one output. `compute` runs only if it can be delivered.
#[inline]
pub(crate) fn deliver<T>(
    out: Option<&mut MaybeUninit<T>>,
    compute: impl FnOnce() -> Result<T>,
) -> Result {
    given(out)?.write(compute()?);
    Ok(())
}

/// The whole of a function that reads one value from a handle.
pub(crate) fn get<H, T>(
    handle: Option<H>,
    out: Option<&mut MaybeUninit<T>>,
    read: impl FnOnce(H) -> Result<T>,
) -> quicvn_status {
    guard(|| deliver(out, || read(given(handle)?)))
}

/// The whole of a function that changes a handle and has no output.
#[inline]
pub(crate) fn set<H, T>(handle: Option<H>, change: impl FnOnce(H) -> Result<T>) -> quicvn_status {
    guard(|| change(given(handle)?).map(drop))
}

/// Whether `len` items at `data` make a non-empty slice, as far as that can be told.
#[inline]
fn is_filled<T>(data: *const T, len: usize) -> Result<bool> {
    let in_range = (1..=isize::MAX as usize / size_of::<T>()).contains(&len);
    if in_range && !data.is_null() && data.is_aligned() {
        Ok(true)
    } else if len == 0 {
        Ok(false)
    } else {
        Err(Failure::Status(if data.is_null() { QUICVN_ERR_NULL } else { QUICVN_ERR_ARGUMENT }))
    }
}

#[inline]
pub(crate) unsafe fn input<'a, T>(data: *const T, len: usize) -> Result<&'a [T]> {
    // SAFETY: the caller of the library vouches for `len` items at `data`.
    Ok(if is_filled(data, len)? { unsafe { slice::from_raw_parts(data, len) } } else { &[] })
}

#[inline]
pub(crate) unsafe fn in_place<'a, T>(data: *mut T, len: usize) -> Result<&'a mut [T]> {
    // SAFETY: as in `input`, and the caller lends them for writing.
    Ok(if is_filled(data, len)? {
        unsafe { slice::from_raw_parts_mut(data, len) }
    } else {
        &mut []
    })
}

#[inline]
pub(crate) unsafe fn output<'a, T>(
    data: *mut T,
    capacity: usize,
) -> Result<&'a mut [MaybeUninit<T>]> {
    unsafe { in_place(data.cast(), capacity) }
}

/// The addresses that an argument covers.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    start: usize,
    size: usize,
}

impl Region {
    #[inline]
    pub(crate) fn array<T>(data: *const T, len: usize) -> Result<Self> {
        is_filled(data, len).map(|_| Self { start: data.addr(), size: len * size_of::<T>() })
    }

    pub(crate) fn of<T: ?Sized>(value: &T) -> Self {
        Self { start: core::ptr::from_ref(value).addr(), size: size_of_val(value) }
    }

    /// Refuses an overlap. Answering a datagram in its own buffer is an easy mistake to make.
    #[inline]
    pub(crate) fn apart_from(self, other: Self) -> Result {
        let end = |region: Self| region.start.wrapping_add(region.size);
        if self.start < end(other) && other.start < end(self) && self.size > 0 && other.size > 0 {
            return Err(Failure::Status(QUICVN_ERR_ARGUMENT));
        }
        Ok(())
    }
}

pub(crate) unsafe fn version_slice<'a>(data: *const u32, count: usize) -> Result<&'a [Version]> {
    // `Version` is a transparent `u32`.
    unsafe { input(data.cast(), count) }
}

/// A list for a builder, cut where it is sure to be refused so that no count costs memory.
pub(crate) unsafe fn configured<'a>(data: *const u32, count: usize) -> Result<&'a [Version]> {
    unsafe { version_slice(data, count) }.map(|all| &all[..count.min(MAX_VERSIONS + 1)])
}

/// An ALPN protocol for a builder, cut in the same way, and its versions if it is restricted.
pub(crate) unsafe fn protocol<'a>(
    (name, len): (*const u8, usize),
    (versions, count): (*const u32, usize),
) -> Result<(&'a [u8], Option<&'a [Version]>)> {
    let (name, versions) = unsafe { (input(name, len)?, configured(versions, count)?) };
    Ok((&name[..len.min(u16::MAX.into())], (count > 0).then_some(versions)))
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

/// Runs an encoder, and gives the size that it wrote or would need.
pub(crate) fn encode(
    mut buffer: &mut [MaybeUninit<u8>],
    len: Option<&mut MaybeUninit<usize>>,
    encoder: impl FnOnce(&mut &mut [MaybeUninit<u8>]) -> core::result::Result<(), UsageError>,
) -> Result {
    let (len, capacity) = (given(len)?, buffer.len());
    Region::of(buffer).apart_from(Region::of(len))?;
    let result = encoder(&mut buffer);
    match result {
        Ok(()) => _ = len.write(capacity - buffer.len()),
        Err(UsageError::BufferTooSmall { needed }) => _ = len.write(needed),
        Err(_) => {}
    }
    Ok(result?)
}

/// Fills an array, and gives the count that it holds or would need.
pub(crate) fn fill<T>(
    array: &mut [MaybeUninit<T>],
    count: Option<&mut MaybeUninit<usize>>,
    items: impl Iterator<Item = T> + Clone,
) -> Result {
    let count = given(count)?;
    Region::of(array).apart_from(Region::of(count))?;
    if *count.write(items.clone().count()) > array.len() {
        return Err(Failure::Status(QUICVN_ERR_BUFFER));
    }
    array.iter_mut().zip(items).for_each(|(slot, item)| _ = slot.write(item));
    Ok(())
}
