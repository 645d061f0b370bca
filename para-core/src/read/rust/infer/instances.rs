//! Gives a generic function one typing for each list of type arguments that it is called with.

use itertools::Itertools;

use super::{Callee, Resolver, Span, Type, Typing, infer, span};

/// Only a function that calls itself with ever larger types has more.
const MOST_INSTANCES: usize = 256;

/// Those of the functions, in order, and then the instances. No [`Callee::Generic`] is left in any but a
/// generic function's own, which is never lowered.
pub fn infer_all(resolver: Resolver) -> Result<Vec<Typing>, (Span, String)> {
    let count = resolver.functions.len();
    let mut typings: Vec<Typing> = (0..count).map(|position| infer(resolver, position)).try_collect()?;
    let mut instances: Vec<(usize, Vec<Type>)> = Vec::new();
    let mut open: Vec<usize> = (0..count).filter(|at| resolver.functions[*at].generics == 0).collect();
    while let Some(caller) = open.pop() {
        for (id, callee) in typings[caller].callees.clone() {
            let Callee::Generic(function, args) = callee else { continue };
            let instance = (function, args);
            let known = instances.iter().position(|own| *own == instance);
            typings[caller].callees.insert(id, Callee::Function(count + known.unwrap_or(instances.len())));
            if known.is_some() {
                continue;
            }
            if instances.iter().filter(|(own, _)| *own == function).count() == MOST_INSTANCES {
                let function = &resolver.functions[function];
                let cause = format!("`{}` is called with too many different types", function.name);
                return Err((span(function.position), cause));
            }
            open.push(typings.len());
            typings.push(applied(&typings[function], &instance.1));
            instances.push(instance);
        }
    }
    Ok(typings)
}

fn applied(generic: &Typing, args: &[Type]) -> Typing {
    let mut typing = generic.clone();
    let of_callees = typing.callees.values_mut().flat_map(|callee| match callee {
        Callee::Generic(_, args) => &mut args[..],
        Callee::Function(_) | Callee::Builtin(_) => &mut [],
    });
    let own = typing.exprs.iter_mut().chain(&mut typing.slots).chain(&mut typing.params);
    own.chain(of_callees).for_each(|ty| *ty = ty.applied(args));
    typing
}
