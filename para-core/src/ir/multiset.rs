//! The multisets of a state.

use super::{Model, Shape, Sizes, SumStyle, Ty, VarId};

/// A map from integers to [`SumStyle::Slot`]s. The front end sees to it that nothing depends on which slot
/// holds an element, so states that differ only in that count as one.
#[derive(Clone, Debug)]
pub struct Multiset {
    /// Whether a slot is full, and then the leaves of its element.
    pub vars: Vec<VarId>,
    /// The position of the slot among their keys. The keys before it tell one multiset from another.
    pub depth: usize,
}

impl Multiset {
    /// For each multiset in the table, and each of its slots: the cells, by variable and position.
    pub fn cells(&self, model: &Model, sizes: &Sizes) -> Vec<Vec<Vec<(VarId, usize)>>> {
        let keys = &model[self.vars[0]].keys;
        let capacity = sizes.count(keys[self.depth].ty);
        let slot = |number: usize| {
            let of_var = |var: &VarId| {
                let (var, width) = (*var, sizes.count_tuples(&model[*var].keys[self.depth + 1..]));
                (number * width..(number + 1) * width).map(move |at| (var, at))
            };
            self.vars.iter().flat_map(of_var).collect()
        };
        let slots = |table: usize| (table * capacity..(table + 1) * capacity).map(slot).collect();
        (0..sizes.count_tuples(&keys[..self.depth])).map(slots).collect()
    }
}

impl Model {
    /// One in the element of another comes before that.
    pub fn multisets(&self) -> Vec<Multiset> {
        let (state, mut found, mut leaf) = (self.state_vars().collect::<Vec<_>>(), Vec::new(), 0);
        self.layout.iter().for_each(|field| collect(&field.shape, &state, &mut leaf, 0, &mut found));
        found
    }
}

fn collect(shape: &Shape, state: &[VarId], leaf: &mut usize, depth: usize, found: &mut Vec<Multiset>) {
    match shape {
        Shape::Scalar(_) | Shape::Set { .. } | Shape::Sequence { .. } | Shape::Std(..) => {
            *leaf += shape.leaves().len()
        }
        Shape::Record { fields, .. } => {
            fields.iter().for_each(|field| collect(&field.shape, state, leaf, depth, found));
        }
        Shape::Sum { variants, .. } => {
            *leaf += 1;
            for field in variants.iter().flat_map(|variant| &variant.fields) {
                collect(&field.shape, state, leaf, depth, found);
            }
        }
        Shape::Map { key, value } => {
            let first = *leaf;
            collect(value, state, leaf, depth + key.scalars().len(), found);
            if let (Shape::Scalar(Ty::Int(..)), Shape::Sum { style: SumStyle::Slot, .. }) = (&**key, &**value)
            {
                found.push(Multiset { vars: state[first..*leaf].to_vec(), depth });
            }
        }
    }
}
