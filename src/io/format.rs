//! The formats, and their extensions.

use std::path::Path;

/// A file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table, written with commas: `.csv`.
    Csv,
    /// A table, written with tabs: `.tsv`, `.txt`.
    Tsv,
    /// Positions and then attributes, written with spaces and no header: `.xyz`.
    Xyz,
    /// One NumPy array: `.npy`.
    Npy,
    /// Named NumPy arrays, or a SciPy sparse matrix: `.npz`.
    Npz,
    /// Matrix Market: `.mtx`.
    MatrixMarket,
    /// A METIS graph: `.graph`.
    Metis,
    /// A polygon file: `.ply`.
    Ply,
    /// A lidar scan: `.las`.
    Las,
    /// A compressed lidar scan: `.laz`.
    Laz,
    /// `.png`.
    Png,
    /// `.jpg`.
    Jpeg,
}

/// The usual extension of each format comes first.
const EXTENSIONS: &[(Format, &[&str])] = &[
    (Format::Csv, &["csv"]),
    (Format::Tsv, &["tsv", "txt", "tab"]),
    (Format::Xyz, &["xyz", "pts", "xyzn", "xyzrgb"]),
    (Format::Npy, &["npy"]),
    (Format::Npz, &["npz"]),
    (Format::MatrixMarket, &["mtx", "mm"]),
    (Format::Metis, &["graph", "mgraph", "metis"]),
    (Format::Ply, &["ply"]),
    (Format::Las, &["las"]),
    (Format::Laz, &["laz"]),
    (Format::Png, &["png"]),
    (Format::Jpeg, &["jpg", "jpeg"]),
];

impl Format {
    /// The format that the extension names, in any letter case and before any `.gz`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        EXTENSIONS.iter().find(|(_, extensions)| extensions.contains(&extension)).map(|entry| entry.0)
    }

    pub(super) fn extension(self) -> &'static str {
        EXTENSIONS.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1[0])
    }
}
