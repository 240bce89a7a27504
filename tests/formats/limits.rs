//! Headers that lie, and files that unpack without end.

use graphmodes::io::{FileErrorKind, read_cloud, read_graph, read_image, read_table};

use crate::{assert_refused, clouds, file, gzip, npy, plain};

#[test]
fn a_lying_header_is_refused_before_any_allocation() {
    let market = |rest| format!("%%MatrixMarket matrix {rest}\n1 1 1\n");
    for (name, content, part) in [
        ("a.mtx", market("coordinate real general\n9 9 1000000000000"), "promises"),
        ("a.mtx", market("coordinate real general\n1000000000000 1000000000000 1"), "limit"),
        ("a.mtx", market("array real symmetric\n18446744073709551614 18446744073709551614"), "promises"),
        ("a.graph", "1000000000000 1\n2\n1\n".into(), "promises"),
        ("a.graph", "2 1000000000000\n2\n1\n".into(), "promises"),
        ("a.graph", "2 1 10 1000000000000\n2\n1\n".into(), "promises"),
    ] {
        assert_refused(read_graph(file(name, content), &plain()), &[part]);
    }
    let mut scan = clouds::scan();
    scan[107..111].fill(0xff);
    let ply = b"ply\nformat ascii 1.0\nelement vertex 1000000000000\nproperty float x\nend_header\n1\n";
    for content in [npy("<f8", false, "1000000000000, 1000000000000", &[0; 8]), ply.to_vec(), scan] {
        assert_refused(read_cloud(file("cloud", content), &plain()), &["promises"]);
    }
}

#[test]
fn an_image_is_measured_before_it_is_decoded() {
    let chunk =
        |body: &[u8]| [&(body.len() as u32 - 4).to_be_bytes(), body, &crc32fast::hash(body).to_be_bytes()].concat();
    let png =
        [b"\x89PNG\r\n\x1a\n".to_vec(), chunk(b"IHDR\0\x01\0\0\0\x01\0\0\x08\0\0\0\0"), chunk(b"IDAT\0")].concat();
    assert_refused(read_image(file("a.png", png)), &["65536 × 65536"]);
}

#[test]
fn a_compression_bomb_is_refused() {
    let bomb = gzip(&vec![b'0'; 1 << 20]).repeat(500);
    let error = read_cloud(file("bomb.csv.gz", &bomb), &plain()).unwrap_err();
    assert_eq!(error.kind(), FileErrorKind::TooLarge, "{error}");
    assert_refused(read_cloud(file("cut.csv.gz", &bomb[..500]), &plain()), &["cut short"]);
}

/// Runs itself again under a cap of 1 GB, where an allocation that was not asked for would abort.
#[cfg(target_os = "linux")]
#[test]
fn what_cannot_fit_in_memory_is_refused() {
    const CAPPED: &str = "GRAPHMODES_TEST_CAPPED";
    if std::env::var_os(CAPPED).is_none() {
        let script = "ulimit -v 1000000; exec \"$0\" --exact limits::what_cannot_fit_in_memory_is_refused";
        let mut child = std::process::Command::new("sh");
        child.args(["-c", script]).arg(std::env::current_exe().unwrap()).env(CAPPED, "1").env("RAYON_NUM_THREADS", "1");
        let output = child.output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return;
    }
    let matrix = |sizes| file("a.mtx", format!("%%MatrixMarket matrix coordinate real general\n{sizes} 1\n1 2 1\n"));
    assert_refused(read_graph(matrix("100000000 100000000"), &plain()), &["GB of memory"]);
    // The values fit, but not a name for each column as well.
    assert_refused(read_table(matrix("3 12000000"), &plain()), &["GB of memory"]);
}
