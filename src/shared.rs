//! What the workspace members take from inside the library, so that `graphmodes-mpi` follows the same rules.
//!
//! This module is outside the stable API: any release may change or remove any of it.

use std::ops::Range;
use std::time::Duration;

use crate::eigen::{self, Completeness, Convergence, Stop};
use crate::linalg::csr::{self, Csr};
use crate::linalg::{memory, reorder};
use crate::tasks::cluster::tiles::{TILE, Tiles};
use crate::tasks::cluster::{attach, network, specks};
use crate::{Block, Graph, ModeOptions, Result};

/// The first entry of a mode that reaches this share of the largest is positive.
pub const LEADING_SHARE: f64 = crate::fourier::basis::LEADING_SHARE;
/// A component with less than this share of a mean cluster's vertices is set aside.
pub const SPECK_SHARE: f64 = specks::SHARE;

/// The default tolerance and iteration limit of the eigensolvers.
pub fn solver_defaults() -> (f64, usize) {
    let options = ModeOptions::new();
    (options.tolerance, options.max_iterations)
}

/// The residual that counts as converged, given the top of the spectrum and a typical entry of the diagonal.
pub fn residual_threshold(tolerance: f64, (top, typical): (f64, f64), frequencies: &[f64]) -> f64 {
    let largest = frequencies.iter().copied().fold(0.0, f64::max);
    eigen::residual_threshold(tolerance, eigen::rounding_scale(top, typical), largest)
}

/// The width of a block for `wanted` modes and their guard vectors.
pub fn block_width(wanted: usize) -> usize {
    eigen::block_width(wanted)
}

/// The record of a solver that has not run yet.
pub fn blank_convergence() -> Convergence {
    Convergence {
        solver: "",
        explanation: String::new(),
        iterations: 0,
        stop: Stop::Converged,
        residuals: Vec::new(),
        threshold: 0.0,
        converged_modes: 0,
        completeness: Completeness::Unchecked,
        certified: false,
        setup_time: Duration::ZERO,
        phases: Vec::new(),
    }
}

/// Refuses a bound on the frequencies whose square would overflow or vanish.
pub fn finite_bound(bound: f64) -> Result<f64> {
    crate::fourier::quadratic::finite_bound(bound)
}

/// Refuses an allocation that this process cannot make.
pub fn ensure_room(what: &'static str, bytes: f64, remedy: &'static str) -> Result<()> {
    memory::ensure_room(what, bytes, remedy)
}

/// A bijection in which every input bit moves every output bit.
pub fn scramble(bits: u64) -> u64 {
    csr::scramble(bits)
}

/// What a search of a graph shows.
#[derive(Debug)]
pub struct Survey {
    /// The vertices in breadth-first order.
    pub order: Vec<u32>,
    /// The range of each component in that order.
    pub components: Vec<Range<usize>>,
    /// Whether clustering would regularise the graph against dangling trees.
    pub has_hubs: bool,
}

/// Searches a symmetric pattern with sorted rows.
pub fn survey(offsets: Vec<usize>, indices: Vec<u32>) -> Survey {
    // The weights are never read, so their pages are never touched.
    let (n, weights) = (offsets.len() - 1, vec![0.0; indices.len()]);
    let graph = Graph::from_valid(Csr::from_parts(n, offsets, indices, weights), false);
    let (order, components) = reorder::breadth_first(graph.csr());
    Survey { order, components, has_hubs: n > 0 && network::has_hubs(&graph) }
}

/// The group of each component, such that `count` groups have about equal sizes.
pub fn group_evenly(sizes: &[usize], count: usize) -> Vec<u32> {
    attach::to_even_sizes(sizes, count)
}

/// Rows for the steps of Lloyd's algorithm.
pub struct Features {
    tiles: Tiles,
    rows: usize,
}

impl Features {
    /// Takes entries of the order of 1.
    pub fn new(rows: &Block) -> Self {
        let row = |i: usize| rows.row(i).iter().map(|&x| x as f32);
        Self { tiles: Tiles::new(rows.rows(), rows.cols(), row, None), rows: rows.rows() }
    }

