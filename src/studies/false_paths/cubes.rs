//! Truth tables as cubes: sets of input values that decide the output.

/// The rows whose bits under `mask` equal those of `values`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cube {
    pub mask: usize,
    pub values: usize,
}

impl Cube {
    fn rows(self, len: usize) -> impl Iterator<Item = usize> {
        let free = (len - 1) & !self.mask;
        let subsets =
            std::iter::successors(Some(free), move |&it| (it != 0).then(|| (it - 1) & free));
        subsets.map(move |subset| self.values | subset)
    }

    /// Each input that it fixes, with its value.
    pub fn literals(self) -> impl Iterator<Item = (usize, bool)> {
        let places = (0..usize::BITS as usize).take_while(move |place| self.mask >> place != 0);
        places
            .filter(move |it| self.mask >> it & 1 == 1)
            .map(move |it| (it, self.values >> it & 1 == 1))
    }
}

/// Inputs of `row` that are enough to decide the output, none of them needless. They are let go
/// in the given order, so the first are the least likely to stay.
pub fn deciding(table: &[bool], row: usize, order: impl Iterator<Item = usize>) -> Cube {
    order.fold(Cube { mask: table.len() - 1, values: row }, |cube, place| {
        let other_half = Cube { values: cube.values ^ 1 << place, ..cube };
        if other_half.rows(table.len()).any(|other| table[other] != table[row]) {
            return cube;
        }
        Cube { mask: cube.mask & !(1 << place), values: cube.values & !(1 << place) }
    })
}

/// Cubes that together hold exactly the rows with `value`.
pub fn cover(table: &[bool], value: bool) -> Vec<Cube> {
    let (mut cubes, mut covered) = (Vec::new(), vec![false; table.len()]);
    for row in (0..table.len()).filter(|&row| table[row] == value) {
        if !covered[row] {
            let cube = deciding(table, row, 0..table.len().ilog2() as usize);
            cube.rows(table.len()).for_each(|row| covered[row] = true);
            cubes.push(cube);
        }
    }
    cubes
}

/// The input values that all true rows share. With no true row, none.
pub fn shared_values(table: &[bool]) -> Cube {
    let mut rows = (0..table.len()).filter(|&row| table[row]);
    let Some(first) = rows.next() else { return Cube { mask: 0, values: 0 } };
    let mask = rows.fold(table.len() - 1, |mask, row| mask & !(row ^ first));
    Cube { mask, values: first & mask }
}
