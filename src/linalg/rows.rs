//! Sparse rows of anything, and groups of them that threads can work on at once.

use std::ops::Range;

#[derive(Clone, Default)]
pub struct Rows<T> {
    /// Where each row begins, and where the last ends.
    pub offsets: Vec<usize>,
    /// Ascending within a row.
    pub columns: Vec<u32>,
    pub values: Vec<T>,
}

impl<T> Rows<T> {
    pub fn new<Row: IntoIterator<Item = (usize, T)>>(rows: impl Iterator<Item = Row>) -> Self {
        let (mut all, mut entries) = (Self { offsets: vec![0], columns: Vec::new(), values: Vec::new() }, Vec::new());
        for row in rows {
            entries.extend(row);
            entries.sort_unstable_by_key(|entry| entry.0);
            all.columns.extend(entries.iter().map(|entry| entry.0 as u32));
            all.values.extend(entries.drain(..).map(|entry| entry.1));
            all.offsets.push(all.columns.len());
        }
        all
    }

    /// The same pattern, with `value` everywhere.
    pub fn filled<U: Clone>(self, value: U) -> Rows<U> {
        Rows { values: vec![value; self.columns.len()], offsets: self.offsets, columns: self.columns }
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
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &T)> {
        self.columns[self.span(row)].iter().map(|&column| column as usize).zip(&self.values[self.span(row)])
    }

    /// Where an entry of the pattern lies within its row.
    #[inline]
    pub fn place(&self, row: usize, column: usize) -> usize {
        self.columns[self.span(row)].partition_point(|&other| (other as usize) < column)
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

/// `values`, cut wherever one of `offsets` lies. The first is that of their start.
pub fn pieces<T>(mut values: &mut [T], mut offsets: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    let mut start = offsets.next().unwrap_or(0);
    offsets.filter_map(move |end| values.split_off_mut(..end - std::mem::replace(&mut start, end)))
}

/// A colour for each of `count` groups, which none has that it `meets` and that comes before it.
pub fn colours<Others: Iterator<Item = usize>>(count: usize, mut meets: impl FnMut(usize) -> Others) -> Vec<usize> {
    let (mut colours, mut barred_for) = (Vec::with_capacity(count), vec![usize::MAX; count]);
    for group in 0..count {
        meets(group).filter_map(|other| colours.get(other)).for_each(|&colour: &usize| barred_for[colour] = group);
        colours.push(barred_for.iter().position(|&barred| barred != group).unwrap_or(group));
    }
    colours
}
