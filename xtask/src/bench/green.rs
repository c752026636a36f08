//! How soon and how fast Green's functions come.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use immerse::green::Green;
use immerse::internals::lattice::bessel;
use immerse::internals::lattice::screened::Screened;
use verification::study::Band;

use super::{Benchmark, Sheet, measure};

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark { id: "green/first-value", about: "`immerse lgf --at`, from start to exit", measure: first_value },
    Benchmark { id: "green/screened", about: "100 x 100 screened values to 1e-10, by each route", measure: routes },
];

fn first_value(sheet: &mut Sheet) -> anyhow::Result<()> {
    let program = std::env::current_exe()?.with_file_name(format!("immerse{}", std::env::consts::EXE_SUFFIX));
    if !program.exists() {
        let built = Command::new(env!("CARGO")).args(["build", "--quiet", "--workspace"]).status()?;
        anyhow::ensure!(built.success() && program.exists(), "{} is missing; build it first", program.display());
    }
    for arguments in ["--at 3,2,1", "--at 3,2", "--at 300,200 --screening 1e-6 --anisotropy 0.5"] {
        let mut least = f64::INFINITY;
        for _ in 0..5 {
            let start = Instant::now();
            let output = Command::new(&program).arg("lgf").args(arguments.split(' ')).output()?;
            least = least.min(start.elapsed().as_secs_f64());
            anyhow::ensure!(output.status.success() && !output.stdout.is_empty(), "`immerse lgf {arguments}` failed");
        }
        sheet.target(&format!("milliseconds for {arguments}"), 1e3 * least, Band::Below(50.0));
    }
    Ok(())
}

/// Figures 5 to 7 of Hou and Colonius (2024). Routes that go value by value are timed on the diagonal and scaled.
fn routes(sheet: &mut Sheet) -> anyhow::Result<()> {
    let (axis, mut values): (Vec<i64>, _) = ((0..100).collect(), vec![0.0; 10_000]);
    let one_by_one =
        |value: &dyn Fn(i64) -> f64| 100.0 * measure::timed(|| black_box((0..100).map(value).sum::<f64>())).1;
    for c in [0.3, 0.1, 0.01] {
        let (green, screened) = (Green::plane().screened(c)?.anisotropic(0.5)?, Screened { c, alpha: 0.5 });
        let points = |n: i64| screened.points(1e-10, n as f64) as usize;
        let integral = one_by_one(&|n| bessel::value(&green, [n, n, 0]));
        let direct = one_by_one(&|n| screened.trapezoid([n, n], points(n)));
        let rows = measure::seconds(|| {
            screened.rows(&axis, &axis, points(99).max(200), &mut values);
            Ok(())
        })?;
        sheet.figure(&format!("c = {c}, FFT rows"), 1e3 * rows, "ms");
        sheet.figure(
            &format!("c = {c}, trapezoid rule's speed over the Bessel integral's"),
            integral / direct,
            "times",
        );
        sheet.target(&format!("c = {c}, FFT rows' speed over the trapezoid rule's"), direct / rows, Band::Above(1.0));
    }
    Ok(())
}
