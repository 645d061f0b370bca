//! Expressions and operators.

use para_syntax::{self as tree, Arithmetic, Constructor, Kind, Operator, TypeExpr};
use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprPath, ExprStruct, ExprUnary, Lit, Member, UnOp};

use super::closure::STRAY_CLOSURE;
use super::{Describer, Local};
use crate::names::{member_name, text};

/// Without parentheses, or the invisible groups that `macro_rules!` leaves.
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

fn operator(spelling: &str) -> Option<Operator> {
    Some(match spelling {
        "+" => Operator::Arithmetic(Arithmetic::Add),
        "-" => Operator::Arithmetic(Arithmetic::Sub),
        "*" => Operator::Arithmetic(Arithmetic::Mul),
        "/" => Operator::Arithmetic(Arithmetic::Div),
        "%" => Operator::Arithmetic(Arithmetic::Rem),
        "==" => Operator::Equal,
        "!=" => Operator::Unequal,
        "<" => Operator::Less,
        "<=" => Operator::AtMost,
        ">" => Operator::Greater,
        ">=" => Operator::AtLeast,
        "&" => Operator::And,
        "|" => Operator::Or,
        "^" => Operator::Xor,
        _ => return None,
    })
}

/// An expression, with the code to compile in its place if that differs.
pub type Rewritten = (Kind, Option<Expr>);

