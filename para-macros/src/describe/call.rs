//! Calls of functions and methods, and the closures that they take.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprClosure, ExprMethodCall, ExprPath, Lit, Pat, Type, parse_quote};

use super::expr::bare;
use super::path::owner_of;
use super::{Describer, Local};
use crate::calls::Call;
use crate::module::{Function, Receiver};
use crate::names::{Named, is_capital, last_name, text};

/// The methods that the lowering knows, each with the number of parameters of the closures that it takes.
#[rustfmt::skip]
const METHODS: &[(&str, &[Option<usize>])] = &[
    ("clone", &[]), ("min", &[]), ("max", &[]), ("then", &[Some(0)]), ("then_some", &[]),
    ("get", &[]), ("checked_add", &[]), ("checked_sub", &[]), ("saturating_add", &[]), ("saturating_sub", &[]),
    ("wrapping_add", &[]), ("wrapping_sub", &[]),
    ("fill", &[]), ("contains", &[]), ("insert", &[]), ("remove", &[]), ("set", &[]), ("clear", &[]),
    ("is_empty", &[]), ("is_subset", &[]), ("is_disjoint", &[]), ("union", &[]), ("intersection", &[]),
    ("difference", &[]),
    ("is_some", &[]), ("is_none", &[]), ("is_some_and", &[Some(1)]), ("is_none_or", &[Some(1)]),
    ("unwrap", &[]), ("expect", &[]), ("unwrap_or", &[]), ("unwrap_or_else", &[Some(0)]),
    ("map", &[Some(1)]), ("map_or", &[None, Some(1)]), ("map_or_else", &[Some(0), Some(1)]),
    ("and", &[]), ("and_then", &[Some(1)]), ("or", &[]), ("or_else", &[Some(0)]), ("xor", &[]), ("zip", &[]),
    ("filter", &[Some(1)]), ("flatten", &[]), ("take", &[]), ("replace", &[]), ("get_or_insert", &[]),
    ("as_ref", &[]), ("as_mut", &[]), ("copied", &[]), ("cloned", &[]),
    ("unwrap_or_default", &[]), ("get_or_insert_with", &[Some(0)]),
];

const INTEGERS: [&str; 6] = ["u8", "u16", "u32", "i8", "i16", "i32"];

pub const STRAY_CLOSURE: &str = "a closure can only be bound with `let` and called, or given to a function of the \
                                 language; to pass behaviour around, pass an enum and `match` on it";

const TURBOFISH: &str =
    "the proof would not see these types; write them on a `let`, or on the closure's parameters";

const NO_ITERATOR: &str = "an iterator can only follow `for x in`, or end in `.any(..)` or `.all(..)`";

pub fn is_builtin_method(name: &Ident) -> bool {
    METHODS.iter().any(|(known, _)| name == known)
}

