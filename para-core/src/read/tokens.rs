//! Splits a text into tokens, and steps through them. Murphi and Ivy differ only in their [`Lexicon`].

use super::flaw::{Flaw, LIST_LIMIT, NESTING_LIMIT, Reading};
use crate::ir::Span;

/// The bytes of a word or a string.
const TOKEN_LIMIT: usize = 2000;

pub struct Lexicon {
    pub line_comment: &'static str,
    pub block_comment: Option<(&'static str, &'static str)>,
    /// A symbol stands before those that begin it.
    pub symbols: &'static [&'static str],
    /// Separated by white space.
    pub keywords: &'static str,
    pub keywords_in_any_case: bool,
    /// Symbols after which the text is in another language, and what they are called.
    pub refused: &'static [(&'static str, &'static str)],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    /// A string, without its quotes.
    Text,
    /// A symbol, or a keyword as the lexicon spells it.
    Fixed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is(&self, fixed: &str) -> bool {
        self.kind == Kind::Fixed && self.text == fixed
    }

    pub fn is_not(self, what: &str) -> Flaw {
        let Token { kind, text, span } = self;
        let found = match kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Text => "a string".to_owned(),
            Kind::Fixed if text.starts_with(char::is_alphabetic) => format!("the keyword `{text}`"),
            _ => format!("`{text:.60}`"),
        };
        Flaw::invalid(span, format!("expected {what}, found {found}"))
    }
}

fn scan<'a>(mut rest: &'a str, lexicon: &Lexicon) -> Reading<Vec<Token<'a>>> {
    let keywords: Vec<&'static str> = lexicon.keywords.split_whitespace().collect();
    let keyword = |word: &str| {
        let same = |keyword: &&&str| match lexicon.keywords_in_any_case {
            true => keyword.eq_ignore_ascii_case(word),
            false => **keyword == word,
        };
        keywords.iter().find(same).copied()
    };
    let mut tokens = Vec::new();
    let mut span = Span { line: 1, column: 1 };
    let mut end = span;
    while let Some(first) = rest.chars().next() {
        let run = |wanted: fn(char) -> bool| rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        let (length, token) = if first.is_whitespace() {
            (run(char::is_whitespace), None)
        } else if rest.starts_with(lexicon.line_comment) {
            (run(|c| c != '\n'), None)
        } else if let Some((open, close)) = lexicon.block_comment.filter(|(open, _)| rest.starts_with(open)) {
            let inside = rest[open.len()..].find(close);
            let inside = inside.ok_or_else(|| Flaw::invalid(span, "this comment is never closed"))?;
            (open.len() + inside + close.len(), None)
        } else if first.is_alphanumeric() || first == '_' {
            let word = &rest[..run(|c| c.is_alphanumeric() || c == '_')];
            let kind = if first.is_ascii_digit() { Kind::Number } else { Kind::Name };
            (word.len(), Some(keyword(word).map_or((kind, word), |keyword| (Kind::Fixed, keyword))))
        } else if matches!(first, '"' | '“') {
            let (inside, length) =
                quoted(rest).ok_or_else(|| Flaw::invalid(span, "this string is never closed"))?;
            (length, Some((Kind::Text, inside)))
        } else if let Some((_, what)) = lexicon.refused.iter().find(|(symbol, _)| rest.starts_with(symbol)) {
            return Err(Flaw::unsupported(span, what));
        } else if let Some(symbol) = lexicon.symbols.iter().find(|symbol| rest.starts_with(**symbol)) {
            (symbol.len(), Some((Kind::Fixed, *symbol)))
        } else {
            return Err(Flaw::invalid(span, format!("unexpected character `{}`", first.escape_debug())));
        };
        if token.is_some() && length > TOKEN_LIMIT {
            return Err(Flaw::invalid(span, format!("this is longer than the limit of {TOKEN_LIMIT} bytes")));
        }
        tokens.extend(token.map(|(kind, text)| Token { kind, text, span }));
        for c in rest[..length].chars() {
            span = match c {
                '\n' => Span { line: span.line + 1, column: 1 },
                _ => Span { column: span.column + 1, ..span },
            };
        }
        end = if token.is_some() { span } else { end };
        rest = &rest[length..];
    }
    tokens.push(Token { kind: Kind::End, text: "", span: end });
    Ok(tokens)
}

/// The inside of the string that starts `text`, and its whole length.
fn quoted(text: &str) -> Option<(&str, usize)> {
    let mut chars = text.char_indices();
    let (_, open) = chars.next()?;
    while let Some((at, c)) = chars.next() {
        if c == '"' || (open, c) == ('“', '”') {
            return Some((&text[open.len_utf8()..at], at + c.len_utf8()));
        }
        if c == '\\' {
            chars.next();
        }
    }
    None
}

pub struct Cursor<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, lexicon: &Lexicon) -> Reading<Self> {
        Ok(Cursor { tokens: scan(text, lexicon)?, at: 0, depth: 0 })
    }

    /// Reads each first symbol of `synonyms` as the second.
    pub fn respell(&mut self, synonyms: &[(&str, &'static str)]) {
        for token in self.tokens.iter_mut().filter(|token| token.kind == Kind::Fixed) {
            if let Some((_, usual)) = synonyms.iter().find(|(rare, _)| *rare == token.text) {
                token.text = usual;
            }
        }
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn span(&self) -> Span {
        self.peek().span
    }

    /// The next symbol or keyword, or else nothing.
    pub fn fixed(&self) -> &'a str {
        Some(self.peek()).filter(|token| token.kind == Kind::Fixed).map_or("", |token| token.text)
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += 1;
        token
    }

    pub fn take_kind(&mut self, kind: Kind) -> Option<Token<'a>> {
        (self.peek().kind == kind).then(|| self.take())
    }

    pub fn eat(&mut self, fixed: &str) -> bool {
        let found = self.peek().is(fixed);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, fixed: &str) -> Reading<()> {
        if self.eat(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    pub fn name(&mut self) -> Reading<Token<'a>> {
        self.take_kind(Kind::Name).ok_or_else(|| self.expected("a name"))
    }

    pub fn expected(&self, what: &str) -> Flaw {
        self.peek().is_not(what)
    }

    /// Counts one more level of nesting, until the enclosing [`Cursor::aside`] ends.
    pub fn deepen(&mut self) -> Reading<()> {
        self.depth += 1;
        if self.depth > NESTING_LIMIT { Err(Flaw::too_deep(self.span())) } else { Ok(()) }
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Reading<T>) -> Reading<T> {
        self.aside(|c| c.deepen().and_then(|()| parse(c)))
    }

    /// Parses something whose nesting does not count for what follows it.
    pub fn aside<T>(&mut self, parse: impl FnOnce(&mut Self) -> Reading<T>) -> Reading<T> {
        let outer = self.depth;
        let result = parse(self);
        self.depth = outer;
        result
    }

    /// One item or more, with any of `separators` between them.
    pub fn separated<T>(
        &mut self,
        separators: &[&str],
        mut item: impl FnMut(&mut Self) -> Reading<T>,
    ) -> Reading<Vec<T>> {
        let mut items = vec![item(self)?];
        while separators.iter().any(|separator| self.eat(separator)) {
            if items.len() == LIST_LIMIT {
                let cause = format!("this list is longer than the limit of {LIST_LIMIT} items");
                return Err(Flaw::invalid(self.span(), cause));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
