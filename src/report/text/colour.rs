//! Colours a finished text for a terminal, so that its layout is the same without colour.

use anstyle::{AnsiColor, Style};

const BAD: Style = AnsiColor::Red.on_default().bold();
const GOOD: Style = AnsiColor::Green.on_default();
const HEADING: Style = Style::new().bold();
const WORDS: [(&str, Style); 6] = [
    ("VIOLATED", BAD),
    ("INCOMPLETE", BAD),
    ("UNSAFE", BAD),
    ("met", GOOD),
    ("safe", GOOD),
    ("waived", AnsiColor::Yellow.on_default()),
];

pub fn coloured(text: &str) -> String {
    let (mut painted, mut lines) = (String::new(), text.lines().peekable());
    while let Some(line) = lines.next() {
        let is_heading = line.starts_with(char::is_uppercase)
            && !line.contains("  ")
            && lines.peek().is_some_and(|next| next.starts_with("  "));
        let words = line.split(' ').map(|word| match style_of(word) {
            Some(style) => format!("{style}{word}{style:#}"),
            None => word.to_owned(),
        });
        painted += &match is_heading {
            true => format!("{HEADING}{line}{HEADING:#}\n"),
            false => Vec::from_iter(words).join(" ") + "\n",
        };
    }
    painted
}

fn style_of(word: &str) -> Option<Style> {
    let word = word.trim_end_matches([':', ',', ';']);
    WORDS.iter().find(|(known, _)| *known == word).map(|&(_, style)| style)
}
