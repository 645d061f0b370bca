//! The functions and methods of `Option`, `Map`, `Set`, `bool` and the integers.

use super::Type;
use super::emit::{Flow, Lowering};
use super::operator::part_without_ord;
use super::syntax::{self, Name};
use super::value::Val;
use crate::ir::{Arith, Expr};

fn boolean(value: bool) -> Val {
    Expr::bool(value).into()
}

impl Lowering<'_> {
    /// `ty` is the type of the result, here and below.
    pub fn builtin_function(&mut self, name: Name, args: &[syntax::Expr], ty: &Type) -> Flow<Val> {
        match name {
            "from_fn" => {
                self.tabulate(ty, |lowering, key| lowering.apply(&args[0], std::slice::from_ref(key)))
            }
            "empty" | "full" => self.filled(ty, &boolean(name == "full")),
            "MIN" => Ok(Expr::int(self.integer(ty)?.low).into()),
            "MAX" => Ok(Expr::int(self.integer(ty)?.high).into()),
            "filled" => {
                let value = self.value(&args[0])?;
                self.filled(ty, &value)
            }
            "from" => self.cast(&args[0], ty),
            _ => {
                let value = self.scalar(&args[0])?;
                self.assert(self.integer(ty)?.holds(&value), "the integer is out of range")?;
                Ok(value.into())
            }
        }
    }

    fn filled(&mut self, ty: &Type, value: &Val) -> Flow<Val> {
        self.tabulate(ty, |_, _| Ok(value.clone()))
    }

    /// For the types whose `Default` no user can write.
    fn default_of(&mut self, ty: &Type) -> Flow<Val> {
        match ty {
            Type::Bool => Ok(boolean(false)),
            Type::Int(integer) if integer.primitive => Ok(Expr::int(0).into()),
            Type::Set(_) => self.filled(ty, &boolean(false)),
            Type::Tuple(_) | Type::Option(_) => {
                let parts =
                    ty.fields(0).into_iter().map(|part| self.default_of(part)).collect::<Flow<_>>()?;
                self.construct(ty, 0, parts)
            }
            _ => self.refuse(&format!(
                "the default of `{ty}` is not known here; write `unwrap_or({ty}::default())`"
            )),
        }
    }

    pub fn builtin_method(
        &mut self,
        receiver: &syntax::Expr,
        name: Name,
        args: &[syntax::Expr],
        ty: &Type,
    ) -> Flow<Val> {
        let owner = self.type_of(receiver);
        let writes = matches!(
            name,
            "insert"
                | "remove"
                | "set"
                | "clear"
                | "fill"
                | "take"
                | "replace"
                | "get_or_insert"
                | "get_or_insert_with"
                | "as_mut"
        );
        let this = match name {
            _ if writes => {
                let place = self.mutable_place(receiver)?;
                self.borrow_mutably(place.target())?
            }
            "as_ref" => self.place(receiver)?,
            _ => self.value(receiver)?,
        };
        let mut values = vec![this.target().clone()];
        let copies = if writes { &mut [][..] } else { &mut values };
        let rest =
            self.after(copies, |lowering| lowering.values(args.iter().filter(|arg| !arg.is_closure())))?;
        values.extend(rest);
        if !writes && args.iter().any(syntax::Expr::is_closure) {
            values = values.iter().map(|value| self.freeze(value, "value")).collect();
        }
        let (this, given) = (&values[0], &values[1..]);
        match (owner, name) {
            (_, "clone") => Ok(this.clone()),
            (_, "min" | "max") => {
                let swapped = self.less(&given[0], this, owner)?;
                if let Some(part) = part_without_ord(owner) {
                    return self.refuse(&format!(
                        "`{part}` does not derive `Ord`, so this `{name}` is one that the proof cannot see; \
                         define it in an `impl` block inside the module"
                    ));
                }
                let test = if name == "min" { swapped } else { !swapped };
                self.branch(test, ty, |_| Ok(given[0].clone()), |_| Ok(this.clone()))
            }
            (Type::Bool, "then_some") => Ok(Val::option(this.scalar(), given[0].clone())),
            (Type::Bool, _) => {
                let some = |l: &mut Self| Ok(Val::option(Expr::bool(true), l.apply(&args[0], &[])?));
                self.branch(this.scalar(), ty, some, |lowering| lowering.construct(ty, 0, Vec::new()))
            }
            (Type::Int(_), "get") => Ok(this.clone()),
            (Type::Int(_), _) => self.integer_method(name, this.scalar(), given[0].scalar(), owner),
            (Type::Map(..), _) => {
                let value = self.filled(owner, &given[0])?;
                self.write(this, &value).map(|()| Val::UNIT)
            }
            (Type::Set(_), _) => self.set_method(name, this, given, owner),
            _ => self.option_method(name, this, given, args, ty),
        }
    }

    fn integer_method(&mut self, name: Name, left: Expr, right: Expr, ty: &Type) -> Flow<Val> {
        let integer = self.integer(ty)?;
        let exact = Expr::arith(if name.ends_with("add") { Arith::Add } else { Arith::Sub }, left, right);
        let (low, high) = (Expr::int(integer.low), Expr::int(integer.high));
        let below_high = Expr::ite(Expr::less(high.clone(), exact.clone()), high, exact.clone());
        let clamped = Expr::ite(Expr::less(exact.clone(), low.clone()), low, below_high);
        Ok(match name {
            // Even a dead payload has to be in range when it is stored.
            "checked_add" | "checked_sub" => Val::option(integer.holds(&exact), clamped.into()),
            "saturating_add" | "saturating_sub" => clamped.into(),
            _ => integer.wrap(exact).into(),
        })
    }

    fn set_method(&mut self, name: Name, this: &Val, given: &[Val], ty: &Type) -> Flow<Val> {
        let mut combine = |other: &Val, f: fn(Expr, Expr) -> Expr| {
            this.zip_rows(other, &mut self.model, |a, b, _| f(a.scalar(), b.scalar()).into())
        };
        let everywhere = match name {
            "union" => return Ok(combine(&given[0], |a, b| Expr::or([a, b]))),
            "intersection" => return Ok(combine(&given[0], |a, b| Expr::and([a, b]))),
            "difference" => return Ok(combine(&given[0], |a, b| Expr::and([a, !b]))),
            "is_empty" => combine(this, |a, _| !a),
            "is_subset" => combine(&given[0], Expr::implies),
            "is_disjoint" => combine(&given[0], |a, b| Expr::implies(a, !b)),
            "contains" => return Ok(this.lookup(&given[0], &mut self.model)),
            "clear" => {
                let empty = self.filled(ty, &boolean(false))?;
                return self.write(this, &empty).map(|()| Val::UNIT);
            }
            _ => {
                let key = self.freeze(&given[0], "key");
                let cell = this.lookup(&key, &mut self.model);
                let present = given.get(1).cloned().unwrap_or(boolean(name == "insert"));
                return self.write(&cell, &present).map(|()| Val::UNIT);
            }
        };
        Ok(everywhere.everywhere(&mut self.model).into())
    }

    fn option_method(
        &mut self,
        name: Name,
        this: &Val,
        given: &[Val],
        args: &[syntax::Expr],
        ty: &Type,
    ) -> Flow<Val> {
        let (is_some, payload) = (this.scalar(), this.payload());
        let some = |value: &Val| Val::option(Expr::bool(true), value.clone());
        let none = |lowering: &mut Self| lowering.construct(ty, 0, Vec::new());
        let first = |lowering: &mut Self| lowering.apply(&args[0], &[]);
        let last =
            |lowering: &mut Self| lowering.apply(&args[args.len() - 1], std::slice::from_ref(&payload));
        let other = || Ok(given[0].clone());
        match name {
            "is_some" => Ok(is_some.into()),
            "is_none" => Ok((!is_some).into()),
            "is_some_and" => self.branch(is_some, ty, last, |_| Ok(boolean(false))),
            "is_none_or" => self.branch(is_some, ty, last, |_| Ok(boolean(true))),
            "unwrap" => self.assert(is_some, "`unwrap` of `None`").map(|()| payload),
            "unwrap_or" => self.branch(is_some, ty, |_| Ok(payload), |_| other()),
            "unwrap_or_else" => self.branch(is_some, ty, |_| Ok(payload), first),
            "unwrap_or_default" => {
                self.branch(is_some, ty, |_| Ok(payload), |lowering| lowering.default_of(ty))
            }
            "map" => self.branch(is_some, ty, |lowering| Ok(some(&last(lowering)?)), none),
            "map_or" => self.branch(is_some, ty, last, |_| other()),
            "map_or_else" => self.branch(is_some, ty, last, first),
            "and" => self.branch(is_some, ty, |_| other(), none),
            "and_then" => self.branch(is_some, ty, last, none),
            "or" => self.branch(is_some, ty, |_| Ok(this.clone()), |_| other()),
            "or_else" => self.branch(is_some, ty, |_| Ok(this.clone()), first),
            "filter" => {
                let passes = |lowering: &mut Self| lowering.apply(&args[0], &[payload.clone().borrowed()]);
                let kept = self.branch(is_some, &Type::Bool, passes, |_| Ok(boolean(false)))?;
                Ok(Val::option(kept.scalar(), payload))
            }
            "xor" => {
                let payload =
                    self.branch(is_some.clone(), ty, |_| Ok(payload), |_| Ok(given[0].payload()))?;
                Ok(Val::option(!Expr::equal(is_some, given[0].scalar()), payload))
            }
            "zip" => {
                let both = Val::Record(vec![payload, given[0].payload()]);
                Ok(Val::option(Expr::and([is_some, given[0].scalar()]), both))
            }
            "flatten" => Ok(Val::option(Expr::and([is_some, payload.scalar()]), payload.payload())),
            "as_ref" | "as_mut" => Ok(Val::option(is_some, payload.borrowed())),
            "copied" | "cloned" => Ok(Val::option(is_some, payload.target().clone())),
            "take" => {
                let none = none(self)?;
                self.replace(this, &none)
            }
            "replace" => self.replace(this, &some(&given[0])),
            "insert" => self.write(this, &some(&given[0])).map(|()| payload.borrowed()),
            _ => {
                let fill = |lowering: &mut Self| {
                    let value = if name == "get_or_insert" { other() } else { first(lowering) }?;
                    lowering.write(this, &some(&value)).map(|()| Val::UNIT)
                };
                self.branch(!is_some, &Type::UNIT, fill, |_| Ok(Val::UNIT)).map(|_| payload.borrowed())
            }
        }
    }
}
