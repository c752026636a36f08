//! `flow.bin`: the last fields of a run, from which any method can start another.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::container;
use crate::flow::Snapshot;
use crate::flow::snapshot::Patch;
use crate::geometry::Space;
use crate::grid::samples::Samples;
use crate::numerics::archive::Archive;
use crate::{Error, Result};

/// Its name in a results directory.
pub const FILE: &str = "flow.bin";

const SPACES: [(&str, Space); 3] =
    [("plane", Space::Plane), ("axisymmetric", Space::Axisymmetric), ("full", Space::Full)];

#[derive(Serialize, Deserialize)]
struct Layout {
    space: String,
    /// The level of each patch, and the names of its further fields.
    patches: Vec<(usize, Vec<String>)>,
}

/// Writes the fields of `snapshot`, without its surfaces, into `directory`.
pub fn write(directory: &Path, snapshot: &Snapshot) -> Result<()> {
    let mut archive = Archive::default();
    for (p, patch) in snapshot.patches.iter().enumerate() {
        put_axes(&mut archive, &format!("{p}/faces"), &patch.faces);
        let mut put = |name: String, samples: &Samples| {
            put_axes(&mut archive, &name, &samples.coordinates);
            archive.put(name, &samples.values);
        };
        put(format!("{p}/pressure"), &patch.pressure);
        patch.velocity.iter().enumerate().for_each(|(i, samples)| put(format!("{p}/velocity/{i}"), samples));
        patch.vorticity.iter().enumerate().for_each(|(i, samples)| put(format!("{p}/vorticity/{i}"), samples));
        patch.scalars.iter().for_each(|(name, samples)| put(format!("{p}/scalar/{name}"), samples));
    }
    let describe = |patch: &Patch| (patch.level, patch.scalars.iter().map(|(name, _)| name.clone()).collect());
    let space = SPACES.iter().filter(|(_, space)| *space == snapshot.space).map(|(name, _)| *name).collect();
    container::write(
        &directory.join(FILE),
        &Layout { space, patches: snapshot.patches.iter().map(describe).collect() },
        &archive,
    )
}

fn put_axes(archive: &mut Archive, name: &str, axes: &[Vec<f64>; 3]) {
    ["x", "y", "z"].iter().zip(axes).for_each(|(axis, values)| archive.put(format!("{name}/{axis}"), values));
}

/// Reads the fields in `directory`.
pub fn read(directory: &Path) -> Result<Snapshot> {
    let path = directory.join(FILE);
    if !path.exists() {
        return Err(Error::input(format!("there is no {}, which a run writes when it ends", path.display())));
    }
    let (layout, archive): (Layout, Archive) = container::read(&path)?;
    decode(layout, &archive).ok_or_else(|| Error::input(format!("{} is damaged: it holds no flow", path.display())))
}

fn decode(layout: Layout, archive: &Archive) -> Option<Snapshot> {
    let space = SPACES.iter().find(|(name, _)| *name == layout.space)?.1;
    let array = |name: &str| archive.get(name).ok().filter(|values| !values.is_empty()).map(<[f64]>::to_vec);
    let axes =
        |name: &str| Some([array(&format!("{name}/x"))?, array(&format!("{name}/y"))?, array(&format!("{name}/z"))?]);
    let samples = |name: String| {
        let (coordinates, values) = (axes(&name)?, array(&name)?);
        (coordinates.iter().map(Vec::len).product::<usize>() == values.len()).then_some(Samples { coordinates, values })
    };
    let vector = |name: String, count: usize| (0..count).map(|i| samples(format!("{name}/{i}"))).collect::<Option<_>>();
    let patch = |(p, (level, scalars)): (usize, (usize, Vec<String>))| {
        let scalar = |name: String| samples(format!("{p}/scalar/{name}")).map(|samples| (name, samples));
        Some(Patch {
            level,
            faces: axes(&format!("{p}/faces"))?,
            velocity: vector(format!("{p}/velocity"), space.axes())?,
            pressure: samples(format!("{p}/pressure"))?,
            vorticity: vector(format!("{p}/vorticity"), if space == Space::Full { 3 } else { 1 })?,
            scalars: scalars.into_iter().map(scalar).collect::<Option<_>>()?,
        })
    };
    let patches = layout.patches.into_iter().enumerate().map(patch).collect::<Option<_>>()?;
    Some(Snapshot { space, patches, surfaces: Vec::new() })
}
