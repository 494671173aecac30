//! Short lists that lie inside their owner, so that making or copying one cannot fail.

use core::fmt;
use core::ops::{Deref, DerefMut};

/// The first `N` items that were pushed. The others are only counted, for a check to refuse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Inline<T, const N: usize> {
    pushed: usize,
    items: [T; N],
}

/// What fills the unused room.
pub trait Blank: Copy {
    const BLANK: Self;
}

impl Blank for u8 {
    const BLANK: Self = 0;
}

impl Blank for [u8; 4] {
    const BLANK: Self = [0; 4];
}

impl<T: Blank, const N: usize> Inline<T, N> {
    pub(crate) const EMPTY: Self = Self { pushed: 0, items: [T::BLANK; N] };

    pub(crate) fn push(&mut self, item: T) {
        if let Some(slot) = self.items.get_mut(self.pushed) {
            *slot = item;
        }
        self.pushed += 1;
    }

    pub(crate) fn pushed(&self) -> usize {
        self.pushed
    }

    /// The items that pass `test`, in their order.
    pub(crate) fn only(&self, test: impl Fn(T) -> bool) -> Self {
        self.iter().copied().filter(|&item| test(item)).collect()
    }
}

impl<T: Blank, const N: usize> FromIterator<T> for Inline<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::EMPTY;
        items.into_iter().for_each(|item| list.push(item));
        list
    }
}

impl<T: Blank, const N: usize> From<&[T]> for Inline<T, N> {
    fn from(items: &[T]) -> Self {
        Self { pushed: items.len(), ..items.iter().copied().take(N).collect() }
    }
}

impl<T, const N: usize> Deref for Inline<T, N> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.pushed.min(N)]
    }
}

impl<T, const N: usize> DerefMut for Inline<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.pushed.min(N)]
    }
}

impl<'a, T, const N: usize> IntoIterator for &'a Inline<T, N> {
    type Item = &'a T;
    type IntoIter = core::slice::Iter<'a, T>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T, const N: usize> AsRef<[T]> for Inline<T, N> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<const N: usize> fmt::Write for Inline<u8, N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().for_each(|byte| self.push(byte));
        Ok(())
    }
}

impl<T: fmt::Debug, const N: usize> fmt::Debug for Inline<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
