//! The value of a formula in the chase's structure, which lacks most cells.

use super::Chase;
use crate::ir::{Expr, Node, Quantifier, Ty, Value};

impl Chase<'_, '_> {
    /// The value of `expr` in the structure, if that settles it.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Option<Value> {
        *self.fuel = self.fuel.checked_sub(1)?;
        Some(match expr.node() {
            Node::Const(value) => *value,
            Node::Any => self.value(expr),
            Node::Local(local) => match self.bindings.iter().rfind(|(id, _)| *id == local.id) {
                Some((_, value)) => *value,
                None => self.value(expr),
            },
            Node::Read(var, key) => {
                let key = key.iter().map(|part| self.evaluate(part)).collect::<Option<Vec<_>>>()?;
                let cell = self.cells.get(var).and_then(|cells| cells.get(&key)).map(|(value, _)| *value);
                cell.or((expr.ty() == Ty::Bool).then_some(0))?
            }
            Node::Not(inner) => 1 - self.evaluate(inner)?,
            Node::And(parts) => self.any(0, |this, at| parts.get(at).map(|part| this.evaluate(part)))?,
            Node::Or(parts) => self.any(1, |this, at| parts.get(at).map(|part| this.evaluate(part)))?,
            Node::Ite(test, then, otherwise) => {
                let branch = if self.evaluate(test)? != 0 { then } else { otherwise };
                self.evaluate(branch)?
            }
            Node::Eq(a, b) => match (self.evaluate(a), self.evaluate(b)) {
                (Some(a), Some(b)) => (a == b).into(),
                (None, None) if self.is_one_cell(a, b) => 1,
                _ => return None,
            },
            Node::Lt(a, b) => (self.evaluate(a)? < self.evaluate(b)?).into(),
            Node::Arith(op, a, b) => op.apply(self.evaluate(a)?, self.evaluate(b)?),
            Node::Count(..) => {
                let application = self.application(expr);
                let args = application.args.iter().map(|arg| self.evaluate(arg)).collect::<Option<_>>()?;
                self.sizes
                    .get(&(application.shape.clone(), args))
                    .copied()
                    .or(self.takes_empty.then_some(0))?
            }
            Node::Quantified(quantifier, ..) => {
                let active = self.active(expr)?;
                (self.holds_throughout(&active)? == (*quantifier == Quantifier::Forall)).into()
            }
        })
    }

    fn is_one_cell(&mut self, a: &Expr, b: &Expr) -> bool {
        let (Node::Read(a, first), Node::Read(b, second)) = (a.node(), b.node()) else { return false };
        a == b
            && first
                .iter()
                .zip(second)
                .all(|(a, b)| self.evaluate(a).is_some_and(|a| self.evaluate(b) == Some(a)))
    }

    /// `decisive` if one of the operands has that truth, and the opposite if none can.
    fn any(
        &mut self,
        decisive: Value,
        mut operand: impl FnMut(&mut Self, usize) -> Option<Option<Value>>,
    ) -> Option<Value> {
        let mut result = Some(1 - decisive);
        for value in (0..).map_while(|at| operand(self, at)) {
            match value {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
