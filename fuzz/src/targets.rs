//! For each parser: its seeds, and how it is called.

use std::error::Error;
use std::path::Path;

use graphmodes::Graph;
use graphmodes::io::{self, Array, Columns, Content, FileError, Ids, Output, ReadOptions, Source};

type Outcome = Result<String, FileError>;

pub struct Target {
    pub extension: &'static str,
    pub seeds: Vec<Vec<u8>>,
    /// Reads the file in the way that the bits of the number choose.
    pub run: fn(&Path, u32) -> Outcome,
}

const TABLES: &[&str] = &[
    "id,x,y\na,1.5,2\nb,3,4\nc,5,6e1\n",
    "Survey;;\n\nName;Lon;Lat\n;deg;deg\n\"é\"\"\";1,5;2\nb;1.234,5;\nTotal;1236;2\n",
    "3\n1 2 3\n4 5 6\n7\t8 9 # last\n",
    ",0,1\r\n0,0.5,\r\n1,NaN,2\r\n2,1,1\r\n",
    "value\n1,5\n\n2\n",
    "\"a\" \"b\"\n\"1\" 1 2\n\"2\" 3 4\n\"3\" 5 6\n",
];
const EDGES: &[&str] = &[
    "# From To\n0 1\n1 2\n9000000000 2\n",
    "source,target,weight\na,b,1\nb,\"c d\",0.5\n",
    "a b {'weight': 2}\nb c {}\n",
    ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n",
    "0,1,0\n1,0,1\n0,1,0\n",
    "#a;#b\n#b;#c\n",
];
const MARKET: &[&str] = &[
    "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 3\n2 1 1.5\n3 2 1\n3 3 2\n",
    "%%MatrixMarket matrix coordinate complex hermitian\n3 3 1\n2 1 1 2\n",
    "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
    "%%MatrixMarket vector array real general\n3\n1\n2\n3\n",
];
const METIS: &[&str] = &["% a path\n4 2\n2\n1 3\n2\n\n", "3 1 111 2\n9 1 2 3 7\n9 3 4\n9 5 6 1 7\n"];
const PLY: &str = "ply\nformat ascii 1.0\ncomment a\nelement vertex 3\nproperty float x\nproperty list uchar char near\n\
    property double y\nproperty short z\nelement face 1\nproperty list uchar int vertex_indices\nproperty uchar red\n\
    end_header\n0 0 0 0\n1 2 5 6 0 1\n0 0 1 2\n3 0 1 2 9\n";

pub fn find(name: &str, folder: &Path) -> Result<Target, Box<dyn Error>> {
    let texts = |texts: &[&str]| texts.iter().map(|text| text.as_bytes().to_vec()).collect::<Vec<_>>();
    let written = |name: &str, write: &dyn Fn(&mut Output) -> Result<(), FileError>| {
        let mut output = Output::create(folder.join(name), Content::Bytes)?;
        write(&mut output).and_then(|()| output.commit())?;
        Ok::<_, FileError>(std::fs::read(folder.join(name))?)
    };
    std::fs::write(folder.join("seed.ply"), PLY)?;
    let mesh = io::read_source(folder.join("seed.ply"), &ReadOptions::new())?;
    let labels = Columns::new().labels("label", &[0, 1, 2]);
    let table = |name| written(name, &|output| output.write_table(&labels, Some(&mesh)));
    let complex = [("a", Array::complex(&[1.0, 2.0, 3.0], &[0.0, 1.0, 0.0]))];
    let arrays = |name| written(name, &|output| output.write_arrays(&complex));
    let (graph, ids) = (Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 2.0)])?, Ids::texts("id", ["a", "b", "c"]));
    let sparse = written("seed.npz", &|output| output.write_graph(&graph, Some(&ids)))?;

    let (extension, mut seeds, run): (_, _, fn(&Path, u32) -> Outcome) = match name {
        "table" => ("csv", [texts(TABLES), vec![table("seed.csv.gz")?]].concat(), as_table),
        "edges" => ("txt", texts(EDGES), as_graph),
        "market" => ("mtx", texts(MARKET), as_either),
        "metis" => ("graph", texts(METIS), as_either),
        "npy" => ("npy", vec![table("seed.npy")?, arrays("seed.npy")?], as_either),
        "npz" => ("npz", vec![sparse, arrays("seed.npz")?], as_either),
        "ply" => ("ply", vec![PLY.into(), table("seed.ply")?], as_cloud),
        "las" => ("las", vec![table("seed.las")?, table("seed.laz")?], as_cloud),
        _ => return Err(format!("there is no target {name}").into()),
    };
    seeds.extend(samples(extension));
    Ok(Target { extension, seeds, run })
}

