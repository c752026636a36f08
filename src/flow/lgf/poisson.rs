//! The Poisson solves of one level: the projection, and the velocity of a vorticity field.

use crate::Result;
use crate::elliptic::free_space::{Blocks, Convolution};
use crate::grid::blocks::{BlockField, Mesh, Zone, add_gradient, divergence_into, potential_curl_into};
use crate::grid::{Edge, Face};
use crate::lattice::Green;
use crate::numerics::vector::scale;

/// The error allowed to the multipole method, where the blocks are sparse enough for it to be the faster.
const TOLERANCE: f64 = 1e-10;

/// The Green's function from a zone of one mesh to a zone of the same or another.
pub struct Route {
    convolution: Convolution,
    /// The numbers of source and of target values.
    cells: [usize; 2],
}

impl Route {
    /// Plans it.
    pub fn new(from: (&Mesh, Zone), to: (&Mesh, Zone)) -> Result<Self> {
        let (source, target) = (blocks(from), blocks(to));
        let convolution = Convolution::between(Green::new(from.0.axes())?, &source, &target, TOLERANCE)?;
        Ok(Self { convolution, cells: [source.points(), target.points()] })
    }

    fn replan(&mut self, mesh: &Mesh, from: Zone, to: Zone) -> Result<()> {
        self.cells = [mesh.cells(from), mesh.cells(to)];
        self.convolution.replan(&blocks((mesh, from)), &blocks((mesh, to)))
    }

    /// Solves `-L target = source` on the unit lattice.
    fn solve(&mut self, source: &[f64], target: &mut [f64]) -> Result<()> {
        self.convolution.apply_into(&source[..self.cells[0]], &mut target[..self.cells[1]])
    }

    /// Sets `velocity` to the flow without divergence that vanishes far away and whose curl is `vorticity`, which
    /// lies strictly inside the active zone of `mesh`: `-∇²u = ∇×ω`. `source` is scratch.
    pub fn velocity_of(
        &mut self,
        (mesh, vorticity): (&Mesh, &BlockField<Edge>),
        source: &mut [f64],
        velocity: &mut BlockField<Face>,
    ) -> Result<()> {
        (0..mesh.axes()).try_for_each(|direction| {
            potential_curl_into(source, mesh, direction, vorticity);
            self.solve(source, velocity.part_mut(direction))
        })
    }

    /// Sets `head` to the solution of `∇²head = ∇·force` that vanishes far away. `source` is scratch.
    pub fn head_of(
        &mut self,
        (mesh, force): (&Mesh, &BlockField<Face>),
        source: &mut [f64],
        head: &mut [f64],
    ) -> Result<()> {
        divergence_into(source, mesh, Zone::Active, force);
        scale(source, -mesh.lattice().spacing);
        self.solve(source, head)
    }
}

fn blocks((mesh, zone): (&Mesh, Zone)) -> Blocks {
    Blocks::new(mesh.lattice().shape(), mesh.blocks(zone).iter().map(|&block| mesh.lattice().corner(block)))
}

/// The routes within one mesh, and two scalar arrays over it.
pub struct Poisson {
    /// From the active zone to all blocks.
    pub whole: Route,
    /// From the active zone to the markers.
    forecast: Route,
    /// From the markers' surroundings to themselves.
    response: Route,
    /// Scratch: the right-hand side of the last solve.
    pub source: Vec<f64>,
    /// Scratch: its solution.
    pub potential: Vec<f64>,
}

impl Poisson {
    /// Plans the solves on `mesh`.
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let route = |from: Zone, to: Zone| Route::new((mesh, from), (mesh, to));
        Ok(Self {
            whole: route(Zone::Active, Zone::Stored)?,
            forecast: route(Zone::Active, Zone::Touched)?,
            response: route(Zone::Near, Zone::Touched)?,
            source: vec![0.0; mesh.cells(Zone::Stored)],
            potential: vec![0.0; mesh.cells(Zone::Stored)],
        })
    }

    /// Moves to another mesh.
    pub fn fit(&mut self, mesh: &Mesh) -> Result<()> {
        self.source.resize(mesh.cells(Zone::Stored), 0.0);
        self.potential.resize(mesh.cells(Zone::Stored), 0.0);
        self.whole.replan(mesh, Zone::Active, Zone::Stored)?;
        self.forecast.replan(mesh, Zone::Active, Zone::Touched)?;
        self.response.replan(mesh, Zone::Near, Zone::Touched)
    }

    /// Both arrays, as scratch.
    pub fn scratch(&mut self) -> [&mut [f64]; 2] {
        [&mut self.source, &mut self.potential]
    }

    /// Removes the divergence of `velocity`, which has none outside the active zone: `u - G L⁻¹ D u`.
    pub fn project(&mut self, mesh: &Mesh, velocity: &mut BlockField<Face>) -> Result<()> {
        divergence_into(&mut self.source, mesh, Zone::Active, velocity);
        self.whole.solve(&self.source, &mut self.potential)?;
        add_gradient(velocity, mesh, Zone::Stored, &self.potential);
        Ok(())
    }

    /// Sets `projected` to the projection of `field` on the blocks that markers touch.
    pub fn project_at_markers(
        &mut self,
        mesh: &Mesh,
        field: &BlockField<Face>,
        projected: &mut BlockField<Face>,
    ) -> Result<()> {
        let (zone, route) = match field.zone() {
            Zone::Near => (Zone::Near, &mut self.response),
            _ => (Zone::Active, &mut self.forecast),
        };
        divergence_into(&mut self.source, mesh, zone, field);
        route.solve(&self.source, &mut self.potential)?;
        projected.combine(mesh, Zone::Touched, Some(field), std::iter::empty());
        add_gradient(projected, mesh, Zone::Touched, &self.potential);
        Ok(())
    }
}
