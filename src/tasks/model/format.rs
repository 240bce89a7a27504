//! The bytes of a saved model. `docs/clustering.md` gives the layout.

use super::{MOST_GAIN, Model, Values};
use crate::geometry::neighbors::{Chart, Metric};
use crate::{Block, Error, Points, Result};

const MAGIC: &[u8; 8] = b"GRMODEL\n";
const VERSION: u64 = 1;
/// The magic, then words: version, kind, metric, and the numbers of moments, sites, axes, columns and bytes of names.
const HEADER: usize = 72;
const METRICS: [Metric; 3] = [Metric::Euclidean, Metric::Cosine, Metric::GreatCircle];
const REFIT: &str = "copy it again, or fit the model anew";

impl Model {
    /// The model in a versioned, checksummed format that is the same on every machine.
    pub fn to_bytes(&self) -> Vec<u8> {
        let metric = METRICS.iter().position(|&metric| metric == self.chart.metric).unwrap_or(0);
        let kind = usize::from(self.cluster_count().is_none());
        let (sites, moments) = (&self.sites, &self.chart.moments);
        let names: String = self.names.iter().flat_map(|name| [name, "\0"]).collect();
        let header = [
            VERSION as usize,
            kind,
            metric,
            moments.len(),
            sites.rows(),
            sites.cols(),
            self.values.columns(),
            names.len(),
        ];
        let mut bytes = MAGIC.to_vec();
        bytes.extend(header.iter().flat_map(|&word| (word as u64).to_le_bytes()));
        let mut push = |numbers: &[f64]| bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        push(moments.as_flattened());
        push(sites.as_slice());
        match &self.values {
            Values::Labels { labels, .. } => bytes.extend(labels.iter().flat_map(|label| label.to_le_bytes())),
            Values::Coordinates { rows, gains } => [gains, rows.as_slice()].into_iter().for_each(push),
        }
        bytes.extend(names.as_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let ([kind, metric, moments, sites, axes, columns, name_bytes], body) = open(bytes)?;
        let (mut body, names) = body.split_at(body.len() - name_bytes);
        let names = str::from_utf8(names).map_err(|_| corrupt("a name is not text"))?;
        let names = names.split_terminator('\0').map(String::from).collect();
        let mut numbers = |count: usize| -> Vec<f64> {
            let taken;
            (taken, body) = body.split_at(8 * count);
            taken.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect()
        };
        let chart = Chart { metric: METRICS[metric], moments: numbers(2 * moments).as_chunks().0.to_vec() };
        let places = Points::from_vec(axes, numbers(sites * axes)).map_err(|_| corrupt("a point is not finite"))?;
        let values = if kind == 0 {
            let labels = body.as_chunks().0.iter().map(|&label| u32::from_le_bytes(label)).collect();
            Values::Labels { labels, count: columns }
        } else {
            Values::Coordinates {
                gains: numbers(columns),
                rows: Block::from_vec(sites, columns, numbers(sites * columns))?,
            }
        };
        let model = Self { names, ..Self::new(chart, places.coordinates().clone(), values) };
        if model.is_sound() { Ok(model) } else { Err(corrupt("a value is out of range")) }
    }

    fn is_sound(&self) -> bool {
        let are_finite = |numbers: &[f64]| numbers.iter().all(|number| number.is_finite());
        let values = match &self.values {
            Values::Labels { labels, count } => labels.iter().all(|&label| (label as usize) < *count),
            Values::Coordinates { rows, gains } => {
                are_finite(rows.as_slice()) && gains.iter().all(|gain| (1.0..=MOST_GAIN).contains(gain))
            }
        };
        let moments = self.chart.moments.iter().all(|moments| are_finite(moments) && moments[1] > 0.0);
        let names = self.names.is_empty() || self.names.len() == self.dimension();
        values && moments && names && self.sites.as_slice().iter().all(|x| x.abs() < 1e150)
    }
}

fn corrupt(evidence: &str) -> Error {
    Error::input(format!("the model is corrupt: {evidence}"), REFIT)
}

/// The header after the version, and a body that has the length and the checksum that it should.
fn open(bytes: &[u8]) -> Result<([usize; 7], &[u8])> {
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(Error::input("this is not a graphmodes model", "save one from a clustering or an embedding"));
    }
    let truncated = |expected: u128| {
        Error::input(format!("the model is truncated: it has {} bytes, and needs {expected}", bytes.len()), REFIT)
    };
    let words: Vec<u64> = bytes.as_chunks().0.iter().skip(1).take(8).map(|&word| u64::from_le_bytes(word)).collect();
    if let Some(version) = words.first().filter(|&&version| version > VERSION) {
        let cause = format!("the model has format version {version}, newer than the {VERSION} that this release reads");
        return Err(Error::input(cause, "upgrade graphmodes"));
    }
    let [version, kind, metric, moments, sites, axes, columns, name_bytes] = words[..] else {
        return Err(truncated(HEADER as u128));
    };
    let sizes_fit = [sites, axes, columns].iter().all(|size| (1..u64::from(u32::MAX)).contains(size));
    let chart_fits =
        if metric == 2 { (moments, axes) == (0, 3) } else { metric < 2 && (moments == 0 || moments == axes) };
    if version == 0 || kind > 1 || !sizes_fit || !chart_fits {
        return Err(corrupt("its header makes no sense"));
    }
    let [m, n, d, c] = [moments, sites, axes, columns].map(u128::from);
    let expected = HEADER as u128
        + 8 * (2 * m + n * d)
        + if kind == 0 { 4 * n } else { 8 * (n + 1) * c }
        + u128::from(name_bytes)
        + 4;
    if (bytes.len() as u128) < expected {
        return Err(truncated(expected));
    }
    let (content, checksum) = bytes.split_at(bytes.len() - 4);
    if bytes.len() as u128 > expected || crc32fast::hash(content).to_le_bytes() != checksum {
        return Err(corrupt("its checksum does not match"));
    }
    Ok(([kind, metric, moments, sites, axes, columns, name_bytes].map(|word| word as usize), &content[HEADER..]))
}
