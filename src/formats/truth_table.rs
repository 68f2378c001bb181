//! Boolean functions of a cell's pins, as Liberty and SDF state them.

const MOST_INPUTS: usize = 12;
pub const MOST_NESTING: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TruthTable {
    /// Pin `inputs[i]` is bit `i` of a row number.
    pub inputs: Vec<usize>,
    /// Row `r` is bit `r % 64` of word `r / 64`.
    pub rows: Vec<u64>,
}

/// An expression is a list of these, in postfix order.
pub enum Step<'a> {
    Name(&'a str),
    Constant(bool),
    Not,
    Join(fn(u64, u64) -> u64),
}

impl TruthTable {
    /// An input that is no pin, and so never has a known value.
    pub const FREE: usize = usize::MAX;

    /// `None` if the expression is too wide. `pin` is asked once for each name.
    pub fn new(steps: &[Step], pin: impl FnMut(&str) -> usize) -> Option<Self> {
        let mut names = Vec::new();
        for step in steps {
            match step {
                Step::Name(name) if !names.contains(name) => names.push(*name),
                _ => {}
            }
            if names.len() > MOST_INPUTS {
                return None;
            }
        }
        let words = (1usize << names.len()).div_ceil(64);
        let used = u64::MAX >> 64usize.saturating_sub(1 << names.len());
        let rows = (0..words).map(|word| evaluate(steps, &names, word) & used).collect();
        Some(Self { inputs: names.into_iter().map(pin).collect(), rows })
    }

    /// Stands for a condition that cannot be read: it may hold or not, whatever the pins.
    pub fn unknown() -> Self {
        Self { inputs: vec![Self::FREE], rows: vec![0b10] }
    }

    pub fn names_only_pins(&self) -> bool {
        !self.inputs.contains(&Self::FREE)
    }

    pub fn renumbered(&self, pin: impl Fn(usize) -> usize) -> Self {
        let new = |&old: &usize| if old == Self::FREE { old } else { pin(old) };
        Self { inputs: self.inputs.iter().map(new).collect(), rows: self.rows.clone() }
    }

    fn row(&self, row: usize) -> bool {
        self.rows[row / 64] >> (row % 64) & 1 == 1
    }

    /// The value, if what is known of the pins settles it.
    pub fn value(&self, known: impl Fn(usize) -> Option<bool>) -> Option<bool> {
        let (mut mask, mut fixed) = (0, 0);
        for (place, &pin) in self.inputs.iter().enumerate().filter(|it| *it.1 != Self::FREE) {
            let value = known(pin);
            mask |= usize::from(value.is_some()) << place;
            fixed |= usize::from(value == Some(true)) << place;
        }
        let first = self.row(fixed);
        let mut open = (0..1usize << self.inputs.len()).filter(|row| row & mask == fixed);
        open.all(|row| self.row(row) == first).then_some(first)
    }

    /// Whether one of `others` holds wherever this does.
    pub fn implies_any(&self, others: &[Self]) -> bool {
        let holds_at = |row: usize| {
            let known = |pin| Some(row >> self.inputs.iter().position(|&it| it == pin)? & 1 == 1);
            others.iter().any(|other| other.value(known) == Some(true))
        };
        others.contains(self)
            || (0..1usize << self.inputs.len()).filter(|&row| self.row(row)).all(holds_at)
    }

    /// Whether the output can follow the pin, and whether it can go against it.
    pub fn unateness(&self, pin: usize) -> Option<(bool, bool)> {
        let bit = 1 << self.inputs.iter().position(|&input| input == pin)?;
        let lows = || (0..1usize << self.inputs.len()).filter(|row| row & bit == 0);
        let follows = lows().any(|row| !self.row(row) && self.row(row | bit));
        let opposes = lows().any(|row| self.row(row) && !self.row(row | bit));
        (follows || opposes).then_some((follows, opposes))
    }
}

/// Rows `64 * word` and on.
fn evaluate(steps: &[Step], names: &[&str], word: usize) -> u64 {
    let mut stack: Vec<u64> = Vec::new();
    for step in steps {
        let mut pop = || stack.pop().unwrap_or(0);
        let value = match step {
            Step::Name(name) => {
                let input = names.iter().position(|known| known == name).unwrap_or(0);
                (0..64).fold(0, |bits, row| bits | ((word * 64 + row) as u64 >> input & 1) << row)
            }
            Step::Constant(value) => u64::MAX * u64::from(*value),
            Step::Not => !pop(),
            Step::Join(join) => join(pop(), pop()),
        };
        stack.push(value);
    }
    stack.pop().unwrap_or(0)
}

/// A condition as SDF spells it, without what two spellings of it may differ in.
pub fn plain_spelling(text: &str) -> String {
    text.chars().filter(|it| !it.is_whitespace() && !matches!(it, '\\' | '(' | ')')).collect()
}
