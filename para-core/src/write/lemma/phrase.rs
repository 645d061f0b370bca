//! From a formula over flat tables to a term over the user's own places.
//!
//! Rust can reach a payload only through a pattern, so the conjuncts that read one move into the guard
//! of a `matches!` on its tag. A comparison with a whole payload needs none: it is `== Some(x)`.

use itertools::Itertools;

use super::calls::Calls;
use super::names::{Names, identifier};
use super::place::{Case, Places, Step};
use super::syntax::Syntax;
use super::term::{Relation, Term};
use crate::ir::{Expr, Language, Local, Model, Node, Quantifier, Shape, SumStyle, Ty, VarId};
use crate::transition::System;
use crate::write::value::{compound, scalar, type_name, variant_path};

pub struct Phraser<'a> {
    model: &'a Model,
    pub syntax: Syntax,
    calls: Calls<'a>,
    places: Places<'a>,
    names: Names<'a>,
    variables: Vec<(Local, String)>,
    patterns: Vec<Pattern>,
}

/// An open `matches!`.
struct Pattern {
    case: Case,
    /// The name of each field, and whether the guard has used it.
    fields: Vec<(String, bool)>,
}

impl<'a> Phraser<'a> {
    pub fn new(model: &'a Model, system: &'a System) -> Self {
        Phraser {
            model,
            syntax: if model.language == Language::Rust { Syntax::Rust } else { Syntax::Murphi },
            calls: Calls::new(model, system),
            places: Places::new(model),
            names: Names::new(model),
            variables: Vec::new(),
            patterns: Vec::new(),
        }
    }

    /// The name and type of each free variable of `body`, those of `params` first, and its term.
    pub fn phrase(&mut self, params: &[Local], body: &Expr) -> (Vec<(String, String)>, Term) {
        let mut last = body.free().iter().map(|local| local.id).max().unwrap_or(0);
        body.visit(&mut |expr| {
            if let Node::Quantified(_, bound, _) = expr.node() {
                last = last.max(bound.id);
            }
        });
        let body = with_distinct_binders(&self.calls.fold(&self.split_tags(body)), &mut last);
        let free: Vec<Local> =
            params.iter().chain(body.free()).copied().filter(|l| body.mentions(*l)).unique().collect();
        (self.declare(&free), self.formula(&body))
    }

    /// No syntax names a tag, so an atom that compares one to more than a constant is split by cases.
    fn split_tags(&self, expr: &Expr) -> Expr {
        let is_tag = |side: &&Expr| {
            side.ty() != Ty::Bool
                && matches!(side.node(), Node::Read(var, _) if self.places.sum(*var).is_some())
        };
        let expr = expr.map_children(|child| self.split_tags(child));
        let Node::Eq(a, b) = expr.node() else { return expr };
        for (side, other) in [(a, b), (b, a)] {
            match side.node() {
                Node::Ite(test, x, y) if is_tag(&x) || is_tag(&y) => {
                    let branch = |side: &Expr| self.split_tags(&Expr::equal(side.clone(), other.clone()));
                    return Expr::ite(test.clone(), branch(x), branch(y));
                }
                _ if is_tag(&side) && other.as_const().is_none() => {
                    return Expr::or(side.ty().fixed_values().unwrap_or_default().map(|value| {
                        let is = |e: &Expr| Expr::equal(e.clone(), Expr::constant(side.ty(), value));
                        Expr::and([is(side), self.split_tags(&is(other))])
                    }));
                }
                _ => {}
            }
        }
        expr
    }

    fn in_scope(&self, name: &str) -> bool {
        self.variables.iter().any(|(_, taken)| taken == name)
            || self.patterns.iter().flat_map(|pattern| &pattern.fields).any(|(taken, _)| taken == name)
    }

    fn declare(&mut self, locals: &[Local]) -> Vec<(String, String)> {
        let declare = |local: &Local| {
            let several = locals.iter().filter(|other| other.ty == local.ty).count() > 1;
            let name = self.names.fresh(&self.names.stem(local.ty), several, |name| self.in_scope(name));
            self.variables.push((*local, name.clone()));
            (name, type_name(self.model, local.ty))
        };
        locals.iter().map(declare).collect()
    }

