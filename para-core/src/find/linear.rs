//! Short linear equations that all the rows of a table of integers meet.

use itertools::Itertools;

use crate::ir::Value;
use crate::tuning::numbers::FACTOR;

/// Factors `(own, others)` such that in each row `own` times the last column is the sum of the other columns,
/// each times its factor. Few of those are not 0.
pub fn combination(rows: &[&[Value]]) -> Option<(Value, Vec<Value>)> {
    let last = rows.first()?.len() - 1;
    let mut columns = (0..=last).collect_vec();
    let (_, rows) = null_space(rows, &columns);
    let solve = |columns: &[usize]| {
        let (space, _) = null_space(&rows, columns);
        space.into_iter().find(|vector| vector[columns.len() - 1] != 0)
    };
    solve(&columns)?;
    let few = (0..=2).flat_map(|count| (1..last).combinations(count));
    match few.map(|some| [&[0], &some[..], &[last]].concat()).find(|columns| solve(columns).is_some()) {
        Some(few) => columns = few,
        None => {
            for column in (0..last).rev() {
                let fewer = columns.iter().copied().filter(|other| *other != column).collect_vec();
                columns = if solve(&fewer).is_some() { fewer } else { columns };
            }
        }
    }
    let vector = solve(&columns).filter(|vector| vector.iter().all(|factor| factor.abs() <= FACTOR))?;
    let own = vector[columns.len() - 1];
    let factor =
        |column| columns.iter().position(|at| *at == column).map_or(0, |at| -vector[at] * own.signum());
    Some((own.abs(), (0..last).map(factor).collect()))
}

/// A basis of the vectors over `columns` whose product with every row is 0, and rows that alone would give it.
fn null_space<'a>(rows: &[&'a [Value]], columns: &[usize]) -> (Vec<Vec<Value>>, Vec<&'a [Value]>) {
    let unit = |at| (0..columns.len()).map(|other| Value::from(at == other)).collect_vec();
    let (mut basis, mut telling) = ((0..columns.len()).map(unit).collect_vec(), Vec::new());
    for row in rows {
        let product = |vector: &[Value]| {
            vector
                .iter()
                .zip(columns)
                .fold(0, |sum: Value, (factor, at)| sum.wrapping_add(factor.wrapping_mul(row[*at])))
        };
        let Some(at) = basis.iter().position(|vector| product(vector) != 0) else { continue };
        let pivot = basis.remove(at);
        for vector in &mut basis {
            let (a, b) = (product(&pivot), product(vector));
            vector
                .iter_mut()
                .zip(&pivot)
                .for_each(|(x, y)| *x = x.wrapping_mul(a).wrapping_sub(y.wrapping_mul(b)));
            let divisor = vector
                .iter()
                .fold(0, |divisor, x| gcd(divisor, x.unsigned_abs()))
                .clamp(1, Value::MAX as u64);
            vector.iter_mut().for_each(|x| *x /= divisor as Value);
        }
        telling.push(*row);
    }
    (basis, telling)
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_is_found_without_the_columns_that_it_does_not_need() {
        let rows = itertools::iproduct!(0..3, 0..3, 0..3).map(|(a, b, c)| [1, a + b + c, a, b, c, b + c + 1]);
        let rows = rows.collect_vec();
        assert_eq!(
            combination(&rows.iter().map(|row| &row[..]).collect_vec()),
            Some((1, vec![1, 1, -1, 0, 0]))
        );
    }

    #[test]
    fn what_is_not_linear_has_none() {
        assert_eq!(combination(&[&[1, 0, 0], &[1, 1, 1], &[1, 2, 4]]), None);
    }
}
