//! Gives a generic function one typing for each list of type arguments that it is called with, and one of another
//! unit a typing once it is called.

use itertools::Itertools;

use super::{Callee, FunctionId, Resolver, Span, Type, Typing, infer, span};

/// Only a function that calls itself with ever larger types has more.
const MOST_INSTANCES: usize = 256;

/// Those of the protocol's own functions, in order, and then the instances. No [`Callee::Instance`] is left in any
/// but a generic function's own, which is never lowered.
pub fn infer_all(resolver: Resolver) -> Result<Vec<Typing>, (Span, String)> {
    let count = resolver.functions.len();
    let own = (0..count).map(|position| infer(resolver, FunctionId { unit: 0, position }));
    let mut typings: Vec<Typing> = own.try_collect()?;
    let mut instances: Vec<(FunctionId, Vec<Type>)> = Vec::new();
    let mut open: Vec<usize> = (0..count).filter(|at| resolver.functions[*at].generics == 0).collect();
    while let Some(caller) = open.pop() {
        for (id, callee) in typings[caller].callees.clone() {
            let Callee::Instance(function, args) = callee else { continue };
            let instance = (function, args);
            let known = instances.iter().position(|own| *own == instance);
            typings[caller].callees.insert(id, Callee::Function(count + known.unwrap_or(instances.len())));
            if known.is_some() {
                continue;
            }
            let located = |(span, cause): (Span, String)| match resolver.within(function).other_file() {
                Some(file) => (Span::default(), format!("{file}:{}:{}: {cause}", span.line, span.column)),
                None => (span, cause),
            };
            if instances.iter().filter(|(own, _)| *own == function).count() == MOST_INSTANCES {
                let function = resolver.function(function);
                let cause = format!("`{}` is called with too many different types", function.name);
                return Err(located((span(function.position), cause)));
            }
            let generic = match function.unit {
                0 => typings[function.position].clone(),
                _ => infer(resolver, function).map_err(located)?,
            };
            open.push(typings.len());
            typings.push(applied(generic, &instance.1));
            instances.push(instance);
        }
    }
    Ok(typings)
}

fn applied(mut typing: Typing, args: &[Type]) -> Typing {
    let of_callees = typing.callees.values_mut().flat_map(|callee| match callee {
        Callee::Instance(_, args) => &mut args[..],
        Callee::Function(_) | Callee::Builtin(_) => &mut [],
    });
    let own = typing.exprs.iter_mut().chain(&mut typing.slots).chain(&mut typing.params);
    own.chain(of_callees).for_each(|ty| *ty = ty.applied(args));
    typing
}
