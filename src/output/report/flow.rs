//! Pictures of the fields with the bodies in them.

use std::borrow::Cow;

use glam::DVec3;

use super::slice::{Slice, View, extent, view_around};
use crate::Result;
use crate::flow::snapshot::{Patch, Snapshot};
use crate::geometry::Space;
use crate::grid::samples::Samples;
use crate::output::figure::canvas::{INK, Point};
use crate::output::figure::map::{Map, Outline};
use crate::output::figure::scale::bounds;
use crate::output::html;
use crate::output::number::significant;

/// The room for a picture across the page, and for one of two side by side, in points.
const WIDE: Point = (620.0, 330.0);
const HALF: Point = (255.0, 255.0);

/// A field of the snapshot.
#[derive(Clone, Copy)]
enum Field<'a> {
    /// The vorticity normal to the slice.
    Vorticity,
    Pressure,
    Scalar(&'a str),
}

/// The vorticity near the bodies and over all levels, then the pressure and any other field; in 3D on slices.
pub fn pictures(snapshot: &Snapshot) -> Result<String> {
    let snapshot = &*blanked(snapshot);
    let Some(finest) = snapshot.patches.first() else { return Ok(String::new()) };
    let centre = centre(snapshot, finest);
    let slice = |normal: usize| Slice { space: snapshot.space, normal, offset: centre[normal] };
    let Some([near, whole]) = views(snapshot, slice(2)) else { return Ok(String::new()) };

    let mut wanted = vec![(slice(2), near, Field::Vorticity, false)];
    if let Some(wake) = wake(snapshot, slice(2), near, whole) {
        wanted.insert(0, (slice(2), wake, Field::Vorticity, false));
    }
    if near != whole || snapshot.patches.len() > 1 {
        wanted.push((slice(2), whole, Field::Vorticity, snapshot.patches.len() > 1));
    }
    if snapshot.space == Space::Full {
        let across = [slice(1), Slice { offset: behind(snapshot).unwrap_or(centre.x), ..slice(0) }].into_iter();
        wanted.extend(across.filter_map(|slice| Some((slice, views(snapshot, slice)?[0], Field::Vorticity, false))));
    }
    let others = finest.scalars.iter().map(|scalar| Field::Scalar(&scalar.0));
    wanted.extend([Field::Pressure].into_iter().chain(others).map(|field| (slice(2), near, field, false)));

    let (mut wide, mut half) = (String::new(), String::new());
    for (slice, view, field, boxes) in wanted {
        let is_wide = view[0][1] - view[0][0] > 1.7 * (view[1][1] - view[1][0]);
        let (figures, room) = if is_wide { (&mut wide, WIDE) } else { (&mut half, HALF) };
        figures.push_str(&picture(snapshot, slice, view, field, boxes, room)?);
    }
    Ok(wide
        + &html::gallery(&half)
        + &html::paragraph("Values beyond the ends of a colour bar take the colour of that end."))
}

/// `snapshot` with no data for a concentration inside membranes, whose zeros would take up the whole colour scale.
fn blanked(snapshot: &Snapshot) -> Cow<'_, Snapshot> {
    let mut blanked = Cow::Borrowed(snapshot);
    if let Some(place) =
        snapshot.patches.first().and_then(|it| it.scalars.iter().position(|it| it.0 == "concentration"))
    {
        let values = &mut blanked.to_mut().patches[0].scalars[place].1.values;
        values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
    }
    blanked
}

/// The vorticity over all of a plane snapshot, above `caption`.
pub fn vorticity_picture(snapshot: &Snapshot, caption: &str) -> Result<String> {
    let slice = Slice { space: snapshot.space, normal: 2, offset: 0.0 };
    let Some([_, view]) = views(snapshot, slice) else { return Ok(String::new()) };
    let raster = slice.raster(snapshot, view, |patch| Field::Vorticity.of(patch, slice));
    let bodies = snapshot.surfaces.iter().flat_map(|body| slice.cut(body));
    let outlines = bodies.map(|points| Outline { points, colour: INK, width: 1.2 }).collect();
    let map = Map { labels: slice.labels(), view, field: Some(("vorticity".into(), raster)), outlines };
    Ok(html::figure(&map.svg(WIDE)?, caption))
}

/// The point that slices pass through: the middle of the first body, or else of the finest patch.
fn centre(snapshot: &Snapshot, finest: &Patch) -> DVec3 {
    let middle = |[low, high]: [f64; 2]| (low + high) / 2.0;
    DVec3::from_array([0, 1, 2].map(|axis| {
        let faces = bounds(finest.faces[axis].iter().copied());
        match snapshot.surfaces.first().map(|body| bounds(body.points.iter().map(|point| point[axis]))) {
            Some(range) if range[1] > range[0] || faces[0] < range[0] && range[0] < faces[1] => middle(range),
            _ => middle(faces),
        }
    }))
}

