//! Loops, quantifiers, and tables made by a closure.
//!
//! A closure that only computes a value stands under the binder as a formula. One that can fail, or
//! needs statements for another reason, runs in a loop over every item, as it does natively.

use para_syntax::builtins::{Builtin, Operation, View};
use para_syntax::{self as syntax, Adapter, Items, Pattern, Quantifier, Source};

use super::Type;
use super::emit::{Flow, Loop, Lowering};
use super::infer::Callee;
use super::layout::case_count;
use super::types::Layout;
use super::value::{Case, Row, UNNAMED, Val};
use crate::ir::{Expr, Local, Stmt, Ty};

/// A loop over a range is unrolled.
const LONGEST_RANGE: i64 = 1024;

/// The items `value`, for all `locals` that are `present`.
struct Group {
    locals: Vec<Local>,
    present: Expr,
    value: Val,
}

impl From<Case> for Group {
    fn from(Case { locals, value }: Case) -> Self {
        Group { locals, present: Expr::bool(true), value }
    }
}

impl Lowering<'_> {
    fn groups(&mut self, source: &Source) -> Flow<Vec<Group>> {
        Ok(match &source.items {
            Items::All(_) => {
                self.cases(&self.typing().exprs[source.id])?.into_iter().map(Group::from).collect()
            }
            Items::Method(collection, name) => {
                let Callee::Builtin(Builtin { operation: Operation::Iterate(view), .. }) =
                    self.typing().callees[&source.id]
                else {
                    return self.refuse(&format!("`{name}` gives no iterator"));
                };
                self.view(collection, *view)?
            }
            Items::Range { from, to, inclusive } => {
                self.integer(self.type_of(from))?;
                let ends = Val::Record(self.values([from, to])?);
                let ends = self.freeze(&ends, "end");
                self.range(ends.fields(0)[0].scalar(), ends.fields(0)[1].scalar(), *inclusive)?
            }
            Items::List(items) => {
                let items = Val::Record(self.values(items)?);
                let group = |value: &Val| Case { locals: Vec::new(), value: value.clone() }.into();
                self.freeze(&items, "item").fields(0).iter().map(group).collect()
            }
        })
    }

    fn view(&mut self, collection: &syntax::Expr, view: View) -> Flow<Vec<Group>> {
        let group: fn(Row) -> Group = match view {
            View::Payload => {
                let option = self.value(collection)?;
                let option = self.freeze(&option, "item");
                let value =
                    if let Val::Ref(_) = option { option.payload().borrowed() } else { option.payload() };
                return Ok(vec![Group { locals: Vec::new(), present: option.scalar(), value }]);
            }
            View::Members => |Row { key, cell }| Group { present: cell.scalar(), ..key.into() },
            View::Values => |Row { key, cell }| Group { value: cell.borrowed(), ..key.into() },
            View::Entries => |Row { key, cell }| Group {
                value: Val::Record(vec![key.value.clone(), cell.borrowed()]),
                ..key.into()
            },
        };
        Ok(self.place(collection)?.rows().iter().map(|row| group(row.open(&mut self.model))).collect())
    }

    fn range(&mut self, from: Expr, to: Expr, inclusive: bool) -> Flow<Vec<Group>> {
        let low = from.ty().first();
        let high = to.ty().fixed_values().map_or(low, |values| values.end) - if inclusive { 1 } else { 2 };
        if high < low {
            return Ok(Vec::new());
        }
        if high - low >= LONGEST_RANGE {
            return self.refuse(&format!(
                "this range can have more than {LONGEST_RANGE} values; use a smaller type"
            ));
        }
        let index = self.model.add_local(UNNAMED, Ty::Int(low, high));
        let below = if inclusive { Expr::at_most } else { Expr::less };
        let present = Expr::and([Expr::at_most(from, index.into()), below(index.into(), to)]);
        Ok(vec![Group { locals: vec![index], present, value: Expr::local(index).into() }])
    }

    /// Whether an item is present and passes the filters.
    fn selected(&mut self, source: &Source, group: &Group) -> Flow<Expr> {
        source.adapters.iter().try_fold(group.present.clone(), |so_far, Adapter::Filter(filter)| {
            let passes = |lowering: &mut Self| lowering.apply(filter, &[group.value.clone().borrowed()]);
            Ok(self.branch(so_far, &Type::Bool, passes, |_| Ok(Expr::bool(false).into()))?.scalar())
        })
    }

    fn for_all(&self, locals: &[Local], body: Vec<Stmt>) -> Vec<Stmt> {
        locals.iter().rfold(body, |body, index| vec![Stmt::For { index: *index, body, span: self.span }])
    }

    /// `for`.
    pub fn repeat(&mut self, source: &Source, pattern: &Pattern, body: &syntax::Expr) -> Flow<()> {
        let ty = &self.typing().exprs[source.id];
        let key = match &source.items {
            Items::All(_) => ty,
            Items::Method(table, _) => match self.type_of(table).layout() {
                Layout::Table(key, _) => key,
                Layout::Scalar | Layout::Record | Layout::Sum(_) => &Type::Bool,
            },
            Items::Range { .. } | Items::List(_) => &Type::Bool,
        };
        if !cases_keep_order(key) {
            return self
                .refuse(&format!("a loop cannot run over `{key}`; write one loop for each of its parts"));
        }
        let groups = self.groups(source)?;
        self.loops.push(Loop::default());
        let all = groups.iter().try_fold(Vec::new(), |mut all, group| {
            let (mut once, _) = self.capture(|lowering| {
                let selected = lowering.selected(source, group)?;
                let run = |lowering: &mut Self| {
                    lowering.bind(pattern, &group.value, ty)?;
                    lowering.value(body)
                };
                lowering.branch(selected, &Type::UNIT, run, |_| Ok(Val::UNIT))
            })?;
            if let Some(label) = self.loops.last_mut().and_then(|own| own.next.take()) {
                once = vec![Stmt::Block(label, once)];
            }
            all.extend(self.for_all(&group.locals, once));
            Ok(all)
        });
        match self.loops.pop().and_then(|own| own.end) {
            Some(label) => self.out.push(Stmt::Block(label, all?)),
            None => self.out.extend(all?),
        }
        Ok(())
    }

    pub fn quantify(
        &mut self,
        quantifier: Quantifier,
        source: &Source,
        predicate: &syntax::Expr,
    ) -> Flow<Val> {
        let is_forall = quantifier == Quantifier::Forall;
        let neutral = Val::from(Expr::bool(is_forall));
        let mut parts = Vec::new();
        for group in self.groups(source)? {
            let body = self.capture_pure(|lowering| {
                let selected = lowering.selected(source, &group)?;
                let holds =
                    |lowering: &mut Self| lowering.apply(predicate, std::slice::from_ref(&group.value));
                lowering.branch(selected, &Type::Bool, holds, |_| Ok(neutral.clone()))
            })?;
            parts.push(match body {
                Ok(holds) if is_forall => Expr::forall(&group.locals, holds.scalar()),
                Ok(holds) => Expr::exists(&group.locals, holds.scalar()),
                Err(captured) => {
                    let result =
                        self.materialize(if is_forall { "all" } else { "any" }, &Type::Bool, &neutral)?;
                    let (once, _) = self.capture(|lowering| {
                        let holds = lowering.release(captured)?.scalar();
                        let decide = |l: &mut Self| {
                            l.write(&result, &Expr::bool(!is_forall).into()).map(|()| Val::UNIT)
                        };
                        lowering.branch(if is_forall { !holds } else { holds }, &Type::UNIT, decide, |_| {
                            Ok(Val::UNIT)
                        })
                    })?;
                    self.out.extend(self.for_all(&group.locals, once));
                    result.scalar()
                }
            });
        }
        Ok(if is_forall { Expr::and(parts) } else { Expr::or(parts) }.into())
    }

    /// The map or set of type `ty` that has `cell` at each key.
    pub fn tabulate(&mut self, ty: &Type, cell: impl Fn(&mut Self, &Val) -> Flow<Val>) -> Flow<Val> {
        let Layout::Table(key_type, _) = ty.layout() else { return self.refuse("expected a map or a set") };
        let mut temp: Option<Val> = None;
        let mut rows = Vec::new();
        for (position, key) in self.cases(key_type)?.into_iter().enumerate() {
            let cell = match self.capture_pure(|lowering| cell(lowering, &key.value))? {
                Ok(cell) => cell,
                Err(captured) => {
                    let table = temp.take().map_or_else(|| self.temp("table", ty), Ok)?;
                    let cell = temp.insert(table).rows()[position].at(&key.locals);
                    let once = self.ending_in(&cell, captured)?;
                    self.out.extend(self.for_all(&key.locals, once));
                    cell
                }
            };
            rows.push(Row { key, cell });
        }
        Ok(Val::Table(rows))
    }
}

/// Whether running over `ty` case by case visits its values in their native order.
fn cases_keep_order(ty: &Type) -> bool {
    let variants = if let Layout::Sum(count) = ty.layout() { count } else { 1 };
    (0..variants).all(|variant| match &ty.fields(variant)[..] {
        [] => true,
        [first, rest @ ..] => {
            cases_keep_order(first) && rest.iter().all(|part| case_count(part).is_none_or(|n| n == 1))
        }
    })
}
