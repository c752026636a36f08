//! The studies, one file per subject.

pub mod green;
pub mod multipole;
pub mod screened;
mod agreement;
mod axisymmetric;
mod bounded;
mod nested;
mod projection;
mod wakes;

use crate::study::Study;

/// Every subject's studies, in the order of the report.
const SUBJECTS: &[&[Study]] = &[
    // One subject a line.
    nested::STUDIES,
    bounded::STUDIES,
    projection::STUDIES,
    axisymmetric::STUDIES,
    agreement::STUDIES,
];

/// Every study, in the order of the report.
pub fn all() -> Vec<Study> {
    let subjects: &[&[Study]] = subjects! {
        green,
        screened,
        multipole,
    };
    subjects.concat()
    SUBJECTS.concat()
}
