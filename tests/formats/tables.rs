//! Tables of points, as people save them.

use graphmodes::io::{Cloud, FileError, FileErrorKind, Place, ReadOptions, read_cloud, read_table};
use proptest::prelude::*;
use rand::RngExt;

use crate::{assert_refused, common, file, gzip, plain, texts};

const CLEAN: &str = "id,x,y\nÉze,1.5,-2.25\nPau,3,4.5\nAgde,0.125,1000\n";
const VALUES: [f64; 6] = [1.5, -2.25, 3.0, 4.5, 0.125, 1000.0];

fn cloud(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Cloud, FileError> {
    read_cloud(file("points.csv", content), options)
}

fn values(content: &str, options: &ReadOptions) -> Vec<f64> {
    cloud(content, options)
        .unwrap_or_else(|error| panic!("{content:?}: {error}"))
        .points
        .coordinates()
        .as_slice()
        .to_vec()
}

#[track_caller]
fn assert_like_clean(content: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let cloud = cloud(content, &plain()).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    assert_eq!(cloud.points.coordinates().as_slice(), VALUES, "{shown:?}");
    assert_eq!(texts(cloud.ids.as_ref()), ["Éze", "Pau", "Agde"], "{shown:?}");
}

#[test]
fn any_delimiter_and_decimal_mark() {
    for delimiter in [",", ";", "\t", " ", "   ", ", ", " ; ", "|", " \t"] {
        assert_like_clean(CLEAN.replace(',', delimiter));
    }
    for delimiter in [";", "\t", " "] {
        assert_like_clean(CLEAN.replace(',', delimiter).replace('.', ","));
    }
    assert_like_clean("id,x,y\nÉze,\"1,5\",\"-2,25\"\nPau,3,\"4,5\"\nAgde,\"0,125\",\"1.000,0\"\n");
    assert_like_clean(format!("sep=;\n{}", CLEAN.replace(',', ";")));
}

#[test]
fn any_encoding() {
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{CLEAN}");
    assert_like_clean(&marked);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_like_clean(utf16(order, &marked));
        assert_like_clean(utf16(order, CLEAN));
    }
    assert_like_clean(CLEAN.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    assert_like_clean(gzip(CLEAN.as_bytes()));
    let cyrillic = cloud(b"id,x,y\n\xce\xec\xf1\xea,1,2\n", &plain().encoding("windows-1251")).unwrap();
    assert_eq!(texts(cyrillic.ids.as_ref()), ["Омск"]);
}

#[test]
fn any_line_ending() {
    for ending in ["\r\n", "\r", "\r\r\n", " \n", ",\n", ",,\r\n", "\n\n", "\n,,\n", "\n# remark, 1, 2\n"] {
        assert_like_clean(CLEAN.replace('\n', ending));
    }
    assert_like_clean(CLEAN.trim_end());
}

#[test]
fn titles_units_and_totals_are_not_data() {
    for top in
        ["Survey\n", "Survey of 2024,,\n,,\n", "# Exported: today\n", "Rate,100\nSite,Nice\n\n", "Where,Values,\n"]
    {
        assert_like_clean(format!("{top}{CLEAN}"));
    }
    assert_like_clean(CLEAN.replace("y\n", "y\n,m,m\n"));
    assert_like_clean(format!("{CLEAN}Total,4.625,1002.25\n"));
    assert_eq!(values(&format!("{CLEAN}Total,7,8\n"), &plain())[6..], [7.0, 8.0]);
    assert_eq!(values("My points\n1.5 2\n3 4\n", &plain()), [1.5, 2.0, 3.0, 4.0]);
    assert_eq!(values("Points of the day\n1,2\n3,4\n", &plain()), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn names_in_any_case_and_order() {
    assert_like_clean(CLEAN.replace("id,x,y", "ID , X (m),Y (m)"));
    assert_like_clean(CLEAN.replace("id,x,y\n", ""));
    assert_like_clean(CLEAN.replace("id,x,y", "# id,x,y"));
    assert_like_clean("y,note,x,id\n−2.25,\"a, \"\"b\"\"\nc\",1.5,Éze\n4.5,,3,Pau\n1e3,,.125,Agde\n");
    assert_eq!(values(CLEAN, &plain().columns(["Y", "2"]))[..2], [-2.25, 1.5]);
    assert_refused(cloud(CLEAN, &plain().columns(["z"])), &["no column \"z\"", "--columns", "id, x, y"]);
    assert_refused(cloud("a,a\n1,2\n", &plain().columns(["a"])), &["both called"]);
}

#[test]
fn ids_and_indices_are_no_coordinates() {
    for (content, ids) in [
        (",a,b\n0,1.5,2\n1,3,4\n", ["0", "1"]),
        (",0,1\n0,1.5,2\n1,3,4\n", ["0", "1"]),
        ("Unnamed: 0,point_id,a,b\n0,17,1.5,2\n1,12,3,4\n", ["17", "12"]),
        ("\"a\" \"b\"\n\"1\" 1.5 2\n\"2\" 3 4\n", ["1", "2"]),
        ("id,2019,2020\n007,1.5,2\n8,3,4\n", ["007", "8"]),
        ("country,2019,2020\nChad,1.5,2\nPeru,3,4\n", ["Chad", "Peru"]),
        ("a,b,label,name\n1.5,2,0,#one\n3,4,1,two\n", ["#one", "two"]),
    ] {
        assert_eq!(values(content, &plain()), [1.5, 2.0, 3.0, 4.0], "{content:?}");
        assert_eq!(texts(cloud(content, &plain()).unwrap().ids.as_ref()), ids);
    }
    let notes = cloud("id,name,lon,lat,height\n5,A,1,2,3\n", &plain()).unwrap().notes;
    assert_eq!(notes, ["using columns lon, lat; ids from column id; not using name, height"]);
}

#[test]
fn the_column_numbers_of_pandas_are_no_point() {
    assert_eq!(values(&format!("0,1\n{}", "0.5,2.0\n".repeat(5)), &plain()).len(), 10);
    assert_eq!(values(&format!("0,1\n{}", "0.5,2\n".repeat(5)), &plain()).len(), 12);
}

#[test]
fn a_bad_cell_is_named() {
    for bad in ["", "NaN", "inf", "n/a", "#DIV/0!", "about 3", "3 m", "(3)", "1e999", "3.0.1"] {
        let error = cloud(CLEAN.replace("Pau,3", &format!("Pau,{bad}")), &plain()).unwrap_err();
        assert_eq!(error.place(), Some(&Place::Cell(3, "\"x\"".into())), "{error}");
        assert!(error.file().ends_with("points.csv"));
    }
}

#[test]
fn broken_rows_are_not_skipped() {
    for (content, part) in [
        ("a,b\n1,2\n3\n", "line 3"),
        ("1,2\n3,4\n5,6,7\n8,9\n", "line 3"),
        ("a,b,c\n1,2\n3,4\n", "line 2"),
        ("a,b\n1,2\n#N/A,4\n5,6\n", "line 3"),
        ("a,b\nfoo,bar\n1,2\n3,4\n", "line 2"),
        ("a,b\nfoo,1\n1,2\n3,4\n", "line 2"),
        ("a,b,c\nfoo,bar,1\n3,4,5\n5,6,7\n", "line 2"),
        ("foo,1\n1,2\n3,4\n", "--header yes"),
        ("a,b\n1,2\n\"3,4\n", "quote"),
        ("a,b\n1 m,2\n3 m,4\n", "\"1 m\" is not a number"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", "--decimal"),
        ("a,b\n", "no rows"),
        ("", "empty"),
    ] {
        assert_refused(cloud(content, &plain()), &[part]);
    }
}

#[test]
fn a_comma_before_three_digits_needs_the_option() {
    let content = "a\tb\n1,234\t5\n12,500\t6\n";
    assert_eq!(cloud(content, &plain()).unwrap_err().kind(), FileErrorKind::Ambiguous);
    assert_eq!(values(content, &plain().decimal(','))[0], 1.234);
    assert_eq!(values(content, &plain().decimal('.'))[0], 1234.0);
}

#[test]
fn a_scanner_file_gives_its_first_three_columns() {
    let scan = read_cloud(file("scan.PTS", "2\n1 2 3 255 0 0\n4 5 6 0 255 0\n"), &plain()).unwrap();
    assert_eq!(scan.points.coordinates().as_slice(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_refused(read_cloud(file("scan.pts", "3\n1 2 3\n4 5 6\n"), &plain()), &["promises 3 rows"]);
}

#[test]
fn a_long_table_is_cut_between_records() {
    let row = |i: usize| {
        format!(
            "{},{i}.5,\"one\n2,3,4\"\n{}",
            if i == 89_999 { "last".into() } else { i.to_string() },
            ["", "\n"][i % 2]
        )
    };
    let content = format!("id,a,note\n{}", (0..90_000).map(row).collect::<String>());
    let table = common::on_threads(3, || read_table(file("long.csv", &content), &plain())).unwrap();
    assert_eq!(table.values.as_slice(), (0..90_000).map(|i| f64::from(i) + 0.5).collect::<Vec<_>>());
    assert_eq!(texts(table.ids.as_ref())[89_998..], ["89998", "last"]);
    assert_refused(read_table(file("long.csv", content + "x,y,z\n"), &plain()), &["line 225002"]);
}

#[test]
fn plain_and_quoted_rows_mix_whatever_the_order_of_the_columns() {
    let row = |i: usize| match i % 3 {
        0 => format!("{i}.5,\"oak\", p-{i} ,-{i}\n"),
        _ => format!("{i}.5,ash_2,p-{i},-{i}\n"),
    };
    let found = cloud(format!("y,kind,id,x\n{}", String::from_iter((0..500).map(row))), &plain()).unwrap();
    assert!((0..500).all(|i| found.points.point(i) == [-(i as f64), i as f64 + 0.5]));
    assert_eq!(texts(found.ids.as_ref()), Vec::from_iter((0..500).map(|i| format!("p-{i}"))));
}

#[test]
fn plain_decimals_are_rounded_as_the_standard_library_rounds_them() {
    let mut rng = common::rng(1);
    let mut cell = || {
        let digits: String = (0..rng.random_range(1..23)).map(|_| char::from(rng.random_range(b'0'..=b'9'))).collect();
        let (whole, fraction) = digits.split_at(rng.random_range(1..=digits.len()));
        let tie = (1u64 << rng.random_range(53..63)) + (1 << rng.random_range(0..10));
        match rng.random_range(0..8) {
            0 => tie.to_string(),
            1 => format!("{}.5", tie >> 8),
            2 => format!("{whole}.{fraction}e-7"),
            3 => format!("-0.{digits}"),
            _ => format!("{whole}.{fraction}"),
        }
    };
    let rows: Vec<[String; 2]> = (0..150_000).map(|_| [cell(), cell()]).collect();
    let expected: Vec<f64> = rows.as_flattened().iter().map(|cell| cell.parse().unwrap()).collect();
    let content: String = rows.iter().map(|row| row.join(";") + "\n").collect();
    assert!(values(&content, &plain()) == expected && values(&content.replace('.', ","), &plain()) == expected);
}

proptest! {
    #![proptest_config(common::seeded(200))]

    #[test]
    fn any_numbers_read_back_in_any_dialect(
        rows in prop::collection::vec(prop::array::uniform3(prop::num::f64::NORMAL), 1..12),
        (delimiter, mark) in prop::sample::select(vec![(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
        header: bool,
    ) {
        let line = |row: &[f64; 3]| row.map(|value| format!("{value:e}").replace('.', mark)).join(delimiter) + "\n";
        let top = if header { ["p", "q", "r\n"].join(delimiter) } else { String::new() };
        prop_assert_eq!(values(&(top + &rows.iter().map(line).collect::<String>()), &plain()), rows.concat());
    }
}
