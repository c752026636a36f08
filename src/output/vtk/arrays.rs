//! The XML around VTK data, and arrays in its inline binary form.

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;

use crate::output::escape;

/// A whole file that holds one element of type `kind`. `attributes` is empty or starts with a space.
pub fn document(kind: &str, attributes: &str, content: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" \
         header_type=\"UInt64\">\n<{kind}{attributes}>\n{content}</{kind}>\n</VTKFile>\n"
    )
}

/// One value per point, in single precision.
pub fn scalars(name: &str, values: impl Iterator<Item = f64>) -> String {
    array(name, "Float32", 1, values.flat_map(|value| (value as f32).to_le_bytes()))
}

/// One vector per point, in single precision.
pub fn vectors(name: &str, values: impl Iterator<Item = DVec3>) -> String {
    array(name, "Float32", 3, values.flat_map(|value| value.as_vec3().to_array()).flat_map(f32::to_le_bytes))
}

/// Positions with `components` numbers each, in double precision.
pub fn coordinates(name: &str, components: usize, values: impl Iterator<Item = f64>) -> String {
    array(name, "Float64", components, values.flat_map(f64::to_le_bytes))
}

/// Point numbers or offsets.
pub fn indices(name: &str, values: impl Iterator<Item = usize>) -> String {
    array(name, "Int64", 1, values.flat_map(|value| (value as i64).to_le_bytes()))
}

/// The bytes of an array in base 64, after their count.
pub fn array(name: &str, kind: &str, components: usize, bytes: impl Iterator<Item = u8>) -> String {
    let mut block = vec![0_u8; 8];
    block.extend(bytes);
    let count = block.len() as u64 - 8;
    block[..8].copy_from_slice(&count.to_le_bytes());
    format!(
        "<DataArray type=\"{kind}\" Name=\"{}\" NumberOfComponents=\"{components}\" format=\"binary\">{}</DataArray>\n",
        escape::markup(name),
        BASE64_STANDARD.encode(&block)
    )
}
