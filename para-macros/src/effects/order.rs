//! The usual ways in which a loop over a sort comes to depend on the order of its elements.

use super::trace::{Access, Effect, Extent, Step, Trace};

const CHOOSE: &str = "take the element as a parameter of the rule, and `require!` what it must satisfy";

pub fn check(trace: &Trace, report: &mut impl FnMut(Extent, String)) {
    for (id, each) in trace.loops.iter().enumerate() {
        let inside = &trace.accesses[each.accesses.clone()];
        let shared = || inside.iter().filter(|access| access.place.variable < each.first_variable);
        let own_writes = || shared().filter(|write| write.is_write() && write.place.varies_with(id));
        let common_writes = || shared().filter(|write| write.is_write() && !write.place.varies_with(id));
        let last_wins = || {
            let write = common_writes().find(|write| match &write.effect {
                Effect::Assign(value) => {
                    value.varies.contains(&id)
                        && !write.guard.narrows.contains(&id)
                        && !value.reads.iter().any(|read| write.touches(&trace.accesses[*read]))
                }
                _ => false,
            })?;
            Some((write.span, format!("the last element to get here would win; {CHOOSE}")))
        };
        let first_wins = || {
            let write = common_writes().find(|common| {
                own_writes()
                    .any(|own| own.guard.reads.iter().any(|read| common.touches(&trace.accesses[*read])))
            })?;
            Some((write.span, format!("this write decides what happens to the later elements; {CHOOSE}")))
        };
        let stops_early = || {
            let exit = each.exits.iter().find(|exit| {
                !exit.guard.narrows.contains(&id)
                    && (exit.value.varies.contains(&id) || own_writes().next().is_some())
            })?;
            Some((exit.span, format!("the first element to get here would win; {CHOOSE}")))
        };
        let reads_another = || {
            let read = shared()
                .find(|read| !read.is_write() && own_writes().any(|write| crosses(write, read, id)))?;
            let advice = "read from a copy made before the loop, or build the new map with `Map::from_fn`";
            Some((read.span, format!("another iteration may or may not have written this yet; {advice}")))
        };
        if let Some((span, cause)) =
            last_wins().or_else(first_wins).or_else(stops_early).or_else(reads_another)
        {
            report(span, format!("the result of this loop depends on the order of `{}`: {cause}", each.sort));
        }
    }
}

/// Whether `write` is at the element of the loop where `read` is at some other that depends on it.
fn crosses(write: &Access, read: &Access, id: usize) -> bool {
    let mut steps = write.place.steps.iter().zip(&read.place.steps);
    write.touches(read)
        && steps.any(|pair| match pair {
            (Step::Key(own), Step::Key(other)) => {
                own.is.contains(&id) && other.varies.contains(&id) && !other.is.contains(&id)
            }
            _ => false,
        })
}
