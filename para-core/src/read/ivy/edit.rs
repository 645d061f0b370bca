//! Changes to a text, by line and column.

use crate::ir::Span;

/// Replaces the tokens from `start` up to `next`. The comments just before `next` stay.
#[derive(Clone, Copy)]
pub struct Edit {
    pub start: Span,
    pub next: Span,
    pub with: &'static str,
}

/// Finds the bytes of places that come in rising order, in one pass.
pub struct Offsets<'a> {
    text: &'a str,
    offset: usize,
    span: Span,
}

impl<'a> Offsets<'a> {
    pub fn new(text: &'a str) -> Self {
        Offsets { text, offset: 0, span: Span { line: 1, column: 1 } }
    }

    pub fn of(&mut self, span: Span) -> usize {
        while (self.span.line, self.span.column) < (span.line, span.column)
            && let Some(c) = self.text[self.offset..].chars().next()
        {
            self.offset += c.len_utf8();
            self.span = match c {
                '\n' => Span { line: self.span.line + 1, column: 1 },
                _ => Span { column: self.span.column + 1, ..self.span },
            };
        }
        self.offset
    }
}

/// `edits` are in the order of the text, and do not overlap.
pub fn edited<'a>(text: &str, edits: impl IntoIterator<Item = &'a Edit>) -> String {
    let (mut offsets, mut result, mut copied) = (Offsets::new(text), String::new(), 0);
    for edit in edits {
        let start = offsets.of(edit.start);
        let mut gone = text[start..offsets.of(edit.next)].trim_end();
        while let Some((rest, last)) = gone.rsplit_once('\n')
            && last.trim_start().starts_with('#')
        {
            gone = rest.trim_end();
        }
        result.push_str(&text[copied..start]);
        result.push_str(edit.with);
        copied = start + gone.len();
    }
    result + &text[copied..]
}
