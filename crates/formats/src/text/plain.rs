//! The fast path for rows of nothing but plain decimals and words, such as `p7,-12.5,0.25`.
//!
//! Splitting and parsing are one pass, eight digits at a time. Whatever is not plain is left to the general path, and
//! a number that cannot be rounded with certainty to `fast_float2`, so the values are the same either way.

const MOST_DIGITS: usize = 19;
/// Bytes that a number is read from: itself, and the rest of its last word.
const WINDOW: usize = 40;
const ONES: u64 = u64::MAX / 255;

/// 10ᵏ.
const POWERS: [u64; MOST_DIGITS + 1] = {
    let (mut powers, mut k) = ([1; MOST_DIGITS + 1], 1);
    while k <= MOST_DIGITS {
        powers[k] = 10 * powers[k - 1];
        k += 1;
    }
    powers
};

/// For each k, `(r, s)` with 10⁻ᵏ in [r, r + 1) · 2⁻ˢ and the top bit of r set.
const RECIPROCALS: [(u64, u32); MOST_DIGITS + 1] = {
    let (mut table, mut k) = ([(1 << 63, 63); MOST_DIGITS + 1], 1);
    while k <= MOST_DIGITS {
        let shift = 64 + POWERS[k].ilog2();
        table[k] = (((1u128 << shift) / POWERS[k] as u128) as u64, shift);
        k += 1;
    }
    table
};

/// Ids in a row.
const MOST_KEYS: usize = 2;

/// Where the cell of a column goes.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Number(usize),
    Key(usize),
    Unused,
}

/// The shape of the plain rows of one table.
pub struct PlainRows {
    roles: Vec<Role>,
    delimiter: u8,
    mark: u8,
}

impl PlainRows {
    /// For a table of `width` columns, of which some are `numbers` and some `keys`. None if it has no plain rows.
    pub fn new(width: usize, numbers: &[usize], keys: &[usize], delimiter: u8, mark: u8) -> Option<Self> {
        (b",;|\t ".contains(&delimiter) && delimiter != mark && keys.len() <= MOST_KEYS).then_some(())?;
        let mut roles = vec![Role::Unused; width];
        let uses = numbers.iter().zip((0..).map(Role::Number)).chain(keys.iter().zip((0..).map(Role::Key)));
        for (&column, role) in uses {
            (std::mem::replace(roles.get_mut(column)?, role) == Role::Unused).then_some(())?;
        }
        Some(Self { roles, delimiter, mark })
    }

    /// Fills `values` from the line at the start of `text`, and returns its length and its keys. On `None` the values
    /// are arbitrary.
    #[inline]
    pub fn read<'a>(&self, text: &'a str, values: &mut [f64]) -> Option<(usize, [&'a str; MOST_KEYS])> {
        let (bytes, mut at, mut keys) = (text.as_bytes(), 0, [""; MOST_KEYS]);
        for (column, &role) in self.roles.iter().enumerate() {
            if column > 0 {
                (*bytes.get(at)? == self.delimiter).then_some(())?;
                at += 1;
            }
            let rest = bytes.get(at..)?;
            let length;
            match role {
                Role::Number(slot) => (values[slot], length) = self.number(rest)?,
                Role::Key(slot) => (length, keys[slot]) = word(rest).map(|length| (length, &text[at..at + length]))?,
                Role::Unused => length = word(rest)?,
            }
            at += length;
        }
        match bytes.get(at..)? {
            [b'\n', ..] => Some((at + 1, keys)),
            [b'\r', b'\n', ..] => Some((at + 2, keys)),
            _ => None,
        }
    }

    #[inline(always)]
    fn number(&self, bytes: &[u8]) -> Option<(f64, usize)> {
        let general = || (self.mark == b'.').then(|| fast_float2::parse_partial::<f64, _>(bytes).ok())?;
        decimal(bytes, self.mark).or_else(|| general().filter(|parsed| parsed.0.is_finite()))
    }
}

