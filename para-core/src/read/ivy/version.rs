//! The versions of the language, and the words of each.

use crate::ir::Span;
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::Lexicon;

/// The number after `ivy1.`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Version(u8);

macro_rules! keywords {
    ($($more:literal)*) => {
        concat!(
            "action after assert assume axiom before call conjecture derived else exists export false forall if \
             import include individual init instance instantiate isolate local module old relation returns true \
             type with",
            $(" ", $more),*
        )
    };
    (since_1_5 $($more:literal)*) => {
        keywords!(
            "alias attribute definition function ghost implement invariant object private property some this \
             trusted var"
            $($more)*
        )
    };
}

const LEXICON: Lexicon = Lexicon {
    line_comment: "#",
    block_comment: None,
    symbols: &[
        "<->", "...", ":=", "->", "~=", "<=", ">=", "..", "*>", ":", ";", ",", ".", "(", ")", "[", "]", "{",
        "}", "<", ">", "=", "+", "-", "*", "/", "~", "&", "|", "$", "^", "□", "◇",
    ],
    keywords: keywords!(since_1_5 "around ensure eventually globally implementation require specification temporal"),
    keywords_in_any_case: false,
    refused: &[("<<<", "native code")],
};

impl Version {
    /// That of a file that names none.
    pub const DEFAULT: Version = Version(7);

    /// The version that the header of `text` names, and the header's place.
    pub fn named_in(text: &str) -> Reading<Option<(Version, Span)>> {
        let mut comments = (1..)
            .zip(text.lines().map(str::trim))
            .take_while(|(_, line)| line.is_empty() || line.starts_with('#'));
        let header = comments.find_map(|(line, text)| Some((line, text.strip_prefix("#lang ")?)));
        let Some((line, language)) = header else { return Ok(None) };
        let span = Span { line, column: 1 };
        let number = language.trim().strip_prefix("ivy").map(|rest| rest.split_whitespace().next());
        match number.map(|number| number.map(str::as_bytes)) {
            Some(None | Some([b'#', ..])) => Ok(None),
            Some(Some([b'1', b'.', minor @ b'3'..=b'8'])) => Ok(Some((Version(minor - b'0'), span))),
            _ => Err(Flaw::unsupported(span, "a language other than `ivy1.3` to `ivy1.8`")),
        }
    }

    pub fn lexicon(self) -> Lexicon {
        let keywords = match self.0 {
            ..=4 => keywords!("ensures"),
            5 => keywords!(since_1_5 "ensures"),
            6 => keywords!(since_1_5 "ensures eventually globally temporal"),
            _ => LEXICON.keywords,
        };
        Lexicon { keywords, ..LEXICON }
    }

    pub fn is_before_1_7(self) -> bool {
        self.0 < 7
    }

    /// If not, `<=`, `>` and `>=` are relations of their own.
    pub fn derives_comparisons(self) -> bool {
        self.0 >= 6
    }
}

impl std::fmt::Display for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "ivy1.{}", self.0)
    }
}
