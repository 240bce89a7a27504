//! Converts between file formats with the library's readers and writers. `benches/formats.py` checks them through it.
//!
//! ```text
//! convert table INPUT OUTPUT [COLUMN… | array=NAME]   the numbers of any file
//! convert graph INPUT OUTPUT                          the arcs of any graph
//! convert label INPUT OUTPUT                          a cloud, with its row numbers modulo 7 as labels
//! ```

use graphmodes::io::{self, Columns, Content, Output, ReadOptions, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [job, input, output, columns @ ..] = &arguments[..] else {
        return Err("usage: convert table|graph|label INPUT OUTPUT [COLUMN…]".into());
    };
    let options = match columns.first().and_then(|first| first.strip_prefix("array=")) {
        Some(name) => ReadOptions::new().array(name),
        None => ReadOptions::new().columns(columns),
    };
    let mut output = Output::create(output, if job == "graph" { Content::Graph } else { Content::Table })?;
    match job.as_str() {
        "table" => {
            let table = io::read_table(input, &options.unknowns(true))?;
            let columns = match &table.imaginary {
                Some(imaginary) => Columns::new().complex(&table.names, &table.values, imaginary),
                None => Columns::new().numbers(&table.names, &table.values),
            };
            output.write_table(&columns.ids(table.ids.as_ref()), None)?;
        }
        "graph" => {
            let file = io::read_graph(input, &options.directed(true))?;
            output.write_graph(&file.graph, file.ids.as_ref())?;
        }
        "label" => {
            let cloud = io::read_cloud(input, &options)?;
            let (ids, labels) = (cloud.ids.clone(), (0..7).cycle().take(cloud.points.count()).collect::<Vec<_>>());
            output
                .write_table(&Columns::new().ids(ids.as_ref()).labels("label", &labels), Some(&Source::Cloud(cloud)))?;
        }
        _ => return Err(format!("there is no job {job}").into()),
    }
    Ok(output.commit()?)
}
