//! What every method offers the run loop.

use std::fmt::Debug;

use glam::DVec3;

use super::{Problem, Snapshot};
use crate::Result;
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::pooled::Pooled;

/// A method with its options chosen.
pub trait Method: Debug + Send + Sync {
    /// Its name in a case file.
    fn name(&self) -> &'static str;

    /// Whether several ranks can share its work.
    fn can_be_shared(&self) -> bool {
        false
    }

    /// Checks cheaply that it can solve `problem`, and says what that would take. A refusal names a way out.
    fn plan(&self, problem: &Problem) -> Result<Plan>;

    /// Builds the solver at time zero, for steps of length `step`.
    fn start(&self, problem: &Problem, step: f64) -> Result<Box<dyn Solver>>;
}

/// What a method would take to solve a problem.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The cells at the start, over all levels.
    pub cells: usize,
    /// The markers, over all bodies.
    pub markers: usize,
    /// An estimate of the peak memory of one rank, in bytes.
    pub memory: usize,
    /// The longest step that is stable and accurate, before rounding.
    pub step: f64,
    /// Adjustments and warnings for the user, a sentence each.
    pub notes: Vec<String>,
}

/// A flow under way.
///
/// Only `advance` and `restore` may change what later steps compute: looking at the flow never does, and neither
/// does the number of threads. `restore` on a freshly started solver continues the saved run bit for bit.
pub trait Solver: Send {
    /// Takes one step, from time `index · step` to `(index + 1) · step`.
    fn advance(&mut self, index: u64) -> Result<()>;

    /// Reports `flow.cfl`, `flow.cells` and each body's quantities, and with [`Detail::Full`] the costly ones too,
    /// `flow.divergence` among them. Every full reading has the same names, also before the first step.
    /// `flow.cfl` is not finite once the flow has blown up.
    fn measure(&mut self, detail: Detail, readings: &mut Readings);

    /// The flow at `point`, from the finest data there is.
    fn probe(&mut self, point: DVec3) -> Probe;

    /// All fields and surfaces.
    fn snapshot(&mut self) -> Result<Snapshot>;

    /// Stores everything that later steps and readings depend on.
    fn save(&self, archive: &mut Archive);

    /// Continues from a state that was saved after `steps` steps.
    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()>;

    /// Replaces the body force per unit mass for the coming steps.
    fn set_force(&mut self, force: VectorFormula);
}

/// How much to measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// What costs little beside a step.
    Cheap,
    /// Everything.
    Full,
}

/// The flow at a point.
#[derive(Clone, Debug, Default)]
pub struct Probe {
    /// The whole velocity.
    pub velocity: DVec3,
    /// The vorticity; along z on a two-axis grid.
    pub vorticity: DVec3,
    /// The static pressure, or `None` where it is costly and has to be read from a snapshot.
    pub pressure: Option<f64>,
    /// Further fields by name, such as `potential`.
    pub scalars: Pooled<(&'static str, f64)>,
}

/// One row of quantities, named `owner.quantity`. Names keep their columns from row to row.
#[derive(Clone, Debug, Default)]
pub struct Readings {
    names: Vec<String>,
    values: Vec<Option<f64>>,
    /// Where the next name is most likely to be: rows are filled in much the same order every time.
    cursor: usize,
}

impl Readings {
    /// Blanks the row and keeps the columns.
    pub fn clear(&mut self) {
        self.values.fill(None);
        self.cursor = 0;
    }

    /// Sets `owner.quantity`, adding a column if it is new.
    pub fn put(&mut self, owner: &str, quantity: &str, value: f64) {
        let column = self.column(owner, quantity).unwrap_or_else(|| {
            self.names.push(format!("{owner}.{quantity}"));
            self.values.push(None);
            self.names.len() - 1
        });
        self.values[column] = Some(value);
        self.cursor = column + 1;
    }

    /// The value of `owner.quantity` in this row.
    pub fn get(&self, owner: &str, quantity: &str) -> Option<f64> {
        self.values[self.column(owner, quantity)?]
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The row, with `None` where nothing was measured.
    pub fn values(&self) -> &[Option<f64>] {
        &self.values
    }

    fn column(&self, owner: &str, quantity: &str) -> Option<usize> {
        let is_it = |name: &str| name.strip_prefix(owner).and_then(|rest| rest.strip_prefix('.')) == Some(quantity);
        (self.cursor..self.names.len()).chain(0..self.cursor).find(|&column| is_it(&self.names[column]))
    }
}
