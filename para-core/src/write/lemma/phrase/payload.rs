//! Tags and payloads.
//!
//! Rust can reach a payload only through a pattern, so the conjuncts that read one move into the guard
//! of a `matches!` on its tag. A comparison with a whole payload needs none: it is `== Some(x)`.

use itertools::Itertools;

use super::{Pattern, Phraser};
use crate::ir::{Expr, Node, Shape, SumStyle, Ty};
use crate::write::lemma::bounds::as_bound;
use crate::write::lemma::identifier;
use crate::write::lemma::place::{Case, Step};
use crate::write::lemma::syntax::Syntax;
use crate::write::lemma::term::{Relation, Term};
use crate::write::value::{compound, variant_path};

impl Phraser<'_> {
    pub(super) fn conjunction(&mut self, parts: &[Expr]) -> Vec<Term> {
        let is_matched =
            |part: &Expr| self.places.tested(part).is_some_and(|case| self.pattern(&case).is_some());
        let open: Vec<Expr> = parts.iter().filter(|part| !is_matched(part)).cloned().collect();
        let parts = &self.bounds_first(if open.is_empty() { parts } else { &open });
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
            if let Some((user, term)) = self.at_an_end(&parts[at], parts) {
                (done[at], done[user]) = (true, true);
                terms.push(term);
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

    /// An index out of range is a fault, so what keeps one below a length comes before what uses it.
    fn bounds_first(&self, parts: &[Expr]) -> Vec<Expr> {
        let is_bound = |part: &Expr| as_bound(&self.places, part).is_some();
        parts
            .iter()
            .cloned()
            .sorted_by_key(|part| if is_bound(part) { part.depth() } else { usize::MAX })
            .collect()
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
    pub(super) fn whole_sides(&self, a: &Expr, b: &Expr) -> [Option<Case>; 2] {
        let whole = |side| {
            let case = self.places.sole_payload(side).filter(|case| self.pattern(case).is_none())?;
            (!matches!(self.places.variant(&case).0.style, SumStyle::Undefinable | SumStyle::Slot))
                .then_some(case)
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

    pub(super) fn pattern(&self, case: &Case) -> Option<usize> {
        self.patterns.iter().position(|pattern| pattern.case == *case)
    }

    /// The cases whose payloads `expr` reads and no open pattern names, outermost first.
    pub(super) fn unmatched(&self, expr: &Expr) -> Vec<Case> {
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
    pub(super) fn matching(&mut self, case: Case, guard: &[Expr]) -> Term {
        let place = self.place(case.tag, &case.key);
        let (_, variant) = self.places.variant(&case);
        let at = self.patterns.len();
        self.patterns.push(Pattern { case: case.clone(), fields: Vec::new() });
        for field in &variant.fields {
            let stem = match &field.shape {
                _ if field.name.starts_with(char::is_lowercase) => field.name.replace("r#", ""),
                Shape::Scalar(ty) => self.names.stem(*ty),
                shape if *shape == Shape::usize() => self.names.stem(Ty::Nat),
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

    pub(super) fn whole(&mut self, case: &Case) -> Term {
        Term::Text(self.place(case.tag, &case.key))
    }

    /// The value of `case`'s variant that holds `payload`.
    pub(super) fn wrapped(&mut self, case: &Case, payload: &Expr) -> Term {
        let (sum, variant) = self.places.variant(case);
        if self.syntax == Syntax::Murphi {
            return self.term(payload);
        }
        let head = variant_path(sum.name, sum.style, &variant.name);
        let values = variant
            .fields
            .iter()
            .map(|field| self.key(&field.shape, &mut std::slice::from_ref(payload).iter()));
        Term::Text(compound(&head, &variant.fields, values.collect()))
    }

    pub(super) fn tag_test(&mut self, case: &Case) -> Term {
        let (sum, variant) = self.places.variant(case);
        let place = self.place(case.tag, &case.key);
        let present = |term: Term| if case.variant == 1 { term } else { !term };
        if let Some(has_key) = self.has_key(case) {
            return present(has_key);
        }
        match sum.style {
            SumStyle::Option => present(Term::test(
                Term::Text(format!("{place}.is_some()")),
                Term::Text(format!("{place}.is_none()")),
            )),
            SumStyle::Undefinable | SumStyle::Slot => {
                let undefined = Term::Text(format!("isundefined({place})"));
                present(Term::test(!undefined.clone(), undefined))
            }
            _ if variant.fields.is_empty() => {
                let constant = Term::Constant(variant_path(sum.name, sum.style, &variant.name));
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
}
