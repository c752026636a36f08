//! The mechanics of a membrane in space, on spherical harmonics (Lai and Seol 2022).

use std::sync::Arc;

use glam::DVec3;
use rustfft::num_complex::Complex64;

use super::Membrane;
use crate::Result;
use crate::geometry::{Element, Shell};
use crate::numerics::archive::Archive;
use crate::numerics::harmonics::{Harmonics, Spectrum};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, worst};

/// The degrees of the tangential velocity that move a filtered mesh.
const TANGENTIAL_DEGREES: usize = 15;

/// How the nodes move along the surface, which does not change its shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MeshControl {
    /// They stay behind the material and slide so as to empty the higher degrees. The mesh of a tank-treading vesicle
    /// then stands still.
    #[default]
    Relaxed,
    /// They follow the low degrees of the material's velocity (step 4 of the paper). Shear slowly distorts the mesh.
    Filtered,
    /// They follow the material, with no filter: the foil of the paper.
    Material,
}

/// How the force of a tension σ is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TensionForm {
    /// `∇·(σP)`, with P the projection onto the surface.
    #[default]
    Divergence,
    /// `∇σ - 2σHn`.
    Gradient,
}

/// The numerical choices for a [`Skin`].
#[derive(Clone, Copy, Debug, Default)]
pub struct SkinRules {
    /// How the nodes move along the surface.
    pub mesh: MeshControl,
    /// The form of the tension force.
    pub form: TensionForm,
    /// Whether the bending force is computed on a grid twice as fine.
    pub upsample: bool,
    /// Whether shape and strain keep all their degrees, as in the paper, in place of two thirds.
    pub aliased: bool,
    /// The normal force per area for a unit of relative change of volume.
    pub volume_penalty: f64,
}

impl SkinRules {
    /// The surface with those of the degrees of `spectra` that are kept.
    fn shell(&self, harmonics: &Arc<Harmonics>, spectra: [Spectrum; 3]) -> Shell {
        let degrees = if self.aliased { harmonics.latitudes() } else { kept_degrees(harmonics) };
        Shell::new(harmonics, spectra.map(|spectrum| spectrum.truncated(degrees)))
    }
}

/// A membrane in space.
pub struct Skin {
    law: Membrane,
    rules: SkinRules,
    /// σ₀, the modulus that keeps an inextensible membrane's area.
    penalty: f64,
    finer: Option<Arc<Harmonics>>,
    shell: Shell,
    /// `ln(dA/dA⁰)` at each node.
    strain: Pooled<f64>,
    /// The uniform tension that keeps the whole area: the part that has been built up, and that of the present drift.
    prestress: [f64; 2],
    first_area: f64,
    first_volume: f64,
}

impl Skin {
    /// The membrane at rest on `shell`. The `penalty` counts only if it is inextensible.
    pub fn new(law: &Membrane, shell: &Shell, rules: SkinRules, penalty: f64) -> Self {
        let harmonics = shell.harmonics();
        let shell = rules.shell(harmonics, shell.spectra().clone());
        Self {
            law: law.clone(),
            rules,
            penalty: if law.inextensible { penalty } else { 0.0 },
            finer: rules.upsample.then(|| Harmonics::new(2 * harmonics.latitudes())),
            strain: Pooled::filled(0.0, harmonics.count()),
            prestress: [0.0; 2],
            first_area: shell.area(),
            first_volume: shell.enclosed().volume,
            shell,
        }
    }

    /// What it is made of.
    pub fn law(&self) -> &Membrane {
        &self.law
    }

    /// Its shape.
    pub fn shell(&self) -> &Shell {
        &self.shell
    }

    /// `ln(dA/dA⁰)` at each node.
    pub fn strain(&self) -> &[f64] {
        &self.strain
    }

    /// The tension at each node. That of the penalty is `σ₀ (dA⁰/dA) ln(dA/dA⁰)` (equation 31).
    pub fn tensions(&self) -> Pooled<f64> {
        let tension =
            |e: &f64| self.law.tension_at(e.exp()) + self.prestress[0] + self.prestress[1] + self.penalty * e / e.exp();
        self.strain.iter().map(tension).collect()
    }

    /// The energy of its tension, the penalty's aside.
    pub fn elastic_energy(&self) -> f64 {
        let density = |e: &f64| self.law.tension + self.law.stiffness / 2.0 * e.exp_m1().powi(2) / e.exp();
        self.shell.integral(&self.strain.iter().map(density).collect::<Pooled<_>>())
    }

    /// The share of the top quarter of the kept degrees in the slope of its shape.
    pub fn roughness(&self) -> f64 {
        self.shell.roughness(3 * kept_degrees(self.shell.harmonics()) / 4)
    }

