//! The cells of the constant tables that do a lowered model's arithmetic.

use crate::ir::{Expr, Model, Sizes, Table, Ty, Value};

/// A number that its sort lacks gives the element nearest below it. A step that needs one is cut off.
pub fn cells(model: &Model, sizes: &Sizes, table: &Table) -> Vec<Value> {
    let numbers = |ty: Ty| model.encoding.numerals(ty).map(|numerals| numerals.numbers(sizes[numerals.sort]));
    let var = &model[table.var];
    let keys: Vec<_> = var.keys.iter().map(|key| numbers(key.ty)).collect();
    let results = numbers(table.lacked_by.map_or(var.ty, Ty::Sort));
    let cell = |key: Vec<Value>| {
        let number =
            |(at, own): (Value, &Option<Vec<Value>>)| own.as_ref().map_or(at, |own| own[at as usize]);
        let args: Vec<Expr> = key.into_iter().zip(&keys).map(number).map(Expr::int).collect();
        let value = table.definition.substitute(&table.params, &args).as_const().unwrap_or(0);
        match (&results, table.lacked_by) {
            (Some(results), Some(_)) => (!results.contains(&value)).into(),
            (Some(results), None) => results.iter().rposition(|own| *own <= value).unwrap_or(0) as Value,
            (None, _) => value.min(sizes.values(var.ty).end - 1),
        }
    };
    sizes.tuples(&var.keys).map(cell).collect()
}
