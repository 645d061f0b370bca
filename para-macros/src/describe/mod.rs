//! One pass over each function, which does three things in step so that they cannot drift apart.
//!
//! It reports what a protocol cannot contain. It builds the function's tree, for the lowering. And in the
//! body that will be compiled, it seals what rustc could resolve otherwise, and replaces what would panic,
//! or wrap in a release build, by a call that tells the machine.

mod call;
mod closure;
mod consumer;
mod control;
mod expr;
mod lists;
mod macros;
mod path;
mod pattern;
mod probes;
mod seal;
mod shared;
mod source;

use std::collections::BTreeSet;
use std::fmt::Display;

use para_syntax::{self as tree, Binding, Kind, Pattern, Position, Role};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit::Visit;
use syn::{Attribute, Block, FnArg, Lifetime, ReturnType, parse_quote};

pub use call::builtin_method;
pub use expr::start;
pub use macros::{arguments, macro_name, matches_arguments};
pub use path::owner_of;
pub use probes::Probes;

use crate::attributes::is_harmless;
use crate::calls::{Facts, Mentions};
use crate::errors::Errors;
use crate::facade::{Facade, generated, position};
use crate::module::{Function, Module};
use crate::names::Names;

/// Stands for an expression that has an error. The tree of such a function is never lowered.
const REFUSED: Kind = Kind::Unset;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub module: &'a Module,
    pub names: &'a Names,
    pub mentions: &'a Mentions,
    pub facade: &'a Facade,
}

pub struct Described {
    pub tree: tree::Function,
    pub facts: Facts,
    /// To be added to the function.
    pub attrs: Option<Attribute>,
    /// To be compiled.
    pub body: Block,
}

/// What a local name stands for. Slots and closures are numbered within their function.
#[derive(Clone, Copy)]
enum Local {
    Slot(usize),
    Closure { number: usize, arity: usize },
}

struct Describer<'a> {
    context: Context<'a>,
    function: &'a Function,
    probes: &'a mut Probes,
    errors: &'a mut Errors,
    /// That of the expression being described.
    position: Position,
    facts: Facts,
    /// The names in scope, innermost last.
    scope: Vec<(Ident, Local)>,
    slot_count: usize,
    expr_count: usize,
    /// Those that are bound with `let`.
    closures: Vec<tree::Expr>,
    /// The labels of the enclosing loops, innermost last.
    loops: Vec<Option<Lifetime>>,
    in_closure: bool,
    /// Whether a `require!(false)` makes code after it unreachable.
    always_refuses: bool,
    can_stop: bool,
    /// Whether an error has been reported in this function.
    has_failed: bool,
    /// Those of `min` and `max` that it calls.
    ordered_calls: BTreeSet<String>,
}

pub fn function(context: Context, position: usize, probes: &mut Probes, errors: &mut Errors) -> Described {
    let function = &context.module.functions[position];
    let mut describer = Describer {
        context,
        function,
        probes,
        errors,
        position: position_of(function.sig.ident.span()),
        facts: Facts::default(),
        scope: Vec::new(),
        slot_count: 0,
        expr_count: 0,
        closures: Vec::new(),
        loops: Vec::new(),
        in_closure: false,
        always_refuses: false,
        can_stop: false,
        has_failed: false,
        ordered_calls: BTreeSet::new(),
    };
    let mut body = function.body.clone();
    let tree = describer.function(&mut body);
    body.stmts.splice(..0, describer.against_ord());
    if let Some(token) = function.sig.constness.filter(|_| describer.can_stop) {
        let advice = "remove `const`, or move it out of the module if only constants call it";
        describer
            .error(token, format!("this function can refuse or fault, which it tells at run time; {advice}"));
    }
    let attrs = describer.always_refuses.then(|| parse_quote!(#[allow(unreachable_code)]));
    Described { tree, facts: describer.facts, attrs, body }
}

fn has_mut(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_mut(group.stream()),
        other => other.to_string() == "mut",
    })
}

fn position_of(span: Span) -> Position {
    let (line, column) = position(span);
    Position { line, column }
}

/// Reports each attribute that could change what it stands on.
struct Attributes<'a>(&'a mut Errors);

