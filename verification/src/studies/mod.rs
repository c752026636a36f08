//! The studies, one file per subject.

pub mod green;
pub mod multipole;
pub mod screened;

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
    };
    subjects.concat()
}
