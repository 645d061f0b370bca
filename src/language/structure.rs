//! Tests that `==` and `clone` of a type from outside the module go field by field, as the proof takes them
//! to. A derive cannot see the other derives of its type, so the only way to tell is to run them.

use std::ops::Range;

use para_core::read::rust::{Container, Integer, Type};

use super::Finite;
use super::finite::{from_words, words_of};

/// Each pair among this many values, spread over the type, is compared.
const PAIRED: usize = 128;
/// This many are cloned, and compared with themselves.
const CLONED: usize = 4096;
/// This many of each variant are compared with those that differ from them in one scalar.
const VARIED: i64 = 8;

/// What is wrong with `T`, whose description is `ty`. Each sort must have two elements.
pub fn test<T: Finite>(ty: &Type) -> Option<String> {
    let count = T::__count();
    let spread = |most: usize| (0..most.min(count)).map(move |at| T::__nth((count / most).max(1) * at));
    let with_words = |value: T| (words_of(&value), value);
    let agrees = |(mine, a): &(Vec<i64>, T), (theirs, b): &(Vec<i64>, T)| {
        (a == b) == (mine == theirs) && (a != b) == (mine != theirs)
    };
    let clones = |value: &(Vec<i64>, T)| {
        let mut overwritten = T::__nth(0);
        overwritten.clone_from(&value.1);
        [value.1.clone(), overwritten].iter().all(|copy| words_of(copy) == value.0) && agrees(value, value)
    };
    let paired: Vec<_> = spread(PAIRED).map(with_words).collect();
    let is_structural = spread(CLONED).map(with_words).all(|value| clones(&value))
        && paired.iter().all(|a| paired.iter().all(|b| agrees(a, b)))
        && (0..VARIED).flat_map(|round| neighbours(ty, round)).all(|pair| {
            let [a, b] = pair.map(|words| with_words(from_words(&words)));
            agrees(&a, &b) && agrees(&b, &a) && clones(&a) && clones(&b)
        });
    let name = std::any::type_name::<T>();
    (!is_structural).then(|| format!("`==` or `clone` of `{name}` does not go field by field; derive both"))
}

/// What is wrong with the order of `T`, which keys a `BTreeSet` or a `BTreeMap`. The same goes for sizes.
pub fn test_order<T: Finite + Ord>(ty: &Type) -> Option<String> {
    let count = T::__count();
    let spread: Vec<T> = (0..PAIRED.min(count)).map(|at| T::__nth((count / PAIRED).max(1) * at)).collect();
    let agrees = |a: &T, b: &T| {
        let order = a.__compare(b);
        a.cmp(b) == order && a.partial_cmp(b) == Some(order) && (a < b) == order.is_lt()
    };
    let is_derived = spread.iter().all(|a| spread.iter().all(|b| agrees(a, b)))
        && (0..VARIED).flat_map(|round| neighbours(ty, round)).all(|pair| {
            let [a, b] = pair.map(|words| from_words(&words));
            agrees(&a, &b) && agrees(&b, &a)
        });
    let name = std::any::type_name::<T>();
    (!is_derived).then(|| {
        format!("the order of `{name}`, which keys a B-tree, does not go by variant and then field by field; derive it, with no discriminants")
    })
}

fn range(integer: &Integer) -> Range<i64> {
    integer.low..integer.high.min(u32::MAX.into()) + 1
}

