//! Signals, and their matching to vertices.

use graphmodes::io::{
    FileError, Ids, InnerProductFile, ReadOptions, Table, read_inner_product, read_neighbors, read_signals,
};

use crate::{assert_refused, file, plain};

fn read(content: &str, options: &ReadOptions, ids: Option<&Ids>) -> Result<Table, FileError> {
    read_signals(file("signal.csv", content), options, 3, ids)
}

/// The values, with −1 for an unknown.
#[track_caller]
fn values(content: &str, options: &ReadOptions, ids: Option<&Ids>) -> Vec<f64> {
    let table = read(content, options, ids).unwrap_or_else(|error| panic!("{content:?}: {error}"));
    table.values.as_slice().iter().map(|&value| if value.is_nan() { -1.0 } else { value }).collect()
}

#[test]
fn rows_are_matched_by_id() {
    let (words, numbers) = (Ids::texts("iata", ["A", "B", "C"]), Ids::integers("id", vec![5, 70, 900]));
    for (content, ids) in [
        ("v,iata\n3,C\n1,A\n2,B\n", Some(&words)),
        ("Details,Values\nstation_id,v\nC,3\nA,1\nB,2\n", Some(&words)),
        ("C 3\nA 1\nB 2\nZ 9\n", Some(&words)),
        (",Node,v\n0,900,3\n1,5.0,1\n2,70,2\n", Some(&numbers)),
        ("900 3\n5 1\n70 2\n", Some(&numbers)),
        (",v\n0,1\n1,2\n2,3\n", Some(&numbers)),
        ("id,v\n2,3\n0,1\n1,2\n", None),
        ("id,v\n3,3\n1,1\n2,2\n", None),
        ("name,v\nx,1\ny,2\nz,3\n", None),
    ] {
        assert_eq!(values(content, &plain(), ids), [1.0, 2.0, 3.0], "{content:?}");
    }
}

#[test]
fn ids_that_do_not_match_are_refused() {
    let ids = Ids::texts("id", ["A", "B", "C"]);
    let mistyped = "id,v\nA,1\nb,2\nC,3\n";
    assert_refused(read(mistyped, &plain(), Some(&ids)), &["\"b\" is no vertex", "\"B\" has no row", "--id-column"]);
    assert_refused(read(mistyped, &plain().unknowns(true), Some(&ids)), &["\"b\" is no vertex"]);
    assert_eq!(values(mistyped, &plain().id_column("none"), Some(&ids)), [1.0, 2.0, 3.0]);
    assert_refused(read("id,v\nA,1\nA,2\nC,3\n", &plain(), Some(&ids)), &["\"A\" has several rows"]);
    assert_refused(read("id,v\nA,1\nC,3\n", &plain(), Some(&ids)), &["\"B\" has no row"]);
    assert_refused(read("v\n1\n2\n", &plain(), None), &["2 row(s)", "3 vertices"]);
}

#[test]
fn one_column_may_have_decimal_commas() {
    assert_eq!(values("air temperature\n1,5\n2\n3,25\n", &plain(), None), [1.5, 2.0, 3.25]);
    assert_eq!(values("1,5\n2,05\n3,25\n", &plain(), None), [1.5, 2.05, 3.25]);
    assert_eq!(values("1,5\n2,5\n3,25\n", &plain().decimal(','), None), [1.5, 2.5, 3.25]);
    assert_eq!(read("rain,\n1.5,\n2,\n3,\n", &plain(), None).unwrap().names, ["rain"]);
    for bad in ["#DIV/0!", "about 1.5", "１．５"] {
        assert_refused(read(&format!("rain\n{bad}\n2\n3\n"), &plain(), None), &["line 2"]);
    }
    assert_eq!(values("a,b\n1,5\n2,5\n3,25\n", &plain(), None).len(), 6);
}

#[test]
fn the_length_settles_a_first_row_of_zero() {
    assert_eq!(values("0\n1\n2\n3\n", &plain(), None), [1.0, 2.0, 3.0]);
    assert_eq!(values("0\n1\n2\n", &plain(), None), [0.0, 1.0, 2.0]);
}

#[test]
fn unknowns_keep_their_rows() {
    let options = plain().unknowns(true);
    for content in
        ["v\n1\n\n3\n", "v\n1\n\"\"\n3\n\n", "v\n1\nNaN\n\n3\n", "1\nNA\n3\n", "v\n1\n#N/A\n3\n", "v\n1\n\n3\n\n\n"]
    {
        assert_eq!(values(content, &options, None), [1.0, -1.0, 3.0], "{content:?}");
    }
    assert_eq!(values("v\n\n2\n\n", &options, None), [-1.0, 2.0, -1.0]);
    assert_eq!(values("a,b\n,\n1,\n,4\n", &options, None), [-1.0, -1.0, 1.0, -1.0, -1.0, 4.0]);
    let ids = Ids::texts("id", ["A", "B", "C"]);
    assert_eq!(values("id,v\nC,\nB,2\n", &options, Some(&ids)), [-1.0, 2.0, -1.0]);
    assert_eq!(values("id,v\nA,1\nB,\nC,\n", &options, Some(&ids)), [1.0, -1.0, -1.0]);
    assert_refused(read("v\n1\ninf\n3\n", &options, None), &["line 3", "not finite"]);
}

#[test]
fn an_inner_product_is_a_column_or_a_matrix() {
    let read = |name, content| read_inner_product(file(name, content), &plain(), 2, None);
    let Ok(InnerProductFile::Diagonal(table)) = read("q.csv", "q\n2\n3\n") else { panic!() };
    assert_eq!(table.values.as_slice(), [2.0, 3.0]);
    let Ok(InnerProductFile::Matrix(q)) = read("q.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n2\n1\n3\n")
    else {
        panic!()
    };
    assert_eq!(q.real.data(), [2.0, 1.0, 1.0, 3.0]);
    assert_refused(read("q.csv", "1,2,3\n4,5,6\n"), &["2 × 3"]);
}

#[test]
fn neighbours_are_row_numbers() {
    let read = |content| read_neighbors(file("lists.csv", content), &plain(), 3, None);
    assert_eq!(read("0,1\n1,-1\n2,\n").unwrap().as_slice(), [0, 1, 1, u32::MAX, 2, u32::MAX]);
    assert_refused(read("1,2\n0,3\n0,1\n"), &["row 1", "3 is no neighbour"]);
}
