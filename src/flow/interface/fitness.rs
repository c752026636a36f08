//! What a sharp interface cannot do, and the way out of each case.

use super::bodies::Bodies;
use super::front::Front;
use super::modes::{FEWEST_MARKERS, MARKER_SPACING, marker_distance};
use super::{Interface, PressureSource, Scheme};
use crate::flow::Problem;
use crate::flow::problem::{Equations, Extent, Side};
use crate::flow::scales::Scales;
use crate::geometry::Space;
use crate::grid::{Grid, Line};
use crate::numerics::vector::max_abs;
use crate::structure::{Behaviour, Body};
use crate::{Error, Result};

/// The least gap in cells between two rigid bodies, and between a membrane and any body: at the start, and later.
pub const CLOSEST: [[f64; 2]; 2] = [[2.0, 0.5], [1.0, 0.1]];

/// The least radius of curvature of a rigid body, and its least thickness, in cells.
const THINNEST: [f64; 2] = [0.5, 1.5];

/// The most markers, whose Jacobian is dense.
const MOST_MARKERS: f64 = 4000.0;

/// The way out of most refusals.
const SMEARED: &str = "method.name = \"projection\"";

/// Refuses a problem that `options` cannot solve on `grid`, whatever the places of its bodies.
pub fn check(options: &Interface, problem: &Problem, grid: &Grid) -> Result<()> {
    let refuse = |what: &str| Err(Error::input(format!("method.name = \"interface\" {what} use {SMEARED}")));
    let has_outlet = matches!(&problem.domain.extent, Extent::Bounded { sides, .. }
        if sides.iter().flatten().any(|side| matches!(side, Side::Outflow)));
    let steady = problem.fluid.equations == Equations::SteadyStokes;
    if problem.domain.space != Space::Plane {
        return refuse("solves plane flow only;");
    } else if steady && has_outlet {
        return refuse("has no outflow for fluid.equations = \"steady-stokes\". Give the velocity there, or");
    }
    let markers = |body: &Body| body.shape.measures().surface / marker_distance(body, grid.spacing());
    if problem.bodies.iter().map(markers).sum::<f64>() > MOST_MARKERS {
        return refuse(&format!("takes {MOST_MARKERS} markers at most. Raise the bodies' `marker_spacing`, or"));
    }
    problem.bodies.iter().try_for_each(|body| check_body(body, markers(body), grid.spacing()))?;

    let is_uniform = grid.lines().iter().all(Line::is_uniform);
    let plain = [
        ("tracer", options.tracer.is_some()),
        ("pressure_source", options.pressure_source != PressureSource::Projection),
    ];
    if let Some((key, _)) = plain.into_iter().find(|&(_, is_given)| is_given && !is_uniform) {
        return Err(Error::input(format!("`method.{key}` needs a uniform grid; leave out `domain.uniform`")));
    }
    let collocated = matches!(options.scheme, Scheme::Li | Scheme::Lee);
    let holds_fluid = |body: &Body| body.membrane().is_none() && options.surface_force.is_none();
    let is_elastic = |body: &Body| body.membrane().is_some_and(|membrane| membrane.is_material());
    let lacks = [
        (steady && options.scheme != Scheme::Le, "steady Stokes flow"),
        (collocated && !is_uniform, "graded grids"),
        (collocated && problem.bodies.iter().any(holds_fluid), "rigid bodies"),
        (options.scheme == Scheme::Li && problem.bodies.iter().any(is_elastic), "membranes with `stiffness`"),
    ];
    match lacks.into_iter().find(|(lacks, _)| *lacks) {
        Some((_, what)) => {
            Err(Error::input(format!("method.scheme = \"{}\" has no {what}; use \"le2006\"", options.scheme.name())))
        }
        None => Ok(()),
    }
}

/// Refuses a `body`, whose outline has room for so many `markers`, that is not a smooth closed curve of a known kind.
fn check_body(body: &Body, markers: f64, spacing: f64) -> Result<()> {
    let finer = spacing * markers / FEWEST_MARKERS as f64;
    let (fault, remedy) = match body.membrane() {
        _ if !body.shape.is_closed() => ("is an open curve", "give it a thickness, as a slender ellipse has".into()),
        _ if body.shape.has_corners() => ("has corners", "round them, as with shape = \"curve\"".into()),
        _ if finer < spacing => {
            ("is too small for the grid", format!("lower `domain.spacing` to {:.2e}", 0.99 * finer))
        }
        Some(it) if it.inextensible => ("is inextensible", "give it a high `stiffness` instead".into()),
        Some(it) if it.viscosity_ratio != 1.0 => ("has a `viscosity_ratio`", "leave that out".into()),
        Some(_) => return Ok(()),
        None if matches!(body.behaviour, Behaviour::Fixed | Behaviour::Prescribed(_)) => return Ok(()),
        None => ("is moved by the fluid", "prescribe its `motion`".into()),
    };
    let (name, remedy): (_, String) = (&body.name, remedy);
    Err(Error::input(format!("body `{name}` {fault}, which a sharp interface cannot take: {remedy}, or use {SMEARED}")))
}

