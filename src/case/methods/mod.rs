//! `[method]`. Each method is a file here with a `READER`, and a line in [`METHODS`].

mod coupling;
mod interface;
mod lgf;
mod membranes;
mod nullspace;
mod projection;

use std::sync::{Arc, LazyLock};

use super::entry::Entry;
use super::keys::{Key, Kind, key, merged};
use super::suggestion::listing;
use crate::Result;
use crate::coupling::delta::Delta;
use crate::flow::problem::Extent;
use crate::flow::{Method, Problem};
use crate::geometry::Space;

const METHODS: &[Reader] = &[
    // One to a line.
    lgf::READER,
    nullspace::READER,
    projection::READER,
    interface::READER,
];

/// One method of a case file.
#[derive(Clone, Copy)]
struct Reader {
    /// Its `name`.
    name: &'static str,
    /// Its options in `[method]`. Where methods share one, the first describes it.
    keys: &'static [Key],
    /// Reads those options.
    read: fn(&Entry, &Problem) -> Result<Arc<dyn Method>>,
}

/// The keys of `[method]`.
pub static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    static NAMES: LazyLock<String> = LazyLock::new(|| format!("One of {}. Default: chosen by the domain.", names()));
    static KERNELS: LazyLock<String> =
        LazyLock::new(|| format!("The delta kernel: {}. Default: the method's.", listing(Delta::ALL.map(|it| it.0))));
    let common = [key("name", Kind::Text, &NAMES), key("kernel", Kind::Text, &KERNELS), coupling::KEY];
    merged(common.into_iter().chain(METHODS.iter().flat_map(|method| method.keys.iter().copied())))
});

/// The method for a case that names none.
fn default_name(problem: &Problem) -> &'static str {
    match (&problem.domain.extent, problem.domain.space) {
        (Extent::Bounded { .. }, _) => "projection",
        (Extent::Unbounded { .. }, Space::Axisymmetric) | (Extent::Unbounded { levels: 2.. }, _) => "nullspace",
        (Extent::Unbounded { .. } | Extent::Spanwise { .. }, _) => "lgf",
    }
}

fn names() -> String {
    listing(METHODS.iter().map(|method| method.name))
}

/// Reads `[method]`, whose `kernel` goes into `problem`.
pub fn read(table: &Entry, problem: &mut Problem) -> Result<Arc<dyn Method>> {
    problem.kernel = table.optional("kernel", |entry| entry.choice(&Delta::ALL))?;
    if problem.bodies.iter().any(|body| body.responds()) {
        table.optional("coupling", |table| coupling::read(table, problem))?;
    }
    let reader = match table.get("name") {
        Some(name) => name.choice(&METHODS.iter().map(|method| (method.name, *method)).collect::<Vec<_>>())?,
        None => {
            let name = default_name(problem);
            let missing =
                || table.refuse(format!("needs a `name`, since `{name}` is not available; there are {}", names()));
            *METHODS.iter().find(|method| method.name == name).ok_or_else(missing)?
        }
    };
    (reader.read)(table, problem)
}
