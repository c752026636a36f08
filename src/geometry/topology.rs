//! How loose triangles join up: shared vertices, connected shells and a consistent winding.

use std::collections::{HashMap, HashSet};

use glam::DVec3;

use super::search::Cells;

/// Triangles over shared vertices, wound alike within each shell.
pub(super) struct Shells {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[usize; 3]>,
    /// The connected shell that each triangle belongs to, numbered in order of first appearance.
    pub shell_of: Vec<usize>,
    /// Whether no edge is free.
    pub closed: bool,
}

impl Shells {
    /// Joins triangles at equal vertices and, if that leaves free edges, at vertices within `tolerance`.
    pub fn new(loose: &[[DVec3; 3]], tolerance: f64) -> Self {
        let mut vertices: Vec<DVec3> = Vec::new();
        let mut numbers: HashMap<[u64; 3], usize> = HashMap::new();
        let mut number = |vertex: DVec3| {
            // Adding zero turns −0 into +0.
            *numbers.entry(vertex.to_array().map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() - 1
            })
        };
        let mut triangles = distinct(loose.iter().map(|triangle| triangle.map(&mut number)));
        let mut edges = sorted_edges(&triangles);
        if !all_paired(&edges) {
            let target = welded(&vertices, tolerance);
            triangles = distinct(triangles.iter().map(|triangle| triangle.map(|vertex| target[vertex])));
            edges = sorted_edges(&triangles);
        }
        let shell_of = wind_alike(&mut triangles, &edges);
        Self { vertices, triangles, shell_of, closed: all_paired(&edges) }
    }
}

/// One side of one triangle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    /// Its vertices, the lower number first.
    ends: [usize; 2],
    triangle: usize,
    /// Whether the triangle runs along it from the lower number to the higher.
    rising: bool,
}

/// The triangles with three different vertices, each once.
fn distinct(triangles: impl Iterator<Item = [usize; 3]>) -> Vec<[usize; 3]> {
    let mut seen = HashSet::new();
    let is_new = |triangle: &[usize; 3]| {
        let mut key = *triangle;
        key.sort_unstable();
        key[0] != key[1] && key[1] != key[2] && seen.insert(key)
    };
    triangles.filter(is_new).collect()
}

fn sorted_edges(triangles: &[[usize; 3]]) -> Vec<Edge> {
    let mut edges = Vec::with_capacity(3 * triangles.len());
    for (triangle, &[a, b, c]) in triangles.iter().enumerate() {
        edges.extend([(a, b), (b, c), (c, a)].map(|(p, q)| Edge {
            ends: [p.min(q), p.max(q)],
            triangle,
            rising: p < q,
        }));
    }
    edges.sort_unstable();
    edges
}

fn all_paired(edges: &[Edge]) -> bool {
    edges.chunk_by(|a, b| a.ends == b.ends).all(|shared| shared.len().is_multiple_of(2))
}

/// For each vertex, the one that stands for all those within `tolerance` of it.
fn welded(vertices: &[DVec3], tolerance: f64) -> Vec<usize> {
    let cells = Cells::new(vertices, tolerance);
    let mut target: Vec<usize> = (0..vertices.len()).collect();
    for (i, &vertex) in vertices.iter().enumerate() {
        if target[i] == i {
            cells.near(vertex, |j, _| {
                if j > i && target[j] == j {
                    target[j] = i;
                }
            });
        }
    }
    target
}

/// Winds each shell the way that most of its triangles were wound, and returns the shell of each triangle.
fn wind_alike(triangles: &mut [[usize; 3]], edges: &[Edge]) -> Vec<usize> {
    let mut neighbours: Vec<Vec<(usize, bool)>> = vec![Vec::new(); triangles.len()];
    for shared in edges.chunk_by(|a, b| a.ends == b.ends) {
        if let [a, b] = shared {
            neighbours[a.triangle].push((b.triangle, a.rising == b.rising));
            neighbours[b.triangle].push((a.triangle, a.rising == b.rising));
        }
    }
    let (mut shell_of, mut shells) = (vec![usize::MAX; triangles.len()], 0);
    for seed in 0..triangles.len() {
        if shell_of[seed] != usize::MAX {
            continue;
        }
        shell_of[seed] = shells;
        let (mut members, mut next) = (vec![(seed, false)], 0_usize);
        while let Some(&(triangle, opposed)) = members.get(next) {
            for &(neighbour, clash) in &neighbours[triangle] {
                if shell_of[neighbour] == usize::MAX {
                    shell_of[neighbour] = shells;
                    members.push((neighbour, opposed != clash));
                }
            }
            next += 1;
        }
        let majority = 2 * members.iter().filter(|member| member.1).count() > members.len();
        for (triangle, _) in members.into_iter().filter(|member| member.1 != majority) {
            triangles[triangle].swap(1, 2);
        }
        shells += 1;
    }
    shell_of
}
