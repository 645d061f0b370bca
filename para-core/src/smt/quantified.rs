//! Formulas of the IR in Z3, with each sort uninterpreted: what holds here holds at every size.
//!
//! A natural is an integer from 0 up. A count is an unknown function to the naturals, so with one only `unsat`
//! means anything.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use z3::ast::{self, Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Params, Solver, Sort, Symbol};

use super::{Answer, Session, base_params, last_error};
use crate::budget::Limit;
use crate::ir::{Application, Arith, Expr, Local, Model, Node, Quantifier, SortId, Ty, Value, VarId};

/// A quantifier over a fixed type of at most this many values is written out.
const EXPANSION_LIMIT: i64 = 16;

#[derive(Clone, Copy)]
pub struct Tuning {
    /// Z3's own steps for each query.
    pub effort: u32,
    pub seed: u32,
    pub instantiation: Instantiation,
}

/// What Z3 does with quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instantiation {
    /// It matches patterns as well as trying models. That is faster, unless it loops.
    Patterns,
    Models,
    /// A quantified formula is an unknown truth value. So `unsat` means what it always does, and `sat` nothing.
    /// An ordered sort is the integers, among which the finitely many terms of such a query find room.
    None,
}

/// A solver that remembers the first of its calls that failed. After that it decides nothing.
struct Watched {
    solver: Solver,
    error: OnceCell<String>,
}

impl Watched {
    fn call(&self, call: impl FnOnce(&Solver)) {
        call(&self.solver);
        if let Some(error) = last_error() {
            self.error.get_or_init(|| error);
        }
    }

    /// Dropping a term clears Z3's error code, so `formula` outlives the call.
    fn assert(&self, formula: Bool) {
        self.call(|solver| solver.assert(&formula));
    }
}

/// A free local is a constant. No name of the user's reaches Z3.
pub struct FormulaSolver<'a> {
    session: &'a Session<'a>,
    model: &'a Model,
    solver: Watched,
    is_ground: bool,
    sorts: Vec<Sort>,
    orders: Vec<FuncDecl>,
    enums: Vec<(Sort, Vec<FuncDecl>)>,
    vars: Vec<FuncDecl>,
    /// By the shape of the count.
    counts: FxHashMap<Expr, FuncDecl>,
    terms: FxHashMap<Expr, Dynamic>,
    hypotheses: Vec<Bool>,
}

impl<'a> FormulaSolver<'a> {
    /// For many queries, with hypotheses or scopes.
    pub fn new(session: &'a Session<'a>, model: &'a Model, tuning: Tuning) -> Self {
        // Z3's plain solver takes 7 ms to build tactics that only a lone query uses. Naming a logic spares those, and
        // without `auto_config` the name takes no theory away.
        let mut params = base_params();
        params.set_bool("auto_config", false);
        params.set_bool("ignore_solver1", true);
        Self::with(Solver::new_for_logic("UFNIA").unwrap_or_default(), params, session, model, tuning)
    }

    /// For one query, which Z3 may simplify as a whole.
    pub fn once(session: &'a Session<'a>, model: &'a Model, tuning: Tuning) -> Self {
        Self::with(Solver::new(), base_params(), session, model, tuning)
    }

    fn with(
        solver: Solver,
        mut params: Params,
        session: &'a Session<'a>,
        model: &'a Model,
        tuning: Tuning,
    ) -> Self {
        // One context serves many solvers, and an enum's name may be declared in it only once.
        let unique = Bool::fresh_const("t").to_string();
        let name = |kind: &str, at: usize| Symbol::String(format!("{unique}.{kind}{at}"));
        let is_ground = tuning.instantiation == Instantiation::None;
        let sort = |at: usize| match is_ground && model.sorts[at].ordered {
            true => Sort::int(),
            false => Sort::uninterpreted(name("sort", at)),
        };
        let sorts: Vec<Sort> = (0..model.sorts.len()).map(sort).collect();
        let order = |(at, sort)| FuncDecl::new(name("less", at), &[sort, sort], &Sort::bool());
        let enumeration = |(at, declared): (usize, &crate::ir::Enum)| {
            let variants: Vec<Symbol> =
                (0..declared.variants.len()).map(|v| name(&format!("enum{at}."), v)).collect();
            let (sort, constructors, _) = Sort::enumeration(name("enum", at), &variants);
            (sort, constructors)
        };
        let solver = Watched { solver, error: OnceCell::new() };
        params.set_u32("rlimit", tuning.effort);
        params.set_u32("random_seed", tuning.seed);
        params.set_bool("ematching", tuning.instantiation == Instantiation::Patterns);
        solver.call(|solver| solver.set_params(&params));
        let mut this = FormulaSolver {
            session,
            model,
            solver,
            is_ground,
            orders: sorts.iter().enumerate().map(order).collect(),
            sorts,
            enums: model.enums.iter().enumerate().map(enumeration).collect(),
            vars: Vec::new(),
            counts: FxHashMap::default(),
            terms: FxHashMap::default(),
            hypotheses: Vec::new(),
        };
        for (at, var) in model.vars.iter().enumerate() {
            let keys: Vec<Sort> = var.keys.iter().map(|key| this.sort(key.ty)).collect();
            this.vars.push(FuncDecl::new(
                name("var", at),
                &keys.iter().collect::<Vec<_>>(),
                &this.sort(var.ty),
            ));
        }
        if !this.is_ground {
            this.assert_types();
        }
        this
    }