impl Describer<'_> {
    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e mut Expr>) -> Vec<tree::Expr> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &mut Expr) -> tree::Expr {
        let outer = self.position;
        let kind = self.kind(bare(expr));
        let described = self.node(kind);
        self.position = outer;
        described
    }

    fn kind(&mut self, expr: &mut Expr) -> Kind {
        let (kind, native) = match expr {
            Expr::Unary(unary) => self.unary(unary),
            Expr::Binary(binary) if !matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => self.binary(binary),
            Expr::Macro(call) => self.macro_call(&call.mac),
            _ => return self.in_place(expr),
        };
        if let Some(native) = native {
            *expr = native;
        }
        kind
    }

    fn in_place(&mut self, expr: &mut Expr) -> Kind {
        match expr {
            Expr::Lit(literal) => self.literal(&literal.lit),
            Expr::Path(path) => self.path(path),
            Expr::Infer(_) => Kind::Unset,
            Expr::Field(field) => Kind::Field(self.expr(&mut field.base), member_name(&field.member)),
            Expr::Index(index) => self.index(index),
            Expr::Array(_) | Expr::Repeat(_) => self.list(expr, true),
            Expr::Tuple(tuple) => self.positional_fields(Constructor::Tuple, &mut tuple.elems),
            Expr::Struct(record) => self.record(record),
            Expr::Reference(borrow) => {
                Kind::Borrow { mutable: borrow.mutability.is_some(), place: self.expr(&mut borrow.expr) }
            }
            Expr::Cast(cast) => {
                self.at(cast.as_token.span);
                Kind::Cast(self.expr(&mut cast.expr), self.ty(&cast.ty))
            }
            Expr::Assign(assign) => {
                self.at(start(&assign.left));
                Kind::Assign(self.destination(&mut assign.left), self.expr(&mut assign.right))
            }
            Expr::Binary(ExprBinary { op, .. }) => {
                let (operator, mut parts) = (*op, Vec::new());
                chain(expr, &operator, &mut parts);
                let parts = self.exprs(parts);
                if let BinOp::And(_) = operator { Kind::And(parts) } else { Kind::Or(parts) }
            }
            Expr::Call(_) | Expr::MethodCall(_) => self.call(expr),
            _ => self.control(expr),
        }
    }

    fn record(&mut self, record: &mut ExprStruct) -> Kind {
        let (constructor, mut fields) = (self.constructor(&record.path, false), Vec::new());
        for field in &mut record.fields {
            let before = field.expr.span();
            fields.push((member_name(&field.member), self.expr(&mut field.expr)));
            // The shorthand would print the name without the hygiene that `resolve` gave it.
            if let (Member::Named(name), None) = (&mut field.member, field.colon_token) {
                name.set_span(before.resolved_at(field.expr.span()));
            }
        }
        Kind::Construct { constructor, fields, base: record.rest.as_mut().map(|base| self.expr(base)) }
    }

    pub(super) fn positional_fields<'e>(
        &mut self,
        constructor: Constructor,
        fields: impl IntoIterator<Item = &'e mut Expr>,
    ) -> Kind {
        let fields = self.exprs(fields).into_iter().enumerate().map(|(at, field)| (at.to_string(), field));
        Kind::Construct { constructor, fields: fields.collect(), base: None }
    }

    fn destination(&mut self, place: &mut Expr) -> tree::Expr {
        fn check(place: &mut Expr) -> Result<(), &Expr> {
            match bare(place) {
                Expr::Tuple(tuple) => tuple.elems.iter_mut().try_for_each(check),
                Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) | Expr::Infer(_) => Ok(()),
                other => Err(other),
            }
        }
        let Err(part) = check(place) else { return self.expr(place) };
        let refused = self
            .refuse(part, "a protocol assigns to a place or a tuple of places; take this apart with `let`");
        self.node(refused)
    }

    fn literal(&mut self, literal: &Lit) -> Kind {
        match literal {
            Lit::Bool(value) => Kind::Bool(value.value),
            Lit::Int(written) => {
                let value =
                    written.base10_parse::<i64>().ok().filter(|value| value.unsigned_abs() >> 32 == 0);
                let Some(value) = value else {
                    return self.refuse(literal, "the constants of a protocol have at most 32 bits; for \"none yet\" or \"never\", use an `Option`");
                };
                if written.suffix().is_empty() {
                    return Kind::Int(value, TypeExpr::Inferred);
                }
                let suffix = Ident::new(written.suffix(), written.span());
                Kind::Int(
                    value,
                    self.ty(&syn::parse_quote_spanned!(written.span()=> ::core::primitive::#suffix)),
                )
            }
            Lit::Float(_) => {
                self.refuse(literal, "a protocol has no floating point; use an integer such as `u64`")
            }
            _ => self.refuse(literal, "a protocol has no text; use an enum with a variant for each value"),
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

    fn path(&mut self, path: &mut ExprPath) -> Kind {
        match self.resolve(path) {
            Some(Local::Slot(slot)) => Kind::Local(slot),
            Some(Local::Closure { .. }) => self.refuse(path, STRAY_CLOSURE),
            None => self.constant(path),
        }
    }

    /// Whether `expr` is made of literals and constants alone.
    fn is_constant_number(&self, expr: &mut Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) => true,
            Expr::Path(path) => self.resolve(path).is_none(),
            Expr::Cast(cast) => self.is_constant_number(&mut cast.expr),
            Expr::Binary(binary) => {
                self.is_constant_number(&mut binary.left) && self.is_constant_number(&mut binary.right)
            }
            _ => false,
        }
    }

    fn unary(&mut self, unary: &mut ExprUnary) -> Rewritten {
        let at = unary.op.span();
        self.at(at);
        let described = self.expr(&mut unary.expr);
        match unary.op {
            UnOp::Deref(_) => return (Kind::Deref(described), None),
            UnOp::Not(_) => return (Kind::Not(described), None),
            _ if matches!(bare(&mut unary.expr), Expr::Lit(_)) => return (Kind::Negate(described), None),
            _ => {}
        }
        let ((private, span), site) = (self.private(at), self.site(at, ""));
        let ExprUnary { op, expr: operand, .. } = unary;
        let checked = quote_spanned! {span=>
            (match #operand { __operand => { #private::check_negation(&__operand, #site); #op __operand } })
        };
        (Kind::Negate(described), Some(Expr::Verbatim(checked)))
    }

    fn binary(&mut self, binary: &mut ExprBinary) -> Rewritten {
        let written = binary.op.to_token_stream().to_string();
        let update = written.strip_suffix('=').filter(|_| operator(&written).is_none());
        let (spelling, at) = (update.unwrap_or(&written), start(&binary.left));
        self.at(at);
        let [is_left_constant, is_right_constant] =
            [&mut binary.left, &mut binary.right].map(|side| self.is_constant_number(side));
        let (first, second) = (self.expr(&mut binary.left), self.expr(&mut binary.right));
        let Some(operator) = operator(spelling) else {
            let message = "a protocol cannot shift bits; use `*` or `/`, or a `Set` in place of a bit mask";
            return (self.refuse(binary.op, message), None);
        };
        let kind = if update.is_some() { Kind::Update } else { Kind::Binary }(operator, first, second);
        let (private, span) = self.private(binary.op.span());
        let check = match operator {
            Operator::Equal | Operator::Unequal => return (kind, self.sealed_equality(binary)),
            Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => {
                self.seal_order(binary);
                return (kind, None);
            }
            Operator::Arithmetic(op) => {
                let is_linear = match op {
                    Arithmetic::Add | Arithmetic::Sub => true,
                    Arithmetic::Mul => is_left_constant || is_right_constant,
                    Arithmetic::Div | Arithmetic::Rem => is_right_constant,
                };
                let narrow = (!is_linear).then(|| quote_spanned!(span=> #private::check_narrow(&__right);));
                let site = self.site(at, "");
                quote_spanned!(span=> #narrow #private::check_arithmetic(#spelling, &__left, &__right, #site))
            }
            Operator::And if matches!(bare(&mut binary.right), Expr::Lit(own) if matches!(&own.lit, Lit::Int(one) if one.base10_digits() == "1")) =>
            {
                return (kind, None);
            }
            Operator::And | Operator::Or | Operator::Xor | Operator::Implies => {
                self.can_stop = true;
                let deref = update.map(|_| quote_spanned!(span=> *));
                quote_spanned!(span=> #private::check_boolean(&#deref __left))
            }
        };
        let ExprBinary { left, op, right, .. } = binary;
        // Errors about an operand then point at it.
        let name = |name, operand: &Expr| format_ident!("__{name}", span = self.private(operand.span()).1);
        let (a, b) = (name("left", left), name("right", right));
        let checked = match update {
            None => quote_spanned!(span=> (match (#left, #right) { (#a, #b) => { #check; #a #op #b } })),
            Some(_) => {
                quote_spanned!(span=> (match (#right, &mut #left) { (#b, #a) => { #check; *#a #op #b } }))
            }
        };
        (kind, Some(Expr::Verbatim(checked)))
    }
}
