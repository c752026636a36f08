//! What every family of solvers is held to: no allocation in a steady step, a cost that grows like N log N, and a gain
//! from a second thread.

use std::ops::ControlFlow;

use anyhow::Result;
use immerse::green::Green;
use immerse::poisson::{Blocks, Convolution, Method};
use immerse::{Existing, Run, Simulation};
use verification::flows::case;
use verification::noise::noise;
use verification::study::Band;

use super::{Benchmark, Sheet, allocations, kernels, measure};

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark { id: "families/allocations", about: "requests for memory in a steady step", measure: steady_steps },
    Benchmark { id: "families/growth", about: "time and memory per cell at ten times the size", measure: growth },
    Benchmark { id: "families/threads", about: "two threads over one, in three dimensions", measure: threads },
];

macro_rules! example {
    ($name:literal) => {
        include_str!(concat!("../../../examples/cases/", $name, ".toml"))
    };
}

/// A case of one family, at a usual size of so many `cells` to a unit of length.
struct Family {
    name: &'static str,
    text: &'static str,
    /// Changes to it, in which `CELLS` stands for the cells to a unit of length.
    settings: &'static [&'static str],
    /// The axes that the spacing refines.
    axes: i32,
    cells: f64,
    is_3d: bool,
}

const fn plane(name: &'static str, text: &'static str, settings: &'static [&'static str], cells: f64) -> Family {
    Family { name, text, settings, axes: 2, cells, is_3d: false }
}

const fn space(name: &'static str, text: &'static str, settings: &'static [&'static str], cells: f64) -> Family {
    Family { name, text, settings, axes: 3, cells, is_3d: true }
}

/// A vortex ring in a unit cube.
const CUBE: &str = "
    fluid.viscosity = 0.002
    domain = { x = [-0.5, 0.5], y = [-0.5, 0.5], z = [-0.5, 0.5], spacing = 0.02 }
    initial.vorticity = [0, '-100*z*exp(-80*r^2)', '100*y*exp(-80*r^2)']
    time.end = 1
";
const KEEP_BOX: &str = "method.threshold=0";
const WALLS: &str = "boundary={x='wall',y='wall',z='wall'}";
const SPHERE: &str = "body=[{name='sphere',shape='sphere',radius=0.1,center=[0.25,0,0]}]";

const FAMILIES: &[Family] = &[
    plane("nested", example!("cylinder"), &[], 32.0),
    plane("nested, axisymmetric", example!("sphere-axisymmetric"), &[], 25.0),
    plane("nested, plunging", example!("cylinder"), &["body.cylinder.motion.y='0.25*sin(t)'"], 32.0),
    plane("projection, graded", example!("cylinder-stretched"), &["domain.stretch='1 + 1.6/CELLS'"], 25.0),
    plane("projection, periodic", example!("taylor-couette"), &["domain.x=[-1.5,1.5]", "domain.y=[-1.5,1.5]"], 32.0),
    plane("lgf", example!("cylinder"), &["method.name='lgf'", "domain.levels=1", KEEP_BOX], 32.0),
    plane("lgf, refined", example!("cylinder-refined"), &[], 32.0),
    plane("flag", example!("flag"), &[], 32.0),
    plane("vesicle", example!("vesicle-shear"), &[], 16.0),
    plane("sharp drop", example!("drop"), &[], 32.0),
    plane("surfactant", example!("drop-surfactant"), &[], 12.0),
    plane("flap", example!("flap"), &["domain.levels=3"], 80.0),
    plane("free body", example!("circle-in-shear"), &[], 16.0),
    plane(
        "sharp cylinder",
        example!("taylor-couette"),
        &["method.name='interface'", "domain.x=[-1.5,1.5]", "domain.y=[-1.5,1.5]"],
        32.0,
    ),
    plane("electric vesicle", example!("vesicle-electric"), &[], 12.0),
    Family { is_3d: true, ..plane("spanwise", example!("cylinder-span"), &["domain.levels=1", KEEP_BOX], 16.0) },
    space("box", CUBE, &[WALLS], 60.0),
    space("projection with a sphere", CUBE, &[WALLS, SPHERE], 48.0),
    space("nested 3D", CUBE, &["domain.levels=2"], 48.0),
    space("lgf 3D", CUBE, &[KEEP_BOX], 48.0),
    space("vesicle 3D", example!("vesicle-3d"), &[], 8.0),
];