    /// The force on the fluid per unit area (equations 20 to 22).
    ///
    /// `gains(mean tension)` gives a factor for each degree of the normal force of bending and of that tension, by
    /// which waves that are too stiff for the step are softened. Those two cancel at rest, so no equilibrium changes.
    pub fn forces(&self, gains: impl FnOnce(f64) -> Pooled<f64>) -> Pooled<DVec3> {
        let (shell, tensions, mut normal) = (&self.shell, self.tensions(), self.bending_forces());
        let mean_tension = shell.integral(&tensions) / shell.area();
        let gains = gains(mean_tension);
        if gains.iter().any(|&gain| gain < 1.0) {
            let stiff = shell.elements().iter().zip(&normal).map(|(at, f)| f - 2.0 * mean_tension * at.mean_curvature);
            let excess = shell.harmonics().analyse(stiff).filtered(|degree| 1.0 - gains[degree]);
            normal.iter_mut().zip(shell.harmonics().synthesise(&excess)).for_each(|(force, excess)| *force -= excess);
        }
        let inflation = self.rules.volume_penalty * (1.0 - shell.enclosed().volume / self.first_volume);
        let mut forces = tension_forces(shell, &tensions, self.rules.form);
        for ((force, element), normal) in forces.iter_mut().zip(shell.elements()).zip(normal) {
            *force += (normal + inflation) * element.normal;
        }
        forces
    }

    /// The outward bending force, `2 bending (∇²H + 2H(H² - K))`.
    pub fn bending_forces(&self) -> Pooled<f64> {
        let on = |shell: &Shell| {
            let laplacian = shell.laplacian(&shell.map(|element| element.mean_curvature));
            let each = shell.elements().iter().map(|element| (element.mean_curvature, element.gaussian_curvature));
            each.zip(laplacian).map(|((h, k), l)| 2.0 * self.law.bending * (l + 2.0 * h * (h * h - k))).collect()
        };
        match &self.finer {
            _ if self.law.bending == 0.0 => Pooled::filled(0.0, self.strain.len()),
            Some(finer) => self.shell.upsampled(finer, on),
            None => on(&self.shell),
        }
    }

    /// Moves for one `step` in a fluid that has `velocities` at the nodes. If it is to `keep_volume`, what has leaked
    /// is made up by a uniform normal displacement. Returns the largest speed of a node through the fluid, across the
    /// surface.
    pub fn advance(&mut self, velocities: &[DVec3], step: f64, keep_volume: bool) -> f64 {
        let (shell, harmonics) = (&self.shell, self.shell.harmonics().clone());
        let refill = f64::from(keep_volume) * (self.first_volume - shell.enclosed().volume) / shell.area();
        let shifts = match self.rules.mesh {
            MeshControl::Relaxed => relaxed_shifts(shell, velocities, step),
            MeshControl::Filtered => filtered_shifts(shell, velocities, step),
            MeshControl::Material => velocities.iter().map(|&velocity| step * velocity).collect(),
        };
        let points: Pooled<DVec3> =
            shell.elements().iter().zip(&shifts).map(|(at, &shift)| at.point + shift + refill * at.normal).collect();
        let next = self.rules.shell(&harmonics, harmonics.analyse_vectors(&points));
        let slips = shell.elements().iter().zip(next.elements()).zip(velocities);
        let slip =
            slips.map(|((old, new), &u)| ((new.point - old.point) / step - u).dot(old.normal).abs()).fold(0.0, worst);
        if self.law.is_material() {
            self.strain = self.next_strain(&next, velocities, &shifts, step);
            // The areas at rest keep their sum (equation 32).
            let rest = next.integral(&self.strain.iter().map(|e| (-e).exp()).collect::<Pooled<_>>());
            let offset = (rest / self.first_area).ln();
            self.strain.iter_mut().for_each(|e| *e += offset);
        }
        self.shell = next;
        slip
    }

    /// The rise of `ln(dA/dA⁰)` on the way to the `next` shape, with dA measured and dA⁰ carried by equation 33.
    fn measured_stretching(&self, next: &Shell, velocities: &[DVec3], shifts: &[DVec3], step: f64) -> Pooled<f64> {
        let (old, new) = (self.shell.elements(), next.elements());
        let slides: Pooled<DVec3> =
            (0..old.len()).map(|k| old[k].tangential(shifts[k] - step * velocities[k])).collect();
        let carried = self.shell.divergence(&slides);
        (0..old.len()).map(|k| (new[k].area / old[k].area).ln() - carried[k]).collect()
    }

    /// `e + dt ∇·U`, which is equation 33 written for `e = ln(dA/dA⁰)`. Elastic strain is also carried past the nodes
    /// with the material. The penalty's stays with them, so that `∇·U = 0` exactly wherever the mesh stands still.
    fn next_strain(&self, next: &Shell, velocities: &[DVec3], shifts: &[DVec3], step: f64) -> Pooled<f64> {
        let (shell, harmonics, mut strain) = (&self.shell, self.shell.harmonics(), self.strain.clone());
        if self.rules.aliased {
            add_scaled(&mut strain, 1.0, &self.measured_stretching(next, velocities, shifts, step));
        } else {
            add_scaled(&mut strain, step, &shell.divergence(velocities));
        }
        if !self.law.inextensible {
            let slopes = shell.gradient(self.strain.iter().copied());
            (0..strain.len()).for_each(|k| strain[k] -= (step * velocities[k] - shifts[k]).dot(slopes[k]));
        }
        if self.rules.aliased {
            return strain;
        }
        harmonics.synthesise(&harmonics.analyse(strain).truncated(kept_degrees(harmonics)))
    }

