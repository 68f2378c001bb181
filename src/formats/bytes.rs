//! Searches through short runs of bytes, where a call to `memchr` would cost more than the search.

const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = ONES << 7;

/// The first `byte` at or after `from`, or the text's length.
#[inline(always)]
pub fn find(text: &[u8], from: usize, byte: u8) -> usize {
    let marks = |word: u64| {
        let zeroed = word ^ (ONES * u64::from(byte));
        zeroed.wrapping_sub(ONES) & !zeroed & HIGH_BITS
    };
    search(text, from, marks, |other| other == byte)
}

/// The first white space or control byte at or after `from`, or the text's length.
#[inline(always)]
pub fn find_space(text: &[u8], from: usize) -> usize {
    let marks = |word: u64| word.wrapping_sub(ONES * 0x21) & !word & HIGH_BITS;
    search(text, from, marks, |byte| byte <= b' ')
}

/// The first byte at or after `from` that is not white space, or the text's length.
#[inline(always)]
pub fn skip_space(text: &[u8], mut from: usize) -> usize {
    while text.get(from).is_some_and(|&byte| byte <= b' ') {
        from += 1;
    }
    from
}

/// Searches eight bytes at a time. `marks` must set the high bit of the first byte that `matches`,
/// and of no byte before it.
#[inline(always)]
fn search(
    text: &[u8],
    mut from: usize,
    marks: impl Fn(u64) -> u64,
    matches: impl Fn(u8) -> bool,
) -> usize {
    while let Some(word) = text.get(from..).and_then(<[u8]>::first_chunk) {
        let marked = marks(u64::from_le_bytes(*word));
        if marked != 0 {
            return from + marked.trailing_zeros() as usize / 8;
        }
        from += 8;
    }
    (from..text.len()).find(|&at| matches(text[at])).unwrap_or(text.len())
}

/// Splits at white space.
#[inline]
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = skip_space(text, at);
        at = find_space(text, start);
        (at > start).then(|| &text[start..at])
    })
}

/// A run of decimal digits.
#[inline]
pub fn whole_number(digits: &[u8]) -> Option<u32> {
    let push = |number: u32, &digit: &u8| {
        number.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?)
    };
    digits.iter().try_fold(0, push).filter(|_| !digits.is_empty())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn searches_agree_with_a_plain_loop(text: Vec<u8>, from in 0..20usize, byte: u8) {
            let plain = |test: &dyn Fn(u8) -> bool| {
                (from..text.len()).find(|&at| test(text[at])).unwrap_or(text.len())
            };
            prop_assert_eq!(find(&text, from, byte), plain(&|other| other == byte));
            prop_assert_eq!(find_space(&text, from), plain(&|other| other <= b' '));
        }
    }
}
