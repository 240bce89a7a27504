//! The vectors of a Lanczos run, stored for products with one column at a time.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::Block;
use crate::linalg::{dense, parallel};

/// The rows of each task are a column-major panel. A complex vector has its two parts in alternate rows, and stands
/// for itself and for i times itself.
pub(super) struct Basis {
    panels: Vec<Mat<f64>>,
    rows: usize,
    pub len: usize,
    is_complex: bool,
}

impl Basis {
    pub fn new(rows: usize, capacity: usize, is_complex: bool) -> Self {
        let panels = parallel::map_rows(rows, |task| Mat::zeros(task.len(), capacity));
        Self { panels, rows, len: 0, is_complex }
    }

    pub fn push(&mut self, vector: &Block) {
        let (at, parts) = (self.len, vector.as_slice().chunks(parallel::task_rows(self.rows)));
        parallel::map(self.panels.iter_mut().zip(parts), |(panel, part)| {
            panel.col_as_slice_mut(at).copy_from_slice(part)
        });
        self.len += 1;
    }

    /// Takes from `vector` its parts along the basis vectors from `first` on, and returns their real coefficients.
    /// `weighed` is the metric times the vector.
    pub fn project_out(&self, first: usize, vector: &mut Block, weighed: &Block) -> Vec<f64> {
        let (size, width, parts) = (parallel::task_rows(self.rows), self.len - first, 1 + usize::from(self.is_complex));
        let columns = |task: usize| self.panels[task / size].subcols(first, width);
        let sums = parallel::sum_rows(self.rows, width * parts, &|task, sums| {
            let own = weighed.span(task.clone());
            let turned = if self.is_complex { times_i(own) } else { Vec::new() };
            for (sums, right) in sums.chunks_mut(width.max(1)).zip([own, &turned]) {
                let left = columns(task.start).transpose();
                matmul(column_mut(sums), Accum::Replace, left, column(right), 1.0, Par::Seq);
            }
        });
        let (real, turned) = sums.split_at(width);
        vector.map_rows_mut(size, |task, values| {
            matmul(column_mut(values), Accum::Add, columns(task.start), column(real), -1.0, Par::Seq);
            if self.is_complex {
                let along = dense::multiply(columns(task.start), column(turned));
                values.iter_mut().zip(times_i(along.col_as_slice(0))).for_each(|(value, part)| *value += part);
            }
        });
        real.to_vec()
    }

    /// Replaces the vectors from `first` on by their combinations, a column of `coefficients` each.
    pub fn recombine(&mut self, first: usize, coefficients: MatRef<f64>) {
        parallel::map(&mut self.panels, |panel| {
            let combined = dense::multiply(panel.subcols(first, coefficients.nrows()), coefficients);
            panel.subcols_mut(first, combined.ncols()).copy_from(combined);
        });
        self.len = first + coefficients.ncols();
    }

    pub fn into_block(self) -> Block {
        let (size, mut block) = (parallel::task_rows(self.rows), Block::zeros(self.rows, self.len));
        block.update_each_row(|i, row| {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = self.panels[i / size][(i % size, j)])
        });
        block
    }
}

fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

fn column_mut(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

fn times_i(values: &[f64]) -> Vec<f64> {
    values.chunks_exact(2).flat_map(|parts| [-parts[1], parts[0]]).collect()
}