/// The length of a cell that is not empty, and in which nothing needs trimming or unquoting, or starts a comment.
#[inline(always)]
fn word(bytes: &[u8]) -> Option<usize> {
    bytes.iter().position(|byte| !(byte.is_ascii_alphanumeric() || b"._-".contains(byte))).filter(|&length| length > 0)
}

/// The value and the length of a number without an exponent, unless it is near the end of the text.
///
/// Its end is found first and without a branch, so that the next number need not wait for the digits of this one.
#[inline(always)]
fn decimal(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    let window: &[u8; WINDOW] = bytes.first_chunk()?;
    let negative = window[0] == b'-';
    let (start, stops) = (usize::from(negative), non_digits(window) & !u32::from(negative));
    let point = stops.trailing_zeros() as usize;
    let end = if window[point] == mark { (stops & stops.wrapping_sub(1)).trailing_zeros() as usize } else { point };
    let (whole, places) = (point - start, end.saturating_sub(point + 1));
    if whole == 0 || whole + places > MOST_DIGITS || window[end] | 0x20 == b'e' {
        return None;
    }
    let mantissa = digits(window, start, whole) * POWERS[places] + digits(window, point + 1, places);
    Some((f64::from_bits(rounded(mantissa, places)? | u64::from(negative) << 63), end))
}

/// Eight bytes from `at` on, in which each digit has its value.
#[inline(always)]
fn word_at(window: &[u8; WINDOW], at: usize) -> u64 {
    window[at..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word) ^ (ONES * 0x30))
}

/// A bit for each of the first 24 bytes that is no digit, and set ones for the next two. After a byte that is not ASCII,
/// bits may be wrong.
#[inline(always)]
fn non_digits(window: &[u8; WINDOW]) -> u32 {
    [0, 8, 16].into_iter().fold(3 << 24, |bits, at| {
        let word = word_at(window, at);
        let beyond_nine = (word.wrapping_add(ONES * 0x76) | word) >> 7 & ONES;
        bits | ((beyond_nine.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32) << at
    })
}

/// The value of `count` digits from `at` on. There are at most `MOST_DIGITS`.
#[inline(always)]
fn digits(window: &[u8; WINDOW], at: usize, count: usize) -> u64 {
    let up_to_eight = |at: usize, count: usize| {
        // The digits move to the top; then neighbours merge into pairs, fours and the whole.
        let word = word_at(window, at).unbounded_shl(64 - 8 * count as u32);
        let word = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let word = (word.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        word.wrapping_mul(10_000 << 32 | 1) >> 32
    };
    if count <= 8 {
        return up_to_eight(at, count);
    }
    let (second, third) = ((count - 8).min(8), count.saturating_sub(16));
    (up_to_eight(at, 8) * POWERS[second] + up_to_eight(at + 8, second)) * POWERS[third] + up_to_eight(at + 16, third)
}

/// The bits of the float nearest to `mantissa` · 10^−`places`, unless that is too near a tie to tell.
#[inline(always)]
fn rounded(mantissa: u64, places: usize) -> Option<u64> {
    if mantissa == 0 {
        return Some(0);
    }
    let ((reciprocal, shift), zeros) = (RECIPROCALS[places], mantissa.leading_zeros());
    // The true product lies in [high, high + 2), and high has 63 or 64 bits, of which 53 stay.
    let high = ((u128::from(mantissa << zeros) * u128::from(reciprocal)) >> 64) as u64;
    let spare = 10 + (high >> 63) as u32;
    let half = 1 << (spare - 1);
    if (high & (2 * half - 1)).abs_diff(half) <= 2 {
        return None;
    }
    let significand = ((high >> (spare - 1)) + 1) >> 1;
    // Adding the significand adds its leading bit, and any carry, to the exponent.
    Some((u64::from(1022 + 52 + 64 + spare - shift - zeros) << 52) + significand)
}
