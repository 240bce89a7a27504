//! LAS 1.0 to 1.4, and LAZ.
//!
//! The header, the records beside it and the points are kept as bytes, so that whatever is not understood, the
//! coordinate system first of all, is written back unchanged. The `las` crate rebuilds them, and allocates on the
//! header's word. Compression is the `laz` crate's.

mod attributes;
mod compression;
mod write;

use super::scalar::{PointRecords, Scalar};
use crate::{FormatError, Result};

/// Offsets in the header.
mod at {
    pub const MINOR_VERSION: usize = 25;
    pub const HEADER_SIZE: usize = 94;
    pub const POINT_DATA: usize = 96;
    pub const RECORD_COUNT: usize = 100;
    pub const POINT_FORMAT: usize = 104;
    pub const POINT_SIZE: usize = 105;
    pub const LEGACY_POINT_COUNT: usize = 107;
    pub const SCALES: usize = 131;
    pub const SHIFTS: usize = 155;
    pub const BOUNDS: usize = 179;
    pub const WAVEFORMS: usize = 227;
    pub const EXTENDED_RECORDS: usize = 235;
    pub const EXTENDED_RECORD_COUNT: usize = 243;
    pub const POINT_COUNT: usize = 247;
    pub const RETURN_COUNTS: usize = 255;
}

/// The sizes of the header up to LAS 1.2, and in 1.4.
const SHORT_HEADER: usize = 227;
const LONG_HEADER: usize = 375;
/// The size of a point without extra bytes, by format.
const POINT_SIZES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const EXTRA_BYTES: (&str, u16) = ("LASF_Spec", 4);
const LASZIP: (&str, u16) = ("laszip encoded", 22204);

/// A variable-length record, before the points or, if extended, after them.
#[derive(Debug, Clone)]
struct Record {
    /// 54 bytes, or 60 if extended.
    head: Vec<u8>,
    data: Vec<u8>,
}

impl Record {
    fn is_by(&self, user: &str) -> bool {
        self.head[2..18].split(|&byte| byte == 0).next() == Some(user.as_bytes())
    }

    fn is(&self, (user, id): (&str, u16)) -> bool {
        self.is_by(user) && self.head[18..20] == id.to_le_bytes()
    }

    /// Reads `count` records whose length has the type `length`.
    fn read_all(mut bytes: &[u8], count: usize, length: Scalar) -> Result<Vec<Self>> {
        let mut next = || {
            let head = bytes.split_off(..52 + length.size())?;
            Some(Self { head: head.to_vec(), data: bytes.split_off(..length.read(&head[20..]) as usize)?.to_vec() })
        };
        let cut = |number| FormatError::damaged("it is incomplete").in_part(format!("variable-length record {number}"));
        (1..=count).map(|number| next().ok_or_else(|| cut(number))).collect()
    }
}

#[derive(Debug, Clone)]
pub struct Las {
    header: Vec<u8>,
    records: Vec<Record>,
    extended: Vec<Record>,
    /// The first three attributes are x, y and z.
    pub points: PointRecords,
}

impl Las {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let broken = || FormatError::damaged("the LAS header is not valid");
        let size = bytes.get(..SHORT_HEADER).map(|start| Scalar::U16.read(&start[at::HEADER_SIZE..]) as usize);
        let header = size.filter(|&size| size >= SHORT_HEADER).and_then(|size| bytes.get(..size)).ok_or_else(broken)?;
        let field = |scalar: Scalar, at: usize| scalar.read(&header[at..]) as usize;
        let is_long = header[at::MINOR_VERSION] >= 4 && header.len() >= LONG_HEADER;
        let (format, stride) = (usize::from(header[at::POINT_FORMAT] & 0x3f), field(Scalar::U16, at::POINT_SIZE));
        POINT_SIZES.get(format).filter(|&&size| size <= stride).ok_or_else(broken)?;
        let start = field(Scalar::U32, at::POINT_DATA);
        let between = bytes.get(header.len()..start).ok_or_else(broken)?;
        let mut records = Record::read_all(between, field(Scalar::U32, at::RECORD_COUNT), Scalar::U16)?;

        let mut count = field(Scalar::U32, at::LEGACY_POINT_COUNT);
        let (mut extended_start, mut extended_count) = (0, 0);
        if is_long {
            count = count.max(field(Scalar::U64, at::POINT_COUNT));
            extended_start = field(Scalar::U64, at::EXTENDED_RECORDS);
            extended_count = field(Scalar::U32, at::EXTENDED_RECORD_COUNT);
        } else if header[at::MINOR_VERSION] == 3 && header.len() >= at::EXTENDED_RECORDS && header[6] & 2 != 0 {
            extended_start = field(Scalar::U64, at::WAVEFORMS);
            extended_count = usize::from(extended_start > 0);
        }
        let extended = Record::read_all(bytes.get(extended_start..).unwrap_or_default(), extended_count, Scalar::U64)?;
        if count == 0 {
            return Err(FormatError::invalid("the header counts no points", "repair it, or export the scan again"));
        }

        let points = match records.iter().find(|record| record.is(LASZIP)) {
            Some(laszip) if header[at::POINT_FORMAT] >= 0x40 => {
                compression::unpack(bytes, start, &laszip.data, count, stride)?
            }
            _ if header[at::POINT_FORMAT] >= 0x40 => return Err(FormatError::damaged("the LAZ record is missing")),
            _ => stored_points(&bytes[start..], count, stride)?,
        };
        // A COPC index describes chunks that rewriting does not keep.
        let is_kept = |record: &Record| !record.is(LASZIP) && !record.is_by("copc");
        records.retain(is_kept);
        let extended = extended.into_iter().filter(is_kept).collect();
        let points = PointRecords { bytes: points, stride, attributes: Vec::new() };
        let mut las = Self { header: header.to_vec(), records, extended, points };
        las.points.attributes = las.attributes();
        Ok(las)
    }

    fn format(&self) -> usize {
        usize::from(self.header[at::POINT_FORMAT] & 0x3f)
    }

    fn number(&self, at: usize) -> f64 {
        Scalar::F64.read(&self.header[at..])
    }
}

fn stored_points(bytes: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    let cut = || FormatError::damaged(format!("the header promises {count} points, and {} fit", bytes.len() / stride));
    let points = bytes.get(..count.saturating_mul(stride)).ok_or_else(cut)?;
    crate::error::ensure_room("the cloud", points.len() as f64)?;
    Ok(points.to_vec())
}