    /// Integer cells lie in their ranges, and an ordered sort's `<` is a strict total order.
    fn assert_types(&mut self) {
        let model = self.model;
        for (at, var) in model.vars.iter().enumerate().filter(|(_, var)| var.kind != crate::ir::VarKind::Temp)
        {
            if var.ty.is_number() {
                let cell = self.term(&model.cell(VarId(at)));
                let keys: Vec<Dynamic> = var.keys.iter().map(|key| self.term(&(*key).into())).collect();
                let keys: Vec<&dyn Ast> = keys.iter().map(|key| key as &dyn Ast).collect();
                self.solver.assert(bind(Quantifier::Forall, &keys, &in_range(&cell, var.ty)));
            }
        }
        for (at, order) in self.orders.iter().enumerate().filter(|(at, _)| model.sorts[*at].ordered) {
            let [x, y, z] = ["x", "y", "z"].map(|name| Dynamic::fresh_const(name, &self.sorts[at]));
            let less = |a: &Dynamic, b: &Dynamic| boolean(&order.apply(&[a, b]));
            let transitive = Bool::and(&[less(&x, &y), less(&y, &z)]).implies(less(&x, &z));
            self.solver.assert(bind(Quantifier::Forall, &[&x], &less(&x, &x).not()));
            self.solver.assert(bind(Quantifier::Forall, &[&x, &y, &z], &transitive));
            self.solver.assert(bind(
                Quantifier::Forall,
                &[&x, &y],
                &Bool::or(&[less(&x, &y), x.eq(&y), less(&y, &x)]),
            ));
        }
    }

    fn sort(&self, ty: Ty) -> Sort {
        match ty {
            Ty::Bool => Sort::bool(),
            Ty::Int(..) | Ty::Nat => Sort::int(),
            Ty::Enum(id, _) => self.enums[id.0].0.clone(),
            Ty::Sort(id) => self.sorts[id.0].clone(),
        }
    }

    fn formula(&mut self, expr: &Expr) -> Bool {
        boolean(&self.term(expr))
    }

    fn term(&mut self, expr: &Expr) -> Dynamic {
        if let Some(term) = self.terms.get(expr) {
            return term.clone();
        }
        let term = self.translate(expr);
        self.terms.insert(expr.clone(), term.clone());
        term
    }

    fn translate(&mut self, expr: &Expr) -> Dynamic {
        match (expr.node(), expr.ty()) {
            (Node::Const(value), Ty::Bool) => Bool::from_bool(*value != 0).into(),
            (Node::Const(value), Ty::Int(..)) => Int::from_i64(*value).into(),
            (Node::Const(value), Ty::Enum(id, _)) => self.enums[id.0].1[*value as usize].apply(&[]),
            (Node::Const(_) | Node::Any | Node::Local(_), ty) => Dynamic::fresh_const("c", &self.sort(ty)),
            (Node::Read(var, key), _) => {
                let key: Vec<Dynamic> = key.iter().map(|part| self.term(part)).collect();
                let cell =
                    self.vars[var.0].apply(&key.iter().map(|part| part as &dyn Ast).collect::<Vec<_>>());
                if self.is_ground && self.model[*var].ty.is_number() {
                    self.solver.assert(in_range(&cell, self.model[*var].ty));
                }
                cell
            }
            (Node::Not(inner), _) => self.formula(inner).not().into(),
            (Node::And(parts), _) => {
                Bool::and(&parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>()).into()
            }
            (Node::Or(parts), _) => {
                Bool::or(&parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>()).into()
            }
            (Node::Ite(test, then, otherwise), _) => {
                self.formula(test).ite(&self.term(then), &self.term(otherwise))
            }
            (Node::Eq(a, b), _) => self.term(a).eq(self.term(b)).into(),
            (Node::Lt(a, b), _) => {
                let (x, y) = (self.term(a), self.term(b));
                match a.ty() {
                    Ty::Sort(sort) if !self.is_ground => self.orders[sort.0].apply(&[&x, &y]),
                    Ty::Sort(_) | Ty::Bool | Ty::Enum(..) | Ty::Int(..) | Ty::Nat => {
                        integer(&x).lt(integer(&y)).into()
                    }
                }
            }
            (Node::Arith(op @ (Arith::Div | Arith::Rem), a, b), _)
                if a.ty() == Ty::Nat && b.ty().first() > 0 =>
            {
                let (a, b) = (integer(&self.term(a)), integer(&self.term(b)));
                if *op == Arith::Div { a.div(b) } else { a.modulo(b) }.into()
            }
            (Node::Arith(op, a, b), _) => {
                arithmetic(*op, &integer(&self.term(a)), &integer(&self.term(b))).into()
            }
            (Node::Count(..), _) => self.count(expr),
            (Node::Quantified(..), _) if self.is_ground => Bool::fresh_const("q").into(),
            (Node::Quantified(quantifier, bound, body), _) => {
                self.quantified(*quantifier, *bound, body).into()
            }
        }
    }