impl Visit<'_> for Attributes<'_> {
    fn visit_attribute(&mut self, attr: &Attribute) {
        if !is_harmless(attr) {
            self.0.at(
                attr,
                "the proof would not see what this attribute does; for `#[cfg]`, write `if cfg!(..)`",
            );
        }
    }

    /// An item in a body is an error by itself.
    fn visit_item(&mut self, _: &syn::Item) {}
}

impl Describer<'_> {
    /// Gives the expression being described a place of its own.
    fn at(&mut self, span: Span) {
        self.position = position_of(span);
    }

    fn id(&mut self) -> usize {
        self.expr_count += 1;
        self.expr_count - 1
    }

    fn node(&mut self, kind: Kind) -> tree::Expr {
        tree::Expr { id: self.id(), position: self.position, kind: Box::new(kind) }
    }

    fn error(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.has_failed = true;
        self.errors.at(tokens, message);
    }

    fn refuse(&mut self, tokens: impl ToTokens, message: impl Display) -> Kind {
        self.error(tokens, message);
        REFUSED
    }

    fn scoped<T>(&mut self, f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = f(self);
        self.scope.truncate(outer);
        result
    }

    fn function(&mut self, body: &mut Block) -> tree::Function {
        let (function, Context { module, names, .. }) = (self.function, self.context);
        Attributes(self.errors).visit_signature(&function.sig);
        Attributes(self.errors).visit_block(body);
        let is_predicate = module.state.as_ref().is_some_and(|state| function.is_predicate(state, names));
        tree::Function {
            role: function.role,
            is_predicate: matches!(function.role, Role::Helper | Role::Condition) && is_predicate,
            is_shared: crate::library::is_shared(function, names, self.context.mentions),
            fairness: function.arguments.fairness,
            partner: function.arguments.partner.as_ref().map(crate::names::text),
            name: function.name(),
            generics: function.type_params().len(),
            owner: function.owner.as_ref().map(|owner| self.ty(owner)),
            receiver: function.receiver(),
            params: function.sig.inputs.iter().map(|input| self.parameter(input)).collect(),
            result: match &function.sig.output {
                ReturnType::Type(_, ty) => self.ty(ty),
                ReturnType::Default => tree::TypeExpr::Tuple(Vec::new()),
            },
            lends_only_shared: !has_mut(function.sig.output.to_token_stream()),
            body: self.block(body),
            closures: std::mem::take(&mut self.closures),
            position: self.position,
            slot_count: self.slot_count,
            expr_count: self.expr_count,
        }
    }

    fn parameter(&mut self, input: &FnArg) -> (Pattern, tree::TypeExpr) {
        let own = match input {
            FnArg::Typed(input) => return (self.irrefutable(&input.pat), self.ty(&input.ty)),
            FnArg::Receiver(own) => own,
        };
        let is_mutable = own.reference.is_none() && own.mutability.is_some();
        let pattern = Pattern::Bind {
            slot: self.declare(&Ident::new("self", own.self_token.span)),
            name: "self".to_owned(),
            binding: if is_mutable { Binding::Mutable } else { Binding::Value },
            inner: Box::new(Pattern::Wild),
        };
        (pattern, self.ty(&own.ty))
    }

    /// The module for generated code, and the span, for code that stands for the user's at `span`.
    fn private(&self, span: Span) -> (TokenStream, Span) {
        let span = generated(span);
        (self.context.facade.private_at(span), span)
    }

    /// The place of a possible refusal or fault.
    fn site(&mut self, at: Span, message: &str) -> TokenStream {
        self.can_stop = true;
        let ((line, column), (private, span)) = (position(at), self.private(at));
        let file = crate::facade::file(&self.context.module.name);
        quote_spanned!(span=> &#private::Site(#line, #column, #message, #file))
    }

    /// Leaves the function after a refusal. Its result is thrown away, so any value will do.
    fn give_up(&self, at: Span) -> TokenStream {
        let (private, span) = self.private(at);
        match &self.function.sig.output {
            ReturnType::Default => quote_spanned!(span=> return),
            ReturnType::Type(_, ty) if quote!(#ty).to_string().contains(['&', '!']) => {
                quote_spanned!(span=> #private::unwind())
            }
            ReturnType::Type(..) => quote_spanned!(span=> return #private::any_value()),
        }
    }
}
