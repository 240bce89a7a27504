//! Arrays for NumPy.

use std::borrow::Cow;

use crate::BlockRef;
use crate::error::ensure_size;
use crate::io::error::ensure_room;
use crate::io::formats::npy;
use crate::io::ids::Keys;
use crate::io::{Ids, Result};

/// The byte order of this machine, as NumPy spells it.
const ORDER: char = if cfg!(target_endian = "little") { '<' } else { '>' };

/// One array of an `.npz` file.
#[derive(Debug, Clone)]
pub struct Array<'a> {
    descr: String,
    shape: Vec<usize>,
    data: Cow<'a, [u8]>,
}

impl<'a> Array<'a> {
    fn borrowed<T: bytemuck::Pod>(code: &str, shape: &[usize], values: &'a [T]) -> Self {
        Self { descr: format!("{ORDER}{code}"), shape: shape.to_vec(), data: bytemuck::cast_slice(values).into() }
    }

    fn owned(code: &str, shape: &[usize], data: Vec<u8>) -> Self {
        Self { descr: format!("{ORDER}{code}"), shape: shape.to_vec(), data: data.into() }
    }

    /// Floats along one axis.
    pub fn vector(values: &'a [f64]) -> Self {
        Self::borrowed("f8", &[values.len()], values)
    }

    /// Floats along two axes.
    pub fn matrix(values: impl Into<BlockRef<'a>>) -> Self {
        let values = values.into();
        Self::borrowed("f8", &[values.rows(), values.cols()], values.as_slice())
    }

    /// Complex numbers along two axes, from parts of one shape.
    pub fn complex<'b>(real: impl Into<BlockRef<'b>>, imaginary: impl Into<BlockRef<'b>>) -> Result<Self> {
        let (real, imaginary) = (real.into(), imaginary.into());
        ensure_size("the number of rows of the imaginary part", real.rows(), imaginary.rows())?;
        ensure_size("the number of columns of the imaginary part", real.cols(), imaginary.cols())?;
        let pairs = real.as_slice().iter().zip(imaginary.as_slice());
        let data: Vec<[[u8; 8]; 2]> = pairs.map(|(re, im)| [re.to_ne_bytes(), im.to_ne_bytes()]).collect();
        Ok(Self::owned("c16", &[real.rows(), real.cols()], data.into_flattened().into_flattened()))
    }

    /// Labels, as 64-bit integers along one axis.
    pub fn labels(values: &[u32]) -> Self {
        Self::integers(values.iter().map(|&value| value.into()))
    }

    /// Ids, as integers or texts. Under the name `ids`, the readers take them for the ids of the rows.
    pub fn ids(ids: &Ids) -> Result<Self> {
        if let Keys::Integers(values) = &ids.keys {
            return Ok(Self::integers(values.iter().copied()));
        }
        let width = (0..ids.len()).map(|row| ids.get(row).chars().count()).max().unwrap_or(0).max(1);
        ensure_room("the array of ids, each as wide as the longest", 4.0 * width as f64 * ids.len() as f64)?;
        let mut data = Vec::with_capacity(4 * width * ids.len());
        for row in 0..ids.len() {
            data.extend(ids.get(row).chars().flat_map(|letter| u32::from(letter).to_ne_bytes()));
            data.resize(4 * width * (row + 1), 0);
        }
        Ok(Self::owned(&format!("U{width}"), &[ids.len()], data))
    }

    pub(in crate::io) fn integers(values: impl IntoIterator<Item = i64>) -> Self {
        let data: Vec<[u8; 8]> = values.into_iter().map(i64::to_ne_bytes).collect();
        Self::owned("i8", &[data.len()], data.into_flattened())
    }

    /// Values below 2³¹, as 32-bit integers.
    pub(in crate::io) fn small_integers(values: &'a [u32]) -> Self {
        Self::borrowed("i4", &[values.len()], values)
    }

    pub(in crate::io) fn ascii(text: &'a str) -> Self {
        Self { descr: format!("|S{}", text.len()), shape: Vec::new(), data: text.as_bytes().into() }
    }

    /// The same values along one axis, if they are a single column.
    pub(in crate::io) fn squeezed(mut self) -> Self {
        self.shape.pop_if(|&mut columns| columns == 1);
        self
    }

    pub(in crate::io) fn into_owned(self) -> Array<'static> {
        Array { descr: self.descr, shape: self.shape, data: self.data.into_owned().into() }
    }

    pub(in crate::io) fn header(&self) -> Vec<u8> {
        npy::header_bytes(&self.descr, &self.shape)
    }

    pub(in crate::io) fn data(&self) -> &[u8] {
        &self.data
    }
}