    /// The modulus of its penalty.
    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    /// The variance of the sum of the curvatures: how much a uniform tension does to change the area.
    pub fn curvature_variance(&self) -> f64 {
        let shell = &self.shell;
        let moment = |power: i32| shell.integral(&shell.map(|at| (2.0 * at.mean_curvature).powi(power))) / shell.area();
        (moment(2) - moment(1).powi(2)).max(0.0)
    }

    /// Answers the drift of the whole area with a uniform tension of the given `modulus`, a `share` of which stays.
    pub fn hold_area(&mut self, modulus: f64, share: f64) {
        let tension = modulus * (self.shell.area() / self.first_area - 1.0);
        self.prestress = [self.prestress[0] + share * tension, tension];
    }

    /// Stores the state under `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        let factors = self.shell.spectra().iter().flat_map(|spectrum| &spectrum.0);
        archive.put(format!("{name}.shape"), &factors.flat_map(|it| [it.re, it.im]).collect::<Vec<_>>());
        archive.put(format!("{name}.strain"), &self.strain);
        archive.put(format!("{name}.prestress"), &self.prestress);
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive) -> Result<()> {
        let size = self.shell.spectra()[0].0.len();
        let mut flat = vec![[0.0; 2]; 3 * size];
        archive.read(&format!("{name}.shape"), flat.as_flattened_mut())?;
        let spectrum = |axis: usize| {
            Spectrum(flat[axis * size..][..size].iter().map(|&[re, im]| Complex64::new(re, im)).collect())
        };
        self.shell = Shell::new(self.shell.harmonics(), [0, 1, 2].map(spectrum));
        self.prestress = archive.numbers(&format!("{name}.prestress"))?;
        archive.read(&format!("{name}.strain"), &mut self.strain)
    }
}

/// The degrees that shape and strain keep: two thirds, against aliasing.
fn kept_degrees(harmonics: &Harmonics) -> usize {
    2 * harmonics.latitudes() / 3 + 1
}

/// The force per unit area of a tension at each node.
pub fn tension_forces(shell: &Shell, tensions: &[f64], form: TensionForm) -> Pooled<DVec3> {
    let nodes = || shell.elements().iter().zip(tensions);
    if form == TensionForm::Gradient {
        let slopes = nodes().zip(shell.gradient(tensions.iter().copied()));
        return slopes.map(|((at, tension), slope)| slope - 2.0 * tension * at.mean_curvature * at.normal).collect();
    }
    let mut forces = Pooled::filled(DVec3::ZERO, tensions.len());
    for (a, b) in (0..3).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let stress = nodes().map(|(at, tension)| tension * (f64::from(a == b) - at.normal[a] * at.normal[b]));
        for (force, slope) in forces.iter_mut().zip(shell.gradient(stress)) {
            force[a] += slope[b];
            force[b] += if a == b { 0.0 } else { slope[a] };
        }
    }
    forces
}

/// The displacements of the nodes: the mean velocity, the normal part of the rest, and a tangential slide down the
/// gradient of a penalty on the degrees above the first. An ellipsoid has none of those.
fn relaxed_shifts(shell: &Shell, velocities: &[DVec3], step: f64) -> Pooled<DVec3> {
    let nodes = || shell.elements().iter().zip(velocities);
    let drift = nodes().map(|(at, &velocity)| at.area * velocity).sum::<DVec3>() / shell.area();
    let share = |degree: usize| ((degree * (degree + 1)).saturating_sub(2) as f64 / 200.0).min(0.5);
    let ripples = shell.harmonics().vectors(&shell.spectra().each_ref().map(|it| it.filtered(share)), 0, 0);
    let shift = |((at, &velocity), ripple): ((&Element, &DVec3), DVec3)| {
        step * velocity - at.tangential(step * (velocity - drift) + ripple)
    };
    nodes().zip(ripples).map(shift).collect()
}

/// The displacements of the nodes: the normal velocity under the two-thirds rule, and the low degrees of the rest.
fn filtered_shifts(shell: &Shell, velocities: &[DVec3], step: f64) -> Pooled<DVec3> {
    let (harmonics, nodes) = (shell.harmonics(), || shell.elements().iter().zip(velocities));
    let normal = harmonics.analyse(nodes().map(|(at, &velocity)| at.normal.dot(velocity)));
    let normal = harmonics.synthesise(&normal.truncated(kept_degrees(harmonics)));
    let along: Pooled<DVec3> = nodes().map(|(at, &velocity)| at.tangential(velocity)).collect();
    let along = harmonics.vectors(&harmonics.analyse_vectors(&along).map(|it| it.truncated(TANGENTIAL_DEGREES)), 0, 0);
    shell
        .elements()
        .iter()
        .enumerate()
        .map(|(k, at)| step * (normal[k] * at.normal + at.tangential(along[k])))
        .collect()
}
