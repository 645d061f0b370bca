//! A count as a function of the terms in it that do not vary with what is counted.

use super::{Expr, Local, Node, Ty};

/// Far from the ids of any model.
const FIRST: usize = 1 << 40;

/// Two counts with the same `shape` and equal `args` are equal.
pub struct Application {
    /// The count, with `params` for its arguments and with names for its bound variables that depend only on
    /// their depth. It is not simplified.
    pub shape: Expr,
    pub params: Vec<Local>,
    pub args: Vec<Expr>,
}

impl Application {
    pub fn of(count: &Expr) -> Application {
        let mut application = Application { shape: count.clone(), params: Vec::new(), args: Vec::new() };
        application.shape = application.abstracted(count, &mut Vec::new());
        application
    }

    fn abstracted(&mut self, expr: &Expr, scope: &mut Vec<Local>) -> Expr {
        let canonical = |depth: usize, ty: Ty| Local { id: FIRST + 2 * depth, ty };
        if !scope.is_empty() && !scope.iter().any(|local| expr.mentions(*local)) {
            let ty = if expr.ty().is_number() && expr.ty().first() >= 0 { Ty::Nat } else { expr.ty() };
            let param = Local { id: FIRST + 2 * self.params.len() + 1, ty };
            self.params.push(param);
            self.args.push(expr.clone());
            return param.into();
        }
        let outer = scope.len();
        scope.extend(expr.node().binders());
        let mut node = expr.node().clone();
        if let Node::Local(local) = &mut node {
            *local = canonical(scope.iter().rposition(|bound| bound.id == local.id).unwrap_or(0), local.ty);
        }
        let (binders, children): (&mut [Local], Vec<&mut Expr>) = match &mut node {
            Node::Const(_) | Node::Any | Node::Local(_) => (&mut [], Vec::new()),
            Node::Read(_, list) | Node::And(list) | Node::Or(list) => (&mut [], list.iter_mut().collect()),
            Node::Not(a) => (&mut [], vec![a]),
            Node::Eq(a, b) | Node::Lt(a, b) | Node::Arith(_, a, b) => (&mut [], vec![a, b]),
            Node::Ite(a, b, c) => (&mut [], vec![a, b, c]),
            Node::Quantified(_, bound, body) => (std::slice::from_mut(bound), vec![body]),
            Node::Count(bound, body) => (bound, vec![body]),
        };
        (outer..).zip(binders).for_each(|(depth, bound)| *bound = canonical(depth, bound.ty));
        children.into_iter().for_each(|child| *child = self.abstracted(child, scope));
        scope.truncate(outer);
        Expr::new(node, expr.ty())
    }
}
