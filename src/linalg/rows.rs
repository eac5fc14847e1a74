//! Sparse rows of anything, and groups of them that threads can work on at once.

use std::ops::Range;

use rayon::prelude::*;

/// Rows that a thread takes at least.
pub const GRAIN: usize = 128;

#[derive(Clone)]
pub struct Rows<T> {
    /// Where each row begins, and where the last ends.
    pub offsets: Vec<usize>,
    /// Ascending within a row.
    pub columns: Vec<u32>,
    pub values: Vec<T>,
}

impl<T> Rows<T> {
    pub fn new<Row: IntoIterator<Item = (usize, T)>>(rows: impl Iterator<Item = Row>) -> Self {
        let mut all = Self::empty();
        let mut entries = Vec::new();
        for row in rows {
            entries.extend(row);
            all.push(&mut entries);
        }
        all
    }

    /// So many `rows`, from entries with their row and their column, which come in the order of the columns.
    pub fn gathered(rows: usize, entries: impl Iterator<Item = ([usize; 2], T)> + Clone) -> Self
    where
        T: Clone + Default,
    {
        // Each row's start lies one place late, and moves on as it fills until it is the start of the next.
        let mut offsets = vec![0; rows + 2];
        entries.clone().for_each(|([row, _], _)| offsets[row + 2] += 1);
        (1..rows + 2).for_each(|row| offsets[row] += offsets[row - 1]);
        let count = offsets.pop().unwrap_or(0);
        let mut columns = vec![0; count];
        let mut values = vec![T::default(); count];
        entries.for_each(|([row, column], value)| {
            (columns[offsets[row + 1]], values[offsets[row + 1]]) = (column as u32, value);
            offsets[row + 1] += 1;
        });
        Self { offsets, columns, values }
    }

    pub fn empty() -> Self {
        Self { offsets: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    /// Takes `entries` as one more row.
    fn push(&mut self, entries: &mut Vec<(usize, T)>) {
        entries.sort_unstable_by_key(|entry| entry.0);
        self.columns.extend(entries.iter().map(|entry| entry.0 as u32));
        self.values.extend(entries.drain(..).map(|entry| entry.1));
        self.offsets.push(self.columns.len());
    }

    fn followed_by(mut self, mut others: Self) -> Self {
        self.offsets.extend(others.offsets[1..].iter().map(|offset| self.columns.len() + offset));
        self.columns.append(&mut others.columns);
        self.values.append(&mut others.values);
        self
    }

    /// The same pattern, with `value` everywhere.
    pub fn filled<U: Clone + Send>(self, value: U) -> Rows<U> {
        Rows { values: large_vec(value, self.columns.len()), offsets: self.offsets, columns: self.columns }
    }

    pub fn pattern(&self) -> Rows<()> {
        Rows { offsets: self.offsets.clone(), columns: self.columns.clone(), values: vec![(); self.columns.len()] }
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &T)> + Clone {
        self.columns[self.span(row)].iter().map(|&column| column as usize).zip(&self.values[self.span(row)])
    }

    /// Where an entry of the pattern lies within its row. Rows are so short that counting beats a search.
    #[inline]
    pub fn place(&self, row: usize, column: usize) -> usize {
        self.columns[self.span(row)].iter().map(|&other| u32::from(other < column as u32)).sum::<u32>() as usize
    }

    pub fn diagonal(&self, row: usize) -> &T {
        &self.values[self.offsets[row] + self.place(row, row)]
    }

    /// The columns and the values of each row.
    pub fn rows_mut(&mut self) -> Vec<(&[u32], &mut [T])> {
        let values = pieces(&mut self.values, self.offsets.iter().copied());
        self.offsets.windows(2).map(|span| &self.columns[span[0]..span[1]]).zip(values).collect()
    }
}

impl Rows<f64> {
    /// A matrix of this shape, of which `add_row` sums one row at a time. An entry that comes to zero is kept.
    pub fn summed([rows, columns]: [usize; 2], add_row: impl Fn(usize, &mut Sums) + Sync) -> Self {
        let start = || (Self::empty(), Sums { entries: Vec::new(), places: vec![0; columns] });
        let parts = (0..rows).into_par_iter().with_min_len(GRAIN).fold(start, |(mut part, mut sums), row| {
            add_row(row, &mut sums);
            part.push(&mut sums.entries);
            (part, sums)
        });
        parts.map(|(part, _)| part).reduce_with(Self::followed_by).unwrap_or_else(Self::empty)
    }

    /// Of a matrix with so many `columns`.
    pub fn transposed(&self, columns: usize) -> Self {
        let of_row = |row: usize| self.row(row).map(move |(column, &entry)| ([column, row], entry));
        Self::gathered(columns, (0..self.len()).flat_map(of_row))
    }

    /// `right` has so many `columns`.
    pub fn times(&self, right: &Self, columns: usize) -> Self {
        Self::summed([self.len(), columns], |row, sums| {
            self.row(row).for_each(|(middle, a)| right.row(middle).for_each(|(column, b)| sums.add(column, a * b)));
        })
    }
}

/// A sparse row under construction.
pub struct Sums {
    pub entries: Vec<(usize, f64)>,
    /// Where each column lies among those, if it is there at all.
    places: Vec<u32>,
}

impl Sums {
    #[inline]
    pub fn add(&mut self, column: usize, value: f64) {
        match self.entries.get_mut(self.places[column] as usize).filter(|entry| entry.0 == column) {
            Some((_, sum)) => *sum += value,
            None => {
                self.places[column] = self.entries.len() as u32;
                self.entries.push((column, value));
            }
        }
    }
}

/// As `vec![value; count]`, with all threads sharing the cost of touching new memory.
pub fn large_vec<T: Clone + Send>(value: T, count: usize) -> Vec<T> {
    rayon::iter::repeat_n(value, count).with_min_len((1 << 18) / size_of::<T>().max(1)).collect()
}

/// `values`, cut wherever one of `offsets` lies. The first is that of their start.
pub fn pieces<T>(mut values: &mut [T], mut offsets: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    let mut start = offsets.next().unwrap_or(0);
    offsets.filter_map(move |end| values.split_off_mut(..end - std::mem::replace(&mut start, end)))
}

/// A colour for each of `count` groups, which none has that it `meets` and that comes before it.
pub fn colours<Others: Iterator<Item = usize>>(count: usize, mut meets: impl FnMut(usize) -> Others) -> Vec<usize> {
    let mut colours = Vec::with_capacity(count);
    let mut barred_for = vec![usize::MAX; count];
    for group in 0..count {
        meets(group).filter_map(|other| colours.get(other)).for_each(|&colour: &usize| barred_for[colour] = group);
        colours.push(barred_for.iter().position(|&barred| barred != group).unwrap_or(group));
    }
    colours
}
