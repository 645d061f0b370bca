//! The operations that the rows of the table of built-ins name.

use para_syntax as syntax;
use para_syntax::builtins::{Builtin, Effect, Extreme, Operand, Operation, Overflow, Scheme};
use para_syntax::{Arithmetic, Operator};

use super::Type;
use super::emit::{Flow, Lowering};
use super::natural::{is_zero, monus};
use super::operator::arith;
use super::types::Layout;
use super::value::Val;
use crate::ir::{Arith, Expr};

pub fn boolean(value: bool) -> Val {
    Expr::bool(value).into()
}

pub fn some(payload: Val) -> Val {
    Val::option(Expr::bool(true), payload)
}

/// A call whose receiver and arguments have been evaluated.
pub struct Call<'c> {
    builtin: &'static Builtin,
    /// A place, if the call writes or lends it.
    pub this: Val,
    pub owner: &'c Type,
    pub args: &'c [syntax::Expr],
    /// One for each argument. That of a closure means nothing.
    pub values: Vec<Val>,
    pub result: &'c Type,
}

impl Call<'_> {
    /// Whether its first argument is a key of its table.
    pub fn takes_key(&self) -> bool {
        self.builtin.params.first() == Some(&Scheme::Variable('K'))
    }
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
    pub fn operand(&mut self, operand: Operand, call: &Call, key: Option<&Val>) -> Flow<Val> {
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
            Operation::Pick(extreme) => self.extreme(extreme, this, &values[0], owner),
            Operation::Compute(op, overflow) if *owner == Type::NATURAL => {
                self.natural_method(op, overflow, &this.scalar(), &values[0].scalar())
            }
            Operation::Compute(op, overflow) => {
                self.overflowing(Expr::arith(arith(op), this.scalar(), values[0].scalar()), overflow, owner)
            }
            Operation::Distance => {
                let (a, b) = (this.scalar(), values[0].scalar());
                self.unsigned(call)?;
                Ok(Expr::ite(Expr::less(a.clone(), b.clone()), monus(&b, &a), monus(&a, &b)).into())
            }
            Operation::DivideUp => {
                self.unsigned(call)?;
                self.binary(Operator::Arithmetic(Arithmetic::Div), this, &values[0], owner)?;
                let raised =
                    Expr::arith(Arith::Add, this.scalar(), monus(&values[0].scalar(), &Expr::int(1)));
                Ok(Expr::arith(Arith::Div, raised, values[0].scalar()).into())
            }
            Operation::IsMultiple => {
                self.unsigned(call)?;
                let remainder =
                    |l: &mut Self| l.binary(Operator::Arithmetic(Arithmetic::Rem), this, &values[0], owner);
                let rest =
                    self.branch(is_zero(&values[0].scalar()), owner, |_| Ok(this.clone()), remainder)?;
                Ok(is_zero(&rest.scalar()).into())
            }
            Operation::Table(operation) => self.on_table(operation, call),
            Operation::Sequence(operation) => self.on_sequence(operation, call),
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
            Operation::Modify => {
                let modify =
                    |lowering: &mut Self| lowering.apply(&call.args[0], &[this.payload().borrowed()]);
                self.branch(this.scalar(), &Type::UNIT, modify, |_| Ok(Val::UNIT))?;
                Ok(this.clone().borrowed())
            }
            Operation::Iterate(_) => self.refuse("an iterator must be used up where it is made"),
        }
    }

    /// The signed integers have these methods with other types, or not at all.
    fn unsigned(&self, call: &Call) -> Flow<()> {
        if self.integer(call.owner)?.low == 0 {
            return Ok(());
        }
        self.refuse(&format!("a protocol has `{}` only for unsigned integers", call.builtin.name))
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

    /// For the types whose `Default` is std's, or is known to be derived.
    pub fn default_of(&mut self, ty: &Type) -> Flow<Val> {
        let variant = match ty {
            Type::Bool => return Ok(boolean(false)),
            Type::Int(integer) if integer.primitive => return Ok(Expr::int(0).into()),
            Type::Set(_) | Type::Std(..) if matches!(ty.layout(), Layout::Table) => {
                return self.empty_table(ty);
            }
            Type::Tuple(_) | Type::Option(_) | Type::Std(..) => Some(0),
            Type::Data(data) => data.default,
            Type::Int(_) | Type::Sort(_) | Type::Map(..) | Type::Set(_) => None,
            Type::Parameter { .. } | Type::Hole | Type::Variable(_) => None,
        };
        let Some(variant) = variant else {
            return self.refuse(&format!(
                "the default of `{ty}` is not known here; derive it inside the module, or write the value out"
            ));
        };
        let parts = ty.fields(variant).into_iter().map(|part| self.default_of(part)).collect::<Flow<_>>()?;
        self.construct(ty, variant, parts)
    }
}
