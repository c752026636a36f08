//! Copies of the observed flow, on other blocks than those that it is stepped on.

use glam::DVec3;

use super::level::Level;
use super::observe::View;
use super::poisson::Route;
use crate::Result;
use crate::geometry::Bounds;
use crate::grid::blocks::{BlockField, Mesh, Shipment, Zone};
use crate::grid::{Edge, Face};
use crate::structure::Pose;

/// The cells around a box that sampling within it may read.
const MARGIN: f64 = 5.0;

/// The fields of a [`View`], owned.
pub struct Copied {
    mesh: Mesh,
    velocity: BlockField<Face>,
    vorticity: BlockField<Edge>,
    head: Vec<f64>,
}

impl Copied {
    /// Zeros on `blocks`, as those of the sheet that lies on `like`.
    fn zeros(blocks: &Mesh, like: &Mesh) -> Self {
        let mut mesh = blocks.clone();
        mesh.wavenumber = like.wavenumber;
        let (velocity, vorticity) = (BlockField::zeros(&mesh, Zone::Stored), BlockField::zeros(&mesh, Zone::Stored));
        Self { velocity, vorticity, head: vec![0.0; mesh.cells(Zone::Stored)], mesh }
    }

    /// The flow of a coarsest `level` on more `blocks` than its own. Between its active blocks it is summed from the
    /// vorticity and the force within them.
    pub fn filled(level: &mut Level, blocks: &Mesh) -> Result<Self> {
        let (mut copy, own) = (Self::zeros(blocks, &level.mesh), (&level.mesh, Zone::Active));
        let (mut route, source) = (Route::new(own, (&copy.mesh, Zone::Stored))?, &mut level.poisson.source);
        route.velocity_of((&level.mesh, &level.vorticity), source, &mut copy.velocity)?;
        route.head_of((&level.mesh, &level.slopes[0]), source, &mut copy.head)?;
        copy.velocity.take_from(&copy.mesh, &level.velocity, own);
        copy.vorticity.take_from(&copy.mesh, &level.vorticity, own);
        Ok(copy)
    }

    /// What this rank needs of each sheet's `views` to fill its `boxes`, which are listed with their ranks and lie in
    /// the coordinates of the case, where the lattice has the given `pose`.
    pub fn around(
        views: &[Vec<View>],
        pose: &Pose,
        boxes: impl Iterator<Item = (usize, [DVec3; 2])> + Clone,
    ) -> Vec<Vec<Self>> {
        let plan = |view: &View| {
            let blocks = |(rank, [low, high]): (usize, [DVec3; 2])| {
                let corner = |bits: usize| DVec3::from_array([0, 1, 2].map(|a| [low, high][bits >> a & 1][a]));
                let corners = (0..8).map(|bits| pose.local(corner(bits)));
                let bounds = Bounds::around(corners).corners();
                view.mesh.lattice().blocks_around(bounds, MARGIN).map(move |block| (rank, block))
            };
            view.mesh.excerpt(boxes.clone().flat_map(blocks))
        };
        let plans: Vec<(Mesh, Shipment)> = views[0].iter().map(plan).collect();
        let copy = |(view, (blocks, shipment)): (&View, &(Mesh, Shipment))| {
            let (mut copy, from) = (Self::zeros(blocks, view.mesh), (view.mesh, Zone::Stored));
            copy.velocity.take_shipped(&copy.mesh, view.velocity, from, shipment);
            copy.vorticity.take_shipped(&copy.mesh, view.vorticity, from, shipment);
            shipment.carry(view.mesh, view.head).copy_to(&mut copy.head, blocks, Zone::Stored);
            copy
        };
        views.iter().map(|views| views.iter().zip(&plans).map(copy).collect()).collect()
    }

    /// Its fields.
    pub fn view(&self) -> View<'_> {
        View { mesh: &self.mesh, velocity: &self.velocity, vorticity: &self.vorticity, head: &self.head }
    }
}
