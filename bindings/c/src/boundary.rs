//! Pointers and panics: everything that crossing from C takes, in one place.

use std::borrow::Cow;
use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;

use libc::c_char;
use quicvn::{MAX_VERSIONS, UsageError, Version};

use crate::*;

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

/// Runs the body of a function.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Result) -> quicvn_status {
    guard_into(None, body)
}

/// Runs the body of a function, and describes a failure in `error`.
#[inline(always)]
pub(crate) fn guard_into(
    error: Option<&mut MaybeUninit<quicvn_error>>,
    body: impl FnOnce() -> Result,
) -> quicvn_status {
    let run = AssertUnwindSafe(|| match body() {
        Ok(()) => QUICVN_OK,
        Err(failure) => failure.report(error),
    });
    catch_unwind(run).unwrap_or(QUICVN_ERR_INTERNAL)
}

/// A handle or an output that may not be NULL.
#[inline(always)]
pub(crate) fn given<T>(pointer: Option<T>) -> Result<T> {
    pointer.ok_or(Failure::Status(QUICVN_ERR_NULL))
}

/// The body of a function that has one output. `compute` runs only if it can be delivered.
#[inline(always)]
pub(crate) fn deliver<T>(
    out: Option<&mut MaybeUninit<T>>,
    compute: impl FnOnce() -> Result<T>,
) -> Result {
    given(out)?.write(compute()?);
    Ok(())
}

/// The whole of a function that reads one value from a handle.
#[inline(always)]
pub(crate) fn get<H, T>(
    handle: Option<H>,
    out: Option<&mut MaybeUninit<T>>,
    read: impl FnOnce(H) -> Result<T>,
) -> quicvn_status {
    guard(|| deliver(out, || read(given(handle)?)))
}

/// The whole of a function that changes a handle and has no output.
#[inline(always)]
pub(crate) fn set<H, T>(handle: Option<H>, change: impl FnOnce(H) -> Result<T>) -> quicvn_status {
    guard(|| change(given(handle)?).map(drop))
}

/// Whether `len` items at `data` make a non-empty slice, as far as that can be told.
#[inline(always)]
fn is_filled<T>(data: *const T, len: usize) -> Result<bool> {
    if len == 0 {
        Ok(false)
    } else if data.is_null() {
        Err(Failure::Status(QUICVN_ERR_NULL))
    } else if !data.is_aligned() || len > isize::MAX as usize / size_of::<T>() {
        Err(Failure::Status(QUICVN_ERR_ARGUMENT))
    } else {
        Ok(true)
    }
}

#[inline(always)]
pub(crate) unsafe fn input<'a, T>(data: *const T, len: usize) -> Result<&'a [T]> {
    // SAFETY: the caller of the library vouches for `len` items at `data`.
    Ok(if is_filled(data, len)? { unsafe { slice::from_raw_parts(data, len) } } else { &[] })
}

#[inline(always)]
pub(crate) unsafe fn in_place<'a, T>(data: *mut T, len: usize) -> Result<&'a mut [T]> {
    // SAFETY: as in `input`, and the caller lends them for writing.
    Ok(if is_filled(data, len)? {
        unsafe { slice::from_raw_parts_mut(data, len) }
    } else {
        &mut []
    })
}

