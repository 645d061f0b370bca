//! The methods that use an iterator up.

use para_syntax::{Adapter, Consumer, Extreme, Kind, Quantifier};
use quote::quote_spanned;
use syn::{Expr, ExprMethodCall, GenericArgument};

use super::call::builtin_method;
use super::expr::bare;
use super::source::is_adapter;
use super::{Describer, REFUSED};
use crate::names::text;

pub const UNFINISHED: &str = "an iterator is used up where it is made; put it after `for x in`, or end it in a \
                              method such as `any`, `all`, `count`, `collect`, `find` or `max`";

/// Each with its number of arguments, and whether it takes `&mut self`.
#[rustfmt::skip]
const CONSUMERS: [(&str, usize, bool); 18] = [
    ("any", 1, true), ("all", 1, true), ("count", 0, false), ("collect", 0, false), ("next", 0, true),
    ("next_back", 0, true), ("find", 1, true), ("find_map", 1, true), ("position", 1, true), ("last", 0, false),
    ("min", 0, false), ("max", 0, false), ("min_by_key", 1, false), ("max_by_key", 1, false), ("nth", 1, true),
    ("rfind", 1, true), ("rposition", 1, true), ("for_each", 1, false),
];

fn advice(name: &str) -> &'static str {
    match name {
        "fold" | "reduce" | "try_for_each" => "write a `for` loop",
        "sum" | "product" => "count with `.filter(..).count()`, or keep the total in a field",
        "min_by" | "max_by" => "write `min_by_key` or `max_by_key`",

        "len" => "write `count`",
        "eq" | "ne" => "compare slices with `==`, or write `.zip(..).all(..)`",
        _ => "say it with `filter`, `map`, `any`, `all` and `count`, or write a `for` loop",
    }
}

impl Describer<'_> {
    /// `call`, if it is a method of an iterator.
    pub(super) fn consumer(&mut self, call: &mut ExprMethodCall) -> Option<Kind> {
        let name = text(&call.method);
        let known = CONSUMERS.iter().find(|(own, count, _)| *own == name && *count == call.args.len());
        let has_closure = call.args.iter_mut().any(|arg| matches!(bare(arg), Expr::Closure(_)));
        let has_no_other_meaning = name != "last" && (has_closure || !self.has_method(&call.method));
        let Some((.., by_reference)) = known else {
            // The `union` of two `Set`s is a `Set`, where that of std's sets is an iterator.
            let may_be_a_set = matches!(bare(&mut call.receiver), Expr::MethodCall(own) if !is_adapter(own) && builtin_method(own).is_some());
            if !self.is_source(&mut call.receiver) || (may_be_a_set && !is_adapter(call)) {
                return None;
            }
            self.source(&mut call.receiver);
            if !self.has_failed {
                let unknown = || format!("the iterators of a protocol have no `{name}`; {}", advice(&name));
                self.error(&call.method, if is_adapter(call) { UNFINISHED.to_owned() } else { unknown() });
            }
            return Some(REFUSED);
        };
        if !has_no_other_meaning && !self.is_source(&mut call.receiver) {
            return None;
        }
        let kind = self.consume(&name, call);
        // A trait's method that takes `self` would win over one of these.
        if *by_reference {
            let (span, receiver) = (self.private(call.method.span()).1, &call.receiver);
            *call.receiver = Expr::Verbatim(quote_spanned!(span=> (&mut #receiver)));
        }
        Some(kind)
    }

    fn consume(&mut self, name: &str, call: &mut ExprMethodCall) -> Kind {
        let source = self.source(&mut call.receiver);
        if let ("collect", Some(GenericArgument::Type(ty))) =
            (name, call.turbofish.as_ref().and_then(|own| own.args.first()))
        {
            return Kind::Typed(self.ty(ty), self.node(Kind::Consume(source, Consumer::Collect)));
        }
        self.no_turbofish(call);
        if name == "nth" {
            let skip = Adapter::Skip(self.expr(&mut call.args[0]));
            return Kind::Consume(self.adapted(source, skip), Consumer::First);
        }
        let (source, consumer) = match (name, call.args.first_mut().map(|arg| self.closure(arg, 1))) {
            ("any", Some(test)) => return Kind::Quantified(Quantifier::Exists, source, test),
            ("all", Some(test)) => return Kind::Quantified(Quantifier::Forall, source, test),
            ("find", Some(test)) => (self.adapted(source, Adapter::Filter(test)), Consumer::First),
            ("find_map", Some(function)) => {
                (self.adapted(source, Adapter::FilterMap(function)), Consumer::First)
            }
            ("rfind", Some(test)) => {
                let reversed = self.adapted(source, Adapter::Reverse);
                (self.adapted(reversed, Adapter::Filter(test)), Consumer::First)
            }
            ("for_each", Some(body)) => (source, Consumer::Each(body)),
            ("rposition", Some(test)) => (source, Consumer::LastPosition(test)),
            ("position", Some(test)) => (source, Consumer::Position(test)),
            ("min" | "min_by_key", key) => (source, Consumer::Extreme(Extreme::Least, key)),
            ("max" | "max_by_key", key) => (source, Consumer::Extreme(Extreme::Greatest, key)),
            ("next", _) => (source, Consumer::First),
            ("next_back", _) => (self.adapted(source, Adapter::Reverse), Consumer::First),
            ("last", _) => (source, Consumer::Last),
            ("count", _) => (source, Consumer::Count),
            _ => (source, Consumer::Collect),
        };
        Kind::Consume(source, consumer)
    }
}
