//! Name patterns: `*` and `?` are wildcards, and brackets are literal.
//!
//! Tools disagree on how many backslashes a bracket needs, so backslashes count neither in
//! patterns nor in names, except to make a wildcard literal.

const ANY_RUN: u8 = 0xff;
const ANY_CHARACTER: u8 = 0xfe;

/// UTF-8, with two bytes that it never uses standing for the wildcards.
pub struct Pattern(Vec<u8>);

fn is_wildcard(byte: &u8) -> bool {
    *byte >= ANY_CHARACTER
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        let mut escaped = false;
        let bytes = text.trim().bytes().filter_map(|byte| {
            match (byte, std::mem::replace(&mut escaped, byte == b'\\')) {
                (b'\\', _) => None,
                (b'*', false) => Some(ANY_RUN),
                (b'?', false) => Some(ANY_CHARACTER),
                _ => Some(byte),
            }
        });
        Self(bytes.collect())
    }

    /// The text of a pattern for this name alone, safe as an item of a list in braces.
    pub fn escape(name: &str) -> String {
        let mut text = String::new();
        for character in name.chars().filter(|&character| character != '\\') {
            if "*?{}\" ".contains(character) || (character == '-' && text.is_empty()) {
                text.push('\\');
            }
            text.push(if character.is_control() { '?' } else { character });
        }
        text
    }

    /// The pattern for the bits of a bus of this name.
    pub fn of_bits(&self) -> Option<Self> {
        let may_be_bus = !matches!(self.0.last(), None | Some(&(b']' | ANY_RUN)));
        may_be_bus.then(|| Self([&self.0[..], &[b'[', ANY_RUN, b']']].concat()))
    }

    /// The pattern for this name inside any module.
    pub fn in_any_module(&self) -> Self {
        Self([&[ANY_RUN, b'/'], &self.0[..]].concat())
    }

    /// A regular expression for the same names, or for the bits of such a bus.
    pub fn expression(&self) -> String {
        let mut text = String::new();
        for piece in self.0.split_inclusive(is_wildcard) {
            let (literal, wildcard) = match piece {
                [literal @ .., ANY_RUN] => (literal, ".*"),
                [literal @ .., ANY_CHARACTER] => (literal, "."),
                _ => (piece, ""),
            };
            text.extend([&regex_lite::escape(&String::from_utf8_lossy(literal)), wildcard]);
        }
        text + r"(?:\[\d+\])?"
    }

    pub fn has_divider(&self) -> bool {
        self.0.contains(&b'/')
    }

    pub fn is_literal(&self) -> bool {
        !self.0.iter().any(is_wildcard)
    }

    /// The text between the wildcards. The first run starts every name that matches.
    pub fn literal_runs(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(is_wildcard)
    }

    pub fn matches(&self, name: &str) -> bool {
        self.matches_plain(name.replace('\\', "").as_bytes())
    }

    /// Whether it matches with no wildcard on any of `dividers`, which are offsets into `name`.
    /// With `anywhere`, the match may start after any `/`.
    pub fn matches_levels(&self, name: &str, dividers: &[usize], anywhere: bool) -> bool {
        // A `/` may or may not be a divider, so every place in the pattern is followed at once.
        let pattern = &self.0;
        let enter = |places: &mut [bool], mut place: usize| {
            while !std::mem::replace(&mut places[place], true)
                && pattern.get(place) == Some(&ANY_RUN)
            {
                place += 1;
            }
        };
        let mut places = vec![false; pattern.len() + 1];
        let mut next = places.clone();
        enter(&mut places, 0);
        for (offset, letter) in name.char_indices().filter(|it| it.1 != '\\') {
            let bytes = &name.as_bytes()[offset..offset + letter.len_utf8()];
            let is_plain = letter != '/' || !dividers.contains(&offset);
            next.fill(false);
            for place in (0..pattern.len()).filter(|&place| places[place]) {
                match pattern[place] {
                    ANY_RUN if is_plain => enter(&mut next, place),
                    ANY_CHARACTER if is_plain => enter(&mut next, place + 1),
                    _ if pattern[place..].starts_with(bytes) => {
                        enter(&mut next, place + bytes.len())
                    }
                    _ => {}
                }
            }
            if anywhere && letter == '/' {
                enter(&mut next, 0);
            }
            std::mem::swap(&mut places, &mut next);
        }
        places[pattern.len()]
    }

    /// For a name whose backslashes are already removed.
    pub fn matches_plain(&self, mut name: &[u8]) -> bool {
        let mut pattern = &self.0[..];
        let mut after_run = None;
        loop {
            (pattern, name) = match (pattern, name) {
                ([ANY_RUN], _) | ([], []) => return true,
                ([ANY_RUN, rest @ ..], _) => *after_run.insert((rest, name)),
                ([ANY_CHARACTER, rest @ ..], [_, ..]) => (rest, after_character(name)),
                ([wanted, rest @ ..], [found, more @ ..]) if wanted == found => (rest, more),
                _ => match after_run {
                    Some((rest, skipped @ [_, ..])) => {
                        *after_run.insert((rest, after_character(skipped)))
                    }
                    _ => return false,
                },
            };
        }
    }
}

fn after_character(text: &[u8]) -> &[u8] {
    &text[1 + text[1..].iter().take_while(|&&byte| byte & 0xc0 == 0x80).count()..]
}
