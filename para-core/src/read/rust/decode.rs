//! Reads the macro's description of the functions.
//!
//! It is a list of words, each ended by a tab, in prefix order: a tag, then the parts. A list starts
//! with its length, and so does an optional part. One string costs rustc far less than the same tree
//! as code would.

use std::str::{FromStr, SplitTerminator};

use super::syntax::{
    Arm, Binding, Expr, Function, Items, Kind, Member, Name, Operator, Pattern, Receiver, Role, Source,
    Statement,
};
use super::{Probe, Type};
use crate::ir::{Arith, Quantifier, Span};

pub fn functions(text: &'static str, probes: &[Probe]) -> Option<Vec<Function>> {
    let words = text.split_terminator('\t');
    let mut decoder =
        Decoder { words, probes, span: Span::default(), closures: Vec::new(), slot_count: 0, expr_count: 0 };
    let functions = decoder.list(Decoder::function)?;
    decoder.words.next().is_none().then_some(functions)
}

struct Decoder<'a> {
    words: SplitTerminator<'static, char>,
    probes: &'a [Probe],
    /// The place of the nearest enclosing expression that has one.
    span: Span,
    closures: Vec<Expr>,
    slot_count: usize,
    expr_count: usize,
}

impl<'a> Decoder<'a> {
    fn word(&mut self) -> Option<Name> {
        self.words.next()
    }