/// Refuses a rigid outline with a bend or a neck that the grid cannot make out.
pub fn check_thickness(front: &Front) -> Result<()> {
    let (contour, h) = (front.contour(), front.cut.cells.spacing());
    let (points, radius) = (contour.points(), max_abs(contour.curvatures()).recip());
    // Points that are six cells apart along the curve face each other if they are close.
    let apart = (6.0 * h / contour.weight(0)).ceil() as usize;
    let pairs = (0..points.len())
        .flat_map(|a| (a + apart..points.len().min((a + points.len()).saturating_sub(apart))).map(move |b| (a, b)));
    let neck = pairs.map(|(a, b)| points[a].distance_squared(points[b])).fold(f64::MAX, f64::min).sqrt();
    let sizes = [("radius of curvature", radius), ("thickness or gap", neck)];
    match sizes.into_iter().zip(THINNEST).find(|&((_, size), least)| size < least * h) {
        Some(((what, size), least)) => Err(Error::input(format!(
            "body `{}` has a {what} of {size:.3e}, and a sharp interface needs {least} cells: lower `domain.spacing` to \
             {:.2e}, or use {SMEARED}",
            front.name,
            0.99 * size / least
        ))),
        None => Ok(()),
    }
}

/// Fails if two `fronts`, of which the first so many are `rigid`, are closer than the entry of [`CLOSEST`] for them.
pub fn check_gaps(fronts: &[Front], rigid: usize, closest: [f64; 2]) -> Result<()> {
    for (index, front) in fronts.iter().enumerate() {
        for other in &fronts[..index] {
            let feet = front.contour().points().iter().filter_map(|&at| other.cut.cells.foot_of(other.contour(), at));
            let (least, most) = feet.fold((f64::MAX, f64::MIN), |(a, b), it| (a.min(it.distance), b.max(it.distance)));
            let (gap, cells) = (least.max(-most), closest[usize::from(index >= rigid)]);
            let (a, b) = (&other.name, &front.name);
            let contact = if index >= rigid { "raise `method.contact`, " } else { "" };
            if gap <= 0.0 {
                return Err(Error::failed(format!(
                    "bodies `{a}` and `{b}` cross: {contact}keep them {cells} cells apart"
                )));
            } else if gap < 0.999 * cells * front.cut.cells.spacing() {
                return Err(Error::failed(format!(
                    "the gap between bodies `{a}` and `{b}` is {gap:.3e}, and a sharp interface needs {cells} cells: lower \
                     `domain.spacing` to {:.2e}, {contact}or use {SMEARED}",
                    0.99 * gap / cells
                )));
            }
        }
    }
    Ok(())
}

/// What the user should know about `problem`, whose flow has these `bodies` and `scales`.
pub fn notes(options: &Interface, problem: &Problem, bodies: &Bodies, scales: Scales) -> Vec<String> {
    let (h, mut notes) = (problem.domain.spacing, Vec::new());
    if problem.kernel.is_some() {
        notes.push("method.kernel has no effect on a sharp interface.".into());
    }
    for body in &problem.bodies {
        let (name, least) = (&body.name, MARKER_SPACING[1]);
        if body.marker_spacing.is_some_and(|cells| cells < least) {
            notes
                .push(format!("The marker_spacing of `{name}` is raised to {least}, the least for a sharp interface."));
        }
        let layer = (body.shape.measures().length * problem.fluid.viscosity / scales.speed).sqrt();
        if layer < h && problem.fluid.equations == Equations::NavierStokes {
            notes.push(format!(
                "The boundary layer of `{name}` is about {layer:.1e} thick, less than a cell, so the sharp interface is not \
                 yet second order; lower domain.spacing below that."
            ));
        }
        let travels = bodies.walls.assembly.members.iter().any(|it| it.body.name == *name && it.travels());
        if travels
            && layer < 2.0 * h
            && options.scheme == Scheme::Le
            && problem.fluid.equations == Equations::NavierStokes
        {
            notes.push(format!(
                "`{name}` moves through the grid with a boundary layer under two cells thick, so its load will be noisy \
                 about the right mean; lower domain.spacing, or use method.scheme = \"xu2006\"."
            ));
        }
    }
    notes
}