/// The small files of one format in the real data, if that is at hand.
fn samples(extension: &str) -> Vec<Vec<u8>> {
    let entries = |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let root = std::env::var("GRAPHMODES_DATA").map(|root| Path::new(&root).join("formats"));
    let mut paths: Vec<_> =
        root.iter().flat_map(|root| entries(root)).flat_map(|folder| entries(&folder).collect::<Vec<_>>()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension || own == "laz" && extension == "las"));
    paths.sort();
    paths.iter().flat_map(std::fs::read).filter(|bytes| bytes.len() < 20_000).collect()
}

fn options(choice: u32) -> ReadOptions {
    let bit = |index: u32| choice >> index & 1 == 1;
    let options = ReadOptions::new().unknowns(bit(3)).directed(bit(4)).symmetrize(bit(5));
    match choice >> 8 & 15 {
        0 => options.header(bit(6)),
        1 => options.decimal(if bit(6) { ',' } else { '.' }),
        2 => options.delimiter(if bit(6) { ' ' } else { ';' }),
        3 => options.columns(["2", "1"]),
        4 => options.id_column("1"),
        5 => options.encoding(if bit(6) { "utf-16be" } else { "shift_jis" }),
        _ => options,
    }
}

fn as_table(path: &Path, choice: u32) -> Outcome {
    let (options, ids) = (options(choice), [Ids::texts("id", ["a", "b", "c"]), Ids::integers("id", vec![2, 0, 1])]);
    let ids = ids.get((choice >> 12) as usize % 3);
    let notes = match choice & 7 {
        0..3 => io::read_cloud(path, &options)?.notes,
        3..6 => io::read_signals(path, &options, 3, ids)?.notes,
        6 => io::read_inner_product(path, &options, 3, ids).map(|_| Vec::new())?,
        _ => io::read_neighbors(path, &options, 3, ids).map(|_| Vec::new())?,
    };
    Ok(notes.concat())
}

fn as_graph(path: &Path, choice: u32) -> Outcome {
    let options = options(choice);
    Ok(if choice & 3 == 0 { io::read_matrix(path, &options)?.notes } else { io::read_graph(path, &options)?.notes }
        .concat())
}

fn as_either(path: &Path, choice: u32) -> Outcome {
    if choice >> 31 == 0 { as_graph(path, choice) } else { as_table(path, choice) }
}

/// Whatever is read is also written back.
fn as_cloud(path: &Path, choice: u32) -> Outcome {
    let source = io::read_source(path, &options(choice))?;
    let Source::Cloud(cloud) = &source else { return Ok(String::new()) };
    let own = path.extension().and_then(|own| own.to_str()).filter(|_| choice & 6 != 0).unwrap_or("laz");
    let mut output = Output::create(path.with_file_name(format!("out.{own}")), Content::Cloud)?;
    if choice & 1 == 0 {
        output.write_positions(cloud, cloud.points.coordinates())?;
    } else {
        output.write_table(&Columns::new().labels("label", &vec![7; cloud.points.count()]), Some(&source))?;
    }
    Ok(cloud.notes.concat())
}
