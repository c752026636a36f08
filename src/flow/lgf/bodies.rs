//! The bodies on the lattice: where their markers are in each stage, the force that stops the slip, and the loads.

use glam::{DQuat, DVec3};

use super::driven::Driven;
use super::frame::Frame;
use super::hierarchy::Hierarchy;
use super::scheme::{Fields, Stage};
use super::surface_solver::SurfaceSolver;
use crate::coupling::footprints::Footprints;
use crate::coupling::{flattened, vectors};
use crate::flow::Problem;
use crate::flow::immersed::{Loads, NoSlip, SurfaceSystem, Wrench};
use crate::flow::snapshot::Surface;
use crate::flow::solver::Readings;
use crate::geometry::Bounds;
use crate::grid::blocks::{BlockSet, Lattice, Mesh, Zone};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::vector::{norm, worst};
use crate::structure::Assembly;
use crate::{Error, Result};

/// A stage spreads its force where the markers start and stops the slip where they end. The matrix between two
/// placements can turn singular as they part, so markers that cross more cells than this spread where they end.
const MOST_LAG: f64 = 0.05;

/// The cells that a marker may cross in one step.
const MOST_TRAVEL: f64 = 3.0;

/// The further cells that travelling markers are given when the blocks are laid out.
const SPARE_ROOM: f64 = 2.0;

/// The markers at one instant.
#[derive(Clone)]
pub struct Station {
    /// Their places in the lattice's coordinates.
    pub points: Vec<DVec3>,
    /// Their weights on the lattice.
    pub footprints: Footprints,
    /// When they are there.
    pub time: f64,
    /// The orientation of the lattice.
    axes: DQuat,
    /// Each body's centre in the lattice's coordinates, and the orientation of its markers.
    poses: Vec<(DVec3, DQuat)>,
}

/// The two placements of a stage.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// Where the force is spread.
    pub from: &'a Station,
    /// Where the slip is stopped.
    pub to: &'a Station,
}

/// All bodies of a problem. Marker vectors along the lattice's axes are flat.
pub struct Bodies {
    pub(super) assembly: Assembly,
    loads: Loads,
    /// The bodies that the flow moves, if there are any.
    pub(super) driven: Option<Driven>,
    frame: Frame,
    pub(super) freestream: VectorFormula,
    lattice: Lattice,
    /// Whether any marker moves over the lattice.
    travels: bool,
    /// The cells over which a stage diffuses the force.
    diffusion: f64,
    /// Where the markers were when the step began.
    pub(super) departure: Vec<DVec3>,
    pub(super) from: Station,
    pub(super) to: Station,
    pub(super) solver: SurfaceSolver,
    slip: Vec<f64>,
    /// The impulses of the last stage, per unit density.
    pub(super) impulses: Vec<f64>,
    /// Those of this step and the one before, each along the axes of its own body.
    history: [Vec<DVec3>; 2],
    /// The sum and moment of this step's impulses on each body.
    totals: Vec<Wrench>,
    /// Scratch: a vector for each marker, and three numbers for each.
    scratch: (Vec<DVec3>, Vec<f64>),
}

impl Bodies {
    /// Lays out the markers of `problem`, on a lattice that moves with the body of the index `carrier`, if any.
    /// This is cheap: nothing is factored until it is needed.
    pub fn new(problem: &Problem, lattice: Lattice, carrier: Option<usize>) -> Result<Self> {
        let delta = NoSlip::delta(problem);
        let mut assembly = Assembly::new(&problem.bodies, lattice.spacing, delta.marker_spacing(lattice.axes))?;
        assembly.check_clearance(lattice.spacing).map_err(|error| Error::input(error.to_string()))?;
        let driven = Driven::new(problem, &mut assembly, carrier)?;
        let frame = carrier.map_or_else(Frame::default, |index| Frame::of(&assembly.members[index]));
        let travels = assembly.members.iter().enumerate().any(|(index, member)| match Some(index) == carrier {
            true => member.deforms(),
            false => member.travels() || frame.moves(),
        });
        let mut footprints = Footprints::new(lattice.axes, delta, lattice.origin, lattice.spacing);
        footprints.place(&assembly.points);
        let poses = vec![(DVec3::ZERO, DQuat::IDENTITY); assembly.members.len()];
        let station = Station { points: assembly.points.clone(), footprints, time: 0.0, axes: DQuat::IDENTITY, poses };
        let zeros = vec![0.0; assembly.points.len() * lattice.axes];
        let mut bodies = Self {
            loads: Loads::new(&assembly, problem.domain.space, lattice.spacing),
            freestream: problem.fluid.freestream.clone(),
            diffusion: 0.0,
            departure: assembly.points.clone(),
            from: station.clone(),
            to: station,
            solver: SurfaceSolver::new(travels, &problem.ranks),
            slip: zeros.clone(),
            impulses: zeros,
            history: [(); 2].map(|()| vec![DVec3::ZERO; assembly.points.len()]),
            totals: vec![Wrench::default(); assembly.members.len()],
            scratch: (vec![DVec3::ZERO; assembly.points.len()], vec![0.0; 3 * assembly.points.len()]),
            assembly,
            driven,
            frame,
            lattice,
            travels,
        };
        bodies.place(0.0);
        Ok(bodies)
    }

