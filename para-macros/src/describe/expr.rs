//! Expressions and operators.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprPath, ExprUnary, Lit, Member, UnOp};

use super::call::STRAY_CLOSURE;
use super::{Describer, Local};
use crate::names::{member_name, text};

/// Without the invisible groups that `macro_rules!` leaves, and without parentheses.
pub fn bare(expr: &mut Expr) -> &mut Expr {
    match expr {
        Expr::Group(inner) => bare(&mut inner.expr),
        Expr::Paren(inner) => bare(&mut inner.expr),
        _ => expr,
    }
}

/// The span of the first token.
pub fn start(expr: &Expr) -> Span {
    match expr {
        Expr::Field(inner) => start(&inner.base),
        Expr::Index(inner) => start(&inner.expr),
        Expr::Binary(inner) => start(&inner.left),
        Expr::MethodCall(inner) => start(&inner.receiver),
        _ => expr.span(),
    }
}

/// The operands of a chain of `&&`, or of `||`.
fn chain<'a>(expr: &'a mut Expr, operator: &BinOp, parts: &mut Vec<&'a mut Expr>) {
    if !matches!(expr, Expr::Binary(binary) if binary.op == *operator) {
        return parts.push(expr);
    }
    if let Expr::Binary(binary) = expr {
        chain(&mut binary.left, operator, parts);
        chain(&mut binary.right, operator, parts);
    }
}

