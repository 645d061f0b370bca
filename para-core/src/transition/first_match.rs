//! Murphi has no `break`, so a loop that serves only the first match keeps a flag:
//! `if !found & test then ...; found := true end`. Once the flag is set no iteration does anything, so the
//! loop may as well end there, and in that form it has a meaning for all sizes.

use crate::ir::{Expr, Label, Local, Node, Stmt, VarId};

struct Gate<'a> {
    index: Local,
    /// Unless these all hold, an iteration faults.
    checks: Vec<&'a Expr>,
    /// Unless this holds, it does nothing else.
    test: &'a Expr,
    label: Label,
}

/// `body` with an exit to `label` wherever it has set such a flag, if there is any such place.
pub fn with_exits(index: Local, body: &[Stmt], label: Label) -> Option<Vec<Stmt>> {
    let (Stmt::If(test, then, otherwise), before) = body.split_last()? else { return None };
    let checks =
        before.iter().map(|stmt| if let Stmt::Assert { test, .. } = stmt { Some(test) } else { None });
    let gate = Gate { index, checks: checks.collect::<Option<_>>()?, test, label };
    let mut then = then.clone();
    (otherwise.is_empty() && gate.add_exits(&mut then))
        .then(|| [before, &[Stmt::If(test.clone(), then, Vec::new())]].concat())
}

impl Gate<'_> {
    /// The iteration ends with `body`.
    fn add_exits(&self, body: &mut Vec<Stmt>) -> bool {
        if (0..body.len()).any(|at| self.is_shut_by(&body[at], &body[at + 1..])) {
            body.push(Stmt::Exit(self.label));
            return true;
        }
        let Some(Stmt::If(_, then, otherwise)) = body.last_mut() else { return false };
        self.add_exits(then) | self.add_exits(otherwise)
    }

    fn is_shut_by(&self, stmt: &Stmt, rest: &[Stmt]) -> bool {
        let Stmt::Assign { var, key, value, .. } = stmt else { return false };
        let is_fixed = |part: &Expr| {
            matches!(part.node(), Node::Const(_) | Node::Local(_)) && !part.mentions(self.index)
        };
        let stays =
            value.as_const().is_some() && key.iter().all(is_fixed) && !Stmt::vars_written(rest).contains(var);
        let cell = &mut |read: VarId, at: &[Expr]| (read == *var && at == key).then(|| value.clone());
        let symbols: Vec<Local> = key.iter().flat_map(Expr::free).copied().collect();
        stays
            && self.test.replace_reads(&symbols, cell).is_false()
            && self.checks.iter().all(|check| check.replace_reads(&symbols, cell).is_true())
    }
}
