//! Loops over a sort or the naturals, as parallel updates.
//!
//! The body runs once, for a symbolic index, with a stand-in for each variable that it writes: the
//! value that the iterations so far have left. A stand-in can be replaced by the value before the loop
//! wherever no other iteration can have written the cell. Anywhere else it is an unknown.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::counters::{Tally, rises};
use super::execute::{Choice, Effect, Executor, Exit, Store};
use crate::Error;
use crate::ir::{Arith, Expr, Local, Node, Span, Stmt, Ty, VarId};

/// Which cells of a variable an iteration that runs to its end may change.
#[derive(Clone, Copy)]
enum Footprint {
    None,
    /// Those that have the index as their key at this position.
    Own(usize),
    /// Those that have an idle element as their key at this position.
    Idle(usize),
    Shared,
}

#[derive(Clone, Copy)]
enum Winner {
    First,
    Last,
}

struct Loop {
    index: Local,
    span: Span,
    before: Store,
    /// The elements whose own iteration does nothing, as under `if i != p`.
    idle: Vec<Expr>,
    /// By stand-in: the variable, and its footprint.
    written: BTreeMap<VarId, (VarId, Footprint)>,
}

impl Executor<'_> {
    pub(super) fn summarize(
        &mut self,
        source: Local,
        body: &[Stmt],
        before: Store,
        span: Span,
    ) -> Result<Effect, Error> {
        let model = self.model;
        let taken =
            self.symbols.iter().chain(model.vars.iter().flat_map(|var| &var.keys)).any(|l| l.id == source.id);
        let index = if taken { Local { id: self.fresh(), ty: source.ty } } else { source };

        let vars = Stmt::vars_written(body);
        let stand_ins: Vec<(VarId, VarId)> = vars.into_iter().map(|var| (VarId(self.fresh()), var)).collect();
        let mut entry = before.clone();
        entry.extend(stand_ins.iter().map(|(stand_in, var)| (*var, self.stand_in(*stand_in, *var))));

        self.symbols.push(index);
        self.open_loops.push(index);
        let once = self.scoped(Some((source, index.into())), body, entry, span)?;
        self.open_loops.pop();

        let idle = self.idle(index, &stand_ins, &once);
        let footprint = |(stand_in, var): (VarId, VarId)| {
            (stand_in, (var, self.footprint(index, &idle, var, &self.stand_in(stand_in, var), &once)))
        };
        let written = stand_ins.into_iter().map(footprint).collect();
        let effect = self.combine(&Loop { index, span, before, idle, written }, once);
        self.symbols.retain(|symbol| *symbol != index);
        Ok(effect)
    }

    fn stand_in(&self, stand_in: VarId, var: VarId) -> Expr {
        Expr::read(
            stand_in,
            self.model[var].ty,
            self.model[var].keys.iter().map(|key| (*key).into()).collect(),
        )
    }

    /// Among what the body compares `index` with, the elements whose iteration does nothing.
    fn idle(&self, index: Local, stand_ins: &[(VarId, VarId)], once: &Effect) -> Vec<Expr> {
        let mut compared = Vec::new();
        for (_, var) in stand_ins {
            once.store[var].visit(&mut |part| {
                if let Node::Eq(a, b) = part.node() {
                    let sides = [(a, b), (b, a)].into_iter().filter(|(side, _)| **side == index.into());
                    compared.extend(sides.map(|(_, other)| other.clone()));
                }
            });
        }
        let is_fixed = |element: &Expr| {
            element.free().iter().all(|local| *local != index && self.symbols.contains(local))
                && element.vars_read().iter().all(|var| stand_ins.iter().all(|(stand_in, _)| stand_in != var))
        };
        let does_nothing = |element: &Expr| {
            let at = |expr: &Expr| expr.substitute(&[index], std::slice::from_ref(element));
            stand_ins.iter().all(|(stand_in, var)| at(&once.store[var]) == self.stand_in(*stand_in, *var))
                && at(&once.guard).is_true()
                && once.faults.iter().all(|(_, when)| at(when).is_false())
                && once.exits.iter().all(|exit| at(&exit.when).is_false())
        };
        compared.into_iter().unique().filter(is_fixed).filter(does_nothing).collect()
    }

    fn footprint(&self, index: Local, idle: &[Expr], var: VarId, old: &Expr, once: &Effect) -> Footprint {
        let new = &once.store[&var];
        if new == old || once.going.is_false() {
            return Footprint::None;
        }
        // Two distinct elements, in either order, stand for every key other than `owner`.
        let spares_others = |key: &Local, owner: Local| {
            // Numbers are not alike, as elements are.
            if index.ty == Ty::Nat {
                return key.ty == index.ty && apart(new, *key, owner, &mut FxHashMap::default()) == *old;
            }
            key.ty == index.ty
                && [[0, 1], [1, 0]].iter().all(|pair| {
                    let elements = pair.map(|element| Expr::constant(index.ty, element));
                    new.substitute(&[*key, owner], &elements) == old.substitute(&[*key, owner], &elements)
                })
        };
        let owned_by = |owner| self.model[var].keys.iter().position(|key| spares_others(key, owner));
        let of_idle = || {
            let symbols = self.symbols.iter().filter(|symbol| idle.contains(&(**symbol).into()));
            symbols.copied().find_map(owned_by).map(Footprint::Idle)
        };
        owned_by(index).map(Footprint::Own).or_else(of_idle).unwrap_or(Footprint::Shared)
    }

    /// A value that depends on the order of iterations, and on `key`.
    fn unknown(&mut self, lp: &Loop, ty: Ty, key: &[Expr]) -> Expr {
        let var = VarId(self.fresh());
        self.unknowns.insert(var, lp.span);
        let indices = self.open_loops.iter().map(|index| Expr::local(*index));
        Expr::read(var, ty, key.iter().cloned().chain(indices).collect())
    }

    /// `expr`, a result of one iteration, in terms of the state before the loop.
    fn resolve(&mut self, lp: &Loop, expr: &Expr) -> Expr {
        let index = Expr::local(lp.index);
        let incoming = self.symbols.clone();
        expr.replace_reads(&incoming, &mut |stand_in, key| {
            let (var, footprint) = *lp.written.get(&stand_in)?;
            let untouched = match footprint {
                Footprint::None => true,
                Footprint::Own(position) => key[position] == index || lp.idle.contains(&key[position]),
                // Only in the idle iteration is this the cell that is written.
                Footprint::Idle(position) => key[position] == index,
                Footprint::Shared => false,
            };
            Some(if untouched {
                self.current(var, &lp.before).substitute(&self.model[var].keys, key)
            } else {
                self.unknown(lp, self.model[var].ty, &[key, std::slice::from_ref(&index)].concat())
            })
        })
    }

    /// That `test` holds in no iteration that runs before (for `First`) or after `iteration`.
    fn none_beyond(&mut self, lp: &Loop, test: &Expr, iteration: Local, winner: Winner) -> Expr {
        let other = Local { id: self.fresh(), ty: lp.index.ty };
        let beyond = match winner {
            Winner::First => Expr::less(other.into(), iteration.into()),
            Winner::Last => Expr::less(iteration.into(), other.into()),
        };
        !Expr::exists(&[other], Expr::and([beyond, test.substitute(&[lp.index], &[other.into()])]))
    }

    fn is_ordered(&self, lp: &Loop) -> bool {
        lp.index.ty == Ty::Nat || lp.index.ty.sort().is_some_and(|sort| self.model[sort].ordered)
    }

    /// The iteration that wins among those that meet `test`: for an unordered sort, any of them.
    fn winner(&mut self, lp: &Loop, test: &Expr, winner: Winner) -> Expr {
        // A parameter of the rule cannot vary with a key or an outer loop.
        let varying: Vec<Expr> = test
            .free()
            .iter()
            .filter(|local| !self.symbols.contains(local))
            .map(|key| (*key).into())
            .collect();
        if !varying.is_empty() || !self.open_loops.is_empty() {
            return self.unknown(lp, lp.index.ty, &varying);
        }
        let choice = Local { id: self.fresh(), ty: lp.index.ty };
        let mut wins = test.substitute(&[lp.index], &[choice.into()]);
        if self.is_ordered(lp) {
            wins = Expr::and([wins, self.none_beyond(lp, test, choice, winner)]);
        }
        let known = Expr::implies(Expr::exists(&[lp.index], test.clone()), wins);
        self.choices.push(Choice { locals: vec![choice], known, of_loop: Some(lp.span) });
        self.symbols.push(choice);
        choice.into()
    }

    fn combine(&mut self, lp: &Loop, once: Effect) -> Effect {
        let index = [lp.index];
        let mut effect = Effect::of(lp.before.clone());
        let mut winners = Vec::new();
        let mut counters = Vec::new();
        for (stand_in, (var, footprint)) in &lp.written {
            let new = &once.store[var];
            let value = match *footprint {
                Footprint::None => continue,
                Footprint::Own(position) => {
                    let key = self.model[*var].keys[position];
                    self.resolve(lp, &new.substitute(&[key], &[lp.index.into()]))
                        .substitute(&index, &[key.into()])
                }
                Footprint::Idle(_) | Footprint::Shared => {
                    let old = self.stand_in(*stand_in, *var);
                    match Tally::of(new, &old) {
                        Some(tally) if once.exits.is_empty() => {
                            let total = self.total(lp, *var, &tally, Expr::bool(true));
                            counters.push((*stand_in, *var, tally));
                            total
                        }
                        _ => self.shared(lp, *var, &old, new, &mut winners),
                    }
                }
            };
            effect.store.insert(*var, value);
        }

        let guard = self.resolve(lp, &once.guard);
        let leaves = self.resolve(lp, &Expr::or(once.exits.iter().map(|exit| exit.when.clone())));
        let stops = Expr::or([leaves.clone(), !guard.clone()]);
        for (fault, when) in once.faults {
            let when = counters.iter().fold(when, |when, counter| self.at_its_most(lp, counter, when));
            let mut when = self.resolve(lp, &when);
            if self.is_ordered(lp) {
                when = Expr::and([when, self.none_beyond(lp, &stops, lp.index, Winner::First)]);
            } else if !stops.is_false() {
                self.widened = Some(lp.span);
            }
            effect.fault(fault, Expr::exists(&index, when));
        }
        effect.guard = if leaves.is_false() || guard.is_true() {
            Expr::forall(&index, guard)
        } else {
            self.unknown(lp, Ty::Bool, &[])
        };
        if !once.exits.is_empty() {
            effect.going = !Expr::exists(&index, leaves.clone());
            effect.exits = self.exits(lp, once.exits, &leaves);
        }
        effect
    }

    /// The value of the counter `var` after the iterations that meet `among`. A narrow one stays at its top
    /// where the loop would have faulted.
    fn total(&mut self, lp: &Loop, var: VarId, tally: &Tally, among: Expr) -> Expr {
        let mut sum = Expr::int(0);
        for (amount, when) in &tally.steps {
            let (inner, outer): (Vec<Expr>, Vec<Expr>) =
                self.resolve(lp, when).conjuncts().iter().cloned().partition(|part| part.mentions(lp.index));
            let times = Expr::count(&[lp.index], Expr::and(inner.into_iter().chain([among.clone()])));
            let added =
                Expr::ite(Expr::and(outer), Expr::arith(Arith::Mul, Expr::int(*amount), times), Expr::int(0));
            sum = Expr::arith(Arith::Add, sum, added);
        }
        let before = self.current(var, &lp.before);
        match self.model[var].ty {
            Ty::Int(low, high) if before.as_const() == Some(0) && low <= 0 => sum.capped(high),
            // A sum with a natural cannot be negative, as `before` may be.
            Ty::Int(low, high) => Expr::arith(Arith::Add, before, sum.capped(high - low)).capped(high),
            Ty::Nat | Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => Expr::arith(Arith::Add, before, sum),
        }
    }

    /// The condition of a fault that a greater count only makes likelier, such as an overflow, with the count
    /// that an iteration sees if it runs last. Some iteration does, and if any overflows so does that one.
    fn at_its_most(&mut self, lp: &Loop, (stand_in, var, tally): &(VarId, VarId, Tally), when: Expr) -> Expr {
        let is_counter = |expr: &Expr| matches!(expr.node(), Node::Read(read, _) if read == stand_in);
        let normal = when.negation_normal();
        if !when.vars_read().contains(stand_in) || !rises(&normal, &is_counter) {
            return when;
        }
        self.widened = Some(lp.span);
        let own = Local { id: self.fresh(), ty: lp.index.ty };
        let most = self.total(lp, *var, tally, !Expr::equal(lp.index.into(), own.into()));
        let most = most.substitute(&[own], &[lp.index.into()]);
        normal.replace_reads(&self.symbols, &mut |read, key| {
            (read == *stand_in).then(|| most.substitute(&self.model[*var].keys, key))
        })
    }

    /// The value after the loop of a variable whose cells several iterations may write.
    fn shared(
        &mut self,
        lp: &Loop,
        var: VarId,
        old: &Expr,
        new: &Expr,
        winners: &mut Vec<(Expr, Expr)>,
    ) -> Expr {
        let index = [lp.index];
        let before = self.current(var, &lp.before);
        if old.ty() == Ty::Bool {
            let [if_clear, if_set] = [false, true].map(|value| {
                new.replace_reads(&[], &mut |read, key| {
                    matches!(old.node(), Node::Read(v, k) if *v == read && k == key)
                        .then(|| Expr::bool(value))
                })
            });
            if if_set.is_true() {
                return Expr::or([before, Expr::exists(&index, self.resolve(lp, &if_clear))]);
            }
            if if_clear.is_false() {
                return Expr::and([before, Expr::forall(&index, self.resolve(lp, &if_set))]);
            }
        }
        let (writes, Some(value)) = split_write(new, old) else {
            return before;
        };
        let (writes, mut value) = (self.resolve(lp, &writes), self.resolve(lp, &value));
        if value.mentions(lp.index) {
            // What is the same in all iterations, such as which cell they write, has no say in who wins.
            let contest =
                Expr::and(writes.conjuncts().iter().filter(|part| part.mentions(lp.index)).cloned());
            let known = winners.iter().find(|(test, _)| *test == contest).map(|(_, winner)| winner.clone());
            let winner = known.unwrap_or_else(|| self.winner(lp, &contest, Winner::Last));
            value = value.substitute(&index, std::slice::from_ref(&winner));
            winners.push((contest, winner));
        }
        Expr::ite(Expr::exists(&index, writes), value, before)
    }

    /// The exits of the whole loop: those of the first iteration that `leaves`.
    fn exits(&mut self, lp: &Loop, exits: Vec<Exit>, leaves: &Expr) -> Vec<Exit> {
        let index = [lp.index];
        let mut by_label: Vec<Exit> = Vec::new();
        for exit in exits {
            match by_label.iter_mut().find(|other| other.label == exit.label) {
                Some(other) => {
                    other.store = self.merge(&other.when, &other.store, &exit.store);
                    other.when = Expr::or([other.when.clone(), exit.when]);
                }
                None => by_label.push(exit),
            }
        }
        let winner = [self.winner(lp, leaves, Winner::First)];
        let some = Expr::exists(&index, leaves.clone());
        let only = by_label.len() == 1;
        for exit in &mut by_label {
            let chosen = if only { Expr::bool(true) } else { self.resolve(lp, &exit.when) };
            exit.when = Expr::and([some.clone(), chosen.substitute(&index, &winner)]);
            for value in exit.store.values_mut() {
                *value = self.resolve(lp, value).substitute(&index, &winner);
            }
        }
        by_label
    }
}

