//! A rank's rows of an adjacency matrix that SciPy or `graphmodes graph` has saved.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use formats::{Keys, sparse};
use zip::{CompressionMethod, ZipArchive};

use super::array::{self, DAMAGED, StoredArray};
use crate::graph::Rows;
use crate::petsc;
use crate::ranks::{Layout, World};

const CONVERT: &str = "write it with `graphmodes graph --graph FILE -o graph.npz`, or with \
    scipy.sparse.save_npz(path, matrix.tocsr(), compressed=False)";

pub struct GraphFile {
    pub layout: Layout,
    /// Symmetric, sorted and without self-loops. The columns are global.
    pub rows: Rows,
    pub ids: Option<Keys>,
}

impl GraphFile {
    pub fn read(world: World, path: &Path, symmetrize: bool) -> Result<Self> {
        let mut archive = Archive::open(path)?;
        let (layout, data) = (Layout::even(world, archive.vertex_count()?), archive.array("data")?);
        ensure_indexable(layout.total(), data.count()).with_context(|| path.display().to_string())?;
        let (n, indices) = (layout.total(), archive.array("indices")?);

        let mut offsets = read_offsets(&archive.array("indptr")?, &layout, data.count())?;
        let entries = offsets[0]..offsets[offsets.len() - 1];
        offsets.iter_mut().for_each(|offset| *offset -= entries.start);
        let columns = indices.read_share(world, entries.clone(), |x| if x >= 0.0 { x as u32 } else { u32::MAX })?;
        let are_valid = indices.count() == data.count() && columns.iter().all(|&column| (column as usize) < n);
        ensure!(are_valid, "{}: it must hold {} indices below {n}; {DAMAGED}", indices.name, data.count());
        let weights = data.read_share(world, entries, |x| x)?;

        let (offsets, columns, weights) = sparse::from_rows(n, offsets, columns, weights).into_raw_storage();
        let rows = Rows { offsets, columns, weights }.into_undirected(&layout, symmetrize);
        Ok(Self { rows: rows.with_context(|| path.display().to_string())?, ids: archive.ids(&layout)?, layout })
    }
}

/// The partitioner counts the entries of the whole matrix in one index.
fn ensure_indexable(vertices: usize, entries: usize) -> Result<()> {
    let limit = petsc::index_limit();
    ensure!(vertices < u32::MAX as usize, "the graph has {vertices} vertices, and the limit is 2³² − 2");
    ensure!(
        (vertices + entries) as u64 <= limit,
        "the graph has {vertices} vertices and {entries} entries, and this PETSc counts only to {limit}; build \
         graphmodes-mpi against a PETSc configured --with-64-bit-indices"
    );
    Ok(())
}

/// Where this rank's rows start among the `entries`, and where the last of them ends.
fn read_offsets(array: &StoredArray, layout: &Layout, entries: usize) -> Result<Vec<usize>> {
    let (own, n, world) = (layout.own(), layout.total(), layout.world);
    let broken = || format!("{}: it must rise from 0 to {entries} in {n} steps; {DAMAGED}", array.name);
    ensure!(array.count() == n + 1, broken());
    let convert = |x: f64| if x >= 0.0 { x as usize } else { usize::MAX };
    let is_last = world.rank + 1 == world.size;
    let mut offsets = array.read_share(world, own.start..own.end + usize::from(is_last), convert)?;
    if !is_last {
        offsets.extend(array.read(own.end..own.end + 1, convert)?);
    }
    let (first, last) = (offsets[0], offsets[own.len()]);
    let has_right_ends = (own.start > 0 || first == 0) && last <= entries && (own.end < n || last == entries);
    ensure!(has_right_ends && offsets.is_sorted(), broken());
    Ok(offsets)
}

struct Archive<'a> {
    path: &'a Path,
    zip: ZipArchive<File>,
}

impl<'a> Archive<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let refusal = |error| anyhow!("{} is no .npz archive, or is cut short ({error}); {CONVERT}", path.display());
        Ok(Self { path, zip: ZipArchive::new(array::open(path)?).map_err(refusal)? })
    }

    fn array(&mut self, name: &str) -> Result<StoredArray> {
        let path = self.path.display();
        let member = self.zip.get_raw_by_raw_name(format!("{name}.npy").as_bytes());
        let member = member.map_err(|error| anyhow!("{path} has no readable array {name:?} ({error}); {CONVERT}"))?;
        let Some(start) = member.data_start().filter(|_| member.compression() == CompressionMethod::Stored) else {
            bail!("{path} is compressed, so a rank cannot find its own rows in it; {CONVERT}");
        };
        let (name, bytes) = (format!("{path}, array {name:?}"), start..start.saturating_add(member.size()));
        StoredArray::within(array::open(self.path)?, name, bytes, Some(member.crc32()))
    }

    /// Refuses all but a square matrix in compressed rows, or columns: those of a symmetric matrix are the same.
    fn vertex_count(&mut self) -> Result<usize> {
        let (path, format, shape) = (self.path.display(), self.array("format")?, self.array("shape")?);
        let layout = format.keys(0..1)?.map(|keys| keys.get(0).into_owned()).unwrap_or_default();
        ensure!(layout == "csr" || layout == "csc", "{path} has the sparse layout {layout:?}; {CONVERT}");
        match shape.read(0..shape.count().min(3), |size| size as usize)?[..] {
            [rows, columns] if rows == columns && rows > 0 => Ok(rows),
            ref shape => bail!("{path} has the shape {shape:?}; give a square matrix with at least one row"),
        }
    }

    /// The ids of this rank's rows, if the archive has one a vertex.
    fn ids(&mut self, layout: &Layout) -> Result<Option<Keys>> {
        if !self.zip.file_names_raw().any(|name| name == b"ids.npy") {
            return Ok(None);
        }
        let array = self.array("ids")?;
        if array.count() == layout.total() { array.keys(layout.own()) } else { Ok(None) }
    }
}
