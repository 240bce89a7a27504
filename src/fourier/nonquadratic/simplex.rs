//! The simplex method (Dantzig 1963) for one small family of linear programmes, on a dense tableau.
//!
//! It only proposes: the caller measures what it gets. So a cap on the pivots and fixed tolerances will do.

/// The cost of missing a constraint by one, where the optimum is at most about one.
const PENALTY: f64 = 1e4;
const TINY: f64 = 1e-9;

/// The entries that are not zero of a z ≥ 0 of least cost with Σ zⱼ columnsⱼ = (0, …, 0, 1).
pub(super) fn minimize(columns: &[&[f64]], costs: &[f64]) -> Vec<(usize, f64)> {
    let (constraints, count) = (columns.first().map_or(0, |column| column.len()), columns.len());
    let length = |column: &&[f64]| column.iter().map(|entry| entry * entry).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    let lengths: Vec<f64> = columns.iter().map(length).collect();
    // Each row ends with its right-hand side twice: disturbed, which keeps the method from cycling, and exact.
    let row_of = |i: usize| {
        let side = f64::from(i + 1 == constraints);
        let entries = columns.iter().zip(&lengths).map(|(column, length)| column[i] / length);
        entries.chain([side + 1e-8 * (2.0 + (i as f64).sin()), side]).collect()
    };
    let mut rows: Vec<Vec<f64>> = (0..constraints).map(row_of).collect();
    // The first basis is a slack variable for each row. One that has left never returns, so they need no columns.
    let mut basis = vec![None; constraints];
    let reduced_cost = |j: usize| costs[j] / lengths[j] - PENALTY * rows.iter().map(|row| row[j]).sum::<f64>();
    let mut reduced: Vec<f64> = (0..count).map(reduced_cost).collect();
    for _ in 0..30 * constraints {
        let entering = (0..count).filter(|&j| reduced[j] < -TINY).min_by(|&a, &b| reduced[a].total_cmp(&reduced[b]));
        let Some(entering) = entering else { break };
        let ratio = |i: usize| rows[i][count] / rows[i][entering];
        let leaving =
            (0..constraints).filter(|&i| rows[i][entering] > TINY).min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
        let Some(leaving) = leaving else { break };
        let pivot: Vec<f64> = rows[leaving].iter().map(|entry| entry / rows[leaving][entering]).collect();
        for row in rows.iter_mut().chain([&mut reduced]) {
            let factor = row[entering];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        (rows[leaving], basis[leaving]) = (pivot, Some(entering));
    }
    let solution = basis.into_iter().zip(&rows).filter_map(|(j, row)| Some((j?, row[count + 1] / lengths[j?])));
    solution.filter(|entry| entry.1 > 0.0 && entry.1 < 1e100).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_cheapest_pair_that_cancels_is_chosen() {
        let columns: [&[f64]; 4] = [&[1.0, 1.0], &[-1.0, 1.0], &[-3.0, 1.0], &[0.0, 1.0]];
        let mut solution = super::minimize(&columns, &[0.2, 0.9, 1.0, 0.5]);
        solution.sort_by_key(|entry| entry.0);
        assert_eq!(solution.iter().map(|entry| entry.0).collect::<Vec<_>>(), [0, 2]);
        assert!((solution[0].1 - 0.75).abs() < 1e-12 && (solution[1].1 - 0.25).abs() < 1e-12);
    }
}