/// `expr` where `a` and `b` differ.
fn apart(expr: &Expr, a: Local, b: Local, done: &mut FxHashMap<Expr, Expr>) -> Expr {
    if !expr.mentions(a) || !expr.mentions(b) {
        return expr.clone();
    }
    if [(a, b), (b, a)].iter().any(|(x, y)| *expr == Expr::equal((*x).into(), (*y).into())) {
        return Expr::bool(false);
    }
    if !done.contains_key(expr) {
        let result = expr.map_children(|child| apart(child, a, b, done));
        done.insert(expr.clone(), result);
    }
    done[expr].clone()
}

/// When `new` is something else than `old`, and what it is then.
fn split_write(new: &Expr, old: &Expr) -> (Expr, Option<Expr>) {
    match (new == old, new.node()) {
        (true, _) => (Expr::bool(false), None),
        (false, Node::Ite(test, then, otherwise)) => {
            let ((if_so, a), (if_not, b)) = (split_write(then, old), split_write(otherwise, old));
            let value = match (a, b) {
                (Some(a), Some(b)) => Some(Expr::ite(test.clone(), a, b)),
                (a, b) => a.or(b),
            };
            (Expr::ite(test.clone(), if_so, if_not), value)
        }
        _ => (Expr::bool(true), Some(new.clone())),
    }
}
