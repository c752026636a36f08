//! Threads that each keep their own work space, so that a solve allocates nothing.

use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// One work space for each thread of the pool.
#[derive(Debug)]
pub struct Workers<Space>(Vec<Space>);

impl<Space: Send> Workers<Space> {
    /// Makes the work spaces.
    pub fn new(make: impl Fn() -> Space) -> Self {
        Self((0..rayon::current_num_threads()).map(|_| make()).collect())
    }

    /// Runs `job` on every task. Threads take the next task as they fall idle, so no job may depend on what an earlier
    /// one left in its work space.
    pub fn run<Task>(&mut self, tasks: impl Iterator<Item = Task> + Send, job: impl Fn(&mut Space, Task) + Sync) {
        let queue = Mutex::new(tasks);
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        self.0.par_iter_mut().for_each(|space| std::iter::from_fn(next).for_each(|task| job(space, task)));
    }
}

/// A slice that several threads fill at once, in interleaved pieces that no borrow can describe.
///
/// These copies are about a quarter of a dense solve, so leaving them to one thread would cap its speed-up.
pub struct Interleaved<'a, T> {
    start: *mut T,
    length: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: the slice is borrowed exclusively, and `write` obliges its callers to keep threads apart.
#[allow(unsafe_code)]
unsafe impl<T: Send> Sync for Interleaved<'_, T> {}

impl<'a, T: Copy> Interleaved<'a, T> {
    /// Shares `values`.
    pub fn new(values: &'a mut [T]) -> Self {
        Self { start: values.as_mut_ptr(), length: values.len(), borrow: PhantomData }
    }

    /// Copies `piece` to the entries from `offset` on.
    ///
    /// # Safety
    /// No other thread may write any of these entries while the slice is shared.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub unsafe fn write(&self, offset: usize, piece: &[T]) {
        assert!(offset <= self.length && piece.len() <= self.length - offset);
        // SAFETY: the range is in bounds, `piece` cannot alias an exclusive borrow, and the caller rules out races.
        unsafe { std::ptr::copy_nonoverlapping(piece.as_ptr(), self.start.add(offset), piece.len()) }
    }

    /// Copies the entries from `offset` on to `piece`.
    ///
    /// # Safety
    /// No other thread may write any of these entries while the slice is shared.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub unsafe fn read(&self, offset: usize, piece: &mut [T]) {
        assert!(offset <= self.length && piece.len() <= self.length - offset);
        // SAFETY: as in `write`.
        unsafe { std::ptr::copy_nonoverlapping(self.start.add(offset), piece.as_mut_ptr(), piece.len()) }
    }
}
