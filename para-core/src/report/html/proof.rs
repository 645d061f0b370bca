//! The page of a proof: its graph, a list of its claims, and for each claim why it holds.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::graph::{self, Vertex};
use super::markup::{Html, html};
use super::{Page, argument, sources};
use crate::certify::{Certificate, Claim};
use crate::ir::Language;
use crate::outcome::{Lemma, Proof};
use crate::report::wording;
use crate::write::lemma;

/// A claim, or the assertions of all rules.
struct Entry {
    claim: Option<Claim>,
    kind: &'static str,
    statement: Option<Lemma>,
    /// For each rule that threatens it, the entries that protect it.
    threats: BTreeMap<usize, BTreeSet<usize>>,
}

impl Entry {
    fn name(&self) -> &str {
        self.statement.as_ref().map_or("assertions", Lemma::name)
    }

    fn leans_on(&self) -> BTreeSet<usize> {
        self.threats.values().flatten().copied().collect()
    }
}

pub fn page(proof: &Proof) -> Page {
    let (model, body) = (proof.model(), proof.certificate().map(claims));
    let notes = wording::coverage(model).into_iter().chain([wording::proof_size(proof)]).collect();
    Page {
        verdict: "Proved",
        headline: wording::proved(model),
        notes,
        body: html!("{}{}", argument::sections(proof), body),
    }
}

fn claims(certificate: &Certificate) -> Html {
    let entries = entries(certificate);
    let vertices = entries.iter().map(|entry| Vertex {
        name: entry.name(),
        kind: entry.kind,
        is_root: matches!(entry.claim, None | Some(Claim::Invariant(_))),
        leans_on: entry.leans_on(),
    });
    html!(
        r#"<section><h2>Proof graph</h2>
<p class="legend">Choose a claim to see <span class="protects">what protects it</span> and <span class="needs">what needs it</span>. In the list, the arrow keys move, and <kbd>/</kbd> filters.</p>
<div class="scroll" id="graph">{}</div></section>
<div class="panes"><nav aria-label="Claims"><input id="filter" type="search" placeholder="Filter by name or text" aria-label="Filter the claims" hidden><ul>{}</ul></nav>
<div>{}</div></div>"#,
        graph::draw(&vertices.collect::<Vec<_>>()),
        entries.iter().enumerate().map(|(at, entry)| item(at, entry)).collect::<Html>(),
        (0..entries.len()).map(|at| article(certificate, &entries, at)).collect::<Html>(),
    )
}

fn entries(certificate: &Certificate) -> Vec<Entry> {
    let (model, system) = (certificate.model(), certificate.system());
    let groups = [
        ("invariant", Claim::Invariant as fn(usize) -> Claim, &system.invariants[..]),
        ("hint", Claim::Hint, &system.hints),
        ("lemma", Claim::Lemma, certificate.lemmas()),
    ];
    let mut entries = Vec::new();
    for (kind, claim, formulas) in groups {
        for (at, formula) in formulas.iter().enumerate() {
            let statement = Lemma { model: model.clone(), system: system.clone(), formula: formula.clone() };
            entries.push(Entry {
                claim: Some(claim(at)),
                kind,
                statement: Some(statement),
                threats: BTreeMap::new(),
            });
        }
    }
    if entries.is_empty() || certificate.obligations().iter().any(|obligation| obligation.claim.is_none()) {
        let assertions = Entry { claim: None, kind: "invariant", statement: None, threats: BTreeMap::new() };
        entries.insert(system.invariants.len(), assertions);
    }
    let positions: BTreeMap<_, _> = entries.iter().enumerate().map(|(at, entry)| (entry.claim, at)).collect();
    for obligation in certificate.obligations() {
        let support = obligation.support.iter().map(|claim| positions[&Some(*claim)]);
        entries[positions[&obligation.claim]].threats.entry(obligation.rule).or_default().extend(support);
    }
    entries
}

fn summary(entry: &Entry) -> String {
    match &entry.statement {
        None => "No assertion fails.".to_owned(),
        Some(claim) if !lemma::is_printable(&claim.formula.body) => "Too long to show.".to_owned(),
        Some(claim) if claim.model.language == Language::Ivy => {
            let declaration = claim.to_string();
            declaration.split_once("] ").map_or(&*declaration, |(_, formula)| formula).to_owned()
        }
        Some(claim) => lemma::line(&claim.model, &claim.system, &claim.formula),
    }
}

fn item(at: usize, entry: &Entry) -> Html {
    html!(
        r##"<li><a href="#claim-{}" data-claim="{}" class="{}"><b>{}</b><code>{}</code></a></li>"##,
        at,
        at,
        entry.kind,
        entry.name(),
        summary(entry),
    )
}

fn article(certificate: &Certificate, entries: &[Entry], at: usize) -> Html {
    let entry = &entries[at];
    let links = |claims: &mut dyn Iterator<Item = usize>| -> Html {
        claims
            .map(|to| html!(r##"<a class="chip" href="#claim-{}">{}</a> "##, to, entries[to].name()))
            .collect()
    };
    let rule = |rule: &usize| html!("<code>{}</code> ", certificate.model().rules[*rule].name.as_str());
    let (threats, harmless): (Vec<_>, Vec<_>) =
        entry.threats.iter().partition(|(_, support)| support.iter().any(|other| *other != at));
    let rows = threats.iter().map(|(threat, support)| {
        let others = &mut support.iter().copied().filter(|other| *other != at);
        html!("<tr><th scope=\"row\">{}</th><td>{}</td></tr>", rule(threat), links(others))
    });
    let threats = match threats.is_empty() {
        true => html!("<p>It needs no other claim.</p>"),
        false => html!(
            "<table class=\"threats\"><thead><tr><th>Threatened by</th><th>Protected by</th></tr></thead><tbody>{}</tbody></table>",
            rows.collect::<Html>(),
        ),
    };
    let harmless = (!harmless.is_empty()).then(|| {
        html!(
            "<h4>Touched, but kept without help, by</h4><p class=\"rules\">{}</p>",
            harmless.iter().map(|(r, _)| rule(r)).collect::<Html>()
        )
    });
    let users = (0..entries.len())
        .filter(|other| *other != at && entries[*other].leans_on().contains(&at))
        .collect_vec();
    let users =
        (!users.is_empty()).then(|| html!("<h4>Needed by</h4><p>{}</p>", links(&mut users.into_iter())));
    let source =
        entry.statement.as_ref().filter(|claim| lemma::is_printable(&claim.formula.body)).map(|claim| {
            sources(
                claim,
                &claim.to_string().replacen(
                    "#[lemma]",
                    if entry.kind == "invariant" { "#[invariant]" } else { "#[lemma]" },
                    1,
                ),
            )
        });
    html!(
        "<article id=\"claim-{}\" tabindex=\"-1\"><h3>{} <small>{}</small></h3>{}{}{}{}</article>\n",
        at,
        entry.name(),
        entry.kind,
        source,
        threats,
        harmless,
        users,
    )
}
