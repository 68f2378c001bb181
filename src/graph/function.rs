//! What a combinational output computes, for case analysis, clock inversion and false paths.

use smallvec::SmallVec;

use super::{ArcId, PinId};
use crate::formats::truth_table::TruthTable;

#[derive(Clone, Debug)]
pub struct Function {
    pub output: PinId,
    /// Input `i` is bit `i` of a row number. With no inputs, the function is a constant.
    pub inputs: SmallVec<[PinId; 6]>,
    /// Row `r` is bit `r % 64` of word `r / 64`.
    pub table: SmallVec<[u64; 1]>,
}

impl Function {
    pub fn from_rows(output: PinId, inputs: &[PinId], value: impl Fn(usize) -> bool) -> Self {
        let rows = 1usize << inputs.len();
        let mut table: SmallVec<[u64; 1]> = smallvec::smallvec![0; rows.div_ceil(64)];
        for row in (0..rows).filter(|&row| value(row)) {
            table[row / 64] |= 1 << (row % 64);
        }
        Self { output, inputs: inputs.into(), table }
    }

    pub fn rows(&self) -> usize {
        1 << self.inputs.len()
    }

    pub fn value(&self, row: usize) -> bool {
        self.table[row / 64] >> (row % 64) & 1 == 1
    }
}

/// An output that is not always driven. Only constant propagation reads this.
#[derive(Clone, Debug)]
pub struct ThreeState {
    /// True while its output is not driven.
    pub off: Function,
    /// What it drives otherwise, if that is known.
    pub value: Option<Function>,
}

/// An arc that constants on other pins of its cell can rule out.
#[derive(Clone, Debug)]
pub struct ConditionalArc {
    pub arc: ArcId,
    /// The condition's pins count from this one, so that the cells of a kind can share it.
    pub first_pin: PinId,
    pub condition: std::sync::Arc<Condition>,
}

#[derive(Debug, Default)]
pub struct Condition {
    pub any_of: Vec<TruthTable>,
    /// For an arc that is also the default: the conditions that displace it while they hold.
    pub default_unless: Option<Vec<TruthTable>>,
}

impl Condition {
    pub fn can_hold(&self, known: impl Fn(usize) -> Option<bool>) -> bool {
        let is_open =
            |others: &Vec<TruthTable>| others.iter().all(|it| it.value(&known) != Some(true));
        self.any_of.iter().any(|it| it.value(&known) != Some(false))
            || self.default_unless.as_ref().is_some_and(is_open)
    }
}
