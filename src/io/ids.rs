//! The names that users give their vertices.

use std::borrow::Cow;
use std::collections::HashMap;

use formats::Keys;

/// One id a row, and the name of their column.
///
/// ```
/// let ids = graphmodes::io::Ids::texts("station", ["Brest", "Lorient"]);
/// assert_eq!((ids.name(), ids.len(), &*ids.get(1)), ("station", 2, "Lorient"));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Ids {
    name: String,
    pub(super) keys: Keys,
}

impl Ids {
    /// Integer ids.
    pub fn integers(name: impl Into<String>, values: Vec<i64>) -> Self {
        Self::new(name, Keys::Integers(values))
    }

    /// Text ids.
    pub fn texts(name: impl Into<String>, values: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut keys = Keys::empty(false);
        values.into_iter().for_each(|id| _ = keys.push(id.as_ref()));
        Self::new(name, keys)
    }

    pub(super) fn unnamed(keys: Keys) -> Self {
        Self::new("id", keys)
    }

    pub(super) fn new(name: impl Into<String>, keys: Keys) -> Self {
        Self { name: name.into(), keys }
    }

    /// The name of the column.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of ids.
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether there are no ids.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The id of one row. Panics if it is out of range.
    pub fn get(&self, row: usize) -> Cow<'_, str> {
        self.keys.get(row)
    }

    /// The ids of the given rows. Panics if one is out of range.
    pub fn select(&self, rows: &[usize]) -> Self {
        match &self.keys {
            Keys::Integers(values) => Self::integers(&self.name, rows.iter().map(|&row| values[row]).collect()),
            Keys::Texts(..) => Self::texts(&self.name, rows.iter().map(|&row| self.get(row))),
        }
    }

    /// Whether the ids are `first`, `first + 1` and so on.
    pub(super) fn count_from(&self, first: i64) -> bool {
        matches!(&self.keys, Keys::Integers(values) if values.iter().zip(first..).all(|(&id, next)| id == next))
    }

    /// The row here of each of `wanted`. The error is a row whose id came before.
    pub(super) fn rows_of(&self, wanted: &Keys) -> Result<Vec<Option<usize>>, usize> {
        fn look_up<K: std::hash::Hash + Eq>(
            own: impl ExactSizeIterator<Item = K>,
            wanted: impl Iterator<Item = K>,
        ) -> Result<Vec<Option<usize>>, usize> {
            let mut rows = HashMap::with_capacity(own.len());
            for (row, id) in own.enumerate() {
                if rows.insert(id, row).is_some() {
                    return Err(row);
                }
            }
            Ok(wanted.map(|id| rows.get(&id).copied()).collect())
        }
        match (&self.keys, wanted) {
            (Keys::Integers(own), Keys::Integers(wanted)) => look_up(own.iter(), wanted.iter()),
            (own, _) => look_up(own.iter(), wanted.iter()),
        }
    }
}
