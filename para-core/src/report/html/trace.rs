//! Steps as a picture: time runs down, each node has a lane, and a change stands in the lane of its node.

use std::cmp::Reverse;

use super::Page;
use super::markup::{Html, html, prose};
use crate::ir::{Model, Sizes, SortId, Ty, Value};
use crate::outcome::{Binding, Breach, Change, Counterexample, Induction, Lemma, Step};
use crate::report::{progress, wording};
use crate::write::value::scalar;

pub fn page(counterexample: &Counterexample) -> Page {
    let (model, sizes) = (counterexample.model(), &counterexample.run().trace().sizes);
    let (start, breach) = (counterexample.start(), counterexample.breach());
    let body = html!(
        "<section><h2>Trace</h2><details><summary>Start: <code>{}</code></summary>{}</details>{}{}</section>",
        start.to_string(),
        start.state().map(bindings),
        Lanes::new(model, sizes).picture(counterexample.steps(), counterexample.loop_start()),
        ending("In the last state", &breach),
    );
    let headline = wording::violation(counterexample, &breach);
    let notes = [wording::instance(model, sizes), progress::passed_over(counterexample)].concat();
    Page { verdict: "Violated", headline, notes, body }
}

pub fn induction(induction: &Induction, lemmas: &[Lemma]) -> Html {
    let (model, sizes, breach) = (&induction.model, &induction.sizes, induction.breach(lemmas));
    html!(
        "<section><h2>Counterexample to induction</h2><p>{} {}</p>\
         <details open><summary>From this state, which need not be reachable</summary>{}</details>{}{}</section>",
        prose(&wording::induction(induction, &breach)),
        wording::instance(model, sizes).first().map(|sizes| prose(sizes)),
        bindings(&induction.state()),
        Lanes::new(model, sizes).picture(&[induction.step()], None),
        ending("After the step", &breach),
    )
}

fn bindings(bindings: &[Binding]) -> Html {
    let items = bindings.iter().map(|b| html!("<li><code>{} = <b>{}</b></code></li>", b.name(), b.value()));
    html!("<ul class=\"state\">{}</ul>", items.collect::<Html>())
}

fn ending(title: &str, breach: &Breach) -> Option<Html> {
    (!breach.cells.is_empty())
        .then(|| html!("<div class=\"callout\"><h4>{}</h4>{}</div>", title, bindings(&breach.cells)))
}

/// Lane 0 is for what belongs to no node.
struct Lanes<'a> {
    model: &'a Model,
    nodes: Option<SortId>,
    count: usize,
}

impl<'a> Lanes<'a> {
    /// The nodes are the sort by which most of the state is keyed.
    fn new(model: &'a Model, sizes: &Sizes) -> Self {
        let keyed = |sort: &SortId| {
            model
                .state_vars()
                .filter(|var| model[*var].keys.iter().any(|key| key.ty == Ty::Sort(*sort)))
                .count()
        };
        let nodes = model.sort_ids().min_by_key(|sort| Reverse(keyed(sort)));
        Lanes { model, nodes, count: 1 + nodes.map_or(0, |sort| sizes[sort]) }
    }

    fn lane(&self, elements: &[(SortId, Value)]) -> usize {
        elements.iter().find(|(sort, _)| Some(*sort) == self.nodes).map_or(0, |(_, node)| *node as usize + 1)
    }

    fn picture(&self, steps: &[Step], loop_start: Option<usize>) -> Option<Html> {
        let row = |(number, step)| {
            let again = (loop_start == Some(number - 1)).then(|| {
                html!(
                    "<tr class=\"loop\"><th colspan=\"{}\">Then, again and again</th></tr>\n",
                    self.count + 1
                )
            });
            html!("{}{}", again, self.row(number, step))
        };
        let name = |lane: usize| match self.nodes {
            Some(sort) if lane > 0 => scalar(self.model, Ty::Sort(sort), lane as Value - 1),
            _ => "shared".to_owned(),
        };
        (!steps.is_empty()).then(|| {
            html!(
                "<div class=\"scroll\"><table class=\"lanes\"><thead><tr><th>Step</th>{}</tr></thead><tbody>\n{}</tbody></table></div>",
                (0..self.count).map(|lane| html!("<th scope=\"col\"><span>{}</span></th>", name(lane))).collect::<Html>(),
                (1..).zip(steps).map(row).collect::<Html>(),
            )
        })
    }

    fn row(&self, number: usize, step: &Step) -> Html {
        let actor = self.lane(&step.elements);
        let lane_of = |change: &Change| self.lane(&change.after.elements);
        let touched = || step.changes().iter().map(lane_of).chain([actor]);
        let joined = touched().min().unwrap_or(0)..touched().max().unwrap_or(0);
        let cell = |lane: usize| {
            let changes: Html =
                step.changes().iter().filter(|change| lane_of(change) == lane).map(change).collect();
            let classes = [
                ("actor", lane == actor),
                ("touched", touched().any(|other| other == lane)),
                ("joined", joined.contains(&lane)),
            ];
            let classes: Vec<&str> = classes.iter().filter(|(_, on)| *on).map(|(class, _)| *class).collect();
            let fault = (lane == actor && step.state().is_none())
                .then(|| html!("<li class=\"fault\">the assertion fails</li>"));
            html!("<td class=\"{}\"><ul>{}{}</ul></td>", classes.join(" "), changes, fault)
        };
        let arguments =
            step.arguments().iter().map(|argument| html!("<code>{}</code> ", argument.to_string()));
        let state = step
            .state()
            .map(|state| html!("<details><summary>state after</summary>{}</details>", bindings(state)));
        html!(
            "<tr><th scope=\"row\"><span class=\"number\">{}</span><b>{}</b><div class=\"arguments\">{}</div>{}</th>{}</tr>\n",
            number,
            step.rule(),
            arguments.collect::<Html>(),
            state,
            (0..self.count).map(cell).collect::<Html>(),
        )
    }
}

fn change(change: &Change) -> Html {
    match change.after.member {
        Some(_) => html!("<li><code>{}</code></li>", change.to_string()),
        None => html!(
            "<li><code>{}: <span><del>{}</del> → <ins>{}</ins></span></code></li>",
            change.place(),
            change.before(),
            change.after()
        ),
    }
}
