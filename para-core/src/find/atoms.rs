//! The atoms that cubes are made of. A template is an atom with holes where the elements go, so that
//! one template serves a lemma, its symmetric images, and the count of which literals are in use.

use rustc_hash::FxHashMap;

use super::run::Run;
use crate::ir::{Expr, Local, Model, Node, SortId, Ty, VarId};

/// The most holes that a template has.
pub const ARITY: usize = 8;

// Far from the ids of any model.
const FIRST_VARIABLE: usize = 1 << 28;
const FIRST_HOLE: usize = 1 << 29;
const FIRST_BINDER: usize = 1 << 30;

/// The local for a cube's variable.
pub fn variable(at: usize, sort: SortId) -> Local {
    Local { id: FIRST_VARIABLE + at, ty: Ty::Sort(sort) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// A cell holds the element in the last hole.
    Points,
    /// Two cells hold the same value.
    Compares,
    /// One element is less than another.
    Order,
    /// It compares a count. Every grammar has these: without them, lemmas would count element by element.
    Counts,
    /// It has a quantifier.
    Derived,
    /// The holes hold all the elements of their sort: the paper's type saturation of 1.
    Saturated,
}

pub struct Template {
    /// It implies that the cells it reads are live.
    pub expr: Expr,
    /// `expr` without that condition.
    pub core: Expr,
    pub holes: Vec<Local>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TemplateId(usize);

/// A template or its negation, with a variable of a cube in each hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub template: TemplateId,
    pub positive: bool,
    arity: u8,
    args: [u8; ARITY],
}

impl Literal {
    pub fn new(template: TemplateId, positive: bool, args: impl IntoIterator<Item = usize>) -> Self {
        let mut literal = Literal { template, positive, arity: 0, args: [0; ARITY] };
        for arg in args {
            literal.args[usize::from(literal.arity)] = arg as u8;
            literal.arity += 1;
        }
        literal
    }

    pub fn args(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + '_ {
        self.args[..self.arity.into()].iter().map(|arg| usize::from(*arg))
    }

    pub fn renamed(&self, rename: impl FnMut(usize) -> usize) -> Self {
        Literal::new(self.template, self.positive, self.args().map(rename))
    }

    pub fn negated(self) -> Self {
        Literal { positive: !self.positive, ..self }
    }

    /// Its variables, as a set of bits.
    pub fn variables(&self) -> u64 {
        self.args().fold(0, |set, arg| set | 1 << arg)
    }
}

pub struct Atoms<'a> {
    model: &'a Model,
    orders: Vec<VarId>,
    templates: Vec<Template>,
    by_core: FxHashMap<Expr, TemplateId>,
}

impl std::ops::Index<TemplateId> for Atoms<'_> {
    type Output = Template;
    fn index(&self, id: TemplateId) -> &Template {
        &self.templates[id.0]
    }
}

impl<'a> Atoms<'a> {
    pub fn new(run: &Run<'a>) -> Self {
        let orders = run.orders.iter().map(|order| order.relation).collect();
        Atoms { model: run.model, orders, templates: Vec::new(), by_core: FxHashMap::default() }
    }

    /// The template of `atom`, and what `atom` has in its holes: each free local, and each occurrence of
    /// an element.
    pub fn intern(&mut self, atom: &Expr) -> Option<(TemplateId, Vec<Expr>)> {
        let oriented = match atom.node() {
            Node::Eq(a, b) if rank(b) < rank(a) => Expr::equal(b.clone(), a.clone()),
            _ => atom.clone(),
        };
        let mut fillers = Vec::new();
        let core = punch(&oriented, &mut Vec::new(), &mut fillers);
        if fillers.len() > ARITY || core.as_const().is_some() {
            return None;
        }
        let id = match self.by_core.get(&core) {
            Some(id) => *id,
            None => {
                let holes = (0..fillers.len())
                    .map(|at| Local { id: FIRST_HOLE + at, ty: fillers[at].ty() })
                    .collect();
                let kind = kind_of(&core, &self.orders);
                let expr = if core.has_quantifier() {
                    core.clone()
                } else {
                    Expr::and([self.live(&core), core.clone()])
                };
                self.templates.push(Template { expr, core: core.clone(), holes, kind });
                *self.by_core.entry(core).or_insert(TemplateId(self.templates.len() - 1))
            }
        };
        Some((id, fillers))
    }

    /// That every cell that `expr` reads is live.
    pub fn live(&self, expr: &Expr) -> Expr {
        let mut conditions = Vec::new();
        expr.visit(&mut |part| {
            if let Node::Read(var, key) = part.node() {
                conditions.push(self.model[*var].live.substitute(&self.model[*var].keys, key));
            }
        });
        Expr::and(conditions)
    }

    /// `literal`, with `terms` for its cube's variables.
    pub fn expr(&self, literal: &Literal, terms: &[Expr]) -> Expr {
        let template = &self[literal.template];
        let args: Vec<Expr> = literal.args().map(|arg| terms[arg].clone()).collect();
        let atom = template.expr.substitute(&template.holes, &args);
        if literal.positive { atom } else { !atom }
    }
}

/// Orders the sides of an equation, so that it has one template.
fn rank(term: &Expr) -> usize {
    match term.node() {
        Node::Read(var, _) => var.0,
        _ => usize::MAX,
    }
}

fn kind_of(core: &Expr, orders: &[VarId]) -> Kind {
    match core.node() {
        Node::Quantified(..) if core.vars_read().is_empty() => Kind::Saturated,
        _ if core.has_count() => Kind::Counts,
        _ if core.has_quantifier() => Kind::Derived,
        Node::Read(var, _) if orders.contains(var) => Kind::Order,
        Node::Lt(a, b) if matches!((a.node(), b.node()), (Node::Local(_), Node::Local(_))) => Kind::Order,
        Node::Eq(_, b) if matches!(b.node(), Node::Local(_)) => Kind::Points,
        Node::Eq(_, b) if matches!(b.node(), Node::Read(..)) => Kind::Compares,
        _ => Kind::Plain,
    }
}

/// Numbers holes by first occurrence and binders by depth, so that equal atoms get equal templates.
fn punch(expr: &Expr, bound: &mut Vec<Local>, fillers: &mut Vec<Expr>) -> Expr {
    let ty = expr.ty();
    let hole = |known: Option<usize>, fillers: &mut Vec<Expr>| {
        let at = known.unwrap_or_else(|| {
            fillers.push(expr.clone());
            fillers.len() - 1
        });
        Expr::local(Local { id: FIRST_HOLE + at, ty })
    };
    match expr.node() {
        Node::Const(_) if ty.sort().is_some() => hole(None, fillers),
        Node::Local(local) => match bound.iter().rposition(|binder| binder.id == local.id) {
            Some(depth) => Local { id: FIRST_BINDER + depth, ty }.into(),
            None => hole(fillers.iter().position(|filler| filler == expr), fillers),
        },
        Node::Quantified(_, _, body) | Node::Count(_, body) => {
            let (outer, own) = (bound.len(), expr.node().binders());
            let renamed: Vec<Local> =
                own.iter().zip(FIRST_BINDER + outer..).map(|(l, id)| Local { id, ty: l.ty }).collect();
            bound.extend(own);
            let body = punch(body, bound, fillers);
            bound.truncate(outer);
            expr.rebound(&renamed, body)
        }
        _ => expr.map_children(|child| punch(child, bound, fillers)),
    }
}
