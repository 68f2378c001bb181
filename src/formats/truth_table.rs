//! Boolean functions of a cell's pins, as Liberty and SDF state them.

const MAX_INPUTS: usize = 12;
pub const MAX_NESTING: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TruthTable {
    /// Pin `inputs[i]` is bit `i` of a row number.
    pub inputs: Vec<usize>,
    /// Row `r` is bit `r % 64` of word `r / 64`.
    pub rows: Vec<u64>,
}

/// One operation of an expression in postfix order.
pub enum Operation<'a> {
    Name(&'a str),
    Constant(bool),
    Not,
    Join(fn(u64, u64) -> u64),
}

impl TruthTable {
    /// Marks an input that is not a pin, such as a register's state. Its value is never known.
    pub const NOT_A_PIN: usize = usize::MAX;

    /// Evaluates an expression, or returns `None` if it has too many inputs. `pin` numbers each
    /// name.
    pub fn new(operations: &[Operation], pin: impl FnMut(&str) -> usize) -> Option<Self> {
        let mut names = Vec::new();
        for step in operations {
            match step {
                Operation::Name(name) if !names.contains(name) => names.push(*name),
                _ => {}
            }
            if names.len() > MAX_INPUTS {
                return None;
            }
        }
        let words = (1usize << names.len()).div_ceil(64);
        let used = u64::MAX >> 64usize.saturating_sub(1 << names.len());
        let rows = (0..words).map(|word| evaluate(operations, &names, word) & used).collect();
        Some(Self { inputs: names.into_iter().map(pin).collect(), rows })
    }

    /// Stands for a condition that cannot be read: it may hold or not, whatever the pins.
    pub fn unknown() -> Self {
        Self { inputs: vec![Self::NOT_A_PIN], rows: vec![0b10] }
    }

    pub fn names_only_pins(&self) -> bool {
        !self.inputs.contains(&Self::NOT_A_PIN)
    }

    pub fn renumbered(&self, pin: impl Fn(usize) -> usize) -> Self {
        let new = |&old: &usize| if old == Self::NOT_A_PIN { old } else { pin(old) };
        Self { inputs: self.inputs.iter().map(new).collect(), rows: self.rows.clone() }
    }

    fn row(&self, row: usize) -> bool {
        self.rows[row / 64] >> (row % 64) & 1 == 1
    }

    /// The function's value, if the pins with a `known` value decide it.
    pub fn value(&self, known: impl Fn(usize) -> Option<bool>) -> Option<bool> {
        let (mut mask, mut fixed) = (0, 0);
        for (place, &pin) in self.inputs.iter().enumerate().filter(|it| *it.1 != Self::NOT_A_PIN) {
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

    /// Whether the output can be positive unate in the pin, and whether it can be negative unate.
    pub fn unateness(&self, pin: usize) -> Option<(bool, bool)> {
        let bit = 1 << self.inputs.iter().position(|&input| input == pin)?;
        let lows = || (0..1usize << self.inputs.len()).filter(|row| row & bit == 0);
        let follows = lows().any(|row| !self.row(row) && self.row(row | bit));
        let opposes = lows().any(|row| self.row(row) && !self.row(row | bit));
        (follows || opposes).then_some((follows, opposes))
    }
}

/// The 64 rows of the table from `64 * word` on.
fn evaluate(operations: &[Operation], names: &[&str], word: usize) -> u64 {
    let mut stack: Vec<u64> = Vec::new();
    for step in operations {
        let mut pop = || stack.pop().unwrap_or(0);
        let value = match step {
            Operation::Name(name) => {
                let input = names.iter().position(|known| known == name).unwrap_or(0);
                (0..64).fold(0, |bits, row| bits | ((word * 64 + row) as u64 >> input & 1) << row)
            }
            Operation::Constant(value) => u64::MAX * u64::from(*value),
            Operation::Not => !pop(),
            Operation::Join(join) => join(pop(), pop()),
        };
        stack.push(value);
    }
    stack.pop().unwrap_or(0)
}

/// Removes the spaces, escapes and brackets in which two spellings of one condition may differ.
pub fn normalize_condition(text: &str) -> String {
    text.chars().filter(|it| !it.is_whitespace() && !matches!(it, '\\' | '(' | ')')).collect()
}
