//! The proof graph as SVG: the invariants on top, and under each claim those that it leans on.

use std::collections::BTreeSet;

use super::markup::{Html, html};

const WIDTH: usize = 1120;
const BOX_HEIGHT: usize = 24;
const ROW_HEIGHT: usize = 54;
const GAP: usize = 10;
/// The width of a character of a label, rounded up.
const CHARACTER: usize = 7;
const LONGEST_LABEL: usize = 28;

pub struct Vertex<'a> {
    pub name: &'a str,
    pub kind: &'static str,
    pub is_root: bool,
    pub leans_on: BTreeSet<usize>,
}

pub fn draw(vertices: &[Vertex]) -> Html {
    let labels: Vec<String> = vertices.iter().map(|vertex| label(vertex.name)).collect();
    let widths: Vec<usize> = labels.iter().map(|label| label.chars().count() * CHARACTER + 18).collect();
    let rows = wrapped(&layers(vertices), &widths);
    // The middle of each box's top edge.
    let mut spots = vec![(0, 0); vertices.len()];
    for (depth, row) in rows.iter().enumerate() {
        let gap = (WIDTH - row.iter().map(|at| widths[*at]).sum::<usize>()) / (row.len() + 1);
        let mut left = gap;
        for at in row {
            spots[*at] = (left + widths[*at] / 2, GAP + depth * ROW_HEIGHT);
            left += widths[*at] + gap;
        }
    }
    let edges = vertices
        .iter()
        .enumerate()
        .flat_map(|(from, vertex)| vertex.leans_on.iter().map(move |to| (from, *to)));
    let edges = edges.filter(|(from, to)| from != to).map(|(from, to)| {
        html!(r#"<path data-from="{}" data-to="{}" d="{}"/>"#, from, to, curve(spots[from], spots[to]))
    });
    let boxes = vertices.iter().enumerate().map(|(at, vertex)| {
        let (x, y) = spots[at];
        html!(
            r##"<a href="#claim-{}" data-claim="{}" class="{}" tabindex="-1"><title>{}</title><rect x="{}" y="{}" width="{}" height="{}" rx="12"/><text x="{}" y="{}">{}</text></a>"##,
            at, at, vertex.kind, vertex.name, x - widths[at] / 2, y, widths[at], BOX_HEIGHT, x, y + 16, labels[at].as_str(),
        )
    });
    html!(
        r#"<svg class="graph" viewBox="0 0 {} {}" role="img" aria-label="The proof graph; the list below has the same facts">{}{}</svg>"#,
        WIDTH,
        rows.len().max(1) * ROW_HEIGHT,
        edges.collect::<Html>(),
        boxes.collect::<Html>(),
    )
}

fn label(name: &str) -> String {
    match name.chars().count() > LONGEST_LABEL {
        true => name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        false => name.to_owned(),
    }
}

/// Breadth first from the roots, which keeps a lemma near the first claim that needs it.
fn layers(vertices: &[Vertex]) -> Vec<Vec<usize>> {
    let mut layer: Vec<usize> = (0..vertices.len()).filter(|at| vertices[*at].is_root).collect();
    let mut seen: BTreeSet<usize> = layer.iter().copied().collect();
    let mut layers = Vec::new();
    while !layer.is_empty() {
        let next = layer.iter().flat_map(|at| &vertices[*at].leans_on).copied().filter(|at| seen.insert(*at));
        let next = next.collect();
        layers.push(std::mem::replace(&mut layer, next));
    }
    layers.push((0..vertices.len()).filter(|at| !seen.contains(at)).collect());
    layers
}

fn wrapped(layers: &[Vec<usize>], widths: &[usize]) -> Vec<Vec<usize>> {
    let rows = layers.iter().filter(|layer| !layer.is_empty()).flat_map(|layer| {
        let widest = layer.iter().map(|at| widths[*at] + GAP).max().unwrap_or(1);
        layer.chunks(layer.len().div_ceil(layer.len().div_ceil(WIDTH / widest)))
    });
    rows.map(<[usize]>::to_vec).collect()
}

/// From the bottom of the upper box to the top of the lower; within a row, a loop underneath.
fn curve(a: (usize, usize), b: (usize, usize)) -> String {
    let ((x1, top), (x2, y2)) = if a.1 <= b.1 { (a, b) } else { (b, a) };
    let (y1, bend) = (top + BOX_HEIGHT, (ROW_HEIGHT - BOX_HEIGHT) * 2 / 3);
    match top == y2 {
        true => format!("M{x1} {y1}C{x1} {0} {x2} {0} {x2} {y1}", y1 + bend),
        false => format!("M{x1} {y1}C{x1} {} {x2} {} {x2} {y2}", y1 + bend, y2 - bend),
    }
}
