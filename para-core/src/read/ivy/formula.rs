//! Terms and formulas, once their sorts are inferred. Derived symbols are expanded in place.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::action::Frame;
use super::ast::{Arrow, Form, Param, Term};
use super::infer::{Inference, Sort, misplaced_temporal};
use super::lower::{Lowering, Meaning, twice};
use super::names::wrong_count;
use crate::ir::validate::EXPR_DEPTH_LIMIT;
use crate::ir::{Expr, Local, Span, Ty};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    /// A formula, and its free variables.
    pub fn closed_formula(&mut self, term: &'a Term) -> Reading<(Vec<Local>, Expr)> {
        let mut inference = Inference::default();
        self.require_sort(&mut inference, term, Sort::Known(Ty::Bool))?;
        let outer = self.frame.locals.mark();
        let free = self.bind_free(&mut inference)?;
        let formula = self.term(&mut inference, term)?;
        self.frame.locals.pop_to(outer);
        Ok((free.into_iter().filter(|local| formula.mentions(*local)).collect(), formula))
    }

    /// A term that must have no free variable.
    pub fn ground_term(&mut self, term: &'a Term, ty: Option<Ty>) -> Reading<Expr> {
        let mut inference = Inference::default();
        let found = self.infer(&mut inference, term)?;
        self.unify(&mut inference, ty.map_or(found, Sort::Known), found, term.span)?;
        refuse_free(&inference)?;
        self.term(&mut inference, term)
    }

    pub fn bind_free(&mut self, inference: &mut Inference<'a>) -> Reading<Vec<Local>> {
        if let Some((_, span)) = inference.free.get_index(EXPR_DEPTH_LIMIT) {
            return Err(Flaw::too_deep(*span));
        }
        inference.free.clone().into_iter().map(|(name, span)| self.bind(inference, name, span)).collect()
    }

    pub fn bind_params(&mut self, inference: &mut Inference<'a>, params: &'a [Param]) -> Reading<Vec<Local>> {
        if let Some(param) = params.get(EXPR_DEPTH_LIMIT) {
            return Err(Flaw::too_deep(param.name.span));
        }
        params.iter().map(|Param { name, .. }| self.bind(inference, &name.text, name.span)).collect()
    }

    fn bind(&mut self, inference: &mut Inference<'a>, name: &'a str, span: Span) -> Reading<Local> {
        self.meter.spend(1 + name.len() / 16, span)?;
        let local = self.model.add_local(name, inference.sort_at(name, span)?);
        self.frame.locals.push(name, Meaning::Value(local.into()));
        Ok(local)
    }

    pub fn terms(&mut self, inference: &mut Inference<'a>, terms: &'a [Term]) -> Reading<Vec<Expr>> {
        terms.iter().map(|term| self.term(inference, term)).collect()
    }

    pub fn term(&mut self, inference: &mut Inference<'a>, term: &'a Term) -> Reading<Expr> {
        let span = term.span;
        self.meter.enter(span)?;
        let value = match &*term.form {
            Form::Bool(value) => Expr::bool(*value),
            Form::Variable(name) => match self.frame.locals.get(name) {
                Some(Meaning::Value(value)) => value.clone(),
                _ => return Err(unbound(name, span)),
            },
            Form::Numeral(digits) => {
                let var = self.implicit(digits, inference.sort_at(digits, span)?, span)?;
                self.model.cell(var)
            }
            Form::Apply { name, arguments, is_old } => {
                let arguments = self.terms(inference, arguments)?;
                match self.meaning(name)? {
                    Meaning::Value(value) if *is_old && self.frame.declares(&name.text) => {
                        let var = self.old_local(&name.text, Vec::new(), value.ty(), span)?;
                        self.model.read(var, arguments)
                    }
                    Meaning::Table(var) if *is_old && self.frame.declares(&name.text) => {
                        let keys = arguments.iter().map(Expr::ty).collect();
                        let var = self.old_local(&name.text, keys, self.model[var].ty, span)?;
                        self.model.read(var, arguments)
                    }
                    Meaning::Value(value) => value,
                    Meaning::Table(var) => {
                        let var = if *is_old { self.old(var, span)? } else { var };
                        self.model.read(var, arguments)
                    }
                    Meaning::Derived(at) => {
                        let (params, mut value) = self.definition(at)?;
                        self.meter.copy(&value, span)?;
                        if *is_old {
                            value = self.in_old_state(&value, span)?;
                        }
                        let value = value.substitute(&params, &arguments);
                        self.meter.copy(&value, span).map(|()| value)?
                    }
                    Meaning::Action(at) => self.call(at, arguments, span)?.swap_remove(0),
                }
            }
            Form::Sorted(inner, _) => self.term(inference, inner)?,
            Form::Not(inner) => !self.term(inference, inner)?,
            Form::And(parts) => Expr::and(self.terms(inference, parts)?),
            Form::Or(parts) => Expr::or(self.terms(inference, parts)?),
            Form::Arrows(first, rest) => self.arrows(inference, first, rest)?,
            Form::Equal(left, right) => {
                Expr::equal(self.term(inference, left)?, self.term(inference, right)?)
            }
            Form::Compare(left, operator, right) => {
                let is_derived = self.version.derives_comparisons();
                let (left, right) =
                    if is_derived && operator.starts_with('>') { (right, left) } else { (left, right) };
                let (a, b) = (self.term(inference, left)?, self.term(inference, right)?);
                let order = self.implicit(if is_derived { "<" } else { operator }, a.ty(), span)?;
                let related = self.model.read(order, vec![a.clone(), b.clone()]);
                let or_equal = is_derived && operator.ends_with('=');
                let value = if or_equal { Expr::or([related, Expr::equal(a, b)]) } else { related };
                self.meter.copy(&value, span).map(|()| value)?
            }
            Form::Temporal(_) => return Err(misplaced_temporal(span)),
            Form::Conditional { then, test, otherwise } => {
                let then = self.term(inference, then)?;
                Expr::ite(self.term(inference, test)?, then, self.term(inference, otherwise)?)
            }
            Form::Quantified(quantifier, binders, body) => {
                let outer = self.frame.locals.mark();
                let bound = self.bind_params(inference, binders)?;
                let body = self.term(inference, body)?;
                self.frame.locals.pop_to(outer);
                bound.into_iter().rfold(body, |body, local| Expr::quantified(*quantifier, local, body))
            }
        };
        self.meter.leave();
        if value.depth() > EXPR_DEPTH_LIMIT { Err(Flaw::too_deep(span)) } else { Ok(value) }
    }

    /// Arrows group to the left since 1.7, and to the right before.
    fn arrows(
        &mut self,
        inference: &mut Inference<'a>,
        first: &'a Term,
        rest: &'a [(Arrow, Term)],
    ) -> Reading<Expr> {
        let join = |left: Expr, arrow: Arrow, right: Expr| match arrow {
            Arrow::Implies => Expr::or([!left, right]),
            Arrow::Iff => Expr::equal(left, right),
        };
        let (mut last, mut pending) = (self.term(inference, first)?, Vec::new());
        for (arrow, term) in rest {
            let next = self.term(inference, term)?;
            if self.version.is_before_1_7() {
                pending.push((std::mem::replace(&mut last, next), *arrow));
            } else {
                last = join(last, *arrow, next);
            }
        }
        Ok(pending.into_iter().rfold(last, |right, (left, arrow)| join(left, arrow, right)))
    }

    fn in_old_state(&mut self, value: &Expr, span: Span) -> Reading<Expr> {
        let olds = value.vars_read().into_iter().map(|var| Ok((var, self.old(var, span)?)));
        let olds = olds.collect::<Reading<BTreeMap<_, _>>>()?;
        Ok(value.replace_reads(&[], &mut |var, key| Some(self.model.read(olds[&var], key.to_vec()))))
    }

    /// The parameters and the value of a derived symbol.
    pub fn definition(&mut self, at: usize) -> Reading<(Vec<Local>, Expr)> {
        let derived = &mut self.derived[at];
        let ((context, symbol), declaration) = (derived.definition, derived.declaration);
        let (None, Some(term)) = (&derived.value, &symbol.value) else {
            return derived.value.clone().ok_or_else(|| unbound(&derived.name, symbol.name.span));
        };
        if std::mem::replace(&mut derived.is_started, true) {
            return Err(Flaw::unsupported(
                symbol.name.span,
                &format!("the recursive definition of `{}`", derived.name),
            ));
        }
        let outer = std::mem::take(&mut self.frame);
        let declared = declaration.map(|(context, symbol)| {
            self.frame.context = context;
            self.signature(symbol)
        });
        let declared = declared.transpose()?;
        self.frame = Frame::at(context);
        self.add_use(&self.derived[at].name.clone(), symbol.name.span);

        if let Some(repeated) = symbol.params.iter().duplicates_by(|param| &param.name.text).next() {
            return Err(twice(&repeated.name));
        }
        let mut inference = Inference::default();
        let sorts = symbol
            .params
            .iter()
            .map(|param| self.introduce(&mut inference, param))
            .collect::<Reading<Vec<_>>>()?;
        let mut results = Vec::from_iter(symbol.is_relation.then_some(Ty::Bool));
        results.extend(symbol.sort.as_ref().map(|sort| self.sort(sort)).transpose()?);
        if let Some((keys, ty)) = declared {
            if keys.len() != sorts.len() {
                return Err(wrong_count(&symbol.name, keys.len(), sorts.len()));
            }
            for (key, sort) in keys.into_iter().zip(sorts) {
                self.unify(&mut inference, Sort::Known(key), sort, symbol.name.span)?;
            }
            results.push(ty);
        }
        let found = self.infer(&mut inference, term)?;
        results
            .into_iter()
            .try_for_each(|ty| self.unify(&mut inference, Sort::Known(ty), found, term.span))?;
        refuse_free(&inference)?;
        let definition =
            (self.bind_params(&mut inference, &symbol.params)?, self.term(&mut inference, term)?);
        self.frame = outer;
        Ok(self.derived[at].value.insert(definition).clone())
    }
}

pub fn refuse_free(inference: &Inference) -> Reading<()> {
    inference.free.first().map_or(Ok(()), |(name, span)| Err(unbound(name, *span)))
}

fn unbound(name: &str, span: Span) -> Flaw {
    Flaw::invalid(span, format!("the variable `{name}` needs a quantifier here"))
}
