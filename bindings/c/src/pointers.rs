//! From the caller's pointers to references. Each function here asks that a pointer be null or valid.

use graphmodes::BlockRef;

use crate::status::{Failure, Outcome};

fn ensure_usable<T>(name: &str, pointer: *const T, length: usize) -> Outcome {
    let fault = match () {
        () if pointer.is_null() => "is null",
        () if !pointer.is_aligned() => "is not aligned",
        () if length > isize::MAX as usize / size_of::<T>().max(1) => "has an impossible length",
        () => return Ok(()),
    };
    Err(Failure::argument(format!("`{name}` {fault}")))
}

pub unsafe fn handle<'a, T>(name: &str, pointer: *const T) -> Outcome<&'a T> {
    ensure_usable(name, pointer, 1)?;
    // SAFETY: not null, and valid by the contract.
    Ok(unsafe { &*pointer })
}

pub unsafe fn handle_mut<'a, T>(name: &str, pointer: *mut T) -> Outcome<&'a mut T> {
    ensure_usable(name, pointer, 1)?;
    // SAFETY: not null, and valid and unshared by the contract.
    Ok(unsafe { &mut *pointer })
}

/// An empty array may be null.
pub unsafe fn array<'a, T>(name: &str, pointer: *const T, length: usize) -> Outcome<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    ensure_usable(name, pointer, length)?;
    // SAFETY: not null, and valid for the length by the contract.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// An array of `rows` rows, whose length gives the number of columns.
pub unsafe fn block<'a>(name: &str, pointer: *const f64, length: usize, rows: usize) -> Outcome<BlockRef<'a>> {
    if length == 0 || !length.is_multiple_of(rows) {
        return Err(Failure::argument(format!(
            "`{name}` has {length} entries, which is no positive multiple of {rows}"
        )));
    }
    // SAFETY: by the contract.
    Ok(BlockRef::new(rows, length / rows, unsafe { array(name, pointer, length) }?)?)
}

/// An array of the caller's that was checked before the work, and is written after it. It may be an input too.
pub struct Destination<T>(*mut T, usize);

impl<T: Copy> Destination<T> {
    pub unsafe fn new(name: &str, pointer: *mut T, length: usize, expected: usize) -> Outcome<Self> {
        if length != expected {
            return Err(Failure::argument(format!("`{name}` has {length} entries, but must have {expected}")));
        }
        ensure_usable(name, pointer, length).map(|()| Self(pointer, length))
    }

    /// One that the caller may decline with null.
    pub unsafe fn optional(name: &str, pointer: *mut T, length: usize) -> Outcome<Option<Self>> {
        // SAFETY: by the contract.
        (!pointer.is_null()).then(|| unsafe { Self::new(name, pointer, length, length) }).transpose()
    }

    pub fn fill(self, values: &[T]) {
        assert_eq!(values.len(), self.1);
        // SAFETY: `new` was promised room for this many entries, and `values` is the library's own memory.
        unsafe { self.0.copy_from_nonoverlapping(values.as_ptr(), self.1) };
    }
}

/// Stores a new handle in `*out`, or null if `make` fails.
pub unsafe fn deliver<T>(out: *mut *mut T, make: impl FnOnce() -> Outcome<T>) -> Outcome {
    ensure_usable("out", out, 1)?;
    // SAFETY: not null, and valid by the contract. Nothing is read from it.
    unsafe { out.write(std::ptr::null_mut()) };
    let made = Box::into_raw(Box::new(make()?));
    // SAFETY: as above.
    unsafe { out.write(made) };
    Ok(())
}

pub unsafe fn release<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: it came from `deliver`, and is freed once by the contract.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// The value that stands for a C enumeration's `code`.
pub fn choose<T>(name: &str, code: i32, choices: impl IntoIterator<Item = (i32, T)>) -> Outcome<T> {
    let found = choices.into_iter().find(|(known, _)| *known == code);
    found.map(|(_, value)| value).ok_or_else(|| Failure::argument(format!("{code} is no graphmodes_{name}")))
}