/// The x of a plane across the wake, half a length behind the first body.
fn behind(snapshot: &Snapshot) -> Option<f64> {
    let [front, back] = bounds(snapshot.surfaces.first()?.points.iter().map(|point| point.x));
    let x = back + (back - front) / 2.0;
    let plane = Slice { space: snapshot.space, normal: 0, offset: x };
    snapshot.patches.iter().any(|patch| plane.section(patch).is_some()).then_some(x)
}

/// The view of the finest level, or of its part around small bodies, and that of all levels.
fn views(snapshot: &Snapshot, slice: Slice) -> Option<[View; 2]> {
    let up_to = |level: usize| {
        let patches = snapshot.patches.iter().filter(|patch| patch.level <= level);
        view_around(&patches.filter_map(|patch| slice.section(patch)).flatten().collect::<Vec<Point>>())
    };
    let finest = snapshot.patches.iter().find(|patch| slice.section(patch).is_some())?.level;
    let (mut near, whole) = (up_to(finest), up_to(usize::MAX));
    let bodies =
        view_around(&snapshot.surfaces.iter().flat_map(|body| slice.cut(body)).flatten().collect::<Vec<Point>>());
    let size = extent(bodies);
    if size > 0.0 && extent(near) > 12.0 * size {
        let around = [0, 1]
            .map(|i| [(bodies[i][0] - 3.0 * size).max(whole[i][0]), (bodies[i][1] + 3.0 * size).min(whole[i][1])]);
        if around.iter().all(|[low, high]| low < high) {
            near = around;
        }
    }
    Some([near, whole])
}

/// The view of all the vorticity that matters, if that reaches well beyond the `near` view and does not fill the `whole`.
fn wake(snapshot: &Snapshot, slice: Slice, near: View, whole: View) -> Option<View> {
    let (fields, ranks) =
        (snapshot.own_patches().filter_map(|patch| Field::Vorticity.of(patch, slice)), &snapshot.ranks);
    let peak =
        ranks.worst(fields.clone().flat_map(|it| &it.values).fold(0.0, |peak: f64, value| peak.max(value.abs())));
    let samples = fields.flat_map(|field| field.points().zip(&field.values));
    let strong: Vec<Point> =
        samples.filter(|(_, value)| value.abs() > 0.005 * peak).map(|(at, _)| (at.x, at.y)).collect();
    let tight = view_around(&strong).map(|[low, high]| [-ranks.worst(-low), ranks.worst(high)]);
    let spare = 0.04 * extent(tight);
    let view = [0, 1].map(|i| {
        [(tight[i][0] - spare).min(near[i][0]).max(whole[i][0]), (tight[i][1] + spare).max(near[i][1]).min(whole[i][1])]
    });
    let area = |view: View| (view[0][1] - view[0][0]) * (view[1][1] - view[1][0]);
    (peak > 0.0 && extent(view) > 1.5 * extent(near) && area(view) < 0.5 * area(whole)).then_some(view)
}

/// One figure; with `boxes`, the patches are outlined. Nothing if the snapshot lacks the field.
fn picture(
    snapshot: &Snapshot,
    slice: Slice,
    view: View,
    field: Field<'_>,
    boxes: bool,
    room: Point,
) -> Result<String> {
    let raster = slice.raster(snapshot, view, |patch| field.of(patch, slice));
    if !raster.values.iter().any(|value| value.is_finite()) {
        return Ok(String::new());
    }
    let sections = snapshot.patches.iter().filter(|_| boxes).filter_map(|patch| slice.section(patch));
    let mut outlines: Vec<Outline> =
        sections.map(|points| Outline { points, colour: [130, 138, 148], width: 0.35 }).collect();
    let bodies = snapshot.surfaces.iter().flat_map(|body| slice.cut(body));
    outlines.extend(bodies.map(|points| Outline { points, colour: INK, width: if boxes { 0.7 } else { 1.2 } }));

    let (axis, solid) = (Space::Full.letter(slice.normal), snapshot.space == Space::Full);
    let name = match field {
        Field::Vorticity if solid => format!("vorticity along {axis}"),
        Field::Vorticity => "vorticity".to_owned(),
        Field::Pressure => "pressure".to_owned(),
        Field::Scalar(name) => name.to_owned(),
    };
    let offset = significant((slice.offset * 1e9).round() / 1e9, 4);
    let plane = if solid { format!(" on the plane {axis} = {offset}") } else { String::new() };
    let caption = format!("The {name}{plane}{}.", if boxes { ", with the boxes of all levels" } else { "" });
    let map = Map { labels: slice.labels(), view, field: Some((name, raster)), outlines };
    Ok(html::figure(&map.svg(room)?, &caption))
}

impl Field<'_> {
    fn of(self, patch: &Patch, slice: Slice) -> Option<&Samples> {
        match self {
            Self::Vorticity => patch.vorticity.get(slice.normal).or(patch.vorticity.first()),
            Self::Pressure => Some(&patch.pressure),
            Self::Scalar(name) => patch.scalars.iter().find(|scalar| scalar.0 == name).map(|scalar| &scalar.1),
        }
    }
}
