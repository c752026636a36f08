//! FFTW as a baseline. It is loaded at run time, so the benchmarks build and run without it.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_void};
use std::sync::LazyLock;

use immerse::green::Green;
use libloading::Library;
use rayon::prelude::*;
use verification::noise::noise;

use super::{Benchmark, Sheet, measure};

pub const BENCHMARKS: &[Benchmark] = &[Benchmark {
    id: "fftw/yardsticks",
    about: "the FFTW times that other benchmarks are held to",
    measure: yardsticks,
}];

/// What to say when a comparison has to be left out.
pub const MISSING: &str = "FFTW was not found, so there is no comparison (on Debian: apt install libfftw3-dev)";

fn yardsticks(sheet: &mut Sheet) -> anyhow::Result<()> {
    let (Some(convolution), Some(round_trip)) = (convolution_seconds()?, round_trip_seconds(&[128; 3])?) else {
        sheet.remark(MISSING);
        return Ok(());
    };
    sheet.figure("zero-padded convolution, 128^3", convolution, "s");
    sheet.figure("real transform and back, 128^3", round_trip, "s");
    Ok(())
}

/// The time of a zero-padded 128³ convolution, if FFTW is installed.
pub fn convolution_seconds() -> anyhow::Result<Option<f64>> {
    let Some(mut convolution) = Padded::new(&[128; 3])? else { return Ok(None) };
    let (source, mut field) = (noise(1 << 21, 1), vec![0.0; 1 << 21]);
    Ok(Some(measure::seconds(|| convolution.apply(&source, &mut field))?))
}

/// The time of a real transform and its inverse, with no padding, if FFTW is installed.
pub fn round_trip_seconds(shape: &[usize]) -> anyhow::Result<Option<f64>> {
    let Some(mut transforms) = Transforms::new(shape) else { return Ok(None) };
    let values = noise(transforms.values().len(), 1);
    let mut round_trip = || {
        transforms.values().copy_from_slice(&values);
        measure::timed(|| [FORWARD, INVERSE].map(|plan| transforms.execute(plan))).1
    };
    Ok((0..10).map(|_| round_trip()).reduce(f64::min))
}

/// The usual free-space Poisson solver: pad to twice the size, transform in place, multiply by the kernel's stored real
/// spectrum, transform back and crop.
pub struct Padded {
    shape: [usize; 3],
    transforms: Transforms,
    spectrum: Vec<f64>,
}

impl Padded {
    /// For a 2D or 3D box, the first index fastest, if FFTW is installed.
    pub fn new(sides: &[usize]) -> anyhow::Result<Option<Self>> {
        let doubled: Vec<usize> = sides.iter().map(|side| 2 * side).collect();
        let Some(mut transforms) = Transforms::new(&doubled) else { return Ok(None) };
        let shape @ [nx, ny, nz] = [0, 1, 2].map(|axis| sides.get(axis).copied().unwrap_or(1));
        let table = Green::new(sides.len())?.table([nx + 1, ny + 1, if sides.len() == 3 { nz + 1 } else { 1 }])?;
        let (fold, size) = (|i: usize, n: usize| i.min((2 * n).abs_diff(i)) as i64, doubled.iter().product::<usize>());
        for (row, values) in transforms.values().chunks_mut(2 * nx + 2).enumerate() {
            let (j, k) = (fold(row % (2 * ny), ny), fold(row / (2 * ny), nz));
            values.iter_mut().enumerate().for_each(|(i, value)| *value = table.at([fold(i, nx), j, k]) / size as f64);
        }
        drop(table);
        transforms.execute(FORWARD);
        let spectrum = transforms.values().iter().step_by(2).copied().collect();
        Ok(Some(Self { shape, transforms, spectrum }))
    }

    /// `field` = B ∗ `source`.
    pub fn apply(&mut self, source: &[f64], field: &mut [f64]) -> immerse::Result<()> {
        let [nx, ny, nz] = self.shape;
        self.transforms.values().par_chunks_mut(2 * nx + 2).enumerate().for_each(|(row, values)| {
            let (j, k) = (row % (2 * ny), row / (2 * ny));
            let given = if j < ny && k < nz { &source[(k * ny + j) * nx..][..nx] } else { &[] };
            values[..given.len()].copy_from_slice(given);
            values[given.len()..].fill(0.0);
        });
        self.transforms.execute(FORWARD);
        let entries = self.transforms.values().as_chunks_mut::<2>().0.par_iter_mut().zip(&self.spectrum);
        entries.for_each(|(entry, factor)| *entry = entry.map(|part| part * factor));
        self.transforms.execute(INVERSE);
        let values = &*self.transforms.values();
        field.par_chunks_mut(nx).enumerate().for_each(|(row, field)| {
            field.copy_from_slice(&values[(row / ny * 2 * ny + row % ny) * (2 * nx + 2)..][..nx]);
        });
        Ok(())
    }
}

const FORWARD: usize = 0;
const INVERSE: usize = 1;