    /// The same, leaving room around the markers for the heat kernels of `stages`.
    #[must_use]
    pub fn for_stages(self, stages: &[Stage]) -> Self {
        Self { diffusion: stages.iter().map(|stage| stage.heat.len()).max().unwrap_or(0) as f64, ..self }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.slip.is_empty()
    }

    /// The markers, in the coordinates of the case.
    pub fn assembly(&self) -> &Assembly {
        &self.assembly
    }

    /// The motion of the lattice.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The markers' weights on the lattice.
    pub fn footprints(&self) -> &Footprints {
        &self.to.footprints
    }

    /// The iterations that the last force took.
    #[cfg(feature = "internals")]
    pub fn iterations(&self) -> usize {
        self.solver.iterations
    }

    /// An estimate of the bytes needed.
    pub fn memory(&self) -> usize {
        let dense = |it: &Driven| it.coupled.memory().saturating_add(SurfaceSystem::memory(self.slip.len()));
        self.driven.as_ref().map_or_else(|| self.solver.memory(self.slip.len()), dense)
    }

    /// The box around all markers, in the lattice's coordinates.
    pub fn bounds(&self) -> Option<[DVec3; 2]> {
        bounds(&self.to.points)
    }

    /// The cells around a marker that a step needs in the touched zone and in the near one.
    fn margins(&self) -> [f64; 2] {
        let touched = self.to.footprints.delta().reach() + 1.0 + if self.travels { MOST_TRAVEL } else { 0.0 };
        [touched, touched + self.diffusion]
    }

    /// The blocks that the coming steps need in those two zones.
    pub fn zones(&self) -> [BlockSet; 2] {
        self.margins().map(|margin| {
            let (margin, mut blocks) = (margin + if self.travels { SPARE_ROOM } else { 0.0 }, BlockSet::new());
            blocks.extend(self.to.points.iter().flat_map(|&point| self.lattice.blocks_around([point; 2], margin)));
            blocks
        })
    }

    /// Whether `mesh` has the blocks that the next step needs.
    pub fn have_room(&self, mesh: &Mesh) -> bool {
        let fits = |point: DVec3, (margin, zone)| {
            self.lattice.blocks_around([point; 2], margin).all(|block| mesh.holds(block, zone))
        };
        let zones = self.margins().into_iter().zip([Zone::Touched, Zone::Near]);
        !self.travels || self.to.points.iter().all(|&point| zones.clone().all(|zone| fits(point, zone)))
    }

    /// The blocks inside closed bodies, where the momentum of the enclosed fluid is measured.
    pub fn interior(&self) -> BlockSet {
        let (pose, mut blocks) = (self.frame.at(self.assembly.time), BlockSet::new());
        for member in self.assembly.members.iter().filter(|member| member.body.shape.is_closed()) {
            let Some(bounds) = bounds(&self.to.points[member.markers.clone()]) else { continue };
            let inside =
                |point: DVec3| member.deforms() || member.body.shape.contains(member.pose.local(pose.place(point)));
            blocks.extend(self.lattice.blocks_around(bounds, 0.0).filter(|&block| inside(self.lattice.middle(block))));
        }
        blocks
    }