impl Family {
    /// The case with about `size` times the usual cells.
    fn case(&self, size: f64) -> Result<immerse::Case> {
        let cells = smooth(self.cells * size.powf(1.0 / f64::from(self.axes))).to_string();
        let settings = self.settings.iter().chain(&["domain.spacing='1/CELLS'", "time.step=", "expect="]);
        case(self.text, &settings.map(|setting| setting.replace("CELLS", &cells)).collect::<Vec<_>>())
    }

    /// The flow after the steps that lay out its workspace, and in which a fixed body learns its surroundings.
    fn started(&self, size: f64) -> Result<Simulation> {
        let mut flow = Simulation::new(&self.case(size)?)?;
        (0..if self.settings.contains(&SPHERE) { 20 } else { 2 }).try_for_each(|_| flow.step())?;
        Ok(flow)
    }
}

/// The nearest even number with no prime factor above 5, as the fastest transforms need.
fn smooth(cells: f64) -> u64 {
    let candidates = (2..1000).step_by(2).filter(|count| 30u64.pow(10).is_multiple_of(*count));
    candidates.min_by_key(|count| count.abs_diff(cells.round() as u64)).unwrap_or(2)
}

/// Counts from one step of a run to the next, so the series and its file are included. The median of the later steps leaves out those
/// that lengthen the series, adapt a mesh or take costly samples.
fn steady_steps(sheet: &mut Sheet) -> Result<()> {
    const STEPS: usize = 18;
    let directory = std::env::current_exe()?.with_file_name("bench-allocations");
    for family in FAMILIES {
        let (case, mut counts) = (family.case(0.5)?, Vec::with_capacity(STEPS));
        let watcher = |_: &Simulation| {
            counts.push(allocations::count());
            if counts.len() < STEPS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        Run::new(&case).directory(&directory, Existing::Replace).watch(watcher).execute()?;
        let mut each: Vec<u64> = counts[STEPS / 2..].windows(2).map(|pair| pair[1] - pair[0]).collect();
        each.sort_unstable();
        sheet.target(family.name, each[each.len() / 2] as f64, Band::Below(0.0));
    }
    Ok(())
}

/// N log N allows 1.2 times the cost per cell. The time may double beyond that, as the fields outgrow the cache.
fn growth(sheet: &mut Sheet) -> Result<()> {
    for family in FAMILIES {
        let mut costs = Vec::new();
        for size in [1.0, 10.0] {
            let (flow, megabytes) = measure::peak_megabytes(|| family.started(size));
            let mut flow = flow?;
            let (cells, seconds) = (flow.quantity("flow.cells")?, measure::seconds_within(0.2, || flow.step())?);
            let (time, memory) = (1e9 * seconds / cells, 1e6 * megabytes.unwrap_or(f64::NAN) / cells);
            sheet.remark(&format!("{}, {cells} cells: {time:.1} ns and {memory:.0} bytes a cell", family.name));
            costs.push([time, memory]);
        }
        sheet.target("growth of the time a cell", costs[1][0] / costs[0][0], Band::Below(2.4));
        if costs[0][1].is_finite() {
            sheet.target("growth of the memory a cell", costs[1][1] / costs[0][1], Band::Below(1.2));
        }
    }
    Ok(())
}

/// A solver has to gain 1.7 times or, if memory holds the triad below that, as much as the triad.
fn threads(sheet: &mut Sheet) -> Result<()> {
    // A convolution plans work space for the threads of the pool that it is made in.
    rayon::ThreadPoolBuilder::new().num_threads(2).build()?.install(|| gains(sheet))
}

fn gains(sheet: &mut Sheet) -> Result<()> {
    let triad = measure::two_thread_gains(|| Ok(kernels::triad()))?.shared;
    sheet.figure("triad", triad, "");
    let mut judge = |name: &str, gains: measure::Gains| {
        sheet.target(name, gains.shared, Band::Above(triad.min(1.7)));
        sheet.figure("two separate copies gain", gains.apart, "");
    };
    for family in FAMILIES.iter().filter(|family| family.is_3d) {
        judge(family.name, measure::two_thread_gains(|| family.started(8.0).map(|mut flow| move || flow.step()))?);
    }
    let blocks = Blocks::single([120; 3]);
    for (name, method) in [("dense Poisson", Method::Dense), ("multipole Poisson", Method::Multipole { nodes: 13 })] {
        let solve = || {
            let (source, mut field) = (noise(blocks.points(), 1), vec![0.0; blocks.points()]);
            let mut convolution = Convolution::with_method(Green::space(), &blocks, &blocks, method)?;
            Ok(move || convolution.apply_into(&source, &mut field))
        };
        judge(name, measure::two_thread_gains(solve)?);
    }
    Ok(())
}
