//! Sparse matrices as points.

use graphmodes::io::{FileError, Source, read_source};

use crate::{assert_refused, file, npy, npz, plain};

/// A SciPy COO matrix of ones.
fn read(shape: [u32; 2], places: impl Iterator<Item = (u32, u32)>) -> Result<Source, FileError> {
    let array = |values: &[u32]| {
        npy("<u4", false, &format!("{},", values.len()), &Vec::from_iter(values.iter().flat_map(|x| x.to_le_bytes())))
    };
    let (rows, columns): (Vec<u32>, Vec<u32>) = places.unzip();
    let (format, data) = (npy("|S3", false, "", b"coo"), array(&vec![1; rows.len()]));
    let arrays =
        [("row", array(&rows)), ("col", array(&columns)), ("format", format), ("shape", array(&shape)), ("data", data)];
    read_source(file("a.npz", npz(&arrays)), &plain())
}

#[test]
fn empty_columns_cost_nothing() {
    let Ok(Source::Features(features)) = read([2, 4_000_000_000], [(1, 3_999_999_999), (0, 5)].into_iter()) else {
        panic!()
    };
    assert_eq!((features.matrix.indices(), features.matrix.data()), (&[5, 3_999_999_999][..], &[1.0, 1.0][..]));
}

#[test]
fn a_square_matrix_is_taken_only_if_nothing_ties_its_rows_to_its_columns() {
    let square = |keep: fn(u32, u32) -> bool| {
        read([60, 60], (0..3600).map(|at| (at / 60, at % 60)).filter(|&(i, j)| keep(i, j)))
    };
    let graphs: [fn(u32, u32) -> bool; 5] =
        [|i, j| (i + j) % 7 == 0, |i, j| j == (i + 1) % 60, |i, j| (i..i + 4).contains(&j), |_, _| true, |_, _| false];
    graphs.into_iter().for_each(|keep| assert_refused(square(keep), &["looks like a graph", "--graph"]));
    let Ok(Source::Features(features)) = square(|i, j| (i + 3 * j) % 11 == 0) else { panic!() };
    assert!(features.notes[0].contains("--graph"));
}

#[test]
fn matrix_market_features_are_not_square_and_are_real_and_finite() {
    let market = |rest: &str| file("a.mtx", format!("%%MatrixMarket matrix coordinate {rest}\n"));
    assert!(matches!(read_source(market("pattern general\n2 3 1\n1 3"), &plain()), Ok(Source::Features(_))));
    assert_refused(read_source(market("real general\n2 2 1\n1 2 1"), &plain()), &["looks like a graph"]);
    assert_refused(read_source(market("real general\n2 3 1\n1 3 inf"), &plain()), &["entry (1, 3)", "finite"]);
    assert_refused(read_source(market("complex general\n2 3 1\n1 3 1 1"), &plain()), &["complex"]);
    assert_refused(read_source(market("real general\n2 3 1\n1 3 1"), &plain().columns(["1"])), &["--columns"]);
}
