//! Lists that a time step makes and drops again, without asking the system for memory.
//!
//! A step that iterates, factors or lays a curve on the grid needs hundreds of arrays whose sizes change a little each
//! time. A [`Pooled`] list hands its memory to a pool of its thread when it is dropped, and the next one of about that size
//! takes it from there. So such code can return its results by value, and after a few steps allocates nothing.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut, Range};

use smallvec::SmallVec;

/// A list of borrowed things with one entry for each body, which a pool cannot hold. Up to eight need no allocation.
pub type Few<T> = SmallVec<[T; 8]>;

/// The most bytes that a thread keeps in lists of one type and capacity.
const KEPT_BYTES: usize = 1 << 28;

/// The most such lists.
const KEPT_LISTS: usize = 1024;

/// The least capacity.
const SHORTEST: usize = 8;

/// The empty lists of one type, by the logarithm of their capacity.
type Shelves<T> = [Vec<Vec<T>>; KEPT_BYTES.ilog2() as usize + 1];

thread_local! {
    /// The [`Shelves`] of every type that has been met.
    static POOL: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// How many lists of this `capacity` are kept.
fn quota<T>(capacity: usize) -> usize {
    let bytes = capacity.saturating_mul(size_of::<T>().max(1));
    if capacity.is_power_of_two() { (KEPT_BYTES / bytes).min(KEPT_LISTS) } else { 0 }
}

/// Does `work` on the shelf for a `capacity` that has a quota, unless the thread is ending.
fn with_shelf<T: 'static, R>(capacity: usize, work: impl FnOnce(&mut Vec<Vec<T>>) -> Option<R>) -> Option<R> {
    let on_pool = |pool: &RefCell<Vec<Box<dyn Any>>>| {
        let mut pool = pool.borrow_mut();
        let place = pool.iter().position(|shelves| shelves.is::<Shelves<T>>()).unwrap_or_else(|| {
            pool.push(Box::new(Shelves::<T>::default()));
            pool.len() - 1
        });
        work(&mut pool[place].downcast_mut::<Shelves<T>>()?[capacity.ilog2() as usize])
    };
    POOL.try_with(on_pool).ok().flatten()
}

/// Returns to the system what this thread has kept.
#[cfg(feature = "internals")]
pub fn release() {
    POOL.with_borrow_mut(Vec::clear);
}

/// A growable list, used like a `Vec`, whose memory comes from the pool and goes back to it.
#[derive(Debug, PartialEq)]
pub struct Pooled<T: 'static>(Vec<T>);

impl<T> Pooled<T> {
    /// An empty list.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// An empty list with room for `count` entries.
    #[inline(never)]
    pub fn with_capacity(count: usize) -> Self {
        match count.max(SHORTEST).checked_next_power_of_two() {
            Some(capacity) if count > 0 && quota::<T>(capacity) > 0 => {
                Self(with_shelf(capacity, Vec::pop).unwrap_or_else(|| Vec::with_capacity(capacity)))
            }
            _ => Self(Vec::with_capacity(count)),
        }
    }

    #[inline]
    fn reserve(&mut self, more: usize) {
        if more > self.0.capacity() - self.len() {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let mut larger = Self::with_capacity(self.len().saturating_add(more.max(self.len())));
        larger.0.append(&mut self.0);
        *self = larger;
    }

    /// Appends an `entry`.
    #[inline]
    pub fn push(&mut self, entry: T) {
        self.reserve(1);
        self.0.push(entry);
    }

    /// Keeps the first `count` entries.
    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// Removes all entries.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Removes the entries that are not `wanted`.
    pub fn retain(&mut self, wanted: impl FnMut(&T) -> bool) {
        self.0.retain(wanted);
    }
}

impl<T: Clone> Pooled<T> {
    /// `count` copies of `entry`.
    pub fn filled(entry: T, count: usize) -> Self {
        let mut list = Self::with_capacity(count);
        list.0.resize(count, entry);
        list
    }

    /// A copy of `entries`.
    pub fn copied(entries: &[T]) -> Self {
        Self::joined([entries])
    }

    /// A copy of one of the `parts` after another.
    pub fn joined<const N: usize>(parts: [&[T]; N]) -> Self {
        let mut list = Self::with_capacity(parts.iter().map(|part| part.len()).sum());
        parts.into_iter().for_each(|part| list.0.extend_from_slice(part));
        list
    }

    /// Gives it `count` entries, of which any new ones are copies of `entry`.
    pub fn resize(&mut self, count: usize, entry: T) {
        self.reserve(count.saturating_sub(self.len()));
        self.0.resize(count, entry);
    }
}

impl<T> Drop for Pooled<T> {
    #[inline(never)]
    fn drop(&mut self) {
        // The entries go first, since they may hold lists of their own.
        self.0.clear();
        let most = quota::<T>(self.0.capacity());
        if most > 0 {
            with_shelf(self.0.capacity(), |shelf| {
                (shelf.len() < most).then(|| shelf.push(std::mem::take(&mut self.0)))
            });
        }
    }
}

impl<T> Default for Pooled<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone> Clone for Pooled<T> {
    fn clone(&self) -> Self {
        Self::copied(self)
    }
}

impl<T> Deref for Pooled<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Pooled<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> Extend<T> for Pooled<T> {
    #[inline]
    fn extend<I: IntoIterator<Item = T>>(&mut self, entries: I) {
        let entries = entries.into_iter();
        let (least, most) = entries.size_hint();
        self.reserve(least);
        if most == Some(least) { self.0.extend(entries) } else { entries.for_each(|entry| self.push(entry)) }
    }
}

impl<T> FromIterator<T> for Pooled<T> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Self {
        let mut list = Self::new();
        list.extend(entries);
        list
    }
}

/// The entries of a list that is given up.
pub struct Entries<T: 'static>(Pooled<T>, Range<usize>);

impl<T: Copy> Iterator for Entries<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.1.next().map(|index| self.0[index])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.1.size_hint()
    }
}

impl<T: Copy> IntoIterator for Pooled<T> {
    type Item = T;
    type IntoIter = Entries<T>;

    fn into_iter(self) -> Entries<T> {
        let all = 0..self.len();
        Entries(self, all)
    }
}

impl<'a, T> IntoIterator for &'a Pooled<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut Pooled<T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}