    fn count(&mut self, count: &Expr) -> Dynamic {
        let Application { shape, params, args } = Application::of(count);
        let sorts: Vec<Sort> = params.iter().map(|param| self.sort(param.ty)).collect();
        let args: Vec<Dynamic> = args.iter().map(|arg| self.term(arg)).collect();
        let declare = || {
            let name = format!("{}.count", Bool::fresh_const("t"));
            FuncDecl::new(name, &sorts.iter().collect::<Vec<_>>(), &Sort::int())
        };
        let function = self.counts.entry(shape).or_insert_with(declare);
        function.apply(&args.iter().map(|arg| arg as &dyn Ast).collect::<Vec<_>>())
    }

    /// `formula` in Z3, which is told on the side that its counts are not negative.
    fn stated(&mut self, formula: &Expr) -> Bool {
        formula.visit(&mut |part| {
            if let Node::Count(..) = part.node() {
                let count = self.term(part);
                self.solver.assert(in_range(&count, Ty::Nat));
            }
        });
        self.formula(formula)
    }

    fn quantified(&mut self, quantifier: Quantifier, first: Local, mut body: &Expr) -> Bool {
        let few = |local: Local| {
            local.ty.fixed_values().filter(|values| values.end - values.start <= EXPANSION_LIMIT)
        };
        if let Some(values) = few(first) {
            let case = |value| self.formula(&body.substitute(&[first], &[Expr::constant(first.ty, value)]));
            let cases: Vec<Bool> = values.map(case).collect();
            return if quantifier == Quantifier::Forall { Bool::and(&cases) } else { Bool::or(&cases) };
        }
        let mut bound = vec![first];
        while let Node::Quantified(inner, local, rest) = body.node()
            && *inner == quantifier
            && few(*local).is_none()
        {
            bound.push(*local);
            body = rest;
        }
        let (constants, ranges) = self.locals(&bound);
        let (constants, body): (Vec<&dyn Ast>, _) =
            (constants.iter().map(|c| c as &dyn Ast).collect(), self.formula(body));
        match quantifier {
            Quantifier::Forall => bind(Quantifier::Forall, &constants, &ranges.implies(body)),
            Quantifier::Exists => bind(Quantifier::Exists, &constants, &Bool::and(&[ranges, body])),
        }
    }

    /// The constants of `locals`, and that they lie in their ranges.
    fn locals(&mut self, locals: &[Local]) -> (Vec<Dynamic>, Bool) {
        let constants: Vec<Dynamic> = locals.iter().map(|local| self.term(&(*local).into())).collect();
        let ranges: Vec<Bool> =
            constants.iter().zip(locals).map(|(c, local)| in_range(c, local.ty)).collect();
        (constants, Bool::and(&ranges))
    }

    pub fn assert(&mut self, formula: &Expr) {
        let (term, (_, ranges)) = (self.stated(formula), self.locals(formula.free()));
        self.solver.assert(Bool::and(&[ranges, term]));
    }

    /// Adds a formula that `check` can assume by its position among these.
    pub fn add_hypothesis(&mut self, formula: &Expr) {
        let (switch, term) = (Bool::fresh_const("h"), self.stated(formula));
        self.solver.assert(switch.implies(term));
        self.hypotheses.push(switch);
    }

    /// Asserts that `sort` has at most `size` elements.
    pub fn assert_at_most(&mut self, sort: SortId, size: usize) {
        let fresh = || Dynamic::fresh_const("e", &self.sorts[sort.0]);
        let any = fresh();
        let cases: Vec<Bool> = (0..size).map(|_| any.eq(fresh())).collect();
        self.solver.assert(bind(Quantifier::Forall, &[&any], &Bool::or(&cases)));
    }

    pub fn push(&mut self) {
        self.solver.call(Solver::push);
    }