    /// Puts the bodies where they are at time `t`.
    pub(super) fn place(&mut self, t: f64) {
        self.assembly.move_prescribed(t);
        let (frame, to) = (self.frame.at(t), &mut self.to);
        (to.time, to.axes) = (t, frame.orientation);
        for (pose, member) in to.poses.iter_mut().zip(&self.assembly.members) {
            *pose = (frame.local(member.pose.position), member.marker_frame().orientation);
        }
        if self.travels {
            to.points.iter_mut().zip(&self.assembly.points).for_each(|(place, &point)| *place = frame.local(point));
            to.footprints.place(&to.points);
        }
    }

    /// Marks the start of a step at time `t`, for which the blocks must have room.
    pub fn depart(&mut self, t: f64) {
        self.place(t);
        self.departure.copy_from_slice(&self.to.points);
    }

    /// Begins a stage that takes the bodies from where they are to time `t`.
    pub fn move_to(&mut self, t: f64) -> Result<()> {
        std::mem::swap(&mut self.from, &mut self.to);
        self.place(t);
        if !self.travels {
            return Ok(());
        }
        let Self { from, to, lattice, .. } = self;
        check_travel(&self.assembly, [&self.departure, &to.points], lattice.spacing)?;
        if from.points.iter().zip(&to.points).any(|(from, to)| from.distance(*to) / lattice.spacing > MOST_LAG) {
            from.points.copy_from_slice(&to.points);
            from.poses.copy_from_slice(&to.poses);
            from.footprints.place(&from.points);
        }
        Ok(())
    }

    /// Gives the fluid the impulses that leave no slip once it is projected.
    pub fn stop_slip(&mut self, fields: &mut impl Fields, stage: &Stage) -> Result<()> {
        fields.forecast(&self.to.footprints, &mut self.slip)?;
        let (stream, back) = (self.freestream.at(DVec3::ZERO, self.assembly.time), self.to.axes.inverse());
        let size = norm(&self.slip);
        for (slip, &velocity) in self.slip.chunks_exact_mut(self.lattice.axes).zip(&self.assembly.velocities) {
            slip.iter_mut().zip((back * (velocity - stream)).to_array()).for_each(|(slip, own)| *slip = own - *slip);
        }
        let link = Link { from: &self.from, to: &self.to };
        self.solver.solve(fields, (stage, link), (&self.slip, size), &mut self.impulses)?;
        fields.push(stage, link, &self.impulses)
    }

    /// Notes the momentum inside the bodies and their slip, at the start of a run.
    pub fn open(&mut self, flow: &Hierarchy) {
        let velocity = flow.whole_velocity(self.assembly.time, &mut self.loads.sites(&self.assembly));
        self.loads.open(&self.assembly, &velocity);
        self.record_slip(flow);
        self.driven.iter_mut().for_each(|it| it.coupled.note(&self.assembly, &self.loads, true));
    }

    /// Starts the accounts of a step.
    pub fn begin(&mut self) {
        self.history.swap(0, 1);
        self.history[0].fill(DVec3::ZERO);
        self.totals.fill(Wrench::default());
    }

    /// Adds the impulses of `stage` to the accounts.
    pub fn account(&mut self, stage: &Stage) {
        let (from, mut impulses) = (&self.from, vectors(&self.impulses, self.lattice.axes));
        for ((member, total), (center, orientation)) in
            self.assembly.members.iter().zip(&mut self.totals).zip(&from.poses)
        {
            for (marker, impulse) in member.markers.clone().zip(&mut impulses) {
                let impulse = from.axes * (stage.share * impulse);
                *total = *total + Wrench::of(from.axes * (from.points[marker] - *center), impulse);
                self.history[0][marker] += orientation.inverse() * impulse;
            }
        }
    }

    /// Adds to them the mean `impulses` along a periodic span: the last of three components for each marker.
    pub fn account_along_span(&mut self, impulses: &[f64]) {
        for (member, total) in self.assembly.members.iter().zip(&mut self.totals) {
            for marker in member.markers.clone() {
                total.linear.z += impulses[3 * marker + 2];
                self.history[0][marker].z += impulses[3 * marker + 2];
            }
        }
    }

