//! Puts the slots of each multiset in order, so that equal multisets have equal bits.

use super::layout::{Cell, Layout};
use crate::ir::{Model, Sizes, VarId};

/// One multiset: `width` pieces for each slot in turn. A piece is cells that lie side by side in every slot.
struct Slots {
    pieces: Vec<Cell>,
    width: usize,
}

pub struct Sorter(Vec<Slots>);

impl Sorter {
    pub fn new(model: &Model, sizes: &Sizes, layout: &Layout) -> Self {
        let pieces = |slots: Vec<Vec<_>>| {
            let cell = |(var, at): (VarId, usize)| Cell { low: 0, ..layout.tables[var.0][at] };
            let mut rows: Vec<Vec<Cell>> = slots.iter().map(|slot| vec![cell(slot[0])]).collect();
            for at in 1..slots[0].len() {
                let joined =
                    rows.iter().zip(&slots).map(|(row, slot)| row[row.len() - 1].joined(cell(slot[at])));
                match joined.collect::<Option<Vec<Cell>>>() {
                    Some(joined) => rows.iter_mut().zip(joined).for_each(|(row, piece)| {
                        row.pop();
                        row.push(piece);
                    }),
                    None => rows.iter_mut().zip(&slots).for_each(|(row, slot)| row.push(cell(slot[at]))),
                }
            }
            Slots { width: rows[0].len(), pieces: rows.concat() }
        };
        Sorter(
            model.multisets().iter().flat_map(|multiset| multiset.cells(model, sizes)).map(pieces).collect(),
        )
    }

    pub fn is_idle(&self) -> bool {
        self.0.is_empty()
    }

    /// An empty slot is all zeros, so in falling order the full ones come first.
    pub fn sort(&self, state: &mut [u64], rows: &mut Vec<u64>) {
        for Slots { pieces, width } in &self.0 {
            rows.clear();
            rows.extend(pieces.iter().map(|piece| piece.get(state) as u64));
            if sort_rows(rows, *width) {
                pieces.iter().zip(&*rows).for_each(|(piece, bits)| piece.set(state, *bits as i64));
            }
        }
    }
}

/// Gives whether any row moved. A step leaves few out of place, so they are sorted by insertion.
#[inline]
fn sort_rows(rows: &mut [u64], width: usize) -> bool {
    let mut moved = false;
    for start in (width..rows.len()).step_by(width) {
        let mut at = start;
        while at > 0
            && (if width == 1 {
                rows[at - 1] < rows[at]
            } else {
                rows[at - width..at] < rows[at..at + width]
            })
        {
            (at..at + width).for_each(|piece| rows.swap(piece - width, piece));
            (at, moved) = (at - width, true);
        }
    }
    moved
}
