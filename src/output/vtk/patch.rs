//! One patch as a rectilinear grid, with every field at the corners of its cells.

use std::ops::Range;

use glam::{DMat3, DVec3};

use super::arrays;
use crate::flow::snapshot::{Patch, Snapshot};
use crate::grid::samples::Samples;

/// VTK's flag for a cell that is not drawn.
const HIDDEN_CELL: u8 = 32;

/// The `.vtr` file of `patch`. Cells that finer patches of `snapshot` cover are hidden.
pub fn document(patch: &Patch, snapshot: &Snapshot) -> String {
    let scalars = |name: &str, field: &Samples| arrays::scalars(name, field.resampled(&patch.faces).into_iter());
    let vectors = |components: &[Samples]| {
        let mut vectors = vec![DVec3::ZERO; patch.faces.iter().map(Vec::len).product()];
        for (axis, component) in components.iter().enumerate() {
            vectors.iter_mut().zip(component.resampled(&patch.faces)).for_each(|(vector, value)| vector[axis] = value);
        }
        vectors
    };
    let velocity = vectors(&patch.velocity);

    let mut fields = arrays::vectors("velocity", velocity.iter().copied());
    if !patch.pressure.values.is_empty() {
        fields += &scalars("pressure", &patch.pressure);
    }
    if let [vorticity] = patch.vorticity.as_slice() {
        fields += &scalars("vorticity", vorticity);
    } else {
        fields += &arrays::vectors("vorticity", vectors(&patch.vorticity).into_iter());
        fields +=
            &arrays::scalars("q_criterion", (0..velocity.len()).map(|at| q_criterion(&patch.faces, &velocity, at)));
    }
    for (name, field) in &patch.scalars {
        fields += &scalars(name, field);
    }

    let hidden = hidden_cells(patch, snapshot);
    let hidden = if hidden.contains(&HIDDEN_CELL) {
        arrays::array("vtkGhostType", "UInt8", 1, hidden.into_iter())
    } else {
        String::new()
    };
    let axes = ["x", "y", "z"].into_iter().zip(&patch.faces);
    let axes: String = axes.map(|(name, faces)| arrays::coordinates(name, 1, faces.iter().copied())).collect();
    let extent = patch.faces.each_ref().map(|faces| format!("0 {}", faces.len() - 1)).join(" ");
    let piece = format!(
        "<Piece Extent=\"{extent}\">\n<PointData Scalars=\"vorticity\" Vectors=\"velocity\">\n{fields}</PointData>\n\
         <CellData>\n{hidden}</CellData>\n<Coordinates>\n{axes}</Coordinates>\n</Piece>\n"
    );
    arrays::document("RectilinearGrid", &format!(" WholeExtent=\"{extent}\""), &piece)
}

/// Q = −½ tr(∇u ∇u) (Hunt, Wray and Moin 1988) at corner number `at`, by differences that are one-sided on the rim.
fn q_criterion(faces: &[Vec<f64>; 3], velocity: &[DVec3], at: usize) -> f64 {
    let strides = [1, faces[0].len(), faces[0].len() * faces[1].len()];
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let (faces, stride) = (&faces[axis], strides[axis]);
        let i = at / stride % faces.len();
        let (low, high) = (i.saturating_sub(1), (i + 1).min(faces.len() - 1));
        let rise = velocity[at + (high - i) * stride] - velocity[at - (i - low) * stride];
        if high > low { rise / (faces[high] - faces[low]) } else { DVec3::ZERO }
    });
    let square = DMat3::from_cols(x, y, z) * DMat3::from_cols(x, y, z);
    -0.5 * (square.x_axis.x + square.y_axis.y + square.z_axis.z)
}

/// A flag per cell: hidden if it lies wholly inside a finer patch.
fn hidden_cells(patch: &Patch, snapshot: &Snapshot) -> Vec<u8> {
    let [nx, ny, nz] = patch.faces.each_ref().map(|faces| faces.len().max(2) - 1);
    let mut flags = vec![0; nx * ny * nz];
    for finer in snapshot.patches.iter().filter(|other| other.level < patch.level) {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| cells_within(&patch.faces[axis], &finer.faces[axis]));
        for k in zs {
            for j in ys.clone() {
                xs.clone().for_each(|i| flags[(k * ny + j) * nx + i] = HIDDEN_CELL);
            }
        }
    }
    flags
}

/// The cells between `faces` that lie between the first and the last of `finer`.
fn cells_within(faces: &[f64], finer: &[f64]) -> Range<usize> {
    let &[low, .., high] = finer else { return 0..1 };
    let slack = 1e-9 * (high - low);
    faces.partition_point(|&face| face < low - slack)
        ..faces.partition_point(|&face| face <= high + slack).saturating_sub(1)
}