pub fn builtin_receiver(name: &Ident) -> Option<Receiver> {
    Some(match text(name).as_str() {
        "fill" | "insert" | "remove" | "set" | "clear" | "take" | "replace" | "get_or_insert"
        | "get_or_insert_with" | "as_mut" | "values_mut" => Receiver::Mutable,
        "contains" | "is_empty" | "is_subset" | "is_disjoint" | "union" | "intersection" | "difference"
        | "is_some" | "is_none" | "as_ref" | "iter" | "values" => Receiver::Shared,
        _ if is_builtin_method(name) => Receiver::Value,
        _ => return None,
    })
}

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

    fn function_of(&self, owner: &str, name: &Ident) -> Option<usize> {
        let is_own = |ty: &Type| last_name(ty).is_some_and(|last| self.context.names.unalias(last) == owner);
        self.named(name).find(|(_, function)| function.owner.as_ref().is_some_and(is_own)).map(|(at, _)| at)
    }

    fn note_call(&mut self, callee: usize, span: Span) {
        self.facts.calls.push(Call { callee, span, in_closure: self.in_closure });
    }

    pub(super) fn call(&mut self, expr: &mut Expr) {
        let name = match expr {
            Expr::Call(call) => self.function_call(call),
            Expr::MethodCall(call) => self.method_call(call),
            _ => None,
        };
        self.seal_method(expr);
        if let Some(name) =
            name.filter(|name| self.context.mentions.refusing.contains(&text(name)) && !self.in_closure)
        {
            let ((private, span), give_up) = (self.private(name.span()), self.give_up(name.span()));
            *expr = Expr::Verbatim(quote_spanned! {span=>
                (match #expr { __result => { if #private::is_refused() { #give_up; } __result } })
            });
        }
    }

    /// Gives the name of the callee, if it may be one of the module's.
    fn function_call(&mut self, call: &mut ExprCall) -> Option<Ident> {
        let Expr::Path(path) = bare(&mut call.func) else {
            self.error(&call.func, "a protocol calls functions by name; write a helper function");
            return None;
        };
        if let Some(local) = self.resolve(path) {
            // Any other local is no function, and rustc says so.
            if let Local::Closure { number, .. } = local {
                self.word(format_args!("apply\t{number}"));
                self.exprs(call.args.iter_mut());
            }
            return None;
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
            self.word("call");
            self.word(self.context.mentions.used.iter().take_while(|used| **used != function).count());
            self.exprs(call.args.iter_mut());
            self.note_call(function, name.span());
            return Some(name);
        }
        if is_capital(&name) {
            self.word("construct");
            self.constructor(&path.path, true);
            self.positional_fields(call.args.iter_mut());
            return None;
        }
        let is_ours = is_here || prefix.first() == Some(&self.context.facade.name());
        let is_mem = matches!(prefix[..], ["std" | "core", "mem"])
            || matches!((&prefix[..], self.context.names.get("mem")), (["mem"], Some(Named::Import(full))) if full[1..] == ["mem"] && ["std", "core"].contains(&&*full[0]));
        match text(&name).as_str() {
            tag @ ("forall" | "exists") if is_ours => self.quantifier(tag, call),
            "implies" if is_ours => self.pair("binary\timplies", call),
            tag @ ("swap" | "replace") if is_mem => self.pair(tag, call),
            _ => return self.associated_call(call, &path, name),
        }
        self.probes.function(&path.path, self.context.facade);
        None
    }

    /// A wrong number of arguments is rustc's to report, here and below.
    fn pair(&mut self, tag: &str, call: &mut ExprCall) {
        self.word(tag);
        call.args.iter_mut().for_each(|arg| self.expr(arg));
    }

    fn associated_call(&mut self, call: &mut ExprCall, path: &ExprPath, name: Ident) -> Option<Ident> {
        let owner = owner_of(path);
        let type_name = owner.as_ref().and_then(|owner| self.type_name(owner)).unwrap_or_default();
        let own = self.function_of(&type_name, &name);
        let is_standard = self.is_standard(&type_name);
        match (type_name.as_str(), text(&name).as_str()) {
            _ if own.is_some() => {}
            ("Map", "filled" | "from_fn") | ("Set", "empty" | "full" | "from_fn") | ("Int", "new")
                if is_standard => {}
            (integer, "from") if INTEGERS.contains(&integer) => {}
            (_, "default") if self.context.names.derives_default(&type_name) => {
                self.evaluated(call);
                return None;
            }
            _ => {
                self.unknown_function(path, &type_name, &name);
                return None;
            }
        }
        self.word("associated");
        self.ty(&owner?);
        self.word(text(&name));
        let closures: &[_] = if own.is_none() && name == "from_fn" { &[Some(1)] } else { &[] };
        self.arguments(call.args.iter_mut(), closures);
        if let Some(function) = own {
            self.note_call(function, name.span());
        } else if let (true, Expr::Path(path)) = (name == "new", bare(&mut call.func)) {
            call.args.push(Expr::Verbatim(self.site(path.span(), "the integer is out of range")));
            path.path.segments.last_mut()?.ident = format_ident!("__new", span = self.private(name.span()).1);
        }
        own.map(|_| name)
    }

    fn unknown_function(&mut self, path: &ExprPath, type_name: &str, name: &Ident) {
        let spelled = path.to_token_stream().to_string().replace(' ', "");
        let is_sort = self.context.module.sorts.iter().any(|sort| sort.name == type_name);
        let message = match type_name {
            _ if name == "all" && !type_name.is_empty() => NO_ITERATOR.to_owned(),
            _ if is_sort && name == "new" => format!(
                "a protocol cannot name an element of `{type_name}`, since the proof covers every size; take it as \
                 a parameter, or keep it in a field that `init` is given"
            ),
            "Map" => {
                "a protocol makes a map with `Map::filled(value)` or `Map::from_fn(|key| ..)`".to_owned()
            }
            "Set" => "a protocol makes a set with `Set::empty()`, `Set::full()` or `Set::from_fn(|x| ..)`"
                .to_owned(),
            _ => format!(
                "`{spelled}` is not a function of this protocol; the proof sees only those defined inside the module"
            ),
        };
        self.error(path, message);
    }

    fn arguments<'e>(
        &mut self,
        args: impl ExactSizeIterator<Item = &'e mut Expr>,
        closures: &[Option<usize>],
    ) {
        self.word(args.len());
        for (position, arg) in args.enumerate() {
            match closures.get(position) {
                Some(Some(arity)) => self.closure(arg, *arity),
                _ => self.expr(arg),
            }
        }
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) -> Option<Ident> {
        let name = call.method.clone();
        let own: Vec<usize> =
            self.named(&name).filter(|(_, f)| f.sig.receiver().is_some()).map(|(at, _)| at).collect();
        let builtin = METHODS.iter().find(|(known, _)| name == known).map(|(_, closures)| *closures);
        let has_closure = call.args.iter_mut().any(|arg| matches!(bare(arg), Expr::Closure(_)));
        self.at(name.span());
        if let Some(types) = &call.turbofish {
            self.error(types, TURBOFISH);
        }
        if (name == "any" || name == "all") && call.args.len() == 1 && (own.is_empty() || has_closure) {
            self.word(if name == "any" { "exists" } else { "forall" });
            self.source(&mut call.receiver);
            self.closure(&mut call.args[0], 1);
            return None;
        }
        if own.is_empty() && builtin.is_none() {
            self.unknown_method(&name);
            return None;
        }
        let on_self = matches!(bare(&mut call.receiver), Expr::Path(path) if path.path.is_ident("self"));
        self.word("method");
        self.expr(&mut call.receiver);
        if (name == "unwrap" || name == "expect") && own.is_empty() {
            self.unwrap(call);
            return None;
        }
        self.word(text(&name));
        self.arguments(
            call.args.iter_mut(),
            builtin.filter(|_| own.is_empty() || has_closure).unwrap_or(&[]),
        );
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
        (!own.is_empty()).then_some(name)
    }

    fn unknown_method(&mut self, name: &Ident) {
        let message = match text(name).as_str() {
            "len" | "count" | "sum" => "a proof for every size cannot count; say it with `forall` and `exists`, or \
                                        model a majority as a sort of quorums with an `#[axiom]`"
                .to_owned(),
            "find" | "next" | "position" | "last" | "nth" | "first" => {
                "the result would depend on the order of the elements; take the element as a parameter of the rule, \
                 and `require!` what it must satisfy"
                    .to_owned()
            }
            "iter" | "values" | "values_mut" => NO_ITERATOR.to_owned(),
            "for_each" => "write a `for` loop".to_owned(),
            "index" => "a protocol cannot see the number of an element, since the proof covers every size; compare \
                        elements with `==`, or with `<` if the sort is `#[sort(ordered)]`"
                .to_owned(),
            _ => format!(
                "`{name}` is not a method of this protocol; the proof sees only those in `impl` blocks inside the \
                 module, and the usual ones of `Option`, `Map`, `Set` and the integers"
            ),
        };
        self.error(name, message);
    }

    /// Both sides take `unwrap` and `expect` as `unwrap_or_else` with a closure that faults.
    fn unwrap(&mut self, call: &mut ExprMethodCall) {
        let message = match call.args.first() {
            None => "`unwrap` of `None`".to_owned(),
            Some(Expr::Lit(syn::ExprLit { lit: Lit::Str(message), .. })) => message.value(),
            Some(other) => return self.error(other, "write the message as a string literal"),
        };
        self.word("unwrap_or_else\t1\tclosure\t0\tassert\tbool\tfalse");
        self.message(&message);
        let ((private, span), site) =
            (self.private(call.method.span()), self.site(call.method.span(), &message));
        call.method = Ident::new("unwrap_or_else", span);
        call.args = [Expr::Verbatim(quote_spanned!(span=> || #private::fault(#site)))].into_iter().collect();
    }

    /// `forall(|a, b| ..)` runs over the tuples of its parameters.
    fn quantifier(&mut self, tag: &str, call: &mut ExprCall) {
        if let Some(Expr::Path(path)) = call.args.first_mut().map(bare)
            && let Some(Local::Closure { arity, .. }) = self.resolve(path)
        {
            let mut call: ExprCall = parse_quote!(quantifier());
            call.args.push(forwarding(path, arity));
            return self.quantifier(tag, &mut call);
        }
        let Some(Expr::Closure(closure)) = call.args.first_mut().map(bare) else {
            return self.error(call, format!("`{tag}` takes a closure: `{tag}(|n: Node| ..)`"));
        };
        if closure.inputs.is_empty() || closure.inputs.len() > 12 {
            self.error(
                closure.or1_token,
                format!("`{tag}` binds from one to twelve variables, as in `|n: Node|`"),
            );
        }
        let (patterns, types): (Vec<_>, Vec<_>) = closure.inputs.iter().map(parameter).unzip();
        self.word(tag);
        self.word("all");
        self.ty(&parse_quote!((#(#types,)*)));
        self.closure_with(closure, vec![(parse_quote!((#(#patterns,)*)), parse_quote!(_))]);
    }

    /// An argument that is called with `arity` values: a closure, or the name of a function.
    pub(super) fn closure(&mut self, arg: &mut Expr, arity: usize) {
        match bare(arg) {
            Expr::Closure(closure) => {
                let params = closure.inputs.iter().map(parameter).collect();
                self.closure_with(closure, params);
            }
            Expr::Path(path) => {
                self.resolve(path);
                let mut closure = forwarding(path, arity);
                self.closure(&mut closure, arity);
                if path.path.segments.last().is_some_and(|last| last.ident == "new") {
                    *arg = closure;
                }
            }
            other => self.error(other, "write a closure here, or the name of a function"),
        }
    }

    /// `let name = |..| ..`. Its body is lowered at each call, where its captures still hold what they did.
    pub(super) fn named_closure(&mut self, name: &Ident, closure: &mut Expr) {
        let Expr::Closure(ExprClosure { inputs, .. }) = closure else { return };
        let arity = inputs.len();
        self.word("closure");
        self.closure(closure, arity);
        self.scope.push((name.clone(), Local::Closure { number: self.closure_count, arity }));
        self.closure_count += 1;
        // That is not so of a closure that consumes a capture: the variable could be given a new value.
        let (private, span) = self.private(name.span());
        *closure = Expr::Verbatim(quote_spanned! {span=>
            match #closure { __closure => { #private::is_reusable(&__closure); __closure } }
        });
    }

    fn closure_with(&mut self, closure: &mut ExprClosure, params: Vec<(Pat, Type)>) {
        self.attributes(&closure.attrs);
        if let Some(token) = closure.capture {
            self.error(
                token,
                "remove `move`: the closure would work on copies, which the proof does not see",
            );
        }
        let outer = (std::mem::replace(&mut self.in_closure, true), std::mem::take(&mut self.loops));
        self.word("closure");
        self.word(params.len());
        self.scoped(|describer| {
            for (pattern, ty) in &params {
                describer.irrefutable(pattern);
                describer.ty(ty);
            }
            if let syn::ReturnType::Type(_, ty) = &closure.output {
                describer.word("typed");
                describer.ty(ty);
            }
            describer.expr(&mut closure.body);
        });
        (self.in_closure, self.loops) = outer;
    }
}

fn parameter(input: &Pat) -> (Pat, Type) {
    match input {
        Pat::Type(typed) => ((*typed.pat).clone(), (*typed.ty).clone()),
        _ => (input.clone(), parse_quote!(_)),
    }
}

/// `|a, b| path(a, b)`.
fn forwarding(path: &ExprPath, arity: usize) -> Expr {
    let params: Vec<_> = (0..arity).map(|at| format_ident!("__x{at}", span = Span::mixed_site())).collect();
    parse_quote!(|#(#params),*| #path(#(#params),*))
}
