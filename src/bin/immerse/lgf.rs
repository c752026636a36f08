//! `immerse lgf`: values and tables of the lattice Green's function.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use immerse::green::{Green, Table};
use immerse::{Error, Result};

/// What to evaluate.
#[derive(clap::Args)]
#[command(after_help = "B solves (c^2 - L) B = delta on the unit lattice, where L is the 5- or 7-point Laplacian.\n\
    In 2D with c = 0 it is fixed by B(0,0) = 0; otherwise it vanishes at infinity.\n\n\
    Examples:\n  immerse lgf --at 3,2,1\n  immerse lgf --at 3,2 --screening 0.3 --anisotropy 0.5\n  \
    immerse lgf --table 100 --screening 0.1 --out green.npy")]
#[command(group = clap::ArgGroup::new("task").args(["at", "table"]).required(true).multiple(true))]
pub struct Options {
    /// Print B at this offset: two whole numbers in 2D, three in 3D
    #[arg(long, value_name = "N,M[,L]", allow_hyphen_values = true)]
    at: Option<String>,
    /// The screening c, which enters the operator as c^2
    #[arg(long, value_name = "C", default_value_t = 0.0, allow_hyphen_values = true)]
    screening: f64,
    /// The weight of the second difference along the first index
    #[arg(long, value_name = "A", default_value_t = 1.0, allow_hyphen_values = true)]
    anisotropy: f64,
    /// Tabulate the offsets 0 to N-1 on each axis
    #[arg(long, value_name = "N", requires = "out", allow_negative_numbers = true)]
    table: Option<i64>,
    /// The table's file: .npy (indexed [n, m] or [n, m, l]) or .csv (a row for each offset)
    #[arg(long, value_name = "FILE", requires = "table")]
    out: Option<PathBuf>,
    /// 2 or 3 [default: that of --at, else 2]
    #[arg(long, value_name = "D")]
    dimension: Option<usize>,
    /// The absolute error allowed, from 1e-14 up [default: round-off]
    #[arg(long, value_name = "EPS", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Replace the table's file if it exists
    #[arg(long, requires = "table")]
    force: bool,
}

/// Prints the value, writes the table, or both.
pub fn run(options: &Options) -> Result<()> {
    let offset = options.at.as_deref().map(parse_offset).transpose()?;
    let dimension = match (options.dimension, offset) {
        (Some(asked), Some((given, _))) if asked != given => {
            return Err(Error::input(format!("--dimension is {asked} but --at has {given} indices; make them agree")));
        }
        (asked, given) => asked.or(given.map(|given| given.0)).unwrap_or(2),
    };
    let green = Green::new(dimension)?.screened(options.screening)?.anisotropic(options.anisotropy)?;
    let green = options.tolerance.map_or(Ok(green), |tolerance| green.within(tolerance))?;
    if let (Some(side), Some(path)) = (options.table, &options.out) {
        tabulate(&green, side, path, options.force)?;
    }
    let Some((_, offset)) = offset else { return Ok(()) };
    writeln!(io::stdout(), "{}", seventeen_digits(green.at(offset)))
        .map_err(|error| Error::failed(format!("cannot print the value: {error}")))
}

/// The number of indices, and the indices.
fn parse_offset(text: &str) -> Result<(usize, [i64; 3])> {
    let indices: Result<Vec<i64>, _> = text.split(',').map(|index| index.trim().parse()).collect();
    match indices.as_deref() {
        Ok(&[n, m]) => Ok((2, [n, m, 0])),
        Ok(&[n, m, l]) => Ok((3, [n, m, l])),
        _ => Err(Error::input(format!(
            "--at {text} is not a lattice offset; give two or three whole numbers below 9.2e18, such as 3,2 or 3,-2,1"
        ))),
    }
}

/// Seventeen significant digits, with an exponent only for a number far from 1.
fn seventeen_digits(value: f64) -> String {
    // Adding zero turns −0 into 0.
    let value = value + 0.0;
    let scientific = format!("{value:.16e}");
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -4..=15) => format!("{value:.*}", (16 - exponent) as usize),
        _ => scientific,
    }
}

fn tabulate(green: &Green, side: i64, path: &Path, force: bool) -> Result<()> {
    let name = path.display();
    let write = match path.extension().and_then(|extension| extension.to_str()).map(str::to_lowercase).as_deref() {
        Some("npy") => write_npy,
        Some("csv") => write_csv,
        _ => return Err(Error::input(format!("--out {name} has no known format; end it in .npy or .csv"))),
    };
    let Ok(side @ 1..) = usize::try_from(side) else {
        return Err(Error::input(format!("--table {side} is empty; use 1 or more")));
    };
    if path.is_file() && !force {
        return Err(Error::input(format!("--out {name} exists; choose another name, or replace it with --force")));
    }
    let table = green.table([side, side, if green.dimension() == 3 { side } else { 1 }])?;
    let file = File::create(path).map_err(|error| Error::input(format!("--out {name} cannot be created: {error}")))?;
    let mut file = BufWriter::new(file);
    write(&mut file, &table, green.dimension()).and_then(|()| file.flush()).map_err(|error| {
        // Half a table would pass for a whole one. If it cannot be removed either, the message still says so.
        let _ = std::fs::remove_file(path);
        Error::failed(format!("{name} could not be written in full: {error}"))
    })
}

/// Every offset of the table, the last index fastest.
fn offsets(table: &Table) -> impl Iterator<Item = [i64; 3]> {
    let [nx, ny, nz] = table.extent().map(|count| count as i64);
    (0..nx).flat_map(move |n| (0..ny).flat_map(move |m| (0..nz).map(move |l| [n, m, l])))
}

/// NumPy's format 1.0, in C order.
fn write_npy(file: &mut dyn Write, table: &Table, dimension: usize) -> io::Result<()> {
    let shape = table.extent().map(|count| count.to_string())[..dimension].join(", ");
    let header = format!("{:<117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}"));
    file.write_all(b"\x93NUMPY\x01\x00")?;
    file.write_all(&(header.len() as u16).to_le_bytes())?;
    file.write_all(header.as_bytes())?;
    offsets(table).try_for_each(|offset| file.write_all(&table.at(offset).to_le_bytes()))
}

fn write_csv(file: &mut dyn Write, table: &Table, dimension: usize) -> io::Result<()> {
    writeln!(file, "{},value", ["n", "m", "l"][..dimension].join(","))?;
    offsets(table).try_for_each(|offset| {
        offset[..dimension].iter().try_for_each(|index| write!(file, "{index},"))?;
        writeln!(file, "{}", seventeen_digits(table.at(offset)))
    })
}
