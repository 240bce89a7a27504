//! A NumPy array on disk, alone or in an uncompressed archive.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use crc32fast::Hasher;
use formats::Keys;
use formats::npy::{Element, Header, MAGIC};
use graphmodes::cli::rules;

use super::joint_checksum;
use crate::ranks::World;

pub const DAMAGED: &str = "the file is damaged or cut short: copy or export it again";
const LONGEST_HEADER: u64 = 1 << 12;
/// Bytes that are read at once.
const CHUNK: usize = 1 << 22;

pub struct StoredArray {
    /// The file and the member, for messages.
    pub name: String,
    pub header: Header,
    file: File,
    head: Vec<u8>,
    data_start: u64,
    /// Of the header and the data, where an archive has recorded it.
    crc: Option<u32>,
}

/// Opens a file in which the ranks can seek.
pub fn open(path: &Path) -> Result<File> {
    let name = path.display();
    let is_stream = path == "-" || path.metadata().is_ok_and(|metadata| !metadata.is_file());
    ensure!(!is_stream, "{name} is no regular file; give a file that every rank can open");
    File::open(path).map_err(|error| anyhow!("{name}: {error}; check the path, and that every rank can read it"))
}

impl StoredArray {
    /// An `.npy` file.
    pub fn open(path: &Path) -> Result<Self> {
        let (file, name, mut magic) = (open(path)?, path.display().to_string(), [0; 6]);
        let is_npy = file.read_exact_at(&mut magic, 0).is_ok() && magic == MAGIC;
        ensure!(is_npy, "{name} is no .npy file; save the values with numpy.save, a row a vertex");
        let length = file.metadata()?.len();
        Self::within(file, name, 0..length, None)
    }

    /// The array that fills `bytes` of the file.
    pub fn within(file: File, name: String, bytes: Range<u64>, crc: Option<u32>) -> Result<Self> {
        ensure!(bytes.end <= file.metadata()?.len(), "{name} ends beyond the file; {DAMAGED}");
        let length = bytes.end - bytes.start;
        let mut head = vec![0; length.min(LONGEST_HEADER) as usize];
        file.read_exact_at(&mut head, bytes.start).with_context(|| name.clone())?;
        let header = Header::parse(&head).and_then(|header| header.ensure_length(length).map(|()| header));
        let header = header.with_context(|| name.clone())?;
        head.truncate(header.length);
        Ok(Self { name, data_start: bytes.start + head.len() as u64, header, file, head, crc })
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        self.header.count() as usize
    }

    /// Some elements, if they are texts or 64-bit integers.
    pub fn keys(&self, elements: Range<usize>) -> Result<Option<Keys>> {
        Ok(self.header.keys(&self.bytes(elements)?))
    }

    fn bytes(&self, elements: Range<usize>) -> Result<Vec<u8>> {
        let size = self.header.item_size();
        ensure!(elements.end <= self.count(), "{} is too short; {DAMAGED}", self.name);
        let mut bytes = vec![0; elements.len() * size];
        let at = self.data_start + (elements.start * size) as u64;
        self.file.read_exact_at(&mut bytes, at).with_context(|| self.name.clone())?;
        Ok(bytes)
    }

    /// `convert` of some elements, in the order of the file.
    pub fn read<T: Default + Clone + Send>(&self, elements: Range<usize>, convert: fn(f64) -> T) -> Result<Vec<T>> {
        Ok(self.read_with_checksum(elements, convert)?.0)
    }

    /// The same where the ranks' ranges follow each other and cover the array, so that its checksum can be checked.
    pub fn read_share<T: Default + Clone + Send>(
        &self,
        world: World,
        elements: Range<usize>,
        convert: fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let (values, own) = self.read_with_checksum(elements, convert)?;
        let (crc, _) = joint_checksum(world, &self.head, own, values.len() * self.header.item_size())?;
        ensure!(self.crc.is_none_or(|recorded| recorded == crc), "{}: wrong checksum; {DAMAGED}", self.name);
        Ok(values)
    }

    fn read_with_checksum<T: Default + Clone + Send>(
        &self,
        elements: Range<usize>,
        convert: fn(f64) -> T,
    ) -> Result<(Vec<T>, u32)> {
        let is_real = matches!(self.header.element, Element::Real(_));
        ensure!(is_real, "{} holds no real numbers; save array.astype(float)", self.name);
        rules::ensure_room("a rank's share of the array", (elements.len() * size_of::<T>()) as f64, "use more nodes")?;
        let (mut values, mut crc) = (vec![T::default(); elements.len()], Hasher::new());
        let step = CHUNK / self.header.item_size();
        for (start, values) in elements.step_by(step).zip(values.chunks_mut(step)) {
            let bytes = self.bytes(start..start + values.len())?;
            crc.update(&bytes);
            self.header.decode(&bytes, false, values, convert).with_context(|| self.name.clone())?;
        }
        Ok((values, crc.finalize()))
    }
}