#[inline(always)]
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
    #[inline(always)]
    pub(crate) fn array<T>(data: *const T, len: usize) -> Result<Self> {
        is_filled(data, len).map(|_| Self { start: data.addr(), size: len * size_of::<T>() })
    }

    #[inline(always)]
    pub(crate) fn of<T: ?Sized>(value: &T) -> Self {
        Self { start: std::ptr::from_ref(value).addr(), size: size_of_val(value) }
    }

    /// A region that covers every item, unless one of them is NULL or too long.
    #[inline(always)]
    fn around(list: &[quicvn_bytes]) -> Option<Self> {
        let (mut start, mut last, mut longest) = (usize::MAX, 0, 0);
        for quicvn_bytes { data, len } in list {
            (start, last, longest) = (start.min(data.addr()), last.max(data.addr()), longest | len);
        }
        let size = last.checked_sub(start)?.checked_add(longest)?;
        (start != 0 && size <= isize::MAX as usize).then_some(Self { start, size })
    }

    #[inline(always)]
    fn overlaps(self, other: Self) -> bool {
        let distance = other.start.wrapping_sub(self.start);
        // Shifted, the distances at which they overlap make one range. No size has its top bit set.
        self.size > 0
            && other.size > 0
            && distance.wrapping_add(other.size - 1) < self.size + (other.size - 1)
    }

    /// Refuses an overlap. Answering a datagram in its own buffer is an easy mistake to make.
    #[inline(always)]
    pub(crate) fn apart_from(self, other: Self) -> Result {
        if self.overlaps(other) { Err(Failure::Status(QUICVN_ERR_ARGUMENT)) } else { Ok(()) }
    }

    /// An input that stays as it is while this region is written: a copy, if it lies here.
    pub(crate) fn detach<T: Clone>(self, input: &[T]) -> Cow<'_, [T]> {
        if self.overlaps(Self::of(input)) { input.to_vec().into() } else { input.into() }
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

/// An ALPN token for a builder, cut in the same way, and its versions if it is restricted.
pub(crate) unsafe fn protocol<'a>(
    (token, len): (*const u8, usize),
    (versions, count): (*const u32, usize),
) -> Result<(&'a [u8], Option<&'a [Version]>)> {
    let (token, versions) = unsafe { (input(token, len)?, configured(versions, count)?) };
    Ok((&token[..len.min(u16::MAX.into())], (count > 0).then_some(versions)))
}

pub(crate) unsafe fn pair_list(
    data: *const quicvn_pair,
    count: usize,
) -> Result<Vec<(Version, Version)>> {
    let pairs = unsafe { input(data, count) }?.iter().take(quicvn::MAX_PAIRS + 1);
    Ok(pairs.map(|pair| (Version(pair.from), Version(pair.to))).collect())
}

/// Tokens or datagrams. All are checked before the first is used, also against the `outputs`.
#[inline(always)]
pub(crate) unsafe fn slices<'a, const N: usize>(
    data: *const quicvn_bytes,
    count: usize,
    outputs: [Region; N],
) -> Result<impl Iterator<Item = &'a [u8]> + Clone> {
    let apart = |region: Region| outputs.iter().try_for_each(|&output| region.apart_from(output));
    let list = unsafe { input(data, count) }?;
    apart(Region::of(list))?;
    // Checking one region around them all is cheaper, and nearly always enough.
    if N == 0 || Region::around(list).is_none_or(|all| apart(all).is_err()) {
        list.iter().try_for_each(|bytes| apart(Region::array(bytes.data, bytes.len)?))?;
    }
    // SAFETY: as in `input`, whose checks each has now passed.
    Ok(list.iter().map(|bytes| match bytes.len {
        0 => &[],
        len => unsafe { slice::from_raw_parts(bytes.data, len) },
    }))
}

pub(crate) unsafe fn string<'a>(text: *const c_char) -> Result<&'a [u8]> {
    is_filled(text, 1)?;
    // SAFETY: the caller of the library vouches for the terminator.
    Ok(unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// Runs an encoder, and gives the size that it wrote or would need.
#[inline(always)]
pub(crate) fn encode(
    mut buffer: &mut [MaybeUninit<u8>],
    len: Option<&mut MaybeUninit<usize>>,
    encoder: impl FnOnce(&mut &mut [MaybeUninit<u8>]) -> std::result::Result<(), UsageError>,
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

/// Text with a terminator, cut at a character if it is too long.
pub(crate) fn terminated<const N: usize>(text: &str) -> [c_char; N] {
    let kept = (0..N).rev().find_map(|len| text.get(..len)).unwrap_or_default().as_bytes();
    std::array::from_fn(|at| kept.get(at).map_or(0, |&byte| byte as c_char))
}
