//! Calls of functions and methods.

use para_syntax::builtins::{self, Builtin};
use para_syntax::{self as tree, Container, Extreme, Kind, Operator, Quantifier};
use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprMethodCall, ExprPath, Lit, Type};

use super::consumer::UNFINISHED;
use super::expr::bare;
use super::path::owner_of;
use super::{Describer, Local, REFUSED};
use crate::calls::Call;
use crate::module::Function;
use crate::names::{Named, is_capital, is_std_collection, last_name, text};

const TURBOFISH: &str =
    "the proof would not see these types; write them on a `let`, or on the closure's parameters";

/// A built-in method that `call` may be of. All such take their receiver and their closures alike.
pub fn builtin_method(call: &ExprMethodCall) -> Option<&'static Builtin> {
    let name = text(&call.method);
    let named = || builtins::methods(&name).filter(|builtin| !builtin.is_iterator());
    named().find(|builtin| builtin.params.len() == call.args.len()).or_else(|| named().next())
}

/// What to write in place of a method of std's that protocols often reach for.
fn method_advice(name: &str) -> Option<String> {
    let advice = match name {
        _ if name.starts_with("sort") || name.starts_with("binary_search") || name == "dedup" => {
            "keep a `BTreeSet`, or say it with `filter`, `count` and `max`"
        }
        "into" | "try_into" | "to_owned" => "write `as`, `Type::from(..)`, `clone` or `to_vec`",
        "pow" | "checked_mul" | "saturating_mul" | "wrapping_mul" => "multiply by a constant with `*`",
        "split_first" | "split_last" | "split_at" => "take slices, or match `[first, rest @ ..]`",
        "rotate_left" | "rotate_right" => "pop at one end and push at the other",
        "copy_from_slice" | "clone_from_slice" | "clone_from" => "assign a `clone`, or write a `for` loop",
        "concat" | "splice" => "write `truncate` and `extend_from_slice`",
        "ok_or" | "ok_or_else" => "it has no `Result`, so return an `Option` or an enum of your own",
        "partial_cmp" => "write `cmp` or `<`",
        "clamp" => "write `.max(low).min(high)`",
        "index" => {
            return Some(
                "a protocol cannot see the number of an element, since the proof covers every size; compare \
                 elements with `==`, or with `<` if the sort is `#[sort(ordered)]`"
                    .to_owned(),
            );
        }
        _ => return builtins::methods(name).any(Builtin::is_iterator).then(|| UNFINISHED.to_owned()),
    };
    Some(format!("a protocol has no `{name}`; {advice}"))
}

/// A call, with the name of its callee if that may be one of the module's.
type Described = (Kind, Option<Ident>);

