//! The fast path for rows of nothing but plain decimals and words, such as `p7,-12.5,0.25`.
//!
//! Splitting and parsing are one pass, eight digits at a time. Whatever is not plain is left to the general path, and
//! a number that cannot be rounded with certainty to `fast_float2`, so the values are the same either way.

const MOST_DIGITS: usize = 19;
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

/// Ids in a row: two for an edge.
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

/// The value and the length of a number without an exponent, if at least eight bytes follow it.
#[inline(always)]
fn decimal(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    let negative = *bytes.first()? == b'-';
    let (start, mut mantissa) = (usize::from(negative), 0);
    let point = digits(bytes, start, &mut mantissa)?;
    let end = if *bytes.get(point)? == mark { digits(bytes, point + 1, &mut mantissa)? } else { point };
    let places = end.saturating_sub(point + 1);
    if point == start || point - start + places > MOST_DIGITS || *bytes.get(end)? | 0x20 == b'e' {
        return None;
    }
    Some((f64::from_bits(rounded(mantissa, places)? | u64::from(negative) << 63), end))
}

/// Appends the digits from `at` on to `mantissa`, which may wrap, and returns where they end.
#[inline(always)]
fn digits(bytes: &[u8], mut at: usize, mantissa: &mut u64) -> Option<usize> {
    loop {
        let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (ONES * 0x30);
        let beyond_nine = (word.wrapping_add(ONES * 0x76) | word) & (ONES << 7);
        let count = beyond_nine.trailing_zeros() as usize / 8;
        // The digits move to the top; then neighbours merge into pairs, fours and the whole.
        let word = word.unbounded_shl(64 - 8 * count as u32);
        let word = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let word = (word.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        *mantissa = mantissa.wrapping_mul(POWERS[count]).wrapping_add(word.wrapping_mul(10_000 << 32 | 1) >> 32);
        if count < 8 {
            return Some(at + count);
        }
        at += 8;
    }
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
