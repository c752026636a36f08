//! The processes that share one computation, and the ways in which they talk.
//!
//! Every rank runs the same program, so a call that talks must be made by all of them, in the same order and from one
//! thread at a time. A lone rank goes through the same calls, which then cost nothing.

#[cfg(feature = "mpi")]
pub mod mpi;
mod routes;
mod split;

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use super::vector::worst;
use crate::{Error, ErrorKind, Result};
pub use routes::Routes;
pub use split::{Split, morton};

/// Numbers on their way to or from the rank of the given number.
pub type Letter = (usize, Vec<f64>);

/// What carries numbers between ranks.
pub trait Network: Send + Sync {
    /// The number of this rank, from 0.
    fn rank(&self) -> usize;

    /// How many ranks there are.
    fn count(&self) -> usize;

    /// Sends `outgoing` and fills `incoming`, whose lengths are known, and calls `meanwhile` once while they travel.
    /// Letters between two ranks arrive in the order in which they were sent.
    fn exchange(&self, outgoing: &[Letter], incoming: &mut [Letter], meanwhile: &mut dyn FnMut());
}

/// This process among those that share a computation; by default it is alone.
#[derive(Clone, Default)]
pub struct Ranks(Option<Arc<dyn Network>>);

impl Ranks {
    /// The ranks of `network`.
    #[cfg(any(feature = "mpi", feature = "internals"))]
    pub fn on(network: Arc<dyn Network>) -> Self {
        Self((network.count() > 1).then_some(network))
    }

    /// The number of this rank, from 0.
    #[inline]
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |network| network.rank())
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |network| network.count())
    }

    /// Whether there is no other.
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// Whether this is the rank that speaks and writes for all.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    fn exchange(&self, outgoing: &[Letter], incoming: &mut [Letter], meanwhile: &mut dyn FnMut()) {
        match &self.0 {
            Some(network) => network.exchange(outgoing, incoming, meanwhile),
            None => meanwhile(),
        }
    }

    /// Folds the `values` of all ranks with `join`, up a binomial tree and down again. All get the same bits.
    fn reduce(&self, values: &mut [f64], join: fn(f64, f64) -> f64) {
        if self.is_alone() || values.is_empty() {
            return;
        }
        let (rank, count) = (self.rank(), self.count());
        let span = if rank == 0 { count.next_power_of_two() } else { 1 << rank.trailing_zeros() };
        let children = (0..span.ilog2()).map(|bit| rank + (1 << bit)).filter(|&child| child < count);
        let mut below: Vec<Letter> = children.map(|child| (child, vec![0.0; values.len()])).collect();
        self.exchange(&[], &mut below, &mut || ());
        for (_, theirs) in &below {
            values.iter_mut().zip(theirs).for_each(|(own, &theirs)| *own = join(*own, theirs));
        }
        if rank > 0 {
            let mut above = [(rank - span, values.to_vec())];
            self.exchange(&above.clone(), &mut above, &mut || ());
            values.copy_from_slice(&above[0].1);
        }
        below.iter_mut().for_each(|(_, letter)| letter.copy_from_slice(values));
        self.exchange(&below, &mut [], &mut || ());
    }

    /// Replaces each of `values` by its sum over the ranks.
    pub fn add_up(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    /// The sums of `values` over the ranks.
    pub fn sums<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.add_up(&mut values);
        values
    }

    /// The sum of `value` over the ranks.
    pub fn sum(&self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    /// The largest `value` of any rank, or NaN if one has that.
    pub fn worst(&self, value: f64) -> f64 {
        let mut values = [value];
        self.reduce(&mut values, worst);
        values[0]
    }

    /// Whether `condition` holds on any rank.
    pub fn any(&self, condition: bool) -> bool {
        self.worst(f64::from(condition)) > 0.0
    }

    /// The `values` of all ranks, one rank's after another's.
    pub fn concatenated(&self, values: &[f64]) -> Vec<f64> {
        let mut lengths = vec![0.0; self.count()];
        lengths[self.rank()] = values.len() as f64;
        self.add_up(&mut lengths);
        let mut all = vec![0.0; lengths.iter().sum::<f64>() as usize];
        all[lengths[..self.rank()].iter().sum::<f64>() as usize..][..values.len()].copy_from_slice(values);
        self.add_up(&mut all);
        all
    }

    /// This rank's `result` if all succeeded, and otherwise the error of the first that did not.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.is_alone() || !self.any(result.is_err()) {
            return result;
        }
        let first = -self.worst(if result.is_err() { -(self.rank() as f64) } else { f64::MIN }) as usize;
        let own = result.err().filter(|_| self.rank() == first);
        let is_input = self.any(own.as_ref().is_some_and(|error| error.kind() == ErrorKind::Input));
        let bytes: Vec<f64> = own.iter().flat_map(|error| error.to_string().into_bytes()).map(f64::from).collect();
        let bytes: Vec<u8> = self.concatenated(&bytes).into_iter().map(|byte| byte as u8).collect();
        let message = String::from_utf8_lossy(&bytes);
        Err(if is_input { Error::input(message) } else { Error::failed(message) })
    }

    /// Lets the first rank alone do `work`; all fail if it does.
    pub fn on_first(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.agree(if self.is_first() { work() } else { Ok(()) })
    }

    /// Does `work`, which may talk, on each of `items` and its index: side by side on a lone rank, and else in turn.
    pub fn try_each<T: Send, E: Send>(
        &self,
        items: &mut [T],
        work: impl Fn(usize, &mut T) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        match self.is_alone() && items.len() > 1 {
            true => items.par_iter_mut().enumerate().try_for_each(|(index, item)| work(index, item)),
            false => items.iter_mut().enumerate().try_for_each(|(index, item)| work(index, item)),
        }
    }

    /// [`Self::try_each`] for work that cannot fail.
    pub fn each<T: Send>(&self, items: &mut [T], work: impl Fn(&mut T) + Sync) {
        let Ok::<(), Infallible>(()) = self.try_each(items, |_, item| {
            work(item);
            Ok(())
        });
    }

    /// What `work`, which may talk, makes of each index below `count`, as in [`Self::try_each`].
    pub fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        if self.is_alone() { (0..count).into_par_iter().map(&work).collect() } else { (0..count).map(work).collect() }
    }
}

impl fmt::Debug for Ranks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.count())
    }
}

impl PartialEq for Ranks {
    fn eq(&self, other: &Self) -> bool {
        (self.rank(), self.count()) == (other.rank(), other.count())
    }
}

impl Eq for Ranks {}
