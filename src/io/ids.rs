//! The names that users give their vertices.

use std::borrow::Cow;
use std::collections::HashMap;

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

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Keys {
    Integers(Vec<i64>),
    /// The texts end to end, and where each ends.
    Texts(String, Vec<usize>),
}

impl Keys {
    pub fn empty(integers: bool) -> Self {
        if integers { Self::Integers(Vec::new()) } else { Self::Texts(String::new(), Vec::new()) }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Texts(_, ends) => ends.len(),
        }
    }

    pub fn get(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Integers(values) => values[row].to_string().into(),
            Self::Texts(text, ends) => text[if row == 0 { 0 } else { ends[row - 1] }..ends[row]].into(),
        }
    }

    /// Adds an id, unless these are integers and it is none.
    pub fn push(&mut self, id: &str) -> bool {
        match self {
            Self::Integers(values) => return integer_id(id).map(|value| values.push(value)).is_some(),
            Self::Texts(text, ends) => {
                text.push_str(id);
                ends.push(text.len());
            }
        }
        true
    }

    pub fn append(&mut self, other: &Self) {
        match (self, other) {
            (Self::Integers(values), Self::Integers(more)) => values.extend(more),
            (keys, _) => (0..other.len()).for_each(|row| _ = keys.push(&other.get(row))),
        }
    }
}

/// `12`, or `12.0` as a column of floats has it. `007` and `+1` are texts, since they would not be written back so.
pub(super) fn integer_id(id: &str) -> Option<i64> {
    if matches!(id.as_bytes(), [b'+', ..] | [b'0', b'0'..=b'9', ..] | [b'-', b'0', ..]) {
        return None;
    }
    id.parse().ok().or_else(|| {
        let (whole, fraction) = id.split_once(['.', ','])?;
        if matches!(fraction, "0" | "00") {
            return whole.parse().ok();
        }
        let value: f64 = id.parse().ok()?;
        (value.fract() == 0.0 && value.abs() < 9e15).then_some(value as i64)
    })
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
        self.len() == 0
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
            (own, _) => look_up((0..own.len()).map(|i| own.get(i)), (0..wanted.len()).map(|i| wanted.get(i))),
        }
    }
}