    /// Closes the accounts of the `step` that has just ended. Fails if surfaces have come to cross.
    pub fn record(&mut self, flow: &Hierarchy, step: f64) -> Result<()> {
        let mut impulses = std::mem::take(&mut self.scratch.0);
        impulses.iter_mut().zip(self.turned(|marker| self.history[0][marker])).for_each(|(to, from)| *to = from);
        let velocity = flow.whole_velocity(self.assembly.time, &mut self.loads.sites(&self.assembly));
        self.loads.record_totals(&self.assembly, &flow.fluid, step, (&impulses, &self.totals), &velocity);
        self.scratch.0 = impulses;
        self.record_slip(flow);
        self.driven.iter_mut().for_each(|it| it.coupled.note(&self.assembly, &self.loads, false));
        self.assembly.check_clearance(self.lattice.spacing)
    }

    fn record_slip(&mut self, flow: &Hierarchy) {
        let stream = flow.fluid.stream(self.assembly.time);
        flow.at_markers(&self.to.footprints, &mut self.scratch.0, &mut self.scratch.1);
        self.loads.record_slip(&self.assembly, self.scratch.0.iter().map(|&u| self.to.axes * u + stream));
    }

    /// One vector per marker, given along the axes of its body, along those of the case.
    fn turned(&self, vector: impl Fn(usize) -> DVec3) -> impl Iterator<Item = DVec3> {
        let members = self.assembly.members.iter().zip(&self.to.poses);
        let markers = members.flat_map(|(member, pose)| member.markers.clone().map(|marker| (marker, pose.1)));
        markers.map(move |(marker, orientation)| orientation * vector(marker))
    }

    /// The force per unit density of each marker on the fluid now, after some `steps` of length `step`. A step's
    /// impulses belong to its middle, and are extrapolated unless they jitter with the markers' places in the cells.
    pub fn forces(&self, steps: u64, step: f64) -> Vec<DVec3> {
        let ([now, before], ahead) = (&self.history, if steps > 2 && !self.travels { 0.5 } else { 0.0 });
        self.turned(|marker| (now[marker] + ahead * (now[marker] - before[marker])) / step).collect()
    }

    /// Such `forces` as a flat vector along the lattice's axes.
    pub fn on_lattice(&self, forces: &[DVec3]) -> Vec<f64> {
        let forces: Vec<DVec3> = forces.iter().map(|&force| self.to.axes.inverse() * force).collect();
        flattened(&forces, self.lattice.axes).collect()
    }

    /// Reports each body's quantities.
    pub fn report(&self, readings: &mut Readings) {
        self.loads.report(&self.assembly, readings);
        self.driven.iter().for_each(|it| it.coupled.report(&self.assembly, readings));
    }

    /// Each body's markers and their stresses, given the `forces` of the fluid on them and its `pressures` there.
    pub fn surfaces(&self, forces: &[DVec3], pressures: &[f64]) -> Vec<Surface> {
        self.loads.surfaces_under(&self.assembly, forces, &|marker| pressures[marker])
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put_points("markers.impulses", &self.history[0]);
        archive.put_points("markers.earlier_impulses", &self.history[1]);
        archive.put("markers.time", &[self.assembly.time]);
        self.loads.save(archive);
        self.driven.iter().for_each(|it| it.coupled.save(&self.assembly, archive));
    }

    /// Takes it back.
    pub fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read_points("markers.impulses", &mut self.history[0])?;
        archive.read_points("markers.earlier_impulses", &mut self.history[1])?;
        let [time] = archive.numbers("markers.time")?;
        self.driven.iter_mut().try_for_each(|it| it.coupled.restore(&mut self.assembly, archive))?;
        self.place(time);
        self.loads.restore(archive)
    }
}

/// Fails if a marker of `assembly` goes further in a step than the blocks have room for.
pub fn check_travel(assembly: &Assembly, [from, to]: [&[DVec3]; 2], spacing: f64) -> Result<()> {
    let cells = |marker: usize| from[marker].distance(to[marker]) / spacing;
    let Some(marker) = (0..to.len()).find(|&marker| worst(cells(marker), MOST_TRAVEL) != MOST_TRAVEL) else {
        return Ok(());
    };
    let (name, cells) = (&assembly.owner(marker).body.name, cells(marker));
    Err(Error::failed(format!(
        "body `{name}` crosses {cells:.1} cells in a step, and the grid can follow {MOST_TRAVEL} at most: \
         shorten `time.step`, or make its motion continuous"
    )))
}

/// The box around `points`, if there are any.
fn bounds(points: &[DVec3]) -> Option<[DVec3; 2]> {
    (!points.is_empty()).then(|| Bounds::around(points.iter().copied()).corners())
}
