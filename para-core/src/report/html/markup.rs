//! HTML that cannot hold unescaped text: strings get in only through [`text`], or as a literal template.

use std::fmt::{self, Display};

#[derive(Clone, Default)]
pub struct Html(String);

/// Fills the `{}` of a literal template. Each argument is markup, a number, or text to be escaped.
macro_rules! html {
    ($template:literal $(, $argument:expr)* $(,)?) => {
        // `concat!` keeps the template from capturing variables, which would not be escaped.
        Html::from_template(format!(concat!($template) $(, Html::from($argument))*))
    };
}
pub(super) use html;

impl Html {
    pub fn from_template(markup: String) -> Html {
        Html(markup)
    }
}

pub fn text(text: &str) -> Html {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ if c.is_control() && c != '\n' => escaped.extend(c.escape_default()),
            _ => escaped.push(c),
        }
    }
    Html(escaped)
}

/// A sentence in which code stands between backquotes.
pub fn prose(sentence: &str) -> Html {
    if sentence.matches('`').count() % 2 == 1 {
        return text(sentence);
    }
    let piece = |(at, piece)| if at % 2 == 1 { html!("<code>{}</code>", piece) } else { text(piece) };
    sentence.split('`').enumerate().map(piece).collect()
}

impl From<&str> for Html {
    fn from(value: &str) -> Html {
        text(value)
    }
}

impl From<String> for Html {
    fn from(value: String) -> Html {
        text(&value)
    }
}

impl From<usize> for Html {
    fn from(value: usize) -> Html {
        Html(value.to_string())
    }
}

impl From<Option<Html>> for Html {
    fn from(value: Option<Html>) -> Html {
        value.unwrap_or_default()
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Html {
        Html(parts.into_iter().map(|part| part.0).collect())
    }
}

impl Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
