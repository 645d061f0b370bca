//! One pass over each function, which does three things in step so that they cannot drift apart.
//!
//! It reports what a protocol cannot contain. It writes the function down for the lowering, in the
//! format that `para_core::read::rust` decodes. And in the body that will be compiled, it replaces what
//! would panic, or wrap in a release build, by a call that tells the machine.

mod call;
mod control;
mod expr;
mod macros;
mod path;
mod pattern;
mod probes;
mod seal;

use std::collections::BTreeSet;
use std::fmt::{Display, Write};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Block, FnArg, Lifetime, ReturnType, parse_quote};

pub use call::is_builtin_method;
pub use expr::start;
pub use macros::{arguments, macro_name, matches_arguments};
pub use path::owner_of;
pub use probes::Probes;

use crate::attributes::is_harmless;
use crate::calls::{Facts, Mentions};
use crate::errors::Errors;
use crate::facade::{Facade, generated, position};
use crate::module::{Function, Module, Role};
use crate::names::{Names, text};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub module: &'a Module,
    pub names: &'a Names,
    pub mentions: &'a Mentions,
    pub facade: &'a Facade,
}

pub struct Described {
    pub text: String,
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
    text: String,
    facts: Facts,
    /// The names in scope, innermost last.
    scope: Vec<(Ident, Local)>,
    slot_count: usize,
    closure_count: usize,
    /// The labels of the enclosing loops, innermost last.
    loops: Vec<Option<Lifetime>>,
    in_closure: bool,
    is_irrefutable: bool,
    /// Whether a `require!(false)` makes code after it unreachable.
    always_refuses: bool,
    can_stop: bool,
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
        text: String::new(),
        facts: Facts::default(),
        scope: Vec::new(),
        slot_count: 0,
        closure_count: 0,
        loops: Vec::new(),
        in_closure: false,
        is_irrefutable: false,
        always_refuses: false,
        can_stop: false,
        ordered_calls: BTreeSet::new(),
    };
    describer.signature();
    let mut body = function.body.clone();
    describer.block(&mut body);
    body.stmts.splice(..0, describer.against_ord());
    if let Some(token) = function.sig.constness.filter(|_| describer.can_stop) {
        let advice = "remove `const`, or move it out of the module if only constants call it";
        describer
            .error(token, format!("this function can refuse or fault, which it tells at run time; {advice}"));
    }
    let attrs = describer.always_refuses.then(|| parse_quote!(#[allow(unreachable_code)]));
    Described { text: describer.text, facts: describer.facts, attrs, body }
}

impl Describer<'_> {
    fn word(&mut self, word: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{word}\t");
    }

    /// Text that may hold anything.
    fn message(&mut self, message: &str) {
        self.word(message.replace('\t', " "));
    }

    fn position(&mut self, span: Span) {
        let (line, column) = position(span);
        self.word(line);
        self.word(column);
    }

    /// Gives the next expression a place.
    fn at(&mut self, span: Span) {
        self.word("@");
        self.position(span);
    }

    fn optional<T>(&mut self, part: Option<T>, describe: impl FnOnce(&mut Self, T)) {
        self.word(usize::from(part.is_some()));
        if let Some(part) = part {
            describe(self, part);
        }
    }

    fn error(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.errors.at(tokens, message);
    }

    fn attributes(&mut self, attrs: &[Attribute]) {
        for attr in attrs.iter().filter(|attr| !is_harmless(attr)) {
            self.error(
                attr,
                "the proof would not see what this attribute does; for `#[cfg]`, write `if cfg!(..)`",
            );
        }
    }

    fn scoped(&mut self, f: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        f(self);
        self.scope.truncate(outer);
    }

    fn signature(&mut self) {
        let (function, Context { module, names, .. }) = (self.function, self.context);
        self.position(function.sig.ident.span());
        let is_predicate = module.state.as_ref().is_some_and(|state| function.is_predicate(state, names));
        self.word(if function.role == Role::Helper && is_predicate {
            "predicate"
        } else {
            function.role.name()
        });
        self.word(text(&function.sig.ident));
        self.optional(function.owner.as_ref(), Self::ty);
        self.word(match function.sig.receiver().map(|own| &*own.ty) {
            None => "none",
            Some(syn::Type::Reference(own)) if own.mutability.is_some() => "&mut self",
            Some(syn::Type::Reference(_)) => "&self",
            Some(_) => "self",
        });
        self.word(function.sig.inputs.len());
        for input in &function.sig.inputs {
            match input {
                FnArg::Receiver(own) => {
                    let mutable = own.reference.is_none() && own.mutability.is_some();
                    let name = Ident::new("self", own.self_token.span);
                    self.binding(&name, if mutable { "mut" } else { "value" }, self.scope.len());
                    self.word("_");
                    self.ty(&own.ty);
                }
                FnArg::Typed(input) => {
                    self.attributes(&input.attrs);
                    self.irrefutable(&input.pat);
                    self.ty(&input.ty);
                }
            }
        }
        match &function.sig.output {
            ReturnType::Type(_, ty) => self.ty(ty),
            ReturnType::Default => self.ty(&parse_quote!(())),
        }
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
        quote_spanned!(span=> &#private::Site(#line, #column, #message))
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
