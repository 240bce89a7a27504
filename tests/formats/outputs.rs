//! Outputs: whole or absent, and safe to open.

use graphmodes::Block;
use graphmodes::io::{Columns, Content, Ids, Output, read_signals, read_table};
use proptest::prelude::*;

use crate::{assert_refused, common, file, plain, written};

#[test]
fn nothing_changes_before_the_commit() {
    let target = file("out.csv", "old");
    let start = || {
        let mut output = Output::create(&target, Content::Bytes).unwrap();
        output.write_bytes(b"new").unwrap();
        output
    };
    drop(start());
    let output = start();
    assert_eq!(target.text(), "old");
    output.commit().unwrap();
    assert_eq!((target.text(), target.files_in_folder()), ("new".into(), 1));
}

#[test]
fn a_failed_write_cannot_be_committed() {
    let target = file("out.csv", "old");
    let mut output = Output::create(&target, Content::Table).unwrap();
    let uneven = Columns::new().labels("a", &[1]).labels("b", &[1, 2]);
    assert_refused(output.write_table(&uneven, None), &["out.csv", "length"]);
    assert_refused(output.commit(), &["length"]);
    assert_eq!((target.text(), target.files_in_folder()), ("old".into(), 1));
}

#[test]
fn an_impossible_output_is_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let create = |name: &str, content| Output::create(folder.path().join(name), content);
    assert_refused(create("absent/out.csv", Content::Table), &["absent/out.csv", "folder exists"]);
    assert_refused(create("", Content::Table), &["name a file"]);
    assert_refused(create("out.xlsx", Content::Table), &[".csv"]);
    assert_refused(create("out.ply", Content::Graph), &[".mtx"]);
    assert_refused(create("out.las", Content::Table).unwrap().check_source(None), &["needs points"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    assert_refused(Output::create("/dev/full", Content::Bytes).unwrap().write_bytes(b"x"), &["free some space"]);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let target = file("out.csv", "old");
    std::fs::set_permissions(&target, PermissionsExt::from_mode(0o640)).unwrap();
    let link = target.0.with_file_name("link.csv");
    symlink(&target, &link).unwrap();
    Output::create(&link, Content::Table).unwrap().commit().unwrap();
    assert!(link.is_symlink() && target.text().is_empty());
    assert_eq!(target.0.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn text_does_not_become_a_formula() {
    let ids = Ids::texts("@id", ["=1+1", "-5", "+a", "a;=b", "say \"x\""]);
    let columns = Columns::new().ids(Some(&ids)).labels("label", &[0, 1, 2, 3, 4]);
    let saved = written("out.csv", Content::Table, |output| output.write_table(&columns, None));
    assert_eq!(saved.text(), "'@id,label\n'=1+1,0\n-5,1\n'+a,2\n\"a;=b\",3\n\"say \"\"x\"\"\",4\n");
}

proptest! {
    #![proptest_config(common::seeded(100))]

    #[test]
    fn ids_and_numbers_read_back_exactly(
        rows in prop::collection::btree_map("[=+@'\"#%,;aé-][a,;\"'\n =-]{0,4}[a-c]", prop::num::f64::NORMAL, 1..8),
        name in prop::sample::select(vec!["out.csv", "out.TSV", "out.csv.gz", "out.npz"]),
    ) {
        let (ids, values) = (Ids::texts("id", rows.keys()), rows.values().copied().collect::<Vec<f64>>());
        let columns = Columns::new().ids(Some(&ids)).numbers(&["value"], &values);
        let saved = written(name, Content::Table, |output| output.write_table(&columns, None));
        let table = read_table(&saved, &plain()).unwrap();
        prop_assert_eq!((table.values.into_vec(), table.ids), (values, Some(ids)));
    }
}

#[test]
fn unnamed_columns_get_a_header_that_is_no_row() {
    let values = Block::from_fn(40_000, 2, |i, j| i as f64 / 7.0 + j as f64);
    let columns = Columns::new().numbers(&["1", "2"], &values);
    let save = || written("out.csv", Content::Table, |output| output.write_table(&columns, None));
    assert_eq!(read_signals(save(), &plain(), 40_000, None).unwrap().values, values);
    assert_eq!(common::on_threads(1, save).bytes(), common::on_threads(3, save).bytes());
}
