//! The operations that the rows of the table of built-ins name.

use para_syntax as syntax;
use para_syntax::builtins::{Builtin, Connective, Effect, Extreme, Operand, Operation, Overflow};

use super::Type;
use super::emit::{Flow, Lowering};
use super::operator::{arith, part_without_ord};
use super::value::Val;
use crate::ir::Expr;

fn boolean(value: bool) -> Val {
    Expr::bool(value).into()
}

fn some(payload: Val) -> Val {
    Val::option(Expr::bool(true), payload)
}

fn connect(connective: Connective, left: Expr, right: Expr) -> Expr {
    match connective {
        Connective::Either => Expr::or([left, right]),
        Connective::Both => Expr::and([left, right]),
        Connective::OnlyLeft => Expr::and([left, !right]),
    }
}

/// A call whose receiver and arguments have been evaluated.
struct Call<'c> {
    builtin: &'static Builtin,
    /// A place, if the call writes or lends it.
    this: Val,
    owner: &'c Type,
    args: &'c [syntax::Expr],
    /// One for each argument. That of a closure means nothing.
    values: Vec<Val>,
    result: &'c Type,
}

impl Lowering<'_> {
    /// `result` is the type of the call.
    pub fn builtin(
        &mut self,
        builtin: &'static Builtin,
        receiver: Option<&syntax::Expr>,
        args: &[syntax::Expr],
        result: &Type,
    ) -> Flow<Val> {
        let writes = matches!(builtin.effect, Effect::Writes | Effect::LendsMutably);
        let this = match receiver {
            None => Val::UNIT,
            Some(receiver) if writes => {
                let place = self.mutable_place(receiver)?;
                self.borrow_mutably(place.target())?
            }
            Some(receiver) if builtin.effect == Effect::Lends => self.place(receiver)?,
            Some(receiver) => self.value(receiver)?,
        };
        let mut values = vec![this.target().clone()];
        let copies = if writes { &mut [][..] } else { &mut values };
        let given =
            self.after(copies, |lowering| lowering.values(args.iter().filter(|arg| !arg.is_closure())))?;
        values.extend(given);
        if !writes && args.iter().any(syntax::Expr::is_closure) {
            values = values.iter().map(|value| self.freeze(value, "value")).collect();
        }
        let this = values.remove(0);
        for (at, _) in args.iter().enumerate().filter(|(_, arg)| arg.is_closure()) {
            values.insert(at, Val::UNIT);
        }
        let owner = receiver.map_or(result, |receiver| self.type_of(receiver));
        self.operate(&Call { builtin, this, owner, args, values, result })
    }

    /// `key` is for a closure that makes the cells of a table.
    fn operand(&mut self, operand: Operand, call: &Call, key: Option<&Val>) -> Flow<Val> {
        match operand {
            Operand::This => Ok(call.this.clone()),
            Operand::Payload => Ok(call.this.payload()),
            Operand::Argument(at) => match call.builtin.params[at].arity() {
                None => Ok(call.values[at].clone()),
                Some(0) => self.apply(&call.args[at], &[]),
                Some(_) => self.apply(&call.args[at], &[key.cloned().unwrap_or_else(|| call.this.payload())]),
            },
            Operand::Some(payload) => self.operand(*payload, call, key).map(some),
            Operand::None => self.construct(call.result, 0, Vec::new()),
            Operand::Bool(value) => Ok(boolean(value)),
            Operand::Default => self.default_of(call.result),
        }
    }

    fn operate(&mut self, call: &Call) -> Flow<Val> {
        let &Call { ref this, owner, ref values, result, .. } = call;
        let lazily = |operand| move |lowering: &mut Self| lowering.operand(operand, call, None);
        match call.builtin.operation {
            Operation::Give(operand) => self.operand(operand, call, None),
            Operation::Choose(then, otherwise) => {
                self.branch(this.scalar(), result, lazily(then), lazily(otherwise))
            }
            Operation::Convert => self.cast(&values[0], self.type_of(&call.args[0]), owner),
            Operation::Narrow => {
                self.assert(self.integer(owner)?.holds(&values[0].scalar()), "the integer is out of range")?;
                Ok(values[0].clone())
            }
            Operation::Bound(Extreme::Least) => Ok(Expr::int(self.integer(owner)?.low).into()),
            Operation::Bound(Extreme::Greatest) => Ok(Expr::int(self.integer(owner)?.high).into()),
            Operation::Pick(extreme) => self.pick(extreme, call),
            Operation::Compute(op, overflow) => {
                self.overflowing(Expr::arith(arith(op), this.scalar(), values[0].scalar()), overflow, owner)
            }
            Operation::Tabulate(cell) => self.table_of(cell, call),
            Operation::Fill(cell) => {
                let table = self.table_of(cell, call)?;
                self.write(this, &table).map(|()| Val::UNIT)
            }
            Operation::Lookup => Ok(this.lookup(&values[0], &mut self.model)),
            Operation::Store(value) => {
                let key = self.freeze(&values[0], "key");
                let (cell, value) = (this.lookup(&key, &mut self.model), self.operand(value, call, None)?);
                self.write(&cell, &value).map(|()| Val::UNIT)
            }
            Operation::Combine(connective) => Ok(this.zip_rows(&values[0], &mut self.model, |a, b, _| {
                connect(connective, a.scalar(), b.scalar()).into()
            })),
            Operation::Nowhere(connective) => {
                let absent = this.zip_rows(values.first().unwrap_or(this), &mut self.model, |a, b, _| {
                    let (a, b) = (a.scalar(), b.scalar());
                    Val::from(match connective {
                        Connective::Either => Expr::and([!a, !b]),
                        Connective::Both => Expr::implies(a, !b),
                        Connective::OnlyLeft => Expr::implies(a, b),
                    })
                });
                Ok(absent.everywhere(&mut self.model).into())
            }
            Operation::IsSome(wanted) => Ok(if wanted { this.scalar() } else { !this.scalar() }.into()),
            Operation::SomeIf => Ok(Val::option(this.scalar(), values[0].clone())),
            Operation::Unwrap => self.assert(this.scalar(), "`unwrap` of `None`").map(|()| this.payload()),
            Operation::Filter => {
                let passes =
                    |lowering: &mut Self| lowering.apply(&call.args[0], &[this.payload().borrowed()]);
                let kept = self.branch(this.scalar(), &Type::Bool, passes, |_| Ok(boolean(false)))?;
                Ok(Val::option(kept.scalar(), this.payload()))
            }
            Operation::Xor => {
                let payload = self
                    .branch(this.scalar(), result, lazily(Operand::Payload), |_| Ok(values[0].payload()))?;
                Ok(Val::option(!Expr::equal(this.scalar(), values[0].scalar()), payload))
            }
            Operation::Zip => {
                let both = Val::Record(vec![this.payload(), values[0].payload()]);
                Ok(Val::option(Expr::and([this.scalar(), values[0].scalar()]), both))
            }
            Operation::Flatten => {
                Ok(Val::option(Expr::and([this.scalar(), this.payload().scalar()]), this.payload().payload()))
            }
            Operation::BorrowPayload => Ok(Val::option(this.scalar(), this.payload().borrowed())),
            Operation::CopyPayload => Ok(Val::option(this.scalar(), this.payload().target().clone())),
            Operation::Replace(value) => {
                let value = self.operand(value, call, None)?;
                self.replace(this, &value)
            }
            Operation::Insert => {
                self.write(this, &some(values[0].clone())).map(|()| this.payload().borrowed())
            }
            Operation::GetOrInsert(value) => {
                let fill = |lowering: &mut Self| {
                    let value = lowering.operand(value, call, None)?;
                    lowering.write(this, &some(value)).map(|()| Val::UNIT)
                };
                self.branch(!this.scalar(), &Type::UNIT, fill, |_| Ok(Val::UNIT))?;
                Ok(this.payload().borrowed())
            }
            Operation::Iterate(_) => {
                self.refuse("an iterator can only follow `for x in`, or end in `any` or `all`")
            }
        }
    }

    fn table_of(&mut self, cell: Operand, call: &Call) -> Flow<Val> {
        self.tabulate(call.owner, |lowering, key| lowering.operand(cell, call, Some(key)))
    }

    fn pick(&mut self, extreme: Extreme, call: &Call) -> Flow<Val> {
        let Call { this, owner, values, .. } = call;
        let swapped = self.less(&values[0], this, owner)?;
        if let Some(part) = part_without_ord(owner) {
            return self.refuse(&format!(
                "`{part}` does not derive `Ord`, so this `{}` is one that the proof cannot see; define it in an \
                 `impl` block inside the module",
                call.builtin.name
            ));
        }
        let test = if extreme == Extreme::Least { swapped } else { !swapped };
        self.branch(test, call.result, |_| Ok(values[0].clone()), |_| Ok(this.clone()))
    }

    fn overflowing(&mut self, exact: Expr, overflow: Overflow, ty: &Type) -> Flow<Val> {
        let integer = self.integer(ty)?;
        let (low, high) = (Expr::int(integer.low), Expr::int(integer.high));
        let below_high = Expr::ite(Expr::less(high.clone(), exact.clone()), high, exact.clone());
        let clamped = Expr::ite(Expr::less(exact.clone(), low.clone()), low, below_high);
        Ok(match overflow {
            // Even a dead payload has to be in range when it is stored.
            Overflow::Checked => Val::option(integer.holds(&exact), clamped.into()),
            Overflow::Saturating => clamped.into(),
            Overflow::Wrapping => integer.wrap(exact).into(),
        })
    }

    /// For the types whose `Default` no user can write.
    fn default_of(&mut self, ty: &Type) -> Flow<Val> {
        match ty {
            Type::Bool => Ok(boolean(false)),
            Type::Int(integer) if integer.primitive => Ok(Expr::int(0).into()),
            Type::Set(_) => self.tabulate(ty, |_, _| Ok(boolean(false))),
            Type::Tuple(_) | Type::Option(_) => {
                let parts =
                    ty.fields(0).into_iter().map(|part| self.default_of(part)).collect::<Flow<_>>()?;
                self.construct(ty, 0, parts)
            }
            Type::Int(_) | Type::Sort(_) | Type::Map(..) | Type::Data(_) | Type::Hole | Type::Variable(_) => {
                self.refuse(&format!(
                    "the default of `{ty}` is not known here; write `unwrap_or({ty}::default())`"
                ))
            }
        }
    }
}
