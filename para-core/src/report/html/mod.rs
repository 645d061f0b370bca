//! The report as one HTML file that loads nothing. It reads without its script, which adds selection.

mod argument;
mod graph;
mod markup;
mod proof;
mod trace;

use markup::{Html, html, prose};

use super::wording;
use crate::ir::Language;
use crate::outcome::{Lemma, Outcome, Reason, Unknown, Warning};

/// What a verdict puts on the page.
struct Page {
    verdict: &'static str,
    headline: String,
    notes: Vec<String>,
    body: Html,
}

impl Outcome {
    /// A report as one self-contained HTML page: the lemmas and the proof graph, the trace with a lane
    /// for each node, or the open counterexample to induction.
    pub fn to_html(&self) -> String {
        let page = match self {
            Outcome::Proved(proof) => proof::page(proof),
            Outcome::Violated(counterexample) => trace::page(counterexample),
            Outcome::Unknown(unknown) => unknown_page(unknown),
        };
        let name = self.model().name.as_str();
        let document = html!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{}: {}</title>
<style>
{}</style>
</head>
<body class="{}">
<header><h1><span class="verdict">{}</span> {}</h1><p class="headline">{}</p>{}</header>
<main>
{}{}
</main>
<script>
{}</script>
</body>
</html>
"#,
            name,
            page.verdict,
            Html::from_template(include_str!("report.css").to_owned()),
            page.verdict.to_lowercase(),
            page.verdict,
            name,
            prose(&capitalized(&page.headline)),
            html!("<p class=\"notes\">{}</p>", prose(&page.notes.join(" "))),
            warnings(&self.warnings()),
            page.body,
            Html::from_template(include_str!("report.js").to_owned()),
        );
        document.to_string()
    }
}

/// Folded away when they would push the verdict's evidence off the screen.
fn warnings(warnings: &[Warning]) -> Option<Html> {
    (!warnings.is_empty()).then(|| {
        html!(
            "<details class=\"callout\"{}><summary>{}</summary><ul>{}</ul></details>",
            if warnings.len() <= 3 { " open" } else { "" },
            wording::count(warnings.len(), "warning"),
            warnings
                .iter()
                .map(|warning| html!("<li>{}</li>", prose(&warning.to_string())))
                .collect::<Html>(),
        )
    })
}

fn capitalized(sentence: &str) -> String {
    let mut chars = sentence.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

fn unknown_page(unknown: &Unknown) -> Page {
    let model = &unknown.model;
    let advice = html!("<p class=\"callout\">{}</p>", prose(&wording::advice(model, unknown.reason())));
    let false_hint =
        if let Reason::FalseHint(run) = unknown.reason() { Some(trace::page(run)) } else { None };
    let false_hint = false_hint
        .map(|page| html!("<p>{} {}</p>{}", prose(&page.headline), prose(&page.notes.join(" ")), page.body));
    let induction = unknown.induction().map(|induction| trace::induction(induction, unknown.lemmas()));
    let section = |lemmas: &[Lemma], status: &str| {
        let listings = lemmas.iter().map(|lemma| code(&lemma.to_string())).collect::<Html>();
        let count = wording::count(lemmas.len(), "lemma");
        (!lemmas.is_empty()).then(|| html!("<section><h2>{} {}</h2>{}</section>", count, status, listings))
    };
    let guesses = html!(
        "{}{}",
        section(unknown.proved_lemmas(), "proved"),
        section(unknown.lemmas(), "so far, not proved")
    );
    Page {
        verdict: "Unknown",
        headline: format!("{}.", unknown.reason()),
        notes: [wording::attempt(model), wording::established(unknown)].concat(),
        body: html!("{}{}{}{}", advice, false_hint, induction, guesses),
    }
}

fn code(source: &str) -> Html {
    html!("<pre><code>{}</code></pre>", source)
}

/// A claim in the language of its model, and in Ivy.
fn sources(claim: &Lemma, own: &str) -> Html {
    let listing = |language, source: &str| html!("<h4>{}</h4>{}", language, code(source.trim_end()));
    match claim.model.language {
        Language::Rust => html!("{}{}", listing("Rust", own), listing("Ivy", &claim.to_ivy())),
        Language::Murphi => html!("{}{}", listing("Murphi", own), listing("Ivy", &claim.to_ivy())),
        Language::Ivy => listing("Ivy", own),
    }
}
