//! Finds the user's helpers in a formula, so that a lemma can call them by name.
//!
//! Both sides are in negation normal form, and match modulo bound names and the order of operands.

use std::cmp::Reverse;

use crate::ir::{Expr, Local, Model, Node, Ty, VarId};
use crate::transition::{Formula, System};

/// Matching operands in any order can take exponential time; past this many steps a helper is not used.
const STEPS: usize = 20_000;

/// Rewrites formulas to call `System::definitions`. A call is a read of a variable past the model's own.
pub struct Calls<'a> {
    first: usize,
    definitions: &'a [Formula],
    patterns: Vec<Pattern>,
}

/// A definition's body or its negation.
struct Pattern {
    definition: usize,
    negated: bool,
    body: Expr,
}

impl<'a> Calls<'a> {
    pub fn new(model: &Model, system: &'a System) -> Self {
        let mut patterns = Vec::new();
        let named = system.definitions.iter().enumerate().filter(|(_, helper)| !helper.name.is_empty());
        for (definition, Formula { params, body, .. }) in named {
            if body.vars_read().is_empty() && size(body) <= 4
                || !params.iter().all(|p| body.mentions(*p) && p.ty != Ty::Nat)
            {
                continue;
            }
            for (negated, body) in [(false, body.clone()), (true, !body.clone())] {
                patterns.push(Pattern { definition, negated, body: body.negation_normal() });
            }
        }
        patterns.sort_by_cached_key(|pattern| (Reverse(size(&pattern.body)), pattern.negated));
        Calls { first: model.vars.len(), definitions: &system.definitions, patterns }
    }

    /// The definition that a read of `var` calls, if it is no variable of the model.
    pub fn definition(&self, var: VarId) -> Option<&'a Formula> {
        self.definitions.get(var.0.checked_sub(self.first)?)
    }

    /// The negation normal form of `formula`, with calls in place of instances, the largest first.
    pub fn fold(&self, formula: &Expr) -> Expr {
        self.fold_normal(&formula.negation_normal())
    }

    fn fold_normal(&self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        for pattern in &self.patterns {
            while let Some(folded) = self.fold_once(pattern, &expr) {
                expr = folded;
            }
        }
        match expr.node() {
            Node::And(_) | Node::Or(_) | Node::Quantified(..) => expr.map_children(|e| self.fold_normal(e)),
            _ => expr,
        }
    }

    /// `expr` with a call for all of it, or for some operands of its conjunction or disjunction.
    fn fold_once(&self, pattern: &Pattern, expr: &Expr) -> Option<Expr> {
        let params = &self.definitions[pattern.definition].params;
        let mut matcher = Matcher { params, steps: STEPS };
        let call = |found: &Match| {
            let args = params.iter().map(|param| found.arg(*param).cloned()).collect::<Option<_>>()?;
            let call = Expr::read(VarId(self.first + pattern.definition), Ty::Bool, args);
            Some(if pattern.negated { !call } else { call })
        };
        match (pattern.body.node(), expr.node()) {
            (Node::And(wanted), Node::And(parts)) | (Node::Or(wanted), Node::Or(parts)) => {
                let (found, used) = matcher.among(wanted, parts, &Match::default()).into_iter().next()?;
                let (call, place) = (call(&found)?, *used.iter().min()?);
                let kept = parts.iter().enumerate().filter_map(|(at, part)| match used.contains(&at) {
                    true => (at == place).then(|| call.clone()),
                    false => Some(part.clone()),
                });
                Some(if matches!(expr.node(), Node::And(_)) { Expr::and(kept) } else { Expr::or(kept) })
            }
            _ if pattern.body.vars_read().is_empty() && pattern.body.depth() <= 2 => None,
            _ => call(matcher.matches(&pattern.body, expr, &Match::default()).first()?),
        }
    }
}

fn size(expr: &Expr) -> usize {
    let mut size = 0;
    expr.visit(&mut |_| size += 1);
    size
}

#[derive(Clone, Default)]
struct Match {
    args: Vec<(Local, Expr)>,
    /// The quantifiers that are open: the pattern's variable, and the formula's.
    bound: Vec<(Local, Local)>,
}

impl Match {
    fn arg(&self, param: Local) -> Option<&Expr> {
        self.args.iter().find(|(p, _)| p.id == param.id).map(|(_, arg)| arg)
    }
}

