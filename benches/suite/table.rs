//! A Markdown table, printed row by row as the results come.

use itertools::Itertools;

pub struct Table {
    widths: Vec<usize>,
}

impl Table {
    pub fn new(title: &str, heads: &[impl AsRef<str>]) -> Self {
        let heads = heads.iter().map(|head| head.as_ref().to_owned()).collect_vec();
        let least = |at| if at == 0 { 34 } else { 8 };
        let table =
            Table { widths: heads.iter().enumerate().map(|(at, head)| head.len().max(least(at))).collect() };
        println!("\n{title}\n");
        table.row(heads);
        table.row(table.widths.iter().map(|width| "-".repeat(*width)));
        table
    }

    pub fn row(&self, cells: impl IntoIterator<Item = String>) {
        let mut cells = cells.into_iter();
        let padded = |(at, &width): (usize, &usize)| match cells.next().unwrap_or_default() {
            cell if at == 0 => format!("{cell:width$}"),
            cell => format!("{cell:>width$}"),
        };
        println!("| {} |", self.widths.iter().enumerate().map(padded).join(" | "));
    }
}
