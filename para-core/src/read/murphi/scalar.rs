//! Scalar values, those of unions included, and conversions between their types.

use itertools::Itertools;

use super::lower::Lowering;
use super::types::{Type, name_of};
use crate::ir::{Expr, Span, Ty};
use crate::read::flaw::{Flaw, Reading};

/// Pairs of a condition and the value under it. Exactly one condition holds, and no two values have one
/// type. Only a value of a union has more than one pair.
#[derive(Clone)]
pub struct Scalar(Vec<(Expr, Expr)>);

/// Whether values of the two types can be compared.
pub fn comparable(a: Ty, b: Ty) -> bool {
    a == b || (a.is_number() && b.is_number())
}

/// The value whose condition holds; the last needs none.
pub fn select(cases: impl DoubleEndedIterator<Item = (Expr, Expr)>) -> Expr {
    let chain = |rest: Option<Expr>, (when, value)| match rest {
        Some(rest) => Some(Expr::ite(when, value, rest)),
        None => Some(value),
    };
    cases.rfold(None, chain).unwrap_or_else(|| Expr::bool(false))
}

impl From<Expr> for Scalar {
    fn from(value: Expr) -> Self {
        Scalar(vec![(Expr::bool(true), value)])
    }
}

impl Scalar {
    /// The value that is stored as `parts`: for a union, a tag and then an element of each sort.
    pub fn from_parts(ty: &Type, parts: &[Expr]) -> Scalar {
        let Type::Union(union) = ty else {
            return parts[0].clone().into();
        };
        let mut tags = (0..).map(|tag| Expr::equal(parts[0].clone(), Expr::constant(union.tag, tag)));
        let mut elements = parts[1..].iter().cloned();
        let mut cases = Vec::new();
        for member in &union.members {
            let values: Vec<Expr> = match member.fixed_values() {
                Some(values) => values.map(|value| Expr::constant(*member, value)).collect(),
                None => elements.next().into_iter().collect(),
            };
            let tagged: Vec<_> = values.into_iter().zip(&mut tags).map(|(value, tag)| (tag, value)).collect();
            cases.push((Expr::or(tagged.iter().map(|(tag, _)| tag.clone())), select(tagged.into_iter())));
        }
        Scalar(cases)
    }

    /// The inverse of [`Scalar::from_parts`], for a value that is of `ty`.
    pub fn parts(&self, ty: &Type) -> Vec<Expr> {
        let value =
            |member: Ty| self.case(member).map_or_else(|| Expr::any(member), |(_, value)| value.clone());
        let Type::Union(union) = ty else {
            return vec![value(ty.members()[0])];
        };
        let mut tags = Vec::new();
        let mut next = 0;
        for member in &union.members {
            let values = member.fixed_values().unwrap_or(0..1);
            if let Some((when, value)) = self.case(*member) {
                let tag = |at| {
                    (
                        Expr::equal(value.clone(), Expr::constant(*member, at)),
                        Expr::constant(union.tag, next + at),
                    )
                };
                tags.push((when.clone(), select(values.clone().map(tag))));
            }
            next += values.end;
        }
        let elements =
            union.members.iter().filter(|member| member.sort().is_some()).map(|member| value(*member));
        [select(tags.into_iter())].into_iter().chain(elements).collect()
    }

    /// With one pair for each member of `ty`, for a value that is of `ty`.
    pub fn as_type(&self, ty: &Type) -> Scalar {
        let case =
            |member: &Ty| self.case(*member).cloned().unwrap_or((Expr::bool(false), Expr::any(*member)));
        match ty.members() {
            [only] => case(only).1.into(),
            members => Scalar(members.iter().map(case).collect()),
        }
    }

    pub fn plain(&self) -> Option<&Expr> {
        self.0.iter().exactly_one().ok().map(|(_, value)| value)
    }

    /// When the value is of `member`, and what it is then.
    pub fn case(&self, member: Ty) -> Option<&(Expr, Expr)> {
        self.0.iter().find(|(_, value)| comparable(value.ty(), member))
    }

    fn is_member(&self, ty: &Type) -> Expr {
        let inside = |value: &Expr| ty.members().iter().find(|member| comparable(**member, value.ty()));
        if self.plain().is_none() && self.0.iter().all(|(_, value)| inside(value).is_some()) {
            return Expr::bool(true);
        }
        Expr::or(
            self.0
                .iter()
                .filter_map(|(when, value)| Some(Expr::and([when.clone(), value.fits(*inside(value)?)]))),
        )
    }