struct Matcher<'a> {
    params: &'a [Local],
    steps: usize,
}

impl Matcher<'_> {
    /// Every way to extend `known` so that `pattern` is `expr`.
    fn matches(&mut self, pattern: &Expr, expr: &Expr, known: &Match) -> Vec<Match> {
        if self.steps == 0 {
            return Vec::new();
        }
        self.steps -= 1;
        match (pattern.node(), expr.node()) {
            (Node::Local(local), _) => self.variable(*local, expr, known).into_iter().collect(),
            (Node::Const(_), _) if pattern == expr => vec![known.clone()],
            (Node::Read(a, wanted), Node::Read(b, key)) if a == b => self.each(wanted.iter().zip(key), known),
            (Node::Not(a), Node::Not(b)) => self.matches(a, b, known),
            (Node::And(wanted), Node::And(parts)) | (Node::Or(wanted), Node::Or(parts))
                if wanted.len() == parts.len() =>
            {
                self.among(wanted, parts, known).into_iter().map(|(found, _)| found).collect()
            }
            (Node::Eq(a, b), Node::Eq(x, y)) => {
                [self.each([(a, x), (b, y)], known), self.each([(a, y), (b, x)], known)].concat()
            }
            (Node::Lt(a, b), Node::Lt(x, y)) => self.each([(a, x), (b, y)], known),
            (Node::Arith(p, a, b), Node::Arith(q, x, y)) if p == q => self.each([(a, x), (b, y)], known),
            (Node::Ite(a, b, c), Node::Ite(x, y, z)) => self.each([(a, x), (b, y), (c, z)], known),
            (Node::Quantified(p, a, wanted), Node::Quantified(q, x, body)) if p == q && a.ty == x.ty => {
                let mut inside = known.clone();
                inside.bound.push((*a, *x));
                let mut found = self.matches(wanted, body, &inside);
                found.iter_mut().for_each(|found| found.bound.truncate(known.bound.len()));
                found
            }
            (Node::Count(a, wanted), Node::Count(x, body))
                if a.iter().map(|l| l.ty).eq(x.iter().map(|l| l.ty)) =>
            {
                let mut inside = known.clone();
                inside.bound.extend(a.iter().copied().zip(x.iter().copied()));
                let mut found = self.matches(wanted, body, &inside);
                found.iter_mut().for_each(|found| found.bound.truncate(known.bound.len()));
                found
            }
            _ => Vec::new(),
        }
    }

    fn variable(&self, local: Local, expr: &Expr, known: &Match) -> Option<Match> {
        if let Some(at) = known.bound.iter().rposition(|(own, _)| own.id == local.id) {
            let innermost = known.bound.iter().rposition(|(_, other)| *expr.node() == Node::Local(*other));
            return (innermost == Some(at)).then(|| known.clone());
        }
        let escapes = known.bound.iter().any(|(_, other)| expr.mentions(*other));
        if escapes || !self.params.contains(&local) || !local.ty.contains(expr.ty()) {
            return None;
        }
        let mut found = known.clone();
        match known.arg(local) {
            Some(arg) if arg != expr => return None,
            Some(_) => {}
            None => found.args.push((local, expr.clone())),
        }
        Some(found)
    }

    fn each<'e>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'e Expr, &'e Expr)>,
        known: &Match,
    ) -> Vec<Match> {
        pairs.into_iter().fold(vec![known.clone()], |found, (pattern, expr)| {
            found.iter().flat_map(|known| self.matches(pattern, expr, known)).collect()
        })
    }

    /// Every way to match each of `wanted` to its own one of `parts`, with the positions taken.
    fn among(&mut self, wanted: &[Expr], parts: &[Expr], known: &Match) -> Vec<(Match, Vec<usize>)> {
        let mut found = vec![(known.clone(), Vec::new())];
        for pattern in wanted {
            let mut longer = Vec::new();
            for (known, used) in &found {
                for (at, part) in parts.iter().enumerate().filter(|(at, _)| !used.contains(at)) {
                    let ways = self.matches(pattern, part, known);
                    longer.extend(ways.into_iter().map(|way| (way, [&used[..], &[at]].concat())));
                }
            }
            found = longer;
        }
        found
    }
}