    fn parse<T: FromStr>(&mut self) -> Option<T> {
        self.word()?.parse().ok()
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.parse::<usize>()?).map(|_| item(self)).collect()
    }

    fn optional<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Option<T>> {
        Some(self.list(item)?.pop())
    }

    fn span(&mut self) -> Option<Span> {
        Some(Span { line: self.parse()?, column: self.parse()? })
    }

    fn probe(&mut self) -> Option<&'a Probe> {
        self.probes.get(self.parse::<usize>()?)
    }

    fn id(&mut self) -> usize {
        self.expr_count += 1;
        self.expr_count - 1
    }

    fn function(&mut self) -> Option<Function> {
        (self.slot_count, self.expr_count) = (0, 0);
        self.span = self.span()?;
        Some(Function {
            role: match self.word()? {
                "init" => Role::Init,
                "rule" => Role::Rule,
                "invariant" => Role::Invariant,
                "axiom" => Role::Axiom,
                "lemma" => Role::Lemma,
                "reachable" => Role::Reachable,
                "predicate" => Role::Predicate,
                "helper" => Role::Helper,
                _ => return None,
            },
            name: self.word()?,
            owner: self.optional(Self::ty)?,
            receiver: match self.word()? {
                "none" => Receiver::None,
                "self" => Receiver::Value,
                "&self" => Receiver::Shared,
                "&mut self" => Receiver::Mutable,
                _ => return None,
            },
            params: self.params()?,
            result: self.ty()?,
            body: self.expr()?,
            closures: std::mem::take(&mut self.closures),
            span: self.span,
            slot_count: self.slot_count,
            expr_count: self.expr_count,
        })
    }

    fn params(&mut self) -> Option<Vec<(Pattern, Type)>> {
        self.list(|d| Some((d.pattern()?, d.ty()?)))
    }

    fn ty(&mut self) -> Option<Type> {
        Some(match self.word()? {
            "_" => Type::Hole,
            "probe" => self.probe()?.ty.clone(),
            "tuple" => Type::Tuple(self.list(Self::ty)?),
            "Option" => Type::option(self.ty()?),
            "Map" => Type::Map(self.ty()?.into(), self.ty()?.into()),
            "Set" => Type::Set(self.ty()?.into()),
            _ => return None,
        })
    }

    fn constructor(&mut self) -> Option<(Type, usize)> {
        Some(match self.word()? {
            "tuple" => (Type::Hole, 0),
            "None" => (Type::option(Type::Hole), 0),
            "Some" => (Type::option(Type::Hole), 1),
            "probe" => {
                let probe = self.probe()?;
                (probe.ty.clone(), usize::try_from(*probe.words.first()?).ok()?)
            }
            _ => return None,
        })
    }

    fn expr(&mut self) -> Option<Expr> {
        let outer = self.span;
        let mut tag = self.word()?;
        while tag == "@" {
            self.span = self.span()?;
            tag = self.word()?;
        }
        let expr = Expr { id: self.id(), span: self.span, kind: Box::new(self.kind(tag)?) };
        self.span = outer;
        Some(expr)
    }

    fn exprs(&mut self) -> Option<Vec<Expr>> {
        self.list(Self::expr)
    }

    fn kind(&mut self, tag: Name) -> Option<Kind> {
        Some(match tag {
            "bool" => Kind::Bool(self.parse()?),
            "int" => Kind::Int(self.parse()?, self.ty()?),
            "constant" => self.probe().map(|probe| Kind::Constant(probe.ty.clone(), probe.words.clone()))?,
            "unset" => Kind::Unset,
            "local" => Kind::Local(self.parse()?),
            "construct" => {
                let (ty, variant) = self.constructor()?;
                let fields = self.list(|d| Some((d.word()?, d.expr()?)))?;
                Kind::Construct { ty, variant, fields, base: self.optional(Self::expr)? }
            }
            "field" => Kind::Field(self.expr()?, self.word()?),
            "index" => Kind::Index(self.expr()?, self.expr()?),
            "borrow" => Kind::Borrow { mutable: self.parse()?, place: self.expr()? },
            "deref" => Kind::Deref(self.expr()?),
            "not" => Kind::Not(self.expr()?),
            "negate" => Kind::Negate(self.expr()?),
            "cast" => Kind::Cast(self.expr()?, self.ty()?),
            "typed" => Kind::Typed(self.ty()?, self.expr()?),
            "binary" => Kind::Binary(self.operator()?, self.expr()?, self.expr()?),
            "&&" => Kind::And(self.exprs()?),
            "||" => Kind::Or(self.exprs()?),
            "assign" => Kind::Assign(self.expr()?, self.expr()?),
            "update" => Kind::Update(self.operator()?, self.expr()?, self.expr()?),
            "swap" => Kind::Swap(self.expr()?, self.expr()?),
            "replace" => Kind::Replace(self.expr()?, self.expr()?),
            "block" => Kind::Block(self.list(Self::statement)?, self.optional(Self::expr)?),
            "if" => Kind::If(self.expr()?, self.expr()?, self.optional(Self::expr)?),
            "let" => Kind::Let(self.expr()?, self.pattern()?),
            "match" => Kind::Match(self.expr()?, self.list(Self::arm)?),
            "for" => Kind::For(self.source()?, self.pattern()?, self.expr()?),
            "break" => Kind::Break(self.parse()?),
            "continue" => Kind::Continue(self.parse()?),
            "return" => Kind::Return(self.optional(Self::expr)?),
            "try" => Kind::Try(self.expr()?),
            "call" => Kind::Call(self.parse()?, self.exprs()?),
            "apply" => Kind::Apply(self.parse()?, self.exprs()?),
            "associated" => Kind::Associated(self.ty()?, self.word()?, self.exprs()?),
            "method" => Kind::Method(self.expr()?, self.word()?, self.exprs()?),
            "closure" => Kind::Closure(self.params()?, self.expr()?),
            "forall" => Kind::Quantified(Quantifier::Forall, self.source()?, self.expr()?),
            "exists" => Kind::Quantified(Quantifier::Exists, self.source()?, self.expr()?),
            "require" => Kind::Require(self.expr()?),
            "assert" => Kind::Assert(self.expr()?, self.word()?),
            _ => return None,
        })
    }

    fn operator(&mut self) -> Option<Operator> {
        Some(match self.word()? {
            "+" => Operator::Arith(Arith::Add),
            "-" => Operator::Arith(Arith::Sub),
            "*" => Operator::Arith(Arith::Mul),
            "/" => Operator::Arith(Arith::Div),
            "%" => Operator::Arith(Arith::Rem),
            "==" => Operator::Equal,
            "!=" => Operator::Unequal,
            "<" => Operator::Less,
            "<=" => Operator::AtMost,
            ">" => Operator::Greater,
            ">=" => Operator::AtLeast,
            "&" => Operator::And,
            "|" => Operator::Or,
            "^" => Operator::Xor,
            "implies" => Operator::Implies,
            _ => return None,
        })
    }

    fn statement(&mut self) -> Option<Statement> {
        Some(match self.word()? {
            "let" => Statement::Let {
                ty: self.ty()?,
                value: self.expr()?,
                otherwise: self.optional(Self::expr)?,
                pattern: self.pattern()?,
            },
            "closure" => {
                let closure = self.expr()?;
                self.closures.push(closure);
                Statement::Closure(self.closures.len() - 1)
            }
            "do" => Statement::Expr(self.expr()?),
            _ => return None,
        })
    }

    fn arm(&mut self) -> Option<Arm> {
        Some(Arm { pattern: self.pattern()?, guard: self.optional(Self::expr)?, body: self.expr()? })
    }

    fn source(&mut self) -> Option<Source> {
        let items = match self.word()? {
            "filter" => {
                let mut source = self.source()?;
                source.filters.push(self.expr()?);
                return Some(source);
            }
            "all" => Items::All(self.ty()?),
            "entries" => Items::Entries(self.expr()?),
            "values" => Items::Values(self.expr()?),
            "range" => Items::Range { from: self.expr()?, to: self.expr()?, inclusive: self.parse()? },
            "list" => Items::List(self.exprs()?),
            _ => return None,
        };
        Some(Source { id: self.id(), items, filters: Vec::new() })
    }

    fn pattern(&mut self) -> Option<Pattern> {
        Some(match self.word()? {
            "_" => Pattern::Wild,
            "bind" => {
                let (slot, name) = (self.parse()?, self.word()?);
                self.slot_count = self.slot_count.max(slot + 1);
                let binding = match self.word()? {
                    "value" => Binding::Value,
                    "mut" => Binding::Mutable,
                    "ref" => Binding::Reference,
                    _ => return None,
                };
                Pattern::Bind { slot, name, binding, inner: self.pattern()?.into() }
            }
            "equal" => Pattern::Equal(self.expr()?),
            "range" => Pattern::Range {
                from: self.optional(Self::expr)?,
                to: self.optional(Self::expr)?,
                inclusive: self.parse()?,
            },
            "deref" => Pattern::Deref(self.pattern()?.into()),
            "or" => Pattern::Or(self.list(Self::pattern)?),
            "fields" => {
                let (ty, variant) = self.constructor()?;
                let rest = self.parse()?;
                Pattern::Fields {
                    ty,
                    variant,
                    rest,
                    fields: self.list(|d| Some((d.member()?, d.pattern()?)))?,
                }
            }
            _ => return None,
        })
    }

    fn member(&mut self) -> Option<Member> {
        let word = self.word()?;
        Some(match word.strip_prefix('-') {
            Some(back) => Member::FromEnd(back.parse().ok()?),
            None => Member::Named(word),
        })
    }
}
