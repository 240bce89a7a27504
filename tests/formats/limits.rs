//! Headers that lie, and files that unpack without end.

use graphmodes::io::{FileErrorKind, read_cloud, read_graph, read_image};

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
