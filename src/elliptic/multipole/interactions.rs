//! The interactions of one level, (30)-(32): a transform for each source box, products summed in Fourier space, and
//! one inverse transform for each target box.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use rayon::prelude::*;

use super::spectrum::{BoxTransform, Mirror, Space};
use super::tree::{Pairs, stored_offset};
use crate::elliptic::free_space::lanes::{Entry, on_machine};
use crate::elliptic::free_space::workers::Workers;
use crate::lattice::Kernel;

/// Kernel spectra by the nodes of a box, their spacing and the offset between the boxes.
pub(super) type Spectra = HashMap<([usize; 3], i64, [i64; 3]), Arc<Vec<Entry>>>;

/// The entries of each spectrum that are multiplied before moving on, so that a batch's operands stay in cache.
const CHUNK: usize = 32;

/// One level's interactions, ready to apply.
pub(super) struct Interactions {
    transform: BoxTransform,
    partners: Vec<Vec<(u32, u32)>>,
    /// The kernel's spectrum at each offset.
    kernels: Vec<(Arc<Vec<Entry>>, Mirror)>,
    /// The spectrum of each source box; empty for one without partners.
    sources: Vec<Vec<Entry>>,
    batch: usize,
    /// Work space, and the sums of a batch.
    workers: Workers<(Space, Vec<Entry>)>,
}

impl Interactions {
    /// Takes the kernel's spectra from `cache`, after adding those that it lacks: (28).
    pub fn new(kernel: &dyn Kernel, pairs: Pairs, mirrored: bool, cache: &mut Spectra) -> Self {
        let dimension = kernel.dimension();
        let transform = BoxTransform::new(dimension, pairs.nodes, pairs.sizes());
        let key = |offset: [i64; 3]| (pairs.nodes, pairs.spacing, stored_offset(offset, mirrored));
        let missing: BTreeSet<_> = pairs.offsets.iter().map(|&o| key(o)).filter(|k| !cache.contains_key(k)).collect();
        let spectrum = |offset: [i64; 3]| Arc::new(transform.kernel_spectrum(kernel, offset, pairs.spacing));
        cache.par_extend(missing.into_par_iter().map(|key| (key, spectrum(key.2))));
        let image = |&offset: &[i64; 3]| {
            (Arc::clone(&cache[&key(offset)]), Mirror::new(dimension, offset.map(|step| mirrored && step < 0)))
        };
        let (kernels, batch) = (pairs.offsets.iter().map(image).collect(), pairs.batch(dimension));
        let mut sources = vec![Vec::new(); pairs.sources];
        for &(source, _) in pairs.partners.iter().flatten() {
            sources[source as usize].resize(transform.length(), Entry::ZERO);
        }
        let workers = Workers::new(|| (transform.space(), vec![Entry::ZERO; batch * transform.length()]));
        Self { transform, partners: pairs.partners, kernels, sources, batch, workers }
    }

    /// Adds to `field`, on the nodes of the target boxes, the effect of `values` on those of their partners.
    pub fn add_field(&mut self, values: &[f64], field: &mut [f64]) {
        let Self { transform, partners, kernels, sources, batch, workers } = self;
        let (volume, length) = (transform.volume(), transform.length());
        let boxes = values.chunks(volume).zip(sources.iter_mut()).filter(|(_, spectrum)| !spectrum.is_empty());
        workers.run(boxes, |(space, _), (values, spectrum)| transform.forward(values, spectrum, space));
        let batches = field.chunks_mut(*batch * volume).zip(partners.chunks(*batch));
        workers.run(batches, |(space, sums), (fields, partners)| {
            on_machine!(|machine| for start in (0..length).step_by(CHUNK) {
                let chunk = start..length.min(start + CHUNK);
                for (sum, partners) in sums.chunks_exact_mut(length).zip(partners) {
                    let sum = &mut sum[chunk.clone()];
                    sum.fill(Entry::ZERO);
                    for &(source, offset) in partners {
                        let (kernel, mirror) = &kernels[offset as usize];
                        mirror.add_product(
                            machine,
                            sum,
                            &sources[source as usize][chunk.clone()],
                            &kernel[chunk.clone()],
                        );
                    }
                }
            });
            for ((sum, field), partners) in sums.chunks_mut(length).zip(fields.chunks_mut(volume)).zip(partners) {
                if !partners.is_empty() {
                    transform.add_inverse(sum, field, space);
                }
            }
        });
    }
}
