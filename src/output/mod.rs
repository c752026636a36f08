//! What a run leaves behind: series, fields, checkpoints, figures and reports.

pub mod escape;
pub mod figure;
pub mod files;
pub mod html;
pub mod number;
pub mod report;
pub mod table;
pub mod vtk;
