//! Walks a function, and those that it certainly calls, noting which places are read and written.

use para_syntax::builtins::{self, OnTable, Operation};
use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{
    BinOp, Block, Expr, ExprForLoop, ExprMethodCall, FnArg, Lifetime, Macro, Pat, PatIdent, Stmt, UnOp,
};

use super::trace::{Access, Effect, Exit, Loop, Loops, Place, Step, Trace, Value};
use crate::describe::{arguments, builtin_method, macro_name, matches_arguments, owner_of, start};
use crate::module::Module;
use crate::names::{Names, is_capital, last_name, member_name};

/// Past this many expressions, calls are no longer followed.
const MOST_WORK: usize = 50_000;

pub fn function(module: &Module, names: &Names, function: usize) -> Trace {
    let mut walker = Walker {
        module,
        names,
        trace: Trace::default(),
        variables: Vec::new(),
        frame: Frame::default(),
        guard: Value::default(),
        calls: Vec::new(),
        work: 0,
    };
    walker.call(function, &[]);
    walker.trace
}

#[derive(Default)]
struct Frame {
    scope: Vec<(Ident, usize)>,
    /// The enclosing loops, with the position of each that is over a sort.
    loops: Vec<(Option<Lifetime>, Option<usize>)>,
}

struct Walker<'a> {
    module: &'a Module,
    names: &'a Names,
    trace: Trace,
    variables: Vec<Value>,
    frame: Frame,
    guard: Value,
    calls: Vec<usize>,
    work: usize,
}

/// Joins the values of the expressions just inside another.
struct Parts<'a, 'b>(&'b mut Walker<'a>, Value);

impl Visit<'_> for Parts<'_, '_> {
    fn visit_expr(&mut self, part: &Expr) {
        self.1 = self.0.value(part).join(&self.1);
    }
}

struct Bindings(Vec<Ident>);

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, name: &PatIdent) {
        self.0.push(name.ident.clone());
        visit::visit_pat_ident(self, name);
    }
}

