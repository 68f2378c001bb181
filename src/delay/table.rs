//! Look-ups in Liberty tables, with linear interpolation and extrapolation.

use crate::formats::liberty::{Table, WireLoad};

/// Where a row and a column value lie among a table's points.
#[derive(Clone, Copy)]
pub struct TablePosition {
    /// The four nearest values, row by row.
    corners: [usize; 4],
    down: f64,
    across: f64,
}

impl Table {
    #[inline]
    pub fn at(&self, row: f64, column: f64) -> f64 {
        self.at_spot(self.spot(row, column))
    }

    /// The result can be reused for any table with the same index points.
    #[inline(always)]
    pub fn spot(&self, row: f64, column: f64) -> TablePosition {
        let (above, below, down) = bracket(&self.rows, row);
        let (left, right, across) = bracket(&self.columns, column);
        let (above, below) = (above * self.columns.len(), below * self.columns.len());
        TablePosition {
            corners: [above + left, above + right, below + left, below + right],
            down,
            across,
        }
    }

    #[inline(always)]
    pub fn at_spot(&self, TablePosition { corners, down, across }: TablePosition) -> f64 {
        let value = |corner: usize| self.values[corners[corner]];
        let above = value(0) + (value(1) - value(0)) * across;
        let below = value(2) + (value(3) - value(2)) * across;
        above + (below - above) * down
    }
}

/// The two points nearest to `value`, and how far it lies from the first towards the second.
#[inline(always)]
fn bracket(points: &[f64], value: f64) -> (usize, usize, f64) {
    let [_, inner @ .., _] = points else { return (0, 0, 0.0) };
    let first = inner.iter().filter(|&&point| point <= value).count();
    (first, first + 1, (value - points[first]) / (points[first + 1] - points[first]))
}

impl WireLoad {
    /// The capacitance of a net with this many loads.
    pub fn at(&self, loads: usize) -> f64 {
        let loads = loads as f64;
        let next = self.points.partition_point(|point| point.0 < loads);
        let before = next.checked_sub(1).map_or((0.0, 0.0), |index| self.points[index]);
        let slope = match self.points.get(next) {
            Some(after) if after.0 > before.0 => (after.1 - before.1) / (after.0 - before.0),
            _ => self.slope,
        };
        (before.1 + slope * (loads - before.0)).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_bilinear_inside_and_extended_outside() {
        let values = vec![1.0, 2.0, 6.0, 3.0, 6.0, 10.0];
        let table = Table { rows: vec![1.0, 2.0], columns: vec![10.0, 20.0, 40.0], values };
        assert_eq!(table.at(1.5, 15.0), 3.0);
        assert_eq!(table.at(2.0, 40.0), 10.0);
        assert_eq!(table.at(1.0, 60.0), 10.0);
        assert_eq!(table.at(0.0, 10.0), -1.0);
        assert_eq!(
            Table { rows: vec![0.0], columns: vec![0.0], values: vec![7.0] }.at(3.0, 4.0),
            7.0
        );
    }

    #[test]
    fn a_wire_load_follows_its_points_and_then_its_slope() {
        let table = WireLoad { points: vec![(1.0, 2.0), (3.0, 8.0)], slope: 1.0 };
        assert_eq!([0, 1, 2, 3, 5].map(|loads| table.at(loads)), [0.0, 2.0, 5.0, 8.0, 10.0]);
    }
}