    pub fn exprs(&mut self) -> Vec<&mut Expr> {
        self.0.iter_mut().flat_map(|(when, value)| [when, value]).collect()
    }

    pub fn equals(&self, other: &Scalar) -> Expr {
        Expr::or(self.0.iter().filter_map(|(when, value)| {
            let (also, same) = other.case(value.ty())?;
            Some(Expr::and([when.clone(), also.clone(), Expr::equal(value.clone(), same.clone())]))
        }))
    }

    pub fn choose(test: &Expr, then: &Scalar, otherwise: &Scalar) -> Scalar {
        let pick = |a: &Expr, b: &Expr| Expr::ite(test.clone(), a.clone(), b.clone());
        let never = Expr::bool(false);
        let from_then = then.0.iter().map(|(when, value)| match otherwise.case(value.ty()) {
            Some((other_when, other)) => (pick(when, other_when), pick(value, other)),
            None => (pick(when, &never), value.clone()),
        });
        let only_otherwise = otherwise.0.iter().filter(|(_, value)| then.case(value.ty()).is_none());
        Scalar(
            from_then
                .chain(only_otherwise.map(|(when, value)| (pick(&never, when), value.clone())))
                .collect(),
        )
    }

    pub fn types(&self) -> Vec<Ty> {
        self.0.iter().map(|(_, value)| value.ty()).collect()
    }
}

impl<'a> Lowering<'a> {
    /// Fails unless some value could be of both lists of types.
    pub fn expect_overlap(&self, wanted: &[Ty], found: &[Ty], span: Span) -> Reading<()> {
        if wanted.iter().any(|a| found.iter().any(|b| comparable(*a, *b))) {
            return Ok(());
        }
        let is_parameter = |ty: &Ty| ty.sort().is_some_and(|sort| self.parameters.contains(&sort));
        let is_number = |ty: &Ty| matches!(ty, Ty::Int(..)) || is_parameter(ty);
        let all = || wanted.iter().chain(found);
        if let Some(parameter) = all().find(|ty| is_parameter(ty)).filter(|_| all().all(is_number)) {
            let name = name_of(&self.model, *parameter);
            let cause = format!(
                "`{name}` cannot be a parameter: this line uses its values as numbers, and a parameter's \
                 values can only be copied, compared with each other and used as indices"
            );
            return Err(Flaw::invalid(span, cause));
        }
        let describe = |types: &[Ty]| {
            let one = |ty: &Ty| match ty {
                Ty::Int(..) => "an integer".to_owned(),
                _ => format!("`{}`", name_of(&self.model, *ty)),
            };
            types.iter().map(one).join(" or ")
        };
        Err(Flaw::invalid(span, format!("expected {}, found {}", describe(wanted), describe(found))))
    }

    pub fn is_member(&mut self, value: &Scalar, ty: &Type, span: Span) -> Reading<Expr> {
        match (ty, value.plain()) {
            (Type::Counter(counter), Some(number)) => self.is_within(number, counter, span),
            _ => Ok(value.is_member(ty)),
        }
    }

    /// Like [`Lowering::convert`], for a value that may be undefined.
    pub fn convert_any(
        &mut self,
        value: &Scalar,
        defined: &Expr,
        ty: &Type<'a>,
        what: &str,
        span: Span,
    ) -> Reading<Scalar> {
        let (checks, value) = self.capture(|this| this.convert(value, ty, what, span))?;
        self.only_if(defined, checks, Vec::new(), span).map(|()| value)
    }

    /// `value` as one of `ty`. It is a fault if it is not one.
    pub fn convert(&mut self, value: &Scalar, ty: &Type<'a>, what: &str, span: Span) -> Reading<Scalar> {
        self.expect_overlap(ty.members(), &value.types(), span)?;
        let is_member = self.is_member(value, ty, span)?;
        self.check(is_member, span, |this| format!("{what} is outside {}", ty.describe(&this.model)));
        Ok(match (ty.members(), value.plain()) {
            ([range], Some(number)) if range.is_number() => number.clone().coerced(*range).into(),
            _ => value.as_type(ty),
        })
    }
}