impl<'a> Describer<'a> {
    /// The functions of the protocol that have this name, with their positions in the module.
    pub(super) fn named(&self, name: &Ident) -> impl Iterator<Item = (usize, &'a Function)> + use<'a> {
        let (context, name) = (self.context, text(name));
        let used = context.mentions.used.iter().map(move |at| (*at, &context.module.functions[*at]));
        used.filter(move |(_, function)| function.name() == name)
    }

    pub(super) fn free_function(&self, name: &Ident) -> Option<usize> {
        self.named(name).find(|(_, function)| function.owner.is_none()).map(|(at, _)| at)
    }

    /// Whether the protocol has a method of this name.
    pub(super) fn has_method(&self, name: &Ident) -> bool {
        self.named(name).any(|(_, function)| function.sig.receiver().is_some())
    }

    pub(super) fn no_turbofish(&mut self, call: &ExprMethodCall) {
        if let Some(types) = &call.turbofish {
            self.error(types, TURBOFISH);
        }
    }

    pub(super) fn function_of(&self, owner: &str, name: &Ident) -> Option<usize> {
        let is_own = |ty: &Type| last_name(ty).is_some_and(|last| self.context.names.unalias(last) == owner);
        self.named(name).find(|(_, function)| function.owner.as_ref().is_some_and(is_own)).map(|(at, _)| at)
    }

    fn note_call(&mut self, callee: usize, span: Span) {
        self.facts.calls.push(Call { callee, span, in_closure: self.in_closure });
    }

    pub(super) fn call(&mut self, expr: &mut Expr) -> Kind {
        if let Some(kind) = self.list_method(expr) {
            return kind;
        }
        let described = match expr {
            Expr::Call(call) => self.function_call(call),
            Expr::MethodCall(call) => self.method_call(call),
            _ => None,
        };
        let Some((kind, name)) = described else { return REFUSED };
        if let Kind::Method(..) = kind {
            self.seal_method(expr);
        }
        if let Some(name) =
            name.filter(|name| self.context.mentions.refusing.contains(&text(name)) && !self.in_closure)
        {
            let ((private, span), give_up) = (self.private(name.span()), self.give_up(name.span()));
            *expr = Expr::Verbatim(quote_spanned! {span=>
                (match (#expr) { __result => { if #private::is_refused() { #give_up; } __result } })
            });
        }
        kind
    }

    fn function_call(&mut self, call: &mut ExprCall) -> Option<Described> {
        let Expr::Path(path) = bare(&mut call.func) else {
            self.error(&call.func, "a protocol calls functions by name; write a helper function");
            return None;
        };
        if let Some(local) = self.resolve(path) {
            // Any other local is no function, and rustc says so.
            let Local::Closure { number, .. } = local else { return None };
            return Some((Kind::Apply(number, self.exprs(&mut call.args)), None));
        }
        let (path, name) = (path.clone(), path.path.segments.last()?.ident.clone());
        let names: Vec<String> = path.path.segments.iter().map(|segment| text(&segment.ident)).collect();
        let prefix: Vec<&str> = names[..names.len() - 1].iter().map(String::as_str).collect();
        let is_here = path.qself.is_none() && matches!(prefix[..], [] | ["self"]);
        self.at(path.span());
        if let Some(last) =
            path.path.segments.last().filter(|last| !last.arguments.is_none() && !is_capital(&name))
        {
            self.error(&last.arguments, TURBOFISH);
        }
        if let Some(function) = self.free_function(&name).filter(|_| is_here) {
            let position = self.context.mentions.used.iter().take_while(|used| **used != function).count();
            let args = self.exprs(&mut call.args);
            self.note_call(function, name.span());
            return Some((Kind::Call(position, args), Some(name)));
        }
        if is_capital(&name) {
            let constructor = self.constructor(&path.path, true);
            return Some((self.positional_fields(constructor, &mut call.args), None));
        }
        let is_ours = is_here || prefix.first() == Some(&self.context.facade.name());
        let standard = self.standard_path(&names);
        let kind = match text(&name).as_str() {
            "forall" if is_ours => self.quantifier(Quantifier::Forall, &name, call),
            "exists" if is_ours => self.quantifier(Quantifier::Exists, &name, call),
            "implies" if is_ours => self.pair(call, |a, b| Kind::Binary(Operator::Implies, a, b)),
            "swap" if standard == "mem::swap" => self.pair(call, Kind::Swap),
            "replace" if standard == "mem::replace" => self.pair(call, Kind::Replace),
            "take" if standard == "mem::take" => {
                let place = self.exprs(&mut call.args).pop()?;
                Kind::Replace(place, self.node(Kind::Default))
            }
            "min" if standard == "cmp::min" => self.pair(call, |a, b| Kind::Extreme(Extreme::Least, a, b)),
            "max" if standard == "cmp::max" => self.pair(call, |a, b| Kind::Extreme(Extreme::Greatest, a, b)),
            "default" if prefix == ["Default"] && self.is_standard("Default") => Kind::Default,
            _ => return self.associated_call(call, &path, name),
        };
        self.probes.function(&path.path, self.context.facade);
        Some((kind, None))
    }

    /// The path within the standard library that `names` spell, through the module's imports, or else nothing.
    fn standard_path(&self, names: &[String]) -> String {
        let full = match self.context.names.get(&names[0]) {
            Some(Named::Import(start)) => [start, &names[1..]].concat(),
            _ => names.to_vec(),
        };
        if full[0] == "std" || full[0] == "core" { full[1..].join("::") } else { String::new() }
    }

    /// A wrong number of arguments is rustc's to report, here and below.
    fn pair(&mut self, call: &mut ExprCall, kind: fn(tree::Expr, tree::Expr) -> Kind) -> Kind {
        <[_; 2]>::try_from(self.exprs(&mut call.args)).map_or(REFUSED, |[a, b]| kind(a, b))
    }

    fn associated_call(&mut self, call: &mut ExprCall, path: &ExprPath, name: Ident) -> Option<Described> {
        let owner = owner_of(path);
        let type_name = owner.as_ref().and_then(|owner| self.type_name(owner)).unwrap_or_default();
        let own = self.function_of(&type_name, &name);
        let is_standard = self.is_standard(&type_name) || builtins::PRIMITIVES.contains(&&*type_name);
        let builtin = builtins::functions(&text(&name))
            .find(|builtin| own.is_none() && is_standard && builtin.owner.is_named(&type_name));
        if own.is_none() && builtin.is_none() {
            let is_generic = self.context.names.arity(&type_name).is_some();
            if name == "default" && self.context.names.derives_default(&type_name) && !is_generic {
                return Some((self.evaluated(call), None));
            }
            let is_parameter = self.function.type_params().iter().any(|param| *param == type_name);
            let is_scalar = type_name == "bool" || builtins::PRIMITIVES.contains(&&*type_name);
            if name == "default"
                && (is_parameter || is_scalar || self.context.names.derives_default(&type_name))
            {
                return Some((Kind::Typed(self.ty(&owner?), self.node(Kind::Default)), None));
            }
            let grows = Container::named(&type_name)
                .is_some_and(|(own, _)| own != Container::Option && own != Container::Map);
            if (name == "from" || name == "from_iter") && grows && is_standard {
                return Some((self.conversion(&owner?, name == "from_iter", call.args.first_mut()?), None));
            }
            if let Some(kind) = self.shared_helper(call, path) {
                return Some((kind, None));
            }
            if let Some(owner) = owner.filter(|owner| self.is_shared_function(owner, &type_name, &name)) {
                return Some((
                    Kind::Associated(self.ty(&owner), text(&name), self.exprs(&mut call.args)),
                    None,
                ));
            }
            self.unknown_function(path, &type_name, &name);
            return None;
        }
        let kind = Kind::Associated(self.ty(&owner?), text(&name), self.arguments(&mut call.args, builtin));
        if let Some(function) = own {
            self.note_call(function, name.span());
        } else if builtin?.operation == builtins::Operation::Narrow
            && let Expr::Path(path) = bare(&mut call.func)
        {
            call.args.push(Expr::Verbatim(self.site(path.span(), "the integer is out of range")));
            path.path.segments.last_mut()?.ident = format_ident!("__new", span = self.private(name.span()).1);
        }
        Some((kind, own.map(|_| name)))
    }

    fn unknown_function(&mut self, path: &ExprPath, type_name: &str, name: &Ident) {
        let spelled = path.to_token_stream().to_string().replace(' ', "");
        let is_sort = self.context.module.sorts.iter().any(|sort| sort.name == type_name);
        let message = match type_name {
            _ if name == "all" && !type_name.is_empty() => UNFINISHED.to_owned(),
            _ if is_sort && name == "new" => format!(
                "a protocol cannot name an element of `{type_name}`, since the proof covers every size; take it as \
                 a parameter, or keep it in a field that `init` is given"
            ),
            "Map" => {
                "a protocol makes a map with `Map::filled(value)` or `Map::from_fn(|key| ..)`".to_owned()
            }
            "Set" => "a protocol makes a set with `Set::new()`, `Set::from([..])`, `Set::full()` or `Set::from_fn(|x| ..)`"
                .to_owned(),
            _ if is_std_collection(type_name) => {
                format!("a protocol makes this with `{type_name}::new()`, `{type_name}::from(..)` or `collect`")
            }
            _ => format!(
                "`{spelled}` is not a function of this protocol; the proof sees only those defined under `#[protocol]`"
            ),
        };
        self.error(path, message);
    }

    /// Only a built-in takes closures.
    fn arguments<'e>(
        &mut self,
        args: impl IntoIterator<Item = &'e mut Expr>,
        builtin: Option<&Builtin>,
    ) -> Vec<tree::Expr> {
        let describe = |(position, arg): (usize, &mut Expr)| match builtin
            .and_then(|builtin| builtin.params.get(position)?.arity())
        {
            Some(arity) => self.closure(arg, arity),
            None => self.expr(arg),
        };
        args.into_iter().enumerate().map(describe).collect()
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) -> Option<Described> {
        let name = call.method.clone();
        let own: Vec<usize> =
            self.named(&name).filter(|(_, f)| f.sig.receiver().is_some()).map(|(at, _)| at).collect();
        let builtin = builtin_method(call);
        let has_closure = call.args.iter_mut().any(|arg| matches!(bare(arg), Expr::Closure(_)));
        self.at(name.span());
        if let Some(kind) = self.consumer(call) {
            return Some((kind, None));
        }
        self.no_turbofish(call);
        if (name == "unwrap" || name == "expect") && own.is_empty() {
            return Some((self.unwrap(call)?, None));
        }
        if name == "cmp" && call.args.len() == 1 {
            let compared = Kind::Compare(self.expr(&mut call.receiver), self.expr(&mut call.args[0]));
            call.method = Ident::new("__cmp", self.private(name.span()).1);
            return Some((
                Kind::Typed(self.ty(&syn::parse_quote!(::core::cmp::Ordering)), self.node(compared)),
                None,
            ));
        }
        let may_be_shared =
            self.context.names.reaches_out() && !has_closure && method_advice(&text(&name)).is_none();
        if own.is_empty() && builtin.is_none() && !may_be_shared {
            // A mistake in the receiver is the first cause.
            let before = self.errors.count();
            self.expr(&mut call.receiver);
            if self.errors.count() == before {
                self.unknown_method(&name);
            }
            return None;
        }
        let on_self = matches!(bare(&mut call.receiver), Expr::Path(path) if path.path.is_ident("self"));
        let receiver = self.expr(&mut call.receiver);
        let args = self.arguments(&mut call.args, builtin.filter(|_| own.is_empty() || has_closure));
        let callee = match (&own[..], &self.function.owner) {
            (_, Some(owner)) if on_self => {
                self.type_name(owner).and_then(|owner| self.function_of(&owner, &name))
            }
            ([only], _) if builtin.is_none() => Some(*only),
            _ => None,
        };
        if let Some(callee) = callee {
            self.note_call(callee, name.span());
        }
        Some((Kind::Method(receiver, text(&name), args), (!own.is_empty()).then_some(name)))
    }

    fn unknown_method(&mut self, name: &Ident) {
        let message = method_advice(&text(name)).unwrap_or_else(|| {
            format!(
                "`{name}` is not a method of this protocol; the proof sees only those in `impl` blocks under \
             `#[protocol]`, and the usual ones of `Option`, the collections and the integers"
            )
        });
        self.error(name, message);
    }

    /// Both sides take `unwrap` and `expect` as `unwrap_or_else` with a closure that faults.
    fn unwrap(&mut self, call: &mut ExprMethodCall) -> Option<Kind> {
        let receiver = self.expr(&mut call.receiver);
        let message = match call.args.first() {
            None => "`unwrap` of `None`".to_owned(),
            Some(Expr::Lit(syn::ExprLit { lit: Lit::Str(message), .. })) => message.value(),
            Some(other) => {
                self.error(other, "write the message as a string literal");
                return None;
            }
        };
        let ((private, span), site) =
            (self.private(call.method.span()), self.site(call.method.span(), &message));
        call.method = Ident::new("unwrap_or_else", span);
        call.args = [Expr::Verbatim(quote_spanned!(span=> || #private::fault(#site)))].into_iter().collect();
        let never = self.node(Kind::Bool(false));
        let fault = self.node(Kind::Assert(never, message));
        Some(Kind::Method(receiver, text(&call.method), vec![self.node(Kind::Closure(Vec::new(), fault))]))
    }
}