/// FFTW with its threads if it has them; their library brings the main one with it.
static FFTW: LazyLock<Option<Library>> = LazyLock::new(|| {
    let names = ["libfftw3_threads.so.3", "libfftw3_threads.3.dylib", "libfftw3-3.dll"];
    // SAFETY: loading FFTW runs no code that depends on us.
    names.into_iter().find_map(|name| unsafe { Library::new(name) }.ok())
});

/// Calls a function of FFTW, given its signature.
macro_rules! call {
    ($name:ident($($argument:expr => $kind:ty),*) -> $result:ty) => {{
        let library = FFTW.as_ref().expect("FFTW is loaded");
        let function = library.get::<unsafe extern "C" fn($($kind),*) -> $result>(stringify!($name));
        function.expect("a function of FFTW 3")($($argument),*)
    }};
}

/// The time of a type-I sine transform of a square array along both axes, on one thread, if FFTW is installed.
pub fn sine_transform_seconds(side: usize) -> Option<f64> {
    const RODFT00: i32 = 7;
    FFTW.as_ref()?;
    let (mut input, mut output, n) = (vec![0.0; side * side], vec![0.0; side * side], side as i32);
    // SAFETY: the signatures are those of fftw3.h, and both arrays have the planned size and outlive the plan.
    unsafe {
        call!(fftw_init_threads() -> i32);
        call!(fftw_plan_with_nthreads(1 => i32) -> ());
        let (from, to) = (input.as_mut_ptr(), output.as_mut_ptr());
        let plan = call!(fftw_plan_r2r_2d(n => i32, n => i32, from => *mut f64, to => *mut f64, RODFT00 => i32, RODFT00 => i32, 0 => u32) -> *mut c_void);
        let plan = std::ptr::NonNull::new(plan)?.as_ptr();
        from.copy_from(noise(side * side, 1).as_ptr(), side * side);
        let least =
            (0..200).map(|_| measure::timed(|| call!(fftw_execute(plan => *mut c_void) -> ())).1).reduce(f64::min);
        call!(fftw_destroy_plan(plan => *mut c_void) -> ());
        least
    }
}

/// An array with in-place real-to-complex and complex-to-real plans.
struct Transforms {
    values: *mut f64,
    length: usize,
    plans: [*mut c_void; 2],
}

impl Transforms {
    /// Plans with `FFTW_MEASURE`. What that learns is kept beside this program, since it takes many seconds.
    fn new(sides: &[usize]) -> Option<Self> {
        FFTW.as_ref()?;
        let slowest_first: Vec<i32> = sides.iter().rev().map(|&side| side as i32).collect();
        let (rank, length) = (sides.len() as i32, (sides[0] / 2 + 1) * 2 * sides[1..].iter().product::<usize>());
        let wisdom = CString::new(std::env::current_exe().ok()?.with_file_name("fftw.wisdom").to_str()?).ok()?;
        // SAFETY: the signatures are those of fftw3.h, the array has the padded size that in-place plans need, and
        // benchmarks run one at a time, as FFTW's planner requires.
        unsafe {
            call!(fftw_init_threads() -> i32);
            call!(fftw_plan_with_nthreads(rayon::current_num_threads() as i32 => i32) -> ());
            call!(fftw_import_wisdom_from_filename(wisdom.as_ptr() => *const c_char) -> i32);
            let values = std::ptr::NonNull::new(call!(fftw_alloc_real(length => usize) -> *mut f64))?.as_ptr();
            let n = slowest_first.as_ptr();
            let plans = [
                call!(fftw_plan_dft_r2c(rank => i32, n => *const i32, values => *mut f64, values => *mut f64, 0 => u32) -> *mut c_void),
                call!(fftw_plan_dft_c2r(rank => i32, n => *const i32, values => *mut f64, values => *mut f64, 0 => u32) -> *mut c_void),
            ];
            assert!(!plans[FORWARD].is_null() && !plans[INVERSE].is_null(), "FFTW could not plan {sides:?}");
            call!(fftw_export_wisdom_to_filename(wisdom.as_ptr() => *const c_char) -> i32);
            values.write_bytes(0, length);
            Some(Self { values, length, plans })
        }
    }

    fn values(&mut self) -> &mut [f64] {
        // SAFETY: the array is ours and initialised.
        unsafe { std::slice::from_raw_parts_mut(self.values, self.length) }
    }

    fn execute(&mut self, plan: usize) {
        // SAFETY: the plan is valid and touches only our array.
        unsafe { call!(fftw_execute(self.plans[plan] => *mut c_void) -> ()) }
    }
}

impl Drop for Transforms {
    fn drop(&mut self) {
        // SAFETY: nothing uses the plans or the array after this.
        unsafe {
            for plan in self.plans {
                call!(fftw_destroy_plan(plan => *mut c_void) -> ());
            }
            call!(fftw_free(self.values => *mut f64) -> ());
        }
    }
}
