//! Mutants of a Murphi text. They are made without our reader, so that it is tested too.

use std::ops::Range;

pub struct Mutant {
    pub change: String,
    pub text: String,
}

struct Token {
    text: String,
    span: Range<usize>,
}

fn tokens(source: &str) -> Vec<Token> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = source[at..].chars().next() {
        let rest = &source[at..];
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |found| found + 1 + end.len());
        let (length, counts) = match first {
            _ if rest.starts_with("--") => (through("\n"), false),
            _ if rest.starts_with("/*") => (through("*/"), false),
            '"' => (through("\""), true),
            _ if is_word(first) => (rest.find(|c| !is_word(c)).unwrap_or(rest.len()), true),
            _ => {
                let symbol = ["==>", ":=", "->"].into_iter().find(|symbol| rest.starts_with(symbol));
                (symbol.map_or(first.len_utf8(), str::len), !first.is_whitespace())
            }
        };
        if counts {
            tokens.push(Token { text: rest[..length].to_lowercase(), span: at..at + length });
        }
        at += length;
    }
    tokens
}

/// The operands of a guard's outermost `&`, or the whole guard if a weaker operator stands beside it.
fn conjuncts(guard: &[Token]) -> Vec<&[Token]> {
    let mut depth = 0;
    let mut cuts = vec![0];
    let mut wrapped = guard[0].text == "(";
    for (at, token) in guard.iter().enumerate() {
        match token.text.as_str() {
            "(" | "[" | "forall" | "exists" => depth += 1,
            ")" | "]" | "end" | "endforall" | "endexists" => depth -= 1,
            "&" if depth == 0 => cuts.push(at + 1),
            "|" | "->" | "?" if depth == 0 => return vec![guard],
            _ => {}
        }
        wrapped &= depth > 0 || at + 1 == guard.len();
    }
    if wrapped {
        return conjuncts(&guard[1..guard.len() - 1]);
    }
    cuts.push(guard.len() + 1);
    cuts.windows(2).map(|cut| &guard[cut[0]..cut[1] - 1]).collect()
}

fn guards(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    (0..tokens.len()).filter(|at| tokens[*at].text == "==>").map(|arrow| {
        let rule = tokens[..arrow].iter().rposition(|token| token.text == "rule").unwrap();
        &tokens[rule + 1 + usize::from(tokens[rule + 1].text.starts_with('"'))..arrow]
    })
}

/// Each assignment with its semicolon, if it has one.
fn assignments(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    let opens = |token: &Token| {
        token.text.starts_with('"')
            || [";", "begin", "do", "then", "else", "==>", "startstate"].contains(&&*token.text)
    };
    (0..tokens.len()).filter(|at| tokens[*at].text == ":=").map(move |sign| {
        let first = tokens[..sign].iter().rposition(opens).unwrap() + 1;
        let mut depth = 0;
        let closes = |token: &Token| {
            depth += i32::from(token.text == "forall" || token.text == "exists");
            depth -= i32::from(token.text.starts_with("end") || token.text.starts_with("els"));
            depth < 0 || token.text == ";"
        };
        let last = sign + tokens[sign..].iter().position(closes).unwrap();
        &tokens[first..last + usize::from(tokens[last].text == ";")]
    })
}

/// Whether some part of `variable` is assigned. If none is, it is an arbitrary constant to us.
pub fn assigns(source: &str, variable: &str) -> bool {
    assignments(&tokens(source)).any(|assignment| assignment[0].text == variable.to_lowercase())
}

/// Each conjunct of each guard deleted and negated, and each assignment deleted.
pub fn mutants(source: &str) -> Vec<Mutant> {
    let mutant = |verb: &str, part: &[Token], new: fn(&str) -> String| {
        let span = part[0].span.start..part[part.len() - 1].span.end;
        let (before, old, after) = (&source[..span.start], &source[span.clone()], &source[span.end..]);
        let (line, words) = (before.matches('\n').count() + 1, old.split_whitespace().collect::<Vec<_>>());
        Mutant {
            change: format!("line {line}: {verb} `{}`", words.join(" ")),
            text: format!("{before}{}{after}", new(old)),
        }
    };
    let tokens = tokens(source);
    let mut mutants = Vec::new();
    for conjunct in guards(&tokens).flat_map(conjuncts) {
        mutants.push(mutant("delete", conjunct, |_| "true".into()));
        mutants.push(mutant("negate", conjunct, |old| format!("!({old})")));
    }
    mutants.extend(assignments(&tokens).map(|assignment| mutant("delete", assignment, |_| String::new())));
    mutants
}

#[test]
fn every_conjunct_and_assignment_is_mutated() {
    let source = "rule \"a & b\" x & -- y &\n forall i : T do p[i] & q end ==> if x then a[i].f := (x) else y := 1; end end";
    let mutants = mutants(source);
    let changes: Vec<_> = mutants.iter().map(|mutant| &mutant.change).collect();
    let expected = [
        "line 1: delete `x`",
        "line 1: negate `x`",
        "line 2: delete `forall i : T do p[i] & q end`",
        "line 2: negate `forall i : T do p[i] & q end`",
        "line 2: delete `a[i].f := (x)`",
        "line 2: delete `y := 1;`",
    ];
    assert_eq!(changes, expected);
    assert_eq!(mutants[1].text, source.replace("\" x &", "\" !(x) &"));
    assert!(assigns(source, "a") && !assigns(source, "x"));
}