    pub fn pop(&mut self) {
        self.solver.call(|solver| solver.pop(1));
    }

    pub fn check(&self, hypotheses: &[usize]) -> Result<Answer, Limit> {
        let assumptions: Vec<Bool> = hypotheses.iter().map(|at| self.hypotheses[*at].clone()).collect();
        match self.solver.error.get() {
            Some(error) => Ok(Answer::Unknown(error.clone())),
            None => self.session.check(&self.solver.solver, &assumptions),
        }
    }

    /// Enough hypotheses to make the last query unsatisfiable, in order.
    pub fn core(&self) -> Vec<usize> {
        let core = self.solver.solver.get_unsat_core();
        let mut core: Vec<usize> =
            core.iter().filter_map(|term| self.hypotheses.iter().position(|h| h == term)).collect();
        core.sort_unstable();
        core
    }

    /// The model of the last query, which was satisfiable.
    pub fn solution(&mut self) -> Option<Solution<'_, 'a>> {
        Some(Solution {
            model: self.solver.solver.get_model()?,
            solver: self,
            elements: FxHashMap::default(),
        })
    }
}

pub struct Solution<'s, 'a> {
    solver: &'s mut FormulaSolver<'a>,
    model: z3::Model,
    elements: FxHashMap<Dynamic, Value>,
}

impl Solution<'_, '_> {
    /// Elements of sorts without an order are numbered as they come up.
    pub fn value(&mut self, expr: &Expr) -> Value {
        let Some(value) = self.model.eval(&self.solver.term(expr), true) else { return 0 };
        let next = self.elements.len() as Value;
        match expr.ty() {
            Ty::Bool => value.as_bool().and_then(|truth| truth.as_bool()).map(Value::from),
            Ty::Int(..) | Ty::Nat => value.as_int().and_then(|number| number.as_i64()),
            Ty::Enum(id, _) => {
                let mut variants = self.solver.enums[id.0].1.iter();
                variants.position(|variant| variant.apply(&[]) == value).map(|at| at as Value)
            }
            Ty::Sort(_) if value.as_int().is_some() => value.as_int().and_then(|number| number.as_i64()),
            Ty::Sort(_) => Some(*self.elements.entry(value).or_insert(next)),
        }
        .unwrap_or(0)
    }
}

fn bind(quantifier: Quantifier, bound: &[&dyn Ast], body: &Bool) -> Bool {
    if bound.is_empty() {
        return body.clone();
    }
    // The crate's `forall_const` gives weight 0, with which Z3 follows a matching loop without end.
    ast::quantifier_const(quantifier == Quantifier::Forall, 1, "q", "s", bound, &[], &[], body)
}

fn boolean(term: &Dynamic) -> Bool {
    term.as_bool().expect("the model was validated, so this is a formula")
}

fn integer(term: &Dynamic) -> Int {
    term.as_int().expect("the model was validated, so this is an integer")
}

fn in_range(term: &Dynamic, ty: Ty) -> Bool {
    match ty {
        Ty::Int(low, high) => {
            Bool::and(&[integer(term).ge(Int::from_i64(low)), integer(term).le(Int::from_i64(high))])
        }
        Ty::Nat => integer(term).ge(Int::from_i64(0)),
        Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => Bool::from_bool(true),
    }
}

fn arithmetic(op: Arith, a: &Int, b: &Int) -> Int {
    let zero = Int::from_i64(0);
    // Z3's division leaves a remainder that is never negative; ours truncates.
    let truncated = |op: fn(&Int, &Int) -> Int| {
        b.eq(&zero).ite(&zero, &a.ge(&zero).ite(&op(a, b), &op(&a.unary_minus(), b).unary_minus()))
    };
    match op {
        Arith::Add => a + b,
        Arith::Sub => a - b,
        Arith::Monus => a.lt(b).ite(&zero, &(a - b)),
        Arith::Min => a.lt(b).ite(a, b),
        Arith::Mul => a * b,
        Arith::Div => truncated(|a, b| a.div(b)),
        Arith::Rem => truncated(|a, b| a.modulo(b)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::budget::Budget;
    use crate::smt::session;

    #[test]
    fn after_a_call_that_failed_nothing_is_decided() {
        let tuning = Tuning { effort: 10_000, seed: 0, instantiation: Instantiation::Patterns };
        let answers = session(&Budget::begin(&Options::default()), |session| {
            let model = Model::default();
            let mut solver = FormulaSolver::new(session, &model, tuning);
            solver.assert(&Expr::bool(false));
            let before = solver.check(&[]).unwrap();
            solver.pop();
            (before, solver.check(&[]).unwrap())
        });
        assert!(matches!(answers.unwrap(), (Answer::Unsat, Answer::Unknown(_))));
    }
}
