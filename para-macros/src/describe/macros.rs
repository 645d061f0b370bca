//! `require!`, the assertions, `matches!` and `cfg!`.

use para_syntax::{Arm, Kind, Pattern};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Expr, Lit, LitStr, Macro, Pat, Token};

use super::expr::{Rewritten, bare};
use super::{Attributes, Describer, REFUSED};
use crate::grouping::Parenthesize;

fn expression(input: ParseStream) -> syn::Result<Expr> {
    let mut expr = input.parse()?;
    Parenthesize.visit_expr_mut(&mut expr);
    Ok(expr)
}

/// The first `count` arguments of a macro, and the tokens after them.
pub fn arguments(call: &Macro, count: usize) -> syn::Result<(Vec<Expr>, TokenStream)> {
    call.parse_body_with(|input: ParseStream| {
        let mut args = Vec::new();
        for _ in 0..count {
            args.push(expression(input)?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok((args, input.parse()?))
    })
}

/// The value, the pattern and the guard of a `matches!`.
pub fn matches_arguments(call: &Macro) -> syn::Result<(Expr, Pat, Option<Expr>)> {
    call.parse_body_with(|input: ParseStream| {
        let value = expression(input)?;
        input.parse::<Token![,]>()?;
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| expression(input)).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        Ok((value, pattern, guard))
    })
}

pub fn macro_name(call: &Macro) -> String {
    call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

/// The arguments as they are written, on one line.
fn source_text(call: &Macro) -> String {
    let written = call.delimiter.span().join().source_text().filter(|text| !text.contains(['$', '/']));
    let text = match &written {
        Some(text) => text.get(1..text.len().saturating_sub(1)).unwrap_or(text).to_owned(),
        None => call.tokens.to_string(),
    };
    text.split_whitespace().collect::<Vec<_>>().join(" ").trim_end_matches(',').to_owned()
}

fn is_false(test: &mut Expr) -> bool {
    matches!(bare(test), Expr::Lit(syn::ExprLit { lit: Lit::Bool(value), .. }) if !value.value)
}

impl Describer<'_> {
    pub(super) fn macro_call(&mut self, call: &Macro) -> Rewritten {
        let at = call.path.span();
        self.at(at);
        let name = macro_name(call);
        let native = match name.as_str() {
            "require" => self.require(call, at),
            "assert" => self.assertion(call, 1, at, |args| quote!(#(#args)*)),
            "assert_eq" => self.assertion(call, 2, at, |args| compare(args, quote_spanned!(at=> ==))),
            "assert_ne" => self.assertion(call, 2, at, |args| compare(args, quote_spanned!(at=> !=))),
            "panic" | "unreachable" | "todo" | "unimplemented" => {
                self.assertion(call, 0, at, |_| quote!(false))
            }
            "matches" => self.matches(call, at),
            "vec" => self.vec(call, at),
            "cfg" => {
                let (span, condition) = (self.private(at).1, &call.tokens);
                let sealed = quote_spanned!(span=> ::core::cfg!(#condition));
                Ok((self.evaluated(&sealed), sealed))
            }
            _ if name.starts_with("debug_assert") => {
                let message =
                    format!("this is checked in some builds only; write `{}!`", &name["debug_".len()..]);
                Err(syn::Error::new_spanned(&call.path, message))
            }
            _ => Err(syn::Error::new_spanned(
                &call.path,
                format!(
                    "a protocol cannot use `{name}!`; it has `require!`, `assert!`, `assert_eq!`, `assert_ne!`, \
                     `panic!`, `unreachable!`, `matches!`, `vec!` and `cfg!`"
                ),
            )),
        };
        match native {
            Ok((kind, native)) => (kind, Some(Expr::Verbatim(native))),
            Err(error) => {
                self.errors.push(error);
                (REFUSED, None)
            }
        }
    }

    /// An expression that was only tokens when the body's attributes were checked.
    fn argument(&mut self, arg: &mut Expr) -> para_syntax::Expr {
        Attributes(self.errors).visit_expr(arg);
        self.expr(arg)
    }

    fn require(&mut self, call: &Macro, at: Span) -> syn::Result<(Kind, TokenStream)> {
        let wrong = || syn::Error::new_spanned(call, "`require!` takes one condition: `require!(a && b)`");
        let (mut args, rest) =
            arguments(call, 1).map_err(|error| if call.tokens.is_empty() { wrong() } else { error })?;
        if !rest.is_empty() {
            return Err(wrong());
        }
        if self.in_closure {
            let message = "`require!` cannot stand in a closure; put it around the call: `require!(forall(|n: Node| ..))`";
            return Err(syn::Error::new_spanned(&call.path, message));
        }
        self.facts.require.get_or_insert(at);
        let test = &mut args[0];
        let kind = Kind::Require(self.argument(test));
        let ((private, span), site, give_up) =
            (self.private(at), self.site(at, &source_text(call)), self.give_up(at));
        let native = if is_false(test) {
            self.always_refuses = true;
            quote_spanned!(span=> ({ #private::refuses(false, #site); #give_up }))
        } else {
            quote_spanned!(span=> (if #private::refuses(#test, #site) { #give_up; }))
        };
        Ok((kind, native))
    }

    /// A macro with `count` operands, from which `condition` makes what must hold, and then a message.
    fn assertion(
        &mut self,
        call: &Macro,
        count: usize,
        at: Span,
        condition: impl Fn(&[Expr]) -> TokenStream,
    ) -> syn::Result<(Kind, TokenStream)> {
        let (args, format) = arguments(call, count)?;
        let mut test: Expr = syn::parse2(condition(&args))?;
        let given =
            format.clone().into_iter().next().and_then(|first| syn::parse2::<LitStr>(first.into()).ok());
        let message = match (given, count) {
            (Some(message), _) => message.value(),
            (None, 0) => format!("reached `{}!()`", macro_name(call)),
            (None, _) => format!("`{}!({})` fails", macro_name(call), source_text(call)),
        };
        let kind = Kind::Assert(self.argument(&mut test), message.clone());
        let ((private, span), site) = (self.private(at), self.site(at, &message));
        let fault = match format.is_empty() {
            true => quote_spanned!(span=> #private::fault(#site)),
            false => {
                quote_spanned!(span=> #private::fault_saying(#site, || ::std::fmt::format(::core::format_args!(#format))))
            }
        };
        Ok((
            kind,
            if count == 0 { fault } else { quote_spanned!(span=> (if #private::fails(#test) { #fault })) },
        ))
    }

    fn matches(&mut self, call: &Macro, at: Span) -> syn::Result<(Kind, TokenStream)> {
        let (mut value, pattern, mut guard) = matches_arguments(call)?;
        Attributes(self.errors).visit_pat(&pattern);
        let scrutinee = self.argument(&mut value);
        let matching = self.scoped(|describer| Arm {
            pattern: describer.pattern(&pattern),
            guard: guard.as_mut().map(|guard| describer.argument(guard)),
            body: describer.node(Kind::Bool(true)),
        });
        let other = Arm { pattern: Pattern::Wild, guard: None, body: self.node(Kind::Bool(false)) };
        let (guard, span) = (guard.map(|guard| quote!(if #guard)), self.private(at).1);
        Ok((
            Kind::Match(scrutinee, vec![matching, other]),
            quote_spanned!(span=> ::core::matches!(#value, #pattern #guard)),
        ))
    }
}

fn compare(args: &[Expr], operator: TokenStream) -> TokenStream {
    let operand = |arg: &Expr| {
        let mut group = proc_macro2::Group::new(proc_macro2::Delimiter::Parenthesis, arg.to_token_stream());
        group.set_span(crate::facade::generated(arg.span()));
        group
    };
    let (left, right) = (operand(&args[0]), operand(&args[1]));
    quote!(#left #operator #right)
}
