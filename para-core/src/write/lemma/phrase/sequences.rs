//! Sequences and std's maps, in the words of their own methods.

use super::Phraser;
use crate::ir::{Expr, Local, Node, SequenceStyle, Shape, Ty};
use crate::write::lemma::bounds::{as_bound, is_last, needs};
use crate::write::lemma::place::{Case, Step};
use crate::write::lemma::term::{Relation, Term};

impl Phraser<'_> {
    /// The sequence that has this length.
    fn sequence(&mut self, length: &Expr) -> Option<(String, SequenceStyle)> {
        let Node::Read(var, key) = length.node() else { return None };
        let path = self.places.path(*var).to_vec();
        let (Step::Length(style), path) = path.split_last()? else { return None };
        Some((self.follow(path, key), *style))
    }

    /// `atom`, if it says that an index is in range.
    pub(super) fn bound(&mut self, atom: &Expr) -> Option<Term> {
        let (index, length) = as_bound(&self.places, atom)?;
        let (sequence, _) = self.sequence(length)?;
        let test = if index.as_const() == Some(0) {
            !Term::Text(format!("{sequence}.is_empty()"))
        } else {
            let (index, length) = self.operands(index, length);
            Term::compare(Relation::Less, index, length)
        };
        Some(Term::Bound { holds: true, test: Box::new(test), sequence })
    }

    /// The position among `parts` of the only one that needs `bound`, and both as one term such as
    /// `queue.front() == Some(&x)`, if it compares a whole entry at an end.
    pub(super) fn at_an_end(&mut self, bound: &Expr, parts: &[Expr]) -> Option<(usize, Term)> {
        let (_, length) = as_bound(&self.places, bound).filter(|(index, _)| index.as_const() == Some(0))?;
        let indexes = |part: &Expr| {
            let mut found = false;
            part.visit(&mut |inner| found |= needs(&self.places, inner).contains(bound));
            found
        };
        let users: Vec<usize> = (0..parts.len()).filter(|at| indexes(&parts[*at])).collect();
        let [at] = users[..] else { return None };
        let Node::Eq(a, b) = parts[at].node() else { return None };
        let (entry, other, index) = [(a, b), (b, a)].into_iter().find_map(|(entry, other)| {
            let Node::Read(var, key) = entry.node() else { return None };
            let is_whole = matches!(self.places.path(*var).last(), Some(Step::Position(_)))
                && self.places.sum(*var).is_none();
            let (index, own) = self.places.indices(*var, key).pop()?;
            let is_plain = needs(&self.places, other).is_empty()
                && !entry.ty().is_number()
                && !matches!(other.node(), Node::Ite(..));
            (is_whole && is_plain && own == *length && entry.ty() != Ty::Bool)
                .then_some((entry, other, index))
        })?;
        if !self.unmatched(&parts[at]).is_empty() {
            return None;
        }
        let (sequence, style) = self.sequence(length)?;
        let method = match (is_last(&index, length), style) {
            (false, SequenceStyle::Vec) => "first",
            (true, SequenceStyle::Vec) => "last",
            (false, SequenceStyle::VecDeque) => "front",
            (true, SequenceStyle::VecDeque) => "back",
        };
        let (end, value) =
            (format!("{sequence}.{method}()"), format!("Some(&{})", self.text(other, entry.ty())));
        Some((at, Term::compare(Relation::Equal, Term::Text(end), Term::Text(value))))
    }

    /// `map.contains_key(&key)`, if `case` is of an entry of one of std's maps.
    pub(super) fn has_key(&mut self, case: &Case) -> Option<Term> {
        let path = self.places.path(case.tag).to_vec();
        let (Step::Entry(shape), path) = path.split_last()? else { return None };
        let (outer, own) = case.key.split_at(case.key.len().checked_sub(shape.scalars().len())?);
        let map = self.follow(path, outer);
        Some(Term::Text(format!("{map}.contains_key(&{})", self.borrowable(shape, &mut own.iter(), true))))
    }

    /// The `Map` whose values `test` is about, if it uses `local` only as the key of that.
    pub(super) fn mapped_by(&self, local: Local, test: &Expr) -> Option<String> {
        let (mut fields, mut only) = (Vec::new(), true);
        let mut open = vec![test];
        while let Some(part) = open.pop() {
            match part.node() {
                Node::Read(var, key) if key.first() == Some(&local.into()) => {
                    let is_plain = !part.ty().is_number() && self.places.sum(*var).is_none();
                    match self.places.path(*var) {
                        [Step::Field(name), Step::Index(Shape::Scalar(_))] if is_plain => fields.push(*name),
                        [Step::Field(name), Step::Index(Shape::Scalar(_)), Step::Field(_), ..] => {
                            fields.push(*name)
                        }
                        _ => only = false,
                    }
                    open.extend(&key[1..]);
                }
                Node::Local(own) => only &= *own != local,
                node => open.extend(node.children()),
            }
        }
        fields.dedup();
        (only && fields.len() == 1).then(|| format!("s.{}", crate::write::lemma::identifier(fields[0])))
    }

    /// The name of the value at the first of `key`, if a count runs over those.
    pub(super) fn value_at(&self, key: &[Expr]) -> Option<&str> {
        self.values
            .iter()
            .find(|(local, _)| key.first() == Some(&(*local).into()))
            .map(|(_, name)| name.as_str())
    }
}
