//! The result of `fmax cdc`, which is also its JSON. Times are in ns.

use serde::Serialize;

use crate::graph::PinId;
use crate::report::model::NotTimed;
use crate::time::Time;

#[derive(Default, Serialize)]
pub struct Crossings {
    pub schema_version: u32,
    pub design: String,
    /// False if part of the design was not timed, and so may hide a crossing.
    pub complete: bool,
    /// The unsafe ones first.
    pub crossings: Vec<Crossing>,
    /// What makes the result incomplete.
    pub not_timed: Vec<NotTimed>,
}

/// A register of one clock that reaches an input of a register of another.
#[derive(Serialize)]
pub struct Crossing {
    pub from_clock: String,
    pub to_clock: String,
    pub from: String,
    pub to: String,
    /// By its structure. A waiver does not change this.
    pub safe: bool,
    pub structure: Structure,
    pub from_name: Option<String>,
    pub to_name: Option<String>,
    /// The file and line of the capturing register.
    pub source: Option<String>,
    /// The flip-flops of the synchronizer.
    pub stages: Option<usize>,
    /// The time that its stages leave a metastable value to resolve, if the clock has a period.
    pub settling_ns: Option<f64>,
    /// The latest bit's delay less the earliest one's.
    pub bus_skew_ns: Option<f64>,
    /// The reason of the waiver that covers it.
    pub waiver: Option<String>,
    #[serde(skip)]
    pub pins: [PinId; 2],
    #[serde(skip)]
    pub shorter_period: Option<Time>,
}

impl Crossing {
    pub fn fails(&self) -> bool {
        !self.safe && self.waiver.is_none()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Structure {
    NoSynchronizer,
    LogicBeforeSynchronizer,
    FirstStageFansOut,
    /// Synchronized bit by bit, and not driven like a Gray counter.
    Bus,
    /// A Gray counter whose bits arrive a period or more apart.
    SkewedBus,
    UnsynchronizedReset,
    Synchronizer,
    GrayBus,
    HeldData,
    DualClockRam,
    ResetSynchronizer,
}

impl Structure {
    pub fn is_safe(self) -> bool {
        self >= Self::Synchronizer
    }

    pub fn phrase(self) -> &'static str {
        match self {
            Self::NoSynchronizer => "no synchronizer",
            Self::LogicBeforeSynchronizer => "logic before the synchronizer",
            Self::FirstStageFansOut => "the first stage fans out",
            Self::Bus => "a bus synchronized bit by bit, and no Gray counter",
            Self::SkewedBus => "a Gray counter with a period or more of skew",
            Self::UnsynchronizedReset => "an asynchronous reset whose release is not synchronized",
            Self::Synchronizer => "a synchronizer",
            Self::GrayBus => "a Gray counter synchronized bit by bit",
            Self::HeldData => "data held under a synchronized enable",
            Self::DualClockRam => "a dual-clock RAM",
            Self::ResetSynchronizer => "an asynchronous reset with a synchronized release",
        }
    }
}