/// Pairs of values, as words, that differ in one place: at least one pair for each place that `ty` has.
fn neighbours(ty: &Type, round: i64) -> Vec<[Vec<i64>; 2]> {
    let scalars = |values: Range<i64>| {
        let (count, own) = (values.end - values.start, pick(&values, round));
        let others = (0..32).map(|bit| 1 << bit).take_while(|step| *step < count);
        others.map(|step| [vec![own], vec![values.start + (own - values.start + step) % count]]).collect()
    };
    match ty {
        Type::Bool | Type::Sort(_) => scalars(0..2),
        Type::Int(integer) => scalars(range(integer)),
        Type::Tuple(parts) => in_fields(&[], &parts.iter().collect::<Vec<_>>(), round),
        Type::Option(payload) => {
            let none_and_some = [vec![0], [vec![1], value(payload, round)].concat()];
            in_fields(&[1], &[payload], round).into_iter().chain([none_and_some]).collect()
        }
        Type::Set(key) => vec![[vec![0], [vec![1], value(key, round)].concat()]],
        Type::Map(key, cell) if key.is_endless() => in_fields(&[0], &[cell], round),
        Type::Std(Container::Array(length), entry) => {
            in_fields(&[*length as i64], &vec![&entry[0]; *length], round)
        }
        Type::Std(_, parts) => {
            let none_and_one = [vec![0], value(ty, round | 1)];
            in_fields(&[1], &parts.iter().collect::<Vec<_>>(), round)
                .into_iter()
                .chain([none_and_one])
                .collect()
        }
        Type::Map(key, cell) => in_fields(&[vec![1], value(key, round)].concat(), &[cell], round),
        Type::Data(data) => {
            let mut pairs = Vec::new();
            for (at, variant) in (0..).zip(&data.variants) {
                let fields: Vec<_> = variant.fields.iter().map(|(_, ty)| ty).collect();
                pairs.extend(in_fields(data.is_enum.then_some(at).as_slice(), &fields, round));
                pairs.push([value(ty, round), variant_value(ty, at, round)]);
            }
            pairs
        }
        Type::Parameter { .. } | Type::Hole | Type::Variable(_) => Vec::new(),
    }
}

/// The neighbours of each field in turn, after `head` and among the other fields.
fn in_fields(head: &[i64], fields: &[&Type], round: i64) -> Vec<[Vec<i64>; 2]> {
    let values: Vec<_> = fields.iter().map(|field| value(field, round)).collect();
    let around = |at: usize| {
        let (before, after) = ([head, &values[..at].concat()].concat(), values[at + 1..].concat());
        let place = move |own: Vec<i64>| [&before[..], &own, &after].concat();
        neighbours(fields[at], round).into_iter().map(move |pair| pair.map(&place))
    };
    (0..fields.len()).flat_map(around).collect()
}

/// The lowest values in even rounds, and the highest in odd ones.
fn pick(values: &Range<i64>, round: i64) -> i64 {
    let offset = round / 2 % (values.end - values.start);
    if round % 2 == 0 { values.start + offset } else { values.end - 1 - offset }
}

/// The words of a value that varies with `round`. A map gets one key, which is enough for `==` and `clone`.
fn value(ty: &Type, round: i64) -> Vec<i64> {
    match ty {
        Type::Bool | Type::Sort(_) => vec![pick(&(0..2), round)],
        Type::Int(integer) => vec![pick(&range(integer), round)],
        Type::Tuple(parts) => parts.iter().flat_map(|part| value(part, round)).collect(),
        Type::Option(_) | Type::Set(_) if round % 2 == 0 => vec![0],
        Type::Option(part) | Type::Set(part) => [vec![1], value(part, round / 2)].concat(),
        Type::Map(key, cell) if key.is_endless() => [vec![0], value(cell, round)].concat(),
        Type::Std(Container::Array(length), entry) => {
            [vec![*length as i64], value(&entry[0], round).repeat(*length)].concat()
        }
        Type::Std(..) if round % 2 == 0 => vec![0],
        Type::Std(_, parts) => {
            [1].into_iter().chain(parts.iter().flat_map(|part| value(part, round / 2))).collect()
        }
        Type::Map(key, cell) => [vec![1], value(key, round), value(cell, round)].concat(),
        Type::Data(data) => variant_value(ty, pick(&(0..data.variants.len() as i64), round), round),
        Type::Parameter { .. } | Type::Hole | Type::Variable(_) => Vec::new(),
    }
}

fn variant_value(ty: &Type, variant: i64, round: i64) -> Vec<i64> {
    let Type::Data(data) = ty else { return value(ty, round) };
    let fields = data.variants[variant as usize].fields.iter().flat_map(|(_, field)| value(field, round));
    data.is_enum.then_some(variant).into_iter().chain(fields).collect()
}