    /// `expr` is in negation normal form.
    fn formula(&mut self, expr: &Expr) -> Term {
        match expr.node() {
            Node::And(parts) => Term::all(self.conjunction(parts)),
            Node::Or(_) => Term::not_all(self.conjunction((!expr.clone()).negation_normal().conjuncts())),
            Node::Quantified(quantifier, ..) => self.quantified(*quantifier, expr),
            Node::Not(atom) => !self.formula(atom),
            Node::Ite(test, a, b) => {
                let [test, a, b] = [test, a, b].map(|part| Box::new(self.term(part)));
                Term::If(test, a, b)
            }
            _ => match self.unmatched(expr).into_iter().next() {
                Some(case) if self.syntax == Syntax::Rust => self.matching(case, std::slice::from_ref(expr)),
                _ => self.atom(expr),
            },
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, mut body: &Expr) -> Term {
        let mut bound = Vec::new();
        while let Node::Quantified(inner, local, rest) = body.node()
            && *inner == quantifier
        {
            bound.push(*local);
            body = rest;
        }
        match (quantifier, body.node()) {
            (Quantifier::Forall, Node::Not(member)) => self.inhabited(&bound, member).map(|term| !term),
            (Quantifier::Exists, _) => self.inhabited(&bound, body),
            _ => None,
        }
        .unwrap_or_else(|| {
            let outer = self.variables.len();
            let term = Term::Quantified(quantifier, self.declare(&bound), Box::new(self.formula(body)));
            self.variables.truncate(outer);
            term
        })
    }

    /// `!set.is_empty()`, if `member` asks whether a set contains just the tuple `bound`.
    fn inhabited(&mut self, bound: &[Local], member: &Expr) -> Option<Term> {
        let Node::Read(var, key) = member.node() else { return None };
        let path = self.places.path(*var).to_vec();
        let (Step::Member(shape), path) = path.split_last()? else { return None };
        let (outer, own) = key.split_at(key.len().checked_sub(shape.scalars().len())?);
        let plain = self.syntax == Syntax::Rust
            && own.len() == bound.len()
            && bound.iter().all(|l| own.contains(&Expr::local(*l)) && !outer.iter().any(|k| k.mentions(*l)))
            && self.unmatched(member).is_empty();
        plain.then(|| {
            let empty = Term::Text(format!("{}.is_empty()", self.follow(path, outer)));
            Term::test(!empty.clone(), empty)
        })
    }

    fn conjunction(&mut self, parts: &[Expr]) -> Vec<Term> {
        let tests: Vec<Option<Case>> = parts.iter().map(|part| self.places.tested(part)).collect();
        let needs: Vec<Vec<Case>> = parts.iter().map(|part| self.unmatched(part)).collect();
        let test_of = |case: &Case| tests.iter().position(|test| test.as_ref() == Some(case));
        let mut done = self.implied_tests(parts, &tests, &needs);
        let mut terms = Vec::new();
        for at in 0..parts.len() {
            if done[at] {
                continue;
            }
            if self.syntax == Syntax::Murphi {
                // Reading what is undefined is an error, so its test comes first.
                for part in needs[at].iter().filter_map(test_of).chain([at]) {
                    if !std::mem::replace(&mut done[part], true) {
                        terms.push(self.formula(&parts[part]));
                    }
                }
                continue;
            }
            let mut group = vec![at];
            let linked = |a: usize, b: usize| tests[a].as_ref().is_some_and(|case| needs[b].contains(case));
            while let Some(next) = (0..parts.len()).find(|p| {
                !done[*p] && !group.contains(p) && group.iter().any(|g| linked(*g, *p) || linked(*p, *g))
            }) {
                group.push(next);
            }
            group.sort_unstable();
            group.iter().for_each(|part| done[*part] = true);
            let outermost =
                group.iter().find(|p| group.len() > 1 && tests[**p].is_some() && needs[**p].is_empty());
            match outermost.and_then(|head| Some((head, tests[*head].clone()?))) {
                Some((head, case)) => {
                    let guard: Vec<_> =
                        group.iter().filter(|p| *p != head).map(|p| parts[*p].clone()).collect();
                    terms.push(self.matching(case, &guard));
                }
                None => terms.extend(group.iter().map(|part| self.formula(&parts[*part]))),
            }
        }
        terms
    }

    /// Marks the tests that go without saying: `x.is_some()` beside `x == Some(i)`.
    fn implied_tests(&self, parts: &[Expr], tests: &[Option<Case>], needs: &[Vec<Case>]) -> Vec<bool> {
        let mut implied = vec![false; parts.len()];
        for part in parts {
            let Node::Eq(a, b) = part.node() else { continue };
            let position = |case: &Case| tests.iter().position(|test| test.as_ref() == Some(case));
            let case = match self.whole_sides(a, b) {
                [Some(case), None] | [None, Some(case)] => case,
                [Some(kept), Some(case)] if position(&kept).is_some_and(|at| !implied[at]) => case,
                _ => continue,
            };
            if let Some(at) = position(&case) {
                implied[at] |= !needs.iter().any(|needs| needs.contains(&case));
            }
        }
        implied
    }

    /// For each side of an equation, the sum that can be compared as a whole in its place.
    fn whole_sides(&self, a: &Expr, b: &Expr) -> [Option<Case>; 2] {
        let whole = |side| {
            let case = self.places.sole_payload(side).filter(|case| self.pattern(case).is_none())?;
            (self.places.variant(&case).0.style != SumStyle::Undefinable).then_some(case)
        };
        let kind = |case: &Case| {
            let (sum, _) = self.places.variant(case);
            (sum.name, sum.variants, case.variant)
        };
        match [whole(a), whole(b)] {
            [Some(a), Some(b)] if kind(&a) != kind(&b) => [Some(a), None],
            sides => sides,
        }
    }

    fn pattern(&self, case: &Case) -> Option<usize> {
        self.patterns.iter().position(|pattern| pattern.case == *case)
    }

    /// The cases whose payloads `expr` reads and no open pattern names, outermost first.
    fn unmatched(&self, expr: &Expr) -> Vec<Case> {
        let mut cases = Vec::new();
        self.collect_cases(expr, false, &mut cases);
        let visible = |case: &Case| case.key.iter().flat_map(Expr::free).all(|local| expr.mentions(*local));
        cases.retain(|case| visible(case) && self.pattern(case).is_none());
        cases
    }

    fn collect_cases(&self, expr: &Expr, whole: bool, cases: &mut Vec<Case>) {
        if let Node::Eq(a, b) = expr.node() {
            for (side, whole) in [a, b].into_iter().zip(self.whole_sides(a, b)) {
                self.collect_cases(side, whole.is_some(), cases);
            }
            return;
        }
        expr.node().children().for_each(|child| self.collect_cases(child, false, cases));
        if let Node::Read(var, key) = expr.node() {
            let path = self.places.path(*var);
            for step in &path[..path.len() - usize::from(whole)] {
                if let Step::Payload { tag, variant, .. } = *step {
                    cases.push(self.places.case(tag, variant, key));
                }
            }
        }
    }

    /// `matches!(place, Variant(..) if guard)`.
    fn matching(&mut self, case: Case, guard: &[Expr]) -> Term {
        let place = self.place(case.tag, &case.key);
        let (_, variant) = self.places.variant(&case);
        let at = self.patterns.len();
        self.patterns.push(Pattern { case: case.clone(), fields: Vec::new() });
        for field in &variant.fields {
            let stem = match &field.shape {
                _ if field.name.starts_with(char::is_lowercase) => field.name.replace("r#", ""),
                Shape::Scalar(ty) => self.names.stem(*ty),
                _ => "x".to_owned(),
            };
            let name = self.names.fresh(&stem, false, |name| self.in_scope(name));
            self.patterns[at].fields.push((name, false));
        }
        let guard = Box::new(Term::all(self.conjunction(guard)));
        let fields = self.patterns.remove(at).fields;
        let names: Vec<_> = fields.into_iter().map(|(name, used)| used.then_some(name)).collect();
        Term::Matches { place, pattern: self.destructure(&case, &names), guard }
    }

    /// The pattern of a variant that binds `names`, and ignores the other fields.
    fn destructure(&self, case: &Case, names: &[Option<String>]) -> String {
        let (sum, variant) = self.places.variant(case);
        let head = variant_path(sum.name, sum.style, &variant.name);
        let fields = variant.fields.iter().enumerate().map(|(at, field)| {
            let has_table = field.shape.leaves().iter().any(|(keys, _)| !keys.is_empty());
            let name = names.get(at).cloned().flatten();
            (field, name.map(|name| if has_table { format!("ref {name}") } else { name }))
        });
        if variant.fields.iter().all(|field| field.name.starts_with(|c: char| c.is_ascii_digit())) {
            return format!("{head}({})", fields.map(|(_, name)| name.unwrap_or("_".to_owned())).join(", "));
        }
        let named = fields.filter_map(|(field, name)| match name? {
            name if name == field.name => Some(name),
            name => Some(format!("{}: {name}", identifier(&field.name))),
        });
        let mut named: Vec<String> = named.collect();
        if named.len() < variant.fields.len() {
            named.push("..".to_owned());
        }
        format!("{head} {{ {} }}", named.join(", "))
    }

    fn atom(&mut self, expr: &Expr) -> Term {
        if let Some(case) = self.places.tested(expr) {
            return self.tag_test(&case);
        }
        match expr.node() {
            Node::Eq(a, b) => {
                let (a, b) = match self.whole_sides(a, b) {
                    [Some(a), Some(b)] => (self.whole(&a), self.whole(&b)),
                    [Some(case), None] => (self.whole(&case), self.wrapped(&case, b)),
                    [None, Some(case)] => (self.whole(&case), self.wrapped(&case, a)),
                    _ if a.vars_read().is_empty() && !b.vars_read().is_empty() => {
                        (self.term(b), self.term(a))
                    }
                    _ => (self.term(a), self.term(b)),
                };
                Term::compare(Relation::Equal, a, b)
            }
            Node::Lt(a, b) => Term::compare(Relation::Less, self.term(a), self.term(b)),
            _ => self.value(expr),
        }
    }

    fn whole(&mut self, case: &Case) -> Term {
        Term::Text(self.place(case.tag, &case.key))
    }

    /// The value of `case`'s variant that holds `payload`.
    fn wrapped(&mut self, case: &Case, payload: &Expr) -> Term {
        let (sum, variant) = self.places.variant(case);
        if self.syntax == Syntax::Murphi {
            return self.term(payload);
        }
        let head = variant_path(sum.name, sum.style, &variant.name);
        Term::Text(compound(&head, &variant.fields, vec![self.text(payload)]))
    }

    fn tag_test(&mut self, case: &Case) -> Term {
        let (sum, variant) = self.places.variant(case);
        let place = self.place(case.tag, &case.key);
        let present = |term: Term| if case.variant == 1 { term } else { !term };
        match sum.style {
            SumStyle::Option => present(Term::test(
                Term::Text(format!("{place}.is_some()")),
                Term::Text(format!("{place}.is_none()")),
            )),
            SumStyle::Undefinable => {
                let undefined = Term::Text(format!("isundefined({place})"));
                present(Term::test(!undefined.clone(), undefined))
            }
            _ if variant.fields.is_empty() => {
                let constant = Term::Text(variant_path(sum.name, sum.style, &variant.name));
                let is = Term::compare(Relation::Equal, Term::Text(place), constant);
                // Beside one variant with a payload, being the other is like being `None`.
                let other_is_full =
                    sum.variants.len() == 2 && !sum.variants[1 - case.variant].fields.is_empty();
                if other_is_full { !Term::test(!is.clone(), is) } else { is }
            }
            SumStyle::Union => Term::Text(format!("ismember({place}, {})", variant.name)),
            SumStyle::Enum => Term::Text(format!("matches!({place}, {})", self.destructure(case, &[]))),
        }
    }

    /// An operand of any type.
    fn term(&mut self, expr: &Expr) -> Term {
        if expr.ty() == Ty::Bool { self.formula(&expr.negation_normal()) } else { self.value(expr) }
    }

    fn text(&mut self, expr: &Expr) -> String {
        let term = self.term(expr);
        self.syntax.line(&term)
    }

    fn value(&mut self, expr: &Expr) -> Term {
        match expr.node() {
            Node::Const(value) => Term::Text(scalar(self.model, expr.ty(), *value)),
            Node::Local(local) => {
                let name = self.variables.iter().rfind(|(other, _)| other.id == local.id);
                Term::Variable(name.map_or(self.model.local_name(*local), |(_, name)| name).to_owned())
            }
            Node::Read(var, key) => Term::Text(self.place(*var, key)),
            Node::Arith(op, a, b) => Term::Arith(*op, Box::new(self.term(a)), Box::new(self.term(b))),
            Node::Ite(test, a, b) => {
                let [test, a, b] = [test, a, b].map(|part| Box::new(self.term(part)));
                Term::If(test, a, b)
            }
            _ => Term::Text("_".to_owned()),
        }
    }

    fn place(&mut self, var: VarId, key: &[Expr]) -> String {
        if let Some(definition) = self.calls.definition(var) {
            let state = self.syntax.pick(Some("s".to_owned()), None);
            let mut args = state.into_iter().chain(key.iter().map(|arg| self.text(arg)));
            return format!("{}({})", identifier(&definition.name), args.join(", "));
        }
        match self.places.path(var).to_vec() {
            path if path.is_empty() => {
                let key: String = key.iter().map(|part| format!("[{}]", self.text(part))).collect();
                format!("{}{key}", self.model[var].name)
            }
            path => self.follow(&path, key),
        }
    }

    fn follow(&mut self, path: &[Step], key: &[Expr]) -> String {
        let mut text = self.syntax.pick("s", "").to_owned();
        let mut rest = key.iter();
        for step in path {
            match (*step, self.syntax) {
                (Step::Field(name), Syntax::Rust) => text = format!("{text}.{}", identifier(name)),
                (Step::Field(name), _) if text.is_empty() => name.clone_into(&mut text),
                (Step::Field(name), _) => text = format!("{text}.{name}"),
                (Step::Member(shape), Syntax::Rust) => {
                    text = format!("{text}.contains({})", self.key(shape, &mut rest));
                }
                (Step::Index(shape) | Step::Member(shape), _) => {
                    text = format!("{text}[{}]", self.key(shape, &mut rest));
                }
                (Step::Payload { tag, variant, field }, _) => {
                    if let Some(at) = self.pattern(&self.places.case(tag, variant, key)) {
                        let (name, used) = &mut self.patterns[at].fields[field];
                        *used = true;
                        text.clone_from(name);
                    }
                }
            }
        }
        text
    }

    fn key(&mut self, shape: &Shape, leaves: &mut std::slice::Iter<Expr>) -> String {
        match shape {
            Shape::Record { name, fields } => {
                compound(name, fields, fields.iter().map(|field| self.key(&field.shape, leaves)).collect())
            }
            _ => leaves.next().map(|leaf| self.text(leaf)).unwrap_or_default(),
        }
    }
}

/// `expr` with an id of its own for each binder, so that equal keys mean equal places.
fn with_distinct_binders(expr: &Expr, last: &mut usize) -> Expr {
    let Node::Quantified(quantifier, bound, body) = expr.node() else {
        return expr.map_children(|child| with_distinct_binders(child, last));
    };
    *last += 1;
    let fresh = Local { id: *last, ty: bound.ty };
    Expr::quantified(
        *quantifier,
        fresh,
        with_distinct_binders(&body.substitute(&[*bound], &[fresh.into()]), last),
    )
}
