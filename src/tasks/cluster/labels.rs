//! Small operations on labels.

/// No label, or no vertex.
pub(crate) const NONE: u32 = u32::MAX;

/// The value at each of the places.
pub(crate) fn pick(values: &[u32], places: &[u32]) -> Vec<u32> {
    crate::linalg::parallel::tabulate(places.len(), |at| values[places[at] as usize])
}

/// Numbers the labels from 0 in order of first appearance, and returns the old label of each new one.
pub(super) fn renumber(labels: &mut [u32]) -> Vec<u32> {
    let (mut new, mut old) = (vec![NONE; count(labels)], Vec::new());
    for label in labels {
        if new[*label as usize] == NONE {
            new[*label as usize] = old.len() as u32;
            old.push(*label);
        }
        *label = new[*label as usize];
    }
    old
}

/// One more than the largest label.
pub(crate) fn count(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&largest| largest as usize + 1)
}

/// How many carry each label.
pub(super) fn sizes(labels: &[u32]) -> Vec<usize> {
    let mut sizes = vec![0; count(labels)];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    sizes
}

/// The place of the first of the largest values.
pub(crate) fn largest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best }).0
}
