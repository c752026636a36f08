//! The choices in coupling structures to a flow.

/// The order in time of the exchange of momentum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// As Goza and Colonius (2017): the fluid feels the new force over the whole step, while Newmark's rule gives the
    /// structure the mean of that and the last.
    First,
    /// The structure receives the very impulse that the fluid does.
    Second,
}

/// How an iteration finds its change of the rates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// Newton's method with the impulses eliminated, which needs no inverse of the structures' own tangent.
    Block,
    /// Newton's method with the rates eliminated and BiCGSTAB for the impulses (Goza and Colonius 2017, 32 and 33).
    Eliminated,
    /// Fluid and structures in turn, with this relaxation. It diverges when the added mass outweighs a body.
    GaussSeidel(f64),
}

/// The choices in coupling structures to a flow.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    /// The order in time.
    pub order: Order,
    /// The iteration.
    pub update: Update,
    /// The most iterations in a step.
    pub iterations: usize,
    /// How many cells the iteration may move a body before its markers are placed anew.
    pub placement: f64,
    /// How many cells the markers of a smooth closed body are drawn in, if not by the kernel's own thickness.
    pub retraction: Option<f64>,
    /// The drop tolerance of the sub-domain operator, if entries are dropped from it.
    pub drop_tolerance: Option<f64>,
}

impl Default for Coupling {
    fn default() -> Self {
        Self {
            order: Order::Second,
            update: Update::Block,
            iterations: 60,
            placement: 0.01,
            retraction: None,
            drop_tolerance: None,
        }
    }
}
