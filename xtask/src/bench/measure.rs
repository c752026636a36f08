//! Time, peak memory and test data for benchmarks.

use std::time::Instant;

use cpu_time::ProcessTime;

/// The result of one run of `work`, and its time: CPU time on one thread, so that a busy machine matters little, and
/// the clock's time on more.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let (cpu, clock) = (ProcessTime::now(), Instant::now());
    let result = work();
    (result, if rayon::current_num_threads() == 1 { cpu.elapsed() } else { clock.elapsed() }.as_secs_f64())
}

/// The least time of `work` over at least two runs, and as many more as fit in a second.
pub fn seconds(work: impl FnMut() -> immerse::Result<()>) -> immerse::Result<f64> {
    seconds_within(1.0, work)
}

/// The same with as many runs as fit in `budget` seconds.
pub fn seconds_within(budget: f64, mut work: impl FnMut() -> immerse::Result<()>) -> immerse::Result<f64> {
    let (mut least, mut total, mut runs) = (f64::INFINITY, 0.0, 0);
    while runs < 2 || (total < budget && runs < 1000) {
        let (result, time) = timed(&mut work);
        result?;
        (least, total, runs) = (least.min(time), total + time, runs + 1);
    }
    Ok(least)
}

/// What a second thread gains.
pub struct Gains {
    /// When the two share one piece of work.
    pub shared: f64,
    /// When each has a copy of its own. They then contend only for the machine: its memory, its cache, or one core.
    pub apart: f64,
}

/// The gains for the work that `make` returns, whatever `--threads` says. The arrangements take turns, so that they meet
/// the same load on the machine.
pub fn two_thread_gains<Work>(make: impl Fn() -> anyhow::Result<Work>) -> anyhow::Result<Gains>
where
    Work: FnMut() -> immerse::Result<()> + Send,
{
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let (one, other, both, mut work, mut copy) = (pool(1)?, pool(1)?, pool(2)?, make()?, make()?);
    let [mut alone, mut shared, mut apart] = [f64::INFINITY; 3];
    for _ in 0..4 {
        alone = alone.min(one.install(|| seconds_within(0.2, &mut work))?);
        shared = shared.min(both.install(|| seconds_within(0.2, &mut work))?);
        let side_by_side = || {
            let (first, second) = rayon::join(|| one.install(&mut work), || other.install(&mut copy));
            first.and(second)
        };
        apart = apart.min(both.install(|| seconds_within(0.2, side_by_side))?);
        // A flow gets quicker as it runs, so neither copy may fall behind.
        std::mem::swap(&mut work, &mut copy);
    }
    Ok(Gains { shared: alone / shared, apart: 2.0 * alone / apart })
}

/// The result of `work`, and by how many megabytes it raised resident memory at its peak. Only Linux tells that.
pub fn peak_megabytes<T>(work: impl FnOnce() -> T) -> (T, Option<f64>) {
    immerse::internals::numerics::pooled::release();
    release_freed_memory();
    // Writing 5 resets the high-water mark to the present size.
    let before = std::fs::write("/proc/self/clear_refs", "5").ok().and_then(|()| high_water_mark());
    let result = work();
    (result, before.and_then(|before| Some(high_water_mark()? - before)))
}

fn high_water_mark() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-6)
}

/// Makes glibc return its free pages, which the next measurement would otherwise get without being charged.
#[allow(unsafe_code)]
fn release_freed_memory() {
    // SAFETY: the C library is loaded already, and this is the signature of `malloc_trim`.
    unsafe {
        if let Ok(library) = libloading::Library::new("libc.so.6")
            && let Ok(trim) = library.get::<unsafe extern "C" fn(usize) -> i32>("malloc_trim")
        {
            trim(0);
        }
    }
}
