//! Time as whole femtoseconds. Sums are exact, so a path's steps add up to its slack, a slack of
//! zero is not a rounding error away from a violation, and no NaN or infinity can arise.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use crate::error::{Error, Result};

const FS_PER_NS: f64 = 1e6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i64);

impl Time {
    pub const ZERO: Self = Self(0);
    /// One second: the most that a clock period or any other constraint may be.
    pub const LIMIT: Self = Self(1_000_000_000_000_000);
    /// One millisecond: the most that an arc may take, so that no path overflows.
    pub const ARC_LIMIT: Self = Self(1_000_000_000_000);

    /// Rounds to the nearest femtosecond and saturates at [`Self::LIMIT`]. Readers refuse NaN.
    #[inline]
    pub fn from_ns(ns: f64) -> Self {
        Self::from_fs(ns * FS_PER_NS)
    }

    /// The period of a frequency.
    pub fn of_mhz(mhz: f64) -> Result<Self> {
        let period = (1e-6..=1e6).contains(&mhz).then(|| Self::from_ns(1e3 / mhz));
        period.ok_or_else(|| Error::new(format!("{mhz} MHz is not between 1 Hz and 1 THz")))
    }

    #[inline]
    pub fn from_seconds(seconds: f64) -> Self {
        Self::from_ns(seconds * 1e9)
    }

    #[inline]
    fn from_fs(fs: f64) -> Self {
        Self(((fs + 0.5f64.copysign(fs)) as i64).clamp(-Self::LIMIT.0, Self::LIMIT.0))
    }

    pub fn ns(self) -> f64 {
        self.0 as f64 / FS_PER_NS
    }

    /// Appends the time in ns with all six decimals, much faster than formatting a float.
    pub fn push_ns(self, out: &mut String) {
        let mut digits = itoa::Buffer::new();
        let (whole, fraction) =
            (self.0.unsigned_abs() / 1_000_000, self.0.unsigned_abs() % 1_000_000);
        out.push_str(if self.0 < 0 { "-" } else { "" });
        out.push_str(digits.format(whole));
        out.push('.');
        out.push_str(&digits.format(1_000_000 + fraction)[1..]);
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::from_fs(self.0 as f64 * factor)
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Time {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Mul<i64> for Time {
    type Output = Self;

    /// Saturates far enough below the integer's range that sums of products still fit.
    fn mul(self, count: i64) -> Self {
        Self(self.0.saturating_mul(count).clamp(i64::MIN / 16, i64::MAX / 16))
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Sum for Time {
    fn sum<Times: Iterator<Item = Self>>(times: Times) -> Self {
        Self(times.fold(0, |total, time| total.saturating_add(time.0)))
    }
}

/// The earliest and the latest value of a delay or an arrival.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct EarlyLate {
    pub early: Time,
    pub late: Time,
}

impl EarlyLate {
    pub const ZERO: Self = Self::fixed(Time::ZERO);

    pub const fn new(early: Time, late: Time) -> Self {
        Self { early, late }
    }

    pub const fn fixed(time: Time) -> Self {
        Self::new(time, time)
    }

    /// The earlier of the early values, and the later of the late ones.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.early.min(other.early), self.late.max(other.late))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.early.scaled(factor), self.late.scaled(factor))
    }

    pub fn width(self) -> Time {
        self.late - self.early
    }
}

impl Add for EarlyLate {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.early + other.early, self.late + other.late)
    }
}

impl Sum for EarlyLate {
    fn sum<Spans: Iterator<Item = Self>>(spans: Spans) -> Self {
        spans.fold(Self::ZERO, Add::add)
    }
}

/// The direction of a transition or of a clock edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Edge {
    Rise,
    Fall,
}

impl Edge {
    pub const BOTH: [Self; 2] = [Self::Rise, Self::Fall];

    pub fn opposite(self) -> Self {
        match self {
            Self::Rise => Self::Fall,
            Self::Fall => Self::Rise,
        }
    }
}

/// One value for a rising transition and one for a falling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RiseFall<T> {
    pub rise: T,
    pub fall: T,
}

impl<T: Copy> RiseFall<T> {
    pub const fn both(value: T) -> Self {
        Self { rise: value, fall: value }
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(Edge) -> T) -> Self {
        Self { rise: value(Edge::Rise), fall: value(Edge::Fall) }
    }
}

impl<T> std::ops::Index<Edge> for RiseFall<T> {
    type Output = T;

    #[inline]
    fn index(&self, edge: Edge) -> &T {
        match edge {
            Edge::Rise => &self.rise,
            Edge::Fall => &self.fall,
        }
    }
}

impl<T> std::ops::IndexMut<Edge> for RiseFall<T> {
    #[inline]
    fn index_mut(&mut self, edge: Edge) -> &mut T {
        match edge {
            Edge::Rise => &mut self.rise,
            Edge::Fall => &mut self.fall,
        }
    }
}