    /// The nearest centre of each row, the mean of each group, and the inertia about `centers`.
    pub fn assign(&self, centers: &Block<f32>) -> (Vec<u32>, Block<f32>, f64) {
        let mut labels = vec![0; self.tiles.count() * TILE];
        let (means, inertia) = self.tiles.assign(centers, &mut labels);
        labels.truncate(self.rows);
        (labels, means, inertia)
    }
}

/// The parts of NumPy's formats and of tables, for files that many processes read and write.
#[cfg(feature = "io")]
pub mod files {
    use crate::SparseMatrix;
    use crate::io::{self, Columns, Element, FileError, NpyHeader, Scalar};

    /// The header of an `.npy` array.
    #[derive(Debug)]
    pub struct Header(NpyHeader);

    impl Header {
        /// Reads the header at the start of `bytes`, and checks it against the `total` length of its file.
        pub fn parse(bytes: &[u8], total: u64) -> Result<Self, FileError> {
            let header = NpyHeader::parse(bytes)?;
            header.ensure_length(total).map(|()| Self(header))
        }

        /// The header of a row-major array.
        pub fn encode(descr: &str, shape: &[usize]) -> Vec<u8> {
            io::header_bytes(descr, shape)
        }

        /// Where the data start.
        pub fn length(&self) -> usize {
            self.0.length
        }

        /// The size of each axis.
        pub fn shape(&self) -> &[u64] {
            &self.0.shape
        }

        /// The bytes of an element.
        pub fn item_size(&self) -> usize {
            self.0.item_size()
        }

        /// Whether the first axis runs fastest.
        pub fn by_columns(&self) -> bool {
            self.0.by_columns
        }

        /// Whether the elements are real numbers.
        pub fn is_real(&self) -> bool {
            matches!(self.0.element, Element::Real(_))
        }

        /// Whether the elements are little-endian integers of 64 bits, with a sign.
        pub fn is_i64(&self) -> bool {
            self.0.element == Element::Real(Scalar::I64) && !self.0.big_endian
        }

        /// The bytes of a letter, if the elements are little-endian texts.
        pub fn letter_size(&self) -> Option<usize> {
            if let (Element::Text(_, size), false) = (self.0.element, self.0.big_endian) { Some(size) } else { None }
        }

        /// Fills `values` with `convert` of the elements in `data`.
        pub fn decode<T: Send>(&self, data: &[u8], values: &mut [T], convert: fn(f64) -> T) -> Result<(), FileError> {
            self.0.decode(data, false, values, convert)
        }
    }

    /// The framing of an uncompressed `.npz` archive.
    #[derive(Debug, Default)]
    pub struct Framing(io::Framing);

    impl Framing {
        /// The bytes that go before the next array, which has `size` bytes with the checksum `crc`.
        pub fn member(&mut self, name: &str, size: u64, crc: u32) -> Vec<u8> {
            self.0.member(name, size, crc)
        }

        /// The bytes that go after the last array.
        pub fn finish(self) -> Vec<u8> {
            self.0.finish()
        }
    }

    /// Sorts valid compressed rows, and adds up their repeats.
    pub fn sorted_rows(cols: usize, offsets: Vec<usize>, indices: Vec<u32>, values: Vec<f64>) -> SparseMatrix {
        io::from_rows(cols, offsets, indices, values)
    }

    /// A table as text, with one line of names first.
    pub fn text(columns: &Columns, delimiter: u8) -> Result<Vec<u8>, FileError> {
        let mut text = Vec::new();
        columns.write_text(&mut text, delimiter).map(|()| text)
    }
}

/// A copy on huge pages, made in parallel. A plain copy of a large matrix costs as much as renumbering it.
pub fn large_copy<T: bytemuck::Pod + Send + Sync>(values: &[T]) -> Vec<T> {
    crate::linalg::parallel::tabulate(values.len(), |index| values[index])
}
