//! How far apart the fields of two runs are: self-convergence, for flows without an exact solution.

use crate::flow::snapshot::{Patch, Snapshot};
use crate::grid::samples::Samples;

/// The named norms of the difference between two flows, such as `velocity.rms`.
///
/// They are taken at the samples of the finest level of `coarse`, where `fine` is interpolated by cubics.
/// Pressures are compared up to a constant.
pub fn field_differences(coarse: &Snapshot, fine: &Snapshot) -> Vec<(String, f64)> {
    let Some(first) = coarse.patches.first() else { return Vec::new() };
    let velocity =
        (0..first.velocity.len()).flat_map(|axis| differences(coarse, fine, |patch| patch.velocity.get(axis)));
    let mut pressure = differences(coarse, fine, |patch| Some(&patch.pressure));
    let mean = pressure.iter().sum::<f64>() / pressure.len() as f64;
    pressure.iter_mut().for_each(|difference| *difference -= mean);

    let mut fields: Vec<(&str, Vec<f64>)> = vec![("velocity", velocity.collect()), ("pressure", pressure)];
    for (index, (name, _)) in first.scalars.iter().enumerate() {
        fields.push((name, differences(coarse, fine, |patch| patch.scalars.get(index).map(|scalar| &scalar.1))));
    }
    let mut norms = Vec::new();
    for (name, values) in fields.iter().filter(|field| !field.1.is_empty()) {
        let mean_square = values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64;
        norms.push((format!("{name}.rms"), mean_square.sqrt()));
        norms.push((format!("{name}.max"), values.iter().map(|value| value.abs()).fold(0.0, f64::max)));
    }
    norms
}

fn differences(coarse: &Snapshot, fine: &Snapshot, field: impl Fn(&Patch) -> Option<&Samples>) -> Vec<f64> {
    let finest = coarse.patches.iter().take_while(|patch| patch.level == coarse.patches[0].level);
    let samples = finest.filter_map(&field).flat_map(|samples| samples.points().zip(&samples.values));
    let difference = |(point, value): (_, &f64)| {
        let other = field(fine.patch_at(point)?).filter(|other| !other.values.is_empty())?;
        Some(other.cubic(point) - value).filter(|difference| difference.is_finite())
    };
    samples.filter_map(difference).collect()
}
