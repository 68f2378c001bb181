//! Yosys's `src` attributes: `top.v:12.3-14.6`, or several with `|` between them.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SourceSpan<'a> {
    pub file: &'a str,
    pub line: usize,
    /// What follows the line's number, such as `.3-14.6`.
    rest: &'a str,
}

impl SourceSpan<'_> {
    /// Such as `top.v:12`.
    pub fn position(self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    /// The bytes that it covers, if it lies within one line.
    pub fn columns(self) -> Option<Range<usize>> {
        let (first, end) = self.rest.strip_prefix('.')?.split_once('-')?;
        let (_, last) = end.split_once('.').filter(|it| it.0.parse() == Ok(self.line))?;
        let [first, last] = [first, last].map(|it| it.parse::<usize>().ok()?.checked_sub(1));
        Some(first?..last?)
    }
}

/// The spans in the user's files, without those in Yosys's own cell maps.
pub fn user_spans(attribute: &str) -> impl DoubleEndedIterator<Item = SourceSpan<'_>> {
    const OF_YOSYS: [&str; 4] = ["share/yosys/", "share\\yosys", "yosys/share/", "/../share/"];
    attribute.split('|').filter_map(|text| {
        let (file, place) = text.rsplit_once(':')?;
        let (line, rest) = place.split_at(place.bytes().take_while(u8::is_ascii_digit).count());
        let is_library = file.starts_with("/share/")
            || file.starts_with("+/")
            || OF_YOSYS.iter().any(|folder| file.contains(folder));
        let line = line.parse().ok().filter(|&line| line > 0 && !is_library)?;
        Some(SourceSpan { file, line, rest })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_users_lines_are_kept() {
        let text =
            "C:\\a.v:4.7-4.10|/usr/bin/../share/yosys/ice40/ff_map.v:2.1-2.9|b.v:0.0-0.0|c.py:9";
        let spans: Vec<_> = user_spans(text).map(|it| (it.position(), it.columns())).collect();
        assert_eq!(spans, [("C:\\a.v:4".to_owned(), Some(6..9)), ("c.py:9".to_owned(), None)]);
    }
}
