//! The functions that are compared, and what it costs to run one.

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Sizes, Span, Stmt, VarId};

/// A function of the protocol, by its position in the model of a [`super::compare::Comparison`].
#[derive(Clone, Copy, Debug)]
pub enum Subject {
    Init(usize),
    Rule(usize),
    Property(usize),
}

impl Subject {
    pub fn all(model: &Model) -> impl Iterator<Item = Subject> + use<> {
        let (inits, rules) = (0..model.inits.len(), 0..model.rules.len());
        let properties = (0..model.invariants.len()).map(Subject::Property);
        inits.map(Subject::Init).chain(rules.map(Subject::Rule)).chain(properties)
    }

    pub fn position(self) -> usize {
        let (Subject::Init(at) | Subject::Rule(at) | Subject::Property(at)) = self;
        at
    }

    pub fn name_and_span(self, model: &Model) -> (&str, Span) {
        match self {
            Subject::Init(at) => (&model.inits[at].name, model.inits[at].span),
            Subject::Rule(at) => (&model.rules[at].name, model.rules[at].span),
            Subject::Property(at) => (&model.invariants[at].name, model.invariants[at].span),
        }
    }

    /// Its scalar parameters, and those that are tables.
    pub fn parameters(self, model: &Model) -> (&[Local], &[VarId]) {
        match self {
            Subject::Init(at) => (&model.inits[at].params, &model.inits[at].inputs),
            Subject::Rule(at) => (&model.rules[at].params, &model.rules[at].inputs),
            Subject::Property(at) => (&model.invariants[at].params, &[]),
        }
    }

    /// About how many operations one comparison takes. Compiled quantifiers never stop early, and nothing
    /// can interrupt them, so this is asked first.
    pub fn cost(self, model: &Model, sizes: &Sizes) -> usize {
        let mut meter = Meter { model, sizes, known: FxHashMap::default() };
        let body = match self {
            Subject::Init(at) => meter.body(&model.inits[at].body),
            Subject::Rule(at) => meter.body(&model.rules[at].body),
            Subject::Property(at) => {
                sum([meter.body(&model.invariants[at].prelude), meter.expr(&model.invariants[at].value)])
            }
        };
        let tables = model.state_vars().chain(self.parameters(model).1.iter().copied());
        sum(tables.map(|var| sizes.count_tuples(&model[var].keys)).chain([body, 1]))
    }
}

fn sum(costs: impl IntoIterator<Item = usize>) -> usize {
    costs.into_iter().fold(0, usize::saturating_add)
}

struct Meter<'a> {
    model: &'a Model,
    sizes: &'a Sizes,
    known: FxHashMap<Expr, usize>,
}

impl Meter<'_> {
    fn body(&mut self, body: &[Stmt]) -> usize {
        sum(body.iter().map(|stmt| self.statement(stmt)))
    }

    fn statement(&mut self, stmt: &Stmt) -> usize {
        let own = sum(stmt.exprs().into_iter().map(|expr| self.expr(expr)).chain([1]));
        match stmt {
            Stmt::Fill { var, .. } => own.saturating_mul(self.sizes.count_tuples(&self.model[*var].keys)),
            Stmt::If(_, then, otherwise) => sum([own, self.body(then).max(self.body(otherwise))]),
            Stmt::For { index, body, .. } => self.body(body).saturating_mul(self.sizes.count(index.ty)),
            Stmt::Pick(pick) => own.saturating_mul(self.sizes.count_tuples(&pick.bound)),
            Stmt::While { .. } => usize::MAX,
            Stmt::Block(_, body) => self.body(body),
            Stmt::Let(..) | Stmt::Assign { .. } | Stmt::Exit(_) | Stmt::Require(_) | Stmt::Assert { .. } => {
                own
            }
        }
    }

    fn expr(&mut self, expr: &Expr) -> usize {
        if let Some(cost) = self.known.get(expr) {
            return *cost;
        }
        let once = sum(expr.node().children().map(|child| self.expr(child)).chain([1]));
        let cost = once.saturating_mul(self.sizes.count_tuples(expr.node().binders()));
        self.known.insert(expr.clone(), cost);
        cost
    }
}
