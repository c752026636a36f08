//! `name = "nullspace"`.

use std::sync::Arc;

use super::Reader;
use crate::Result;
use crate::case::entry::Entry;
use crate::flow::nullspace::Nullspace;
use crate::flow::{Method, Problem};

pub const READER: Reader = Reader { name: "nullspace", keys: &[], read };

fn read(_: &Entry, _: &Problem) -> Result<Arc<dyn Method>> {
    Ok(Arc::new(Nullspace::default()))
}
