//! Agreement between two partitions (Hubert and Arabie 1985).

use crate::Result;
use crate::error::ensure_size;

/// The adjusted Rand index: 1 for the same partition under any names, and about 0 for unrelated ones.
///
/// ```
/// assert_eq!(graphmodes::tasks::cluster::adjusted_rand_index(&[0, 0, 1, 1], &[7, 7, 3, 3])?, 1.0);
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub fn adjusted_rand_index(first: &[u32], second: &[u32]) -> Result<f64> {
    ensure_size("the number of labels", first.len(), second.len())?;
    let together = |key: fn(u64, u64) -> u64| {
        let mut keys: Vec<u64> = first.iter().zip(second).map(|(&a, &b)| key(a.into(), b.into())).collect();
        keys.sort_unstable();
        keys.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum::<f64>()
    };
    let (in_both, in_first, in_second) = (together(|a, b| a << 32 | b), together(|a, _| a), together(|_, b| b));
    if in_both == in_first && in_both == in_second {
        return Ok(1.0);
    }
    let expected = in_first * in_second / pairs(first.len());
    Ok((in_both - expected) / (0.5 * (in_first + in_second) - expected))
}

fn pairs(count: usize) -> f64 {
    0.5 * count as f64 * (count as f64 - 1.0)
}
