//! The studies, one file per subject.

mod agreement;
mod axisymmetric;
mod beams;
mod bounded;
pub mod green;
mod lgf_bodies;
mod lgf_vortices;
pub mod multipole;
mod nested;
mod projection;
pub mod screened;
mod stresses;
mod uncertainty;
mod wakes;

use crate::study::Study;

/// Lists the `STUDIES` of each subject.
macro_rules! subjects {
    ($($subject:ident,)*) => { &[$($subject::STUDIES),*] };
}

/// Every study, in the order of the report.
pub fn all() -> Vec<Study> {
    let subjects: &[&[Study]] = subjects! {
        green,
        screened,
        multipole,
        nested,
        bounded,
        projection,
        axisymmetric,
        lgf_vortices,
        lgf_bodies,
        stresses,
        agreement,
        beams,
        uncertainty,
    };
    subjects.concat()
}