impl Describer<'_> {
    pub(super) fn exprs<'e>(&mut self, exprs: impl ExactSizeIterator<Item = &'e mut Expr>) {
        self.word(exprs.len());
        exprs.for_each(|expr| self.expr(expr));
    }

    pub(super) fn expr(&mut self, expr: &mut Expr) {
        self.attributes(attributes(expr));
        match expr {
            Expr::Group(inner) => self.expr(&mut inner.expr),
            Expr::Paren(inner) => self.expr(&mut inner.expr),
            Expr::Lit(literal) => self.literal(&literal.lit),
            Expr::Path(path) => self.path(path),
            Expr::Infer(_) => self.word("unset"),
            Expr::Field(field) => {
                self.word("field");
                self.expr(&mut field.base);
                self.word(member_name(&field.member));
            }
            Expr::Index(index) => {
                self.word("index");
                self.expr(&mut index.expr);
                self.expr(&mut index.index);
            }
            Expr::Tuple(tuple) => {
                self.word("construct\ttuple");
                self.positional_fields(tuple.elems.iter_mut());
            }
            Expr::Struct(record) => {
                self.word("construct");
                self.constructor(&record.path, false);
                self.word(record.fields.len());
                for field in &mut record.fields {
                    self.attributes(&field.attrs);
                    self.word(member_name(&field.member));
                    let before = field.expr.span();
                    self.expr(&mut field.expr);
                    // The shorthand would print the name without the hygiene that `local` gave it.
                    if let (Member::Named(name), None) = (&mut field.member, field.colon_token) {
                        name.set_span(before.resolved_at(field.expr.span()));
                    }
                }
                self.optional(record.rest.as_deref_mut(), Self::expr);
            }
            Expr::Reference(borrow) => {
                self.word("borrow");
                self.word(borrow.mutability.is_some());
                self.expr(&mut borrow.expr);
            }
            Expr::Cast(cast) => {
                self.at(cast.as_token.span);
                self.word("cast");
                self.expr(&mut cast.expr);
                self.ty(&cast.ty);
            }
            Expr::Assign(assign) => {
                self.at(start(&assign.left));
                self.word("assign");
                self.destination(&mut assign.left);
                self.expr(&mut assign.right);
            }
            Expr::Unary(unary) => {
                if let Some(checked) = self.unary(unary) {
                    *expr = checked;
                }
            }
            Expr::Binary(ExprBinary { op: operator @ (BinOp::And(_) | BinOp::Or(_)), .. }) => {
                let (operator, mut parts) = (*operator, Vec::new());
                self.word(operator.to_token_stream());
                chain(expr, &operator, &mut parts);
                self.exprs(parts.into_iter());
            }
            Expr::Binary(binary) => {
                if let Some(checked) = self.binary(binary) {
                    *expr = checked;
                }
            }
            Expr::Call(_) | Expr::MethodCall(_) => self.call(expr),
            Expr::Macro(call) => {
                if let Some(native) = self.macro_call(&call.mac) {
                    *expr = Expr::Verbatim(native);
                }
            }
            _ => self.control(expr),
        }
    }

    pub(super) fn positional_fields<'e>(&mut self, fields: impl ExactSizeIterator<Item = &'e mut Expr>) {
        self.word(fields.len());
        for (position, field) in fields.enumerate() {
            self.word(position);
            self.expr(field);
        }
        self.word(0);
    }

    fn destination(&mut self, place: &mut Expr) {
        fn check(place: &mut Expr) -> Result<(), &Expr> {
            match bare(place) {
                Expr::Tuple(tuple) => tuple.elems.iter_mut().try_for_each(check),
                Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) | Expr::Infer(_) => Ok(()),
                other => Err(other),
            }
        }
        match check(place) {
            Ok(()) => self.expr(place),
            Err(part) => self.error(
                part,
                "a protocol assigns to a place or a tuple of places; take this apart with `let`",
            ),
        }
    }

    pub(super) fn literal(&mut self, literal: &Lit) {
        match literal {
            Lit::Bool(value) => self.word(format_args!("bool\t{}", value.value)),
            Lit::Int(value)
                if value.base10_parse::<i64>().is_ok_and(|value| value.unsigned_abs() >> 32 == 0) =>
            {
                self.word("int");
                self.word(value.base10_digits());
                match value.suffix() {
                    "" => self.word("_"),
                    suffix => {
                        let suffix = Ident::new(suffix, value.span());
                        self.ty(&syn::parse_quote!(::core::primitive::#suffix));
                    }
                }
            }
            Lit::Int(_) => self.error(literal, "the integers of a protocol have at most 32 bits"),
            Lit::Float(_) => {
                self.error(literal, "a protocol has no floating point; use `u8` or `Int<LOW, HIGH>`")
            }
            _ => self.error(literal, "a protocol has no text; use an enum with a variant for each value"),
        }
    }

    /// The local that `path` names, if it names one.
    pub(super) fn resolve(&self, path: &mut ExprPath) -> Option<Local> {
        let name = text(path.path.get_ident().filter(|_| path.qself.is_none())?);
        let (binding, local) = self.scope.iter().rfind(|(own, _)| text(own) == name)?;
        // Inside `macro_rules!`, hygiene could make rustc choose another binding of this name.
        let used = &mut path.path.segments[0].ident;
        used.set_span(used.span().resolved_at(binding.span()));
        Some(*local)
    }

    fn path(&mut self, path: &mut ExprPath) {
        match self.resolve(path) {
            Some(Local::Slot(slot)) => self.word(format_args!("local\t{slot}")),
            Some(Local::Closure { .. }) => self.error(path, STRAY_CLOSURE),
            None => self.constant(path),
        }
    }

    fn unary(&mut self, unary: &mut ExprUnary) -> Option<Expr> {
        let at = unary.op.span();
        self.at(at);
        self.word(match unary.op {
            UnOp::Deref(_) => "deref",
            UnOp::Not(_) => "not",
            _ => "negate",
        });
        self.expr(&mut unary.expr);
        if !matches!(unary.op, UnOp::Neg(_)) || matches!(bare(&mut unary.expr), Expr::Lit(_)) {
            return None;
        }
        let ((private, span), site) = (self.private(at), self.site(at, ""));
        let ExprUnary { op, expr: operand, .. } = unary;
        Some(Expr::Verbatim(quote_spanned! {span=>
            (match #operand { __operand => { #private::check_negation(&__operand, #site); #op __operand } })
        }))
    }

    fn binary(&mut self, binary: &mut ExprBinary) -> Option<Expr> {
        let spelling = binary.op.to_token_stream().to_string();
        let is_comparison = ["==", "!=", "<", "<=", ">", ">="].contains(&spelling.as_str());
        let update = spelling.strip_suffix('=').filter(|_| !is_comparison);
        let (operator, at) = (update.unwrap_or(&spelling), start(&binary.left));
        self.at(at);
        self.word(if update.is_some() { "update" } else { "binary" });
        self.word(operator);
        self.expr(&mut binary.left);
        self.expr(&mut binary.right);
        let ((private, span), site) = (self.private(binary.op.span()), self.site(at, ""));
        let ExprBinary { left, op, right, .. } = binary;
        // Errors about an operand then point at it.
        let name = |name, operand: &Expr| format_ident!("__{name}", span = self.private(operand.span()).1);
        let check = match operator {
            "==" | "!=" => return self.sealed_equality(binary),
            _ if is_comparison => return None,
            "<<" | ">>" => {
                self.error(
                    op,
                    "a protocol cannot shift bits; use `*` or `/`, or a `Set` in place of a bit mask",
                );
                return None;
            }
            "&" | "|" | "^" if update.is_some() => quote_spanned!(span=> #private::check_boolean(&*__left)),
            "&" | "|" | "^" => quote_spanned!(span=> #private::check_boolean(&__left)),
            _ => quote_spanned!(span=> #private::check_arithmetic(#operator, &__left, &__right, #site)),
        };
        let (a, b) = (name("left", left), name("right", right));
        Some(Expr::Verbatim(match update {
            None => quote_spanned!(span=> (match (#left, #right) { (#a, #b) => { #check; #a #op #b } })),
            Some(_) => {
                quote_spanned!(span=> (match (#right, &mut #left) { (#b, #a) => { #check; *#a #op #b } }))
            }
        }))
    }
}

fn attributes(expr: &Expr) -> &[syn::Attribute] {
    macro_rules! of {
        ($($kind:ident)*) => {
            match expr {
                $(Expr::$kind(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of!(Array Assign Binary Block Break Call Cast Closure Continue Field ForLoop Group If Index Let Lit Macro
        Match MethodCall Paren Path Reference Return Struct Try Tuple Unary)
}
