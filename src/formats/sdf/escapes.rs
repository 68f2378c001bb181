//! Hierarchical names as SDF and SPEF write them: with backslash escapes and a divider of choice.

/// `prefix` and `path` as the flat netlist spells them: unescaped, with `/` between levels.
/// `buffer` is used only if the text must change.
#[inline]
pub fn unescape<'a>(prefix: &str, path: &'a str, divider: u8, buffer: &'a mut String) -> &'a str {
    let is_special = |byte: u8| byte == b'\\' || (byte == divider && divider != b'/');
    if prefix.is_empty() && !path.bytes().any(is_special) {
        return path;
    }
    buffer.clear();
    buffer.push_str(prefix);
    let (bytes, mut copied, mut at) = (path.as_bytes(), 0, 0);
    while at < bytes.len() {
        if is_special(bytes[at]) {
            buffer.push_str(&path[copied..at]);
            copied = at + 1;
            match bytes[at] {
                b'\\' => at += 1,
                _ => buffer.push('/'),
            }
        }
        at += 1;
    }
    buffer.push_str(&path[copied..]);
    buffer
}

/// Splits a path at the last `mark` that is not escaped.
#[inline]
pub fn split_last(path: &str, mark: u8) -> Option<(&str, &str)> {
    let bytes = path.as_bytes();
    let is_escaped =
        |at: usize| bytes[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
    let at = (0..bytes.len()).rev().find(|&at| bytes[at] == mark && !is_escaped(at))?;
    Some((&path[..at], &path[at + 1..]))
}
