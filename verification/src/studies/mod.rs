//! The studies, one file per subject.

mod agreement;
mod axisymmetric;
mod beams;
mod bounded;
mod compound_vesicles;
mod coupled_modes;
mod diffusion;
mod drops;
mod electric_vesicles;
mod elementary;
mod flags;
mod free_bodies;
mod free_schemes;
mod green;
mod hinges;
mod interface;
mod inverted_flag;
mod lgf_bodies;
mod lgf_motion;
mod lgf_vortices;
mod multipole;
mod nested;
mod potential;
mod projection;
mod ranks;
mod refinement;
mod screened;
mod spanwise;
mod stability;
mod stresses;
mod surfactants;
mod uncertainty;
mod vesicles;
mod vesicles_3d;
mod wakes;

use crate::study::Study;
use interface::{
    cylinder, feedback, forces as sharp_forces, jumps, membranes as sharp_membranes, passengers, rigid as sharp_walls,
};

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
        lgf_motion,
        stresses,
        refinement,
        spanwise,
        ranks,
        agreement,
        beams,
        free_bodies,
        free_schemes,
        flags,
        inverted_flag,
        hinges,
        stability,
        coupled_modes,
        uncertainty,
        vesicles,
        compound_vesicles,
        vesicles_3d,
        drops,
        jumps,
        sharp_forces,
        sharp_walls,
        cylinder,
        feedback,
        sharp_membranes,
        passengers,
        potential,
        electric_vesicles,
        diffusion,
        surfactants,
        elementary,
    };
    subjects.concat()
}