impl Walker<'_> {
    fn declare(&mut self, name: &Ident, value: Value) {
        self.frame.scope.push((name.clone(), self.variables.len()));
        self.variables.push(value);
    }

    fn bind(&mut self, pattern: &Pat, value: Value) {
        match pattern {
            Pat::Type(typed) => self.bind(&typed.pat, value),
            Pat::Ident(name) if name.mutability.is_none() => self.declare(&name.ident, value),
            _ => {
                let mut bindings = Bindings(Vec::new());
                bindings.visit_pat(pattern);
                bindings.0.iter().for_each(|name| self.declare(name, Value::default().join(&value)));
            }
        }
    }

    fn call(&mut self, function: usize, args: &[Value]) -> Value {
        if self.calls.contains(&function) || self.work > MOST_WORK {
            return Value::default();
        }
        let (callee, outer) = (&self.module.functions[function], std::mem::take(&mut self.frame));
        self.calls.push(function);
        for (position, input) in callee.sig.inputs.iter().enumerate() {
            let arg = args.get(position).cloned().unwrap_or_default();
            match input {
                FnArg::Typed(input) => self.bind(&input.pat, arg),
                FnArg::Receiver(own) => self.declare(&Ident::new("self", own.self_token.span), arg),
            }
        }
        let result = self.block(&callee.body);
        self.calls.pop();
        self.frame = outer;
        result
    }

    /// Ends the scope of the names and the conditions that `f` brings.
    fn scoped(&mut self, f: impl FnOnce(&mut Self) -> Value) -> Value {
        let (names, guard) = (self.frame.scope.len(), self.guard.clone());
        let value = f(self);
        self.frame.scope.truncate(names);
        self.guard = guard;
        value
    }

    fn assume(&mut self, condition: &Value) {
        self.guard = std::mem::take(&mut self.guard).join(condition);
    }

    fn block(&mut self, block: &Block) -> Value {
        self.scoped(|walker| {
            block.stmts.iter().fold(Value::default(), |_, statement| walker.statement(statement))
        })
    }

    fn statement(&mut self, statement: &Stmt) -> Value {
        match statement {
            Stmt::Expr(Expr::If(syn::ExprIf { cond, then_branch, else_branch: None, .. }), _)
                if matches!(then_branch.stmts.last(), Some(Stmt::Expr(Expr::Continue(_), _))) =>
            {
                let test = self.scoped(|walker| {
                    let test = walker.value(cond);
                    walker.assume(&test);
                    walker.block(then_branch);
                    test
                });
                self.assume(&test.otherwise());
            }
            Stmt::Expr(expr, None) => return self.value(expr),
            Stmt::Expr(expr, Some(_)) => drop(self.value(expr)),
            Stmt::Macro(call) => drop(self.macro_call(&call.mac)),
            Stmt::Local(syn::Local { pat, init: Some(init), .. }) => {
                let value = self.value(&init.expr);
                init.diverge.iter().for_each(|(_, otherwise)| drop(self.value(otherwise)));
                self.bind(pat, value);
            }
            Stmt::Local(unset) => self.bind(&unset.pat, Value::default()),
            Stmt::Item(_) => {}
        }
        Value::default()
    }

    fn place(&mut self, expr: &Expr) -> Option<Place> {
        let (base, step) = match expr {
            Expr::Path(path) => {
                let (_, variable) = self.frame.scope.iter().rfind(|(name, _)| path.path.is_ident(name))?;
                let own = Place { variable: *variable, steps: Vec::new() };
                return Some(self.variables[*variable].target.clone().unwrap_or(own));
            }
            Expr::Paren(inner) => return self.place(&inner.expr),
            Expr::Group(inner) => return self.place(&inner.expr),
            Expr::Unary(inner) if matches!(inner.op, UnOp::Deref(_)) => return self.place(&inner.expr),
            Expr::Field(field) => (self.place(&field.base)?, Step::Field(member_name(&field.member))),
            Expr::Index(index) => (self.place(&index.expr)?, Step::Key(self.value(&index.index))),
            _ => return None,
        };
        Some(Place { steps: base.steps.into_iter().chain([step]).collect(), ..base })
    }

    fn access(&mut self, place: Place, effect: Effect, at: &Expr) {
        let end = match at {
            Expr::Field(field) => field.member.span(),
            Expr::Index(index) => index.bracket_token.span.close(),
            _ => start(at),
        };
        self.trace.accesses.push(Access { place, effect, guard: self.guard.clone(), span: [start(at), end] });
    }

    fn read(&mut self, place: Place, at: &Expr) -> Value {
        let whole = self.variables[place.variable].clone();
        let mut value = place.steps.iter().fold(whole, |value, step| match step {
            Step::Field(_) => value.join(&Value::default()),
            Step::Key(key) => value.join(key),
        });
        value.reads.insert(self.trace.accesses.len());
        self.access(place, Effect::Read, at);
        value
    }

    fn write(&mut self, target: &Expr, effect: Effect) -> Value {
        if let Some(place) = self.place(target) {
            self.access(place, effect, target);
        }
        Value::default()
    }

    /// A reference, or a variable that may be one, is read only where it is used.
    fn argument(&mut self, arg: &Expr) -> Value {
        match (arg, self.place(arg)) {
            (Expr::Path(_), Some(place)) if place.steps.is_empty() => {
                Value { target: Some(place.clone()), ..self.variables[place.variable].clone() }
            }
            (Expr::Path(_), target @ Some(_)) => Value { target, ..Value::default() },
            _ => self.value(arg),
        }
    }

    fn value(&mut self, expr: &Expr) -> Value {
        self.work += 1;
        if let Some(place) = self.place(expr) {
            return self.read(place, expr);
        }
        match expr {
            Expr::Paren(inner) => self.value(&inner.expr),
            Expr::Group(inner) => self.value(&inner.expr),
            Expr::Reference(borrow) => match self.place(&borrow.expr) {
                target @ Some(_) => Value { target, ..Value::default() },
                None => self.value(&borrow.expr),
            },
            Expr::Tuple(tuple) => self.compound(&tuple.elems),
            Expr::Assign(assign) => {
                let value = self.value(&assign.right);
                self.write(&assign.left, Effect::Assign(value))
            }
            Expr::Binary(binary) => self.binary(binary),
            Expr::Block(block) => self.block(&block.block),
            Expr::Let(test) => {
                let value = self.value(&test.expr);
                self.bind(&test.pat, value.clone());
                value
            }
            Expr::If(branch) => self.scoped(|walker| {
                let test = walker.value(&branch.cond);
                walker.assume(&test);
                let value = walker.block(&branch.then_branch).join(&test);
                walker.assume(&test.otherwise());
                branch
                    .else_branch
                    .iter()
                    .fold(value, |value, (_, otherwise)| value.join(&walker.value(otherwise)))
            }),
            Expr::Match(choice) => {
                let scrutinee = self.value(&choice.expr);
                choice.arms.iter().fold(scrutinee.clone(), |value, arm| {
                    let guard = arm.guard.as_ref().map(|(_, guard)| &**guard);
                    value.join(&self.arm(&scrutinee, &arm.pat, guard, Some(&arm.body)))
                })
            }
            Expr::ForLoop(each) => self.repeat(each),
            Expr::Break(jump) => {
                let own = self
                    .frame
                    .loops
                    .iter()
                    .rposition(|(label, _)| jump.label.is_none() || *label == jump.label);
                self.exit(own.unwrap_or(0), &Value::default(), jump.break_token.span)
            }
            Expr::Return(jump) => {
                let value = jump.expr.as_ref().map(|value| self.value(value)).unwrap_or_default();
                self.exit(0, &value, jump.return_token.span)
            }
            Expr::Closure(closure) => {
                let loops = std::mem::take(&mut self.frame.loops);
                let value = self.scoped(|walker| {
                    closure.inputs.iter().for_each(|input| walker.bind(input, Value::default()));
                    walker.value(&closure.body)
                });
                self.frame.loops = loops;
                value
            }
            Expr::Call(call) => self.function_call(call),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Macro(call) => self.macro_call(&call.mac),
            _ => {
                let mut parts = Parts(self, Value::default());
                visit::visit_expr(&mut parts, expr);
                parts.1
            }
        }
    }

    /// A tuple or a variant, which tells the elements among its parts apart.
    fn compound<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>) -> Value {
        parts.into_iter().fold(Value::default(), |all, part| {
            let part = self.value(part);
            Value { is: &all.is | &part.is, ..all.join(&part) }
        })
    }

    fn binary(&mut self, binary: &syn::ExprBinary) -> Value {
        use BinOp::*;
        let right = self.value(&binary.right);
        if let AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_) | BitAndAssign(_)
        | BitOrAssign(_) | BitXorAssign(_) = binary.op
        {
            return self.write(&binary.left, Effect::Change);
        }
        let left = self.value(&binary.left);
        let compared = match binary.op {
            Eq(_) => &left.is | &right.is,
            Lt(_) | Le(_) | Gt(_) | Ge(_) => &left.varies | &right.varies,
            _ => Loops::new(),
        };
        let excludes = if let Ne(_) = binary.op { &left.is | &right.is } else { Loops::new() };
        left.join(&right).join(&Value { narrows: compared, excludes, ..Value::default() })
    }

    fn arm(&mut self, scrutinee: &Value, pattern: &Pat, guard: Option<&Expr>, body: Option<&Expr>) -> Value {
        self.scoped(|walker| {
            walker.bind(pattern, scrutinee.clone());
            let test = guard.map(|guard| walker.value(guard)).unwrap_or_default().join(scrutinee);
            walker.assume(&test);
            body.map(|body| walker.value(body)).unwrap_or_default().join(&test)
        })
    }

    /// Leaves the enclosing loops from position `outermost` on.
    fn exit(&mut self, outermost: usize, value: &Value, span: Span) -> Value {
        for id in self.frame.loops.iter().skip(outermost).filter_map(|(_, id)| *id) {
            self.trace.loops[id].exits.push(Exit {
                value: value.clone(),
                guard: self.guard.clone(),
                span: [span; 2],
            });
        }
        Value::default()
    }

    /// The sort in `Sort::all()`.
    fn sort_of(&self, source: &Expr) -> Option<String> {
        let Expr::Call(syn::ExprCall { func, .. }) = source else { return None };
        let Expr::Path(path) = &**func else { return None };
        let name = self.names.unalias(last_name(&owner_of(path)?)?);
        self.module.sorts.iter().any(|sort| sort.name == name).then_some(name)
    }

    fn repeat(&mut self, each: &ExprForLoop) -> Value {
        let mut element = self.value(&each.expr);
        let first = self.trace.accesses.len();
        let id = self.sort_of(&each.expr).map(|sort| {
            let first_variable = self.variables.len();
            self.trace.loops.push(Loop { sort, first_variable, accesses: first..first, exits: Vec::new() });
            self.trace.loops.len() - 1
        });
        element.is.extend(id);
        element.varies.extend(id);
        self.frame.loops.push((each.label.as_ref().map(|label| label.name.clone()), id));
        self.scoped(|walker| {
            walker.bind(&each.pat, element);
            walker.block(&each.body)
        });
        self.frame.loops.pop();
        if let Some(id) = id {
            self.trace.loops[id].accesses.end = self.trace.accesses.len();
        }
        Value::default()
    }

    /// The functions of this name that are methods, or that are not.
    fn named(&self, name: &Ident, is_method: bool) -> Vec<usize> {
        let is_meant = |at: &usize| {
            let function = &self.module.functions[*at];
            function.sig.ident == *name && function.owner.is_some() == is_method
        };
        (0..self.module.functions.len()).filter(is_meant).collect()
    }

    fn function_call(&mut self, call: &syn::ExprCall) -> Value {
        let Expr::Path(path) = &*call.func else { return Value::default() };
        let Some(name) = path.path.segments.last().map(|last| &last.ident) else { return Value::default() };
        match self.named(name, path.path.segments.len() > 1)[..] {
            [function] => {
                let args: Vec<_> = call.args.iter().map(|arg| self.argument(arg)).collect();
                self.call(function, &args)
            }
            _ if is_capital(name) => self.compound(&call.args),
            _ => self.compound(&call.args).join(&Value::default()),
        }
    }

    fn method_call(&mut self, call: &ExprMethodCall) -> Value {
        let (own, place) = (self.named(&call.method, true), self.place(&call.receiver));
        let builtin = builtin_method(call);
        let is_lookup = builtins::methods(&call.method.to_string())
            .any(|row| row.operation == Operation::Table(OnTable::Has));
        let writes = builtin.is_some_and(|builtin| builtin.effect == builtins::Effect::Writes);
        match (&own[..], place) {
            (&[function], target @ Some(_)) if builtin.is_none() => {
                let by_reference =
                    self.module.functions[function].sig.receiver().is_some_and(|own| own.reference.is_some());
                let this = if by_reference {
                    Value { target, ..Value::default() }
                } else {
                    self.value(&call.receiver)
                };
                let args: Vec<_> =
                    [this].into_iter().chain(call.args.iter().map(|arg| self.argument(arg))).collect();
                self.call(function, &args)
            }
            ([], Some(mut place)) if is_lookup || writes => {
                place.steps.push(Step::Key(self.compound(call.args.first())));
                if is_lookup {
                    return self.read(place, &call.receiver);
                }
                self.access(place, Effect::Change, &call.receiver);
                Value::default()
            }
            ([], _) => self.value(&call.receiver).join(&self.compound(&call.args)),
            _ => Value::default(),
        }
    }

    fn macro_call(&mut self, call: &Macro) -> Value {
        if macro_name(call) == "matches" {
            let Ok((value, pattern, guard)) = matches_arguments(call) else { return Value::default() };
            let scrutinee = self.value(&value);
            return self.arm(&scrutinee, &pattern, guard.as_ref(), None);
        }
        if let Ok((args, _)) = arguments(call, 1) {
            self.compound(&args);
        }
        Value::default()
    }
}
