//! Infers the sorts of variables and numerals, by unification within one formula or assignment.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ast::{Form, Param, Path, Term};
use super::lower::{Lowering, Meaning};
use super::names::wrong_count;
use super::scopes::Scopes;
use crate::ir::{Local, Span, Ty};
use crate::read::flaw::{Flaw, Reading};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Known(Ty),
    /// A position in `Inference::solutions`.
    Open(usize),
}

#[derive(Default)]
pub struct Inference<'a> {
    solutions: Vec<Option<Sort>>,
    bound: Scopes<'a, Sort>,
    /// The variables that no quantifier binds, each with its first place.
    pub free: IndexMap<&'a str, Span, FxBuildHasher>,
    /// The sort of the binder, free variable or numeral at each line and column.
    at: FxHashMap<(u32, u32), Sort>,
}

impl<'a> Inference<'a> {
    fn open(&mut self, span: Span) -> Sort {
        let solutions = &mut self.solutions;
        *self.at.entry((span.line, span.column)).or_insert_with(|| {
            solutions.push(None);
            Sort::Open(solutions.len() - 1)
        })
    }

    fn solve(&mut self, mut sort: Sort) -> Sort {
        let mut passed = Vec::new();
        while let Sort::Open(open) = sort
            && let Some(next) = self.solutions[open]
        {
            passed.push(open);
            sort = next;
        }
        passed.into_iter().for_each(|open| self.solutions[open] = Some(sort));
        sort
    }

    pub fn sort_at(&mut self, name: &str, span: Span) -> Reading<Ty> {
        let open = self.open(span);
        match self.solve(open) {
            Sort::Known(ty) => Ok(ty),
            Sort::Open(_) => Err(Flaw::invalid(
                span,
                format!("cannot infer the type of `{name}`; write it as `{name}:node`"),
            )),
        }
    }
}

impl<'a> Lowering<'a> {
    pub fn unify(&self, inference: &mut Inference, wanted: Sort, found: Sort, span: Span) -> Reading<()> {
        match (inference.solve(wanted), inference.solve(found)) {
            (wanted, found) if wanted == found => {}
            (Sort::Open(open), other) | (other, Sort::Open(open)) => inference.solutions[open] = Some(other),
            (Sort::Known(wanted), Sort::Known(found)) => return self.expect_sort(wanted, found, span),
        }
        Ok(())
    }

    pub fn expect_sort(&self, wanted: Ty, found: Ty, span: Span) -> Reading<()> {
        if wanted == found {
            return Ok(());
        }
        let (wanted, found) = (self.sort_name(wanted), self.sort_name(found));
        Err(Flaw::invalid(span, format!("expected `{wanted}`, found `{found}`")))
    }

    /// Brings a quantified variable, or a parameter of a definition, into scope.
    pub fn introduce(&mut self, inference: &mut Inference<'a>, param: &'a Param) -> Reading<Sort> {
        let sort = inference.open(param.name.span);
        if let Some(declared) = &param.sort {
            let declared = Sort::Known(self.sort(declared)?);
            self.unify(inference, declared, sort, param.name.span)?;
        }
        inference.bound.push(&param.name.text, sort);
        Ok(sort)
    }

    pub fn require_sort(
        &mut self,
        inference: &mut Inference<'a>,
        term: &'a Term,
        wanted: Sort,
    ) -> Reading<Sort> {
        let found = self.infer(inference, term)?;
        self.unify(inference, wanted, found, term.span).map(|()| wanted)
    }

    pub fn infer(&mut self, inference: &mut Inference<'a>, term: &'a Term) -> Reading<Sort> {
        const BOOL: Sort = Sort::Known(Ty::Bool);
        self.meter.enter(term.span)?;
        let sort = match &*term.form {
            Form::Bool(_) => BOOL,
            Form::Numeral(_) => inference.open(term.span),
            Form::Variable(name) => inference.bound.get(name).copied().unwrap_or_else(|| {
                let first = *inference.free.entry(name).or_insert(term.span);
                inference.open(first)
            }),
            Form::Apply { name, arguments, .. } => match inference.bound.get(&name.text) {
                Some(sort) if arguments.is_empty() => *sort,
                Some(_) => return Err(wrong_count(name, 0, arguments.len())),
                None => match self.infer_arguments(inference, name, arguments)?[..] {
                    [ty] => Sort::Known(ty),
                    _ => {
                        return Err(Flaw::invalid(
                            name.span,
                            format!("`{}` does not return one value", name.text),
                        ));
                    }
                },
            },
            Form::Sorted(inner, sort) => {
                let sort = Sort::Known(self.sort(sort)?);
                self.require_sort(inference, inner, sort)?
            }
            Form::Not(inner) => self.require_sort(inference, inner, BOOL)?,
            Form::And(parts) | Form::Or(parts) => {
                parts.iter().try_fold(BOOL, |_, part| self.require_sort(inference, part, BOOL))?
            }
            Form::Arrows(first, rest) => {
                self.require_sort(inference, first, BOOL)?;
                rest.iter().try_fold(BOOL, |_, (_, part)| self.require_sort(inference, part, BOOL))?
            }
            Form::Temporal(_) => return Err(misplaced_temporal(term.span)),
            Form::Equal(left, right) | Form::Compare(left, _, right) => {
                let sort = self.infer(inference, left)?;
                self.require_sort(inference, right, sort).map(|_| BOOL)?
            }
            Form::Conditional { then, test, otherwise } => {
                let sort = self.infer(inference, then)?;
                self.require_sort(inference, test, BOOL)?;
                self.require_sort(inference, otherwise, sort)?
            }
            Form::Quantified(_, binders, body) => {
                let outer = inference.bound.mark();
                binders.iter().try_for_each(|binder| self.introduce(inference, binder).map(drop))?;
                self.require_sort(inference, body, BOOL)?;
                inference.bound.pop_to(outer);
                BOOL
            }
        };
        self.meter.leave();
        Ok(sort)
    }

    /// Gives the sorts of the results.
    pub fn infer_arguments(
        &mut self,
        inference: &mut Inference<'a>,
        name: &Path,
        arguments: &'a [Term],
    ) -> Reading<Vec<Ty>> {
        let sorts = |locals: &[Local]| locals.iter().map(|local| local.ty).collect::<Vec<_>>();
        let (inputs, results) = match self.meaning(name)? {
            Meaning::Value(value) => (Vec::new(), vec![value.ty()]),
            Meaning::Table(var) => (sorts(&self.model[var].keys), vec![self.model[var].ty]),
            Meaning::Derived(at) => {
                self.definition(at).map(|(params, value)| (sorts(&params), vec![value.ty()]))?
            }
            Meaning::Action(at) => self.action_signature(at)?,
        };
        if inputs.len() != arguments.len() {
            return Err(wrong_count(name, inputs.len(), arguments.len()));
        }
        for (argument, ty) in arguments.iter().zip(inputs) {
            self.require_sort(inference, argument, Sort::Known(ty))?;
        }
        Ok(results)
    }
}

pub fn misplaced_temporal(span: Span) -> Flaw {
    Flaw::unsupported(span, "a temporal operator outside a `temporal` property")
}
