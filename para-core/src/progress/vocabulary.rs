//! The atoms and the numbers of which levels, and the conditions of helpful rules, are made.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::Error;
use crate::budget::Budget;
use crate::certify::progress::masked;
use crate::ir::{Eventually, Expr, Local, Model, Node, Sizes, Ty, Value, VarId, VarKind};
use crate::transition::{Enabled, Formula, Transition};
use crate::tuning::progress::{ATOMS, FEW_VALUES, IMAGES};
use crate::write::lemma::is_printable;

/// Far from the ids of any model, and from those of the search for lemmas.
pub const FIRST_VARIABLE: usize = 1 << 27;
const WITNESS: usize = FIRST_VARIABLE - 1;

/// How far-fetched the atoms may be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reach {
    /// Cells at the variables and at what single cells hold, and the protocol's own conditions.
    Near,
    /// Also cells at what those hold, and that some element is related to the variables.
    Far,
}

pub struct Vocabulary<'a> {
    pub model: &'a Model,
    pub params: &'a [Local],
    pub enabled: Vec<Enabled>,
    /// What can bear on a guard or on the goal.
    pub relevant: Vec<VarId>,
    /// Who came before whom, if the model remembers that.
    pub order: Option<VarId>,
    pub written: BTreeSet<VarId>,
    /// The protocol's own conditions, with their locals free.
    conditions: IndexSet<Expr, FxBuildHasher>,
    numerals: BTreeSet<Value>,
}

impl<'a> Vocabulary<'a> {
    /// If `model` has more variables than its `own`, the next is the order of its history.
    pub fn new(
        model: &'a Model,
        own: usize,
        eventually: &'a Eventually,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let order = (own < model.vars.len()).then_some(VarId(own));
        let rules: Vec<Transition> =
            model.rules.iter().map(|rule| Transition::of(model, rule, budget)).try_collect()?;
        let enabled: Vec<Enabled> =
            model.rules.iter().map(|rule| Enabled::new(model, rule, budget)).try_collect()?;
        let own = [&eventually.goal].into_iter().chain(&eventually.after).chain(&eventually.ranks);
        let own: Vec<Expr> = own
            .map(|property| Ok::<_, Error>(Formula::implying(model, property, budget)?.body))
            .try_collect()?;
        let guards = || own.iter().chain(rules.iter().map(|rule| &rule.guard));
        let mut relevant: BTreeSet<VarId> = guards().flat_map(Expr::vars_read).collect();
        let updates = |relevant: &BTreeSet<VarId>| -> Vec<Expr> {
            let all = rules.iter().flat_map(|rule| &rule.updates);
            all.filter(|(var, _)| relevant.contains(var)).map(|(_, value)| value.clone()).collect()
        };
        while let Some(more) =
            Some(updates(&relevant).iter().flat_map(Expr::vars_read).collect::<BTreeSet<_>>())
                .filter(|read| !read.is_subset(&relevant))
        {
            relevant.extend(more);
        }
        let updates = updates(&relevant);
        relevant.extend(order);
        relevant.retain(|var| model[*var].kind == VarKind::State);

        let helpers = model
            .definitions
            .iter()
            .filter_map(|helper| Some(Formula::implying(model, helper, budget).ok()?.body));
        let mut conditions: IndexSet<Expr, FxBuildHasher> = own.iter().cloned().chain(helpers).collect();
        let mut numerals = BTreeSet::new();
        for formula in guards().chain(&updates) {
            formula.visit(&mut |part| {
                let is_connective =
                    matches!(part.node(), Node::Not(_) | Node::And(_) | Node::Or(_) | Node::Ite(..));
                if part.ty() == Ty::Bool && !is_connective {
                    conditions.insert(part.clone());
                }
                if matches!(part.node(), Node::Eq(..) | Node::Lt(..)) {
                    numerals.extend(
                        part.node()
                            .children()
                            .filter(|side| side.ty().is_number())
                            .filter_map(Expr::as_const),
                    );
                }
            });
        }
        conditions.extend(enabled.iter().map(|enabled| enabled.surely.clone()));
        conditions.retain(|formula| is_printable(formula) && formula.vars_read().is_subset(&relevant));
        let (params, written) = (&eventually.goal.params, model.written_vars());
        Ok(Vocabulary {
            model,
            params,
            enabled,
            relevant: relevant.into_iter().collect(),
            order,
            written,
            conditions,
            numerals,
        })
    }

    /// The lists of variables over which levels are sought, the shortest first.
    pub fn signatures(&self) -> Vec<Vec<Local>> {
        let mut lists: IndexSet<Vec<Ty>, FxBuildHasher> = [Vec::new()].into_iter().collect();
        for var in self.relevant.iter().map(|var| &self.model[*var]) {
            let keys: Vec<Ty> = var.keys.iter().map(|key| key.ty).collect();
            lists.extend(keys.iter().map(|key| vec![*key]));
            lists.insert(keys.iter().copied().sorted().collect());
            if var.ty == Ty::Nat || var.ty.sort().is_some() {
                lists.insert(vec![var.ty]);
            }
            if var.ty == Ty::Nat || var.ty.sort().is_some_and(|sort| self.model[sort].ordered) {
                lists.insert(keys.into_iter().chain([var.ty]).sorted().collect());
            }
        }
        let locals =
            |types: Vec<Ty>| (FIRST_VARIABLE..).zip(types).map(|(id, ty)| Local { id, ty }).collect();
        lists.into_iter().sorted_by_key(Vec::len).map(locals).collect()
    }

    /// Atoms over `vars` and the property's parameters, masked, the plainest first.
    pub fn atoms(&self, vars: &[Local], reach: Reach) -> Vec<Expr> {
        let mut atoms = self.unquantified(vars, Reach::Near);
        if reach == Reach::Far {
            let far = self.unquantified(vars, Reach::Far).into_iter().interleave(self.witnessed(vars));
            atoms.extend(far.collect_vec());
        }
        atoms.into_iter().take(ATOMS).collect()
    }

    /// Numbers over `vars` and the property's parameters that some rule changes.
    pub fn numbers(&self, vars: &[Local]) -> Vec<Expr> {
        let mut cells = self.cells(&self.names(vars));
        cells.retain(|cell| cell.ty().is_number() && !cell.vars_read().is_disjoint(&self.written));
        cells
    }

    pub fn names(&self, vars: &[Local]) -> Vec<Expr> {
        vars.iter().chain(self.params).map(|local| Expr::local(*local)).collect()
    }

    /// What may stand for `local`: `terms`, or else the constants of its type.
    fn choices(&self, local: Local, terms: &[Expr]) -> Vec<Expr> {
        let fitting = terms.iter().filter(|term| term.ty() == local.ty).cloned();
        let few = local.ty.fixed_values().filter(|_| Sizes::new(Vec::new()).count(local.ty) <= FEW_VALUES);
        let constants = few.into_iter().flatten().chain((local.ty == Ty::Nat).then_some(0));
        fitting.chain(constants.map(|value| Expr::constant(local.ty, value))).collect()
    }

    fn images(&self, expr: &Expr, terms: &[Expr]) -> Vec<Expr> {
        let choices = expr.free().iter().map(|local| self.choices(*local, terms)).multi_cartesian_product();
        choices.take(IMAGES).map(|values| expr.substitute(expr.free(), &values)).collect()
    }

    pub fn cells(&self, keys: &[Expr]) -> Vec<Expr> {
        self.relevant.iter().flat_map(|var| self.images(&self.model.cell(*var), keys)).collect()
    }

    fn unquantified(&self, vars: &[Local], reach: Reach) -> IndexSet<Expr, FxBuildHasher> {
        let names = self.names(vars);
        let is_key =
            |cell: &Expr| cell.ty().fixed_values().is_none() && (reach == Reach::Far || cell.depth() == 1);
        let keys: Vec<Expr> =
            names.iter().cloned().chain(self.cells(&names).into_iter().filter(is_key)).collect();
        let terms: Vec<Expr> = names.iter().cloned().chain(self.cells(&keys)).collect();
        let mut atoms = Vec::new();
        for (at, term) in terms.iter().enumerate() {
            let is = |value| Expr::equal(term.clone(), Expr::constant(term.ty(), value));
            match term.ty() {
                Ty::Bool => atoms.push(term.clone()),
                Ty::Enum(_, count) => atoms.extend((0..count.into()).map(is)),
                Ty::Int(..) | Ty::Nat => {
                    let below = |value| Expr::less(term.clone(), Expr::int(value));
                    let numerals = self.numerals.iter().take(FEW_VALUES);
                    atoms.extend(numerals.flat_map(|value| [is(*value), below(*value), below(value + 1)]));
                }
                Ty::Sort(_) => {}
            }
            let is_ordered =
                term.ty().is_number() || term.ty().sort().is_some_and(|sort| self.model[sort].ordered);
            for other in terms[..at].iter().filter(|other| other.ty() == term.ty() && term.ty() != Ty::Bool) {
                if !matches!(term.ty(), Ty::Enum(..)) || reach == Reach::Far {
                    atoms.push(Expr::equal(term.clone(), other.clone()));
                }
                if is_ordered {
                    atoms.extend([
                        Expr::less(other.clone(), term.clone()),
                        Expr::less(term.clone(), other.clone()),
                    ]);
                }
            }
        }
        let keys = if reach == Reach::Far { &keys } else { &names };
        atoms.extend(self.conditions.iter().flat_map(|condition| self.images(condition, keys)));
        let by_size: IndexMap<Expr, usize, FxBuildHasher> =
            atoms.iter().map(|atom| (masked(self.model, atom), size(atom))).collect();
        let sorted = by_size.into_iter().sorted_by_key(|(_, size)| *size).map(|(atom, _)| atom);
        sorted.filter(|atom| atom.as_const().is_none()).collect()
    }

    /// That some element is in a given condition, and perhaps stands in a relation to the variables: where the
    /// token is, if each node says whether it has it.
    fn witnessed(&self, vars: &[Local]) -> Vec<Expr> {
        let keys = self.relevant.iter().flat_map(|var| &self.model[*var].keys).map(|key| key.ty);
        let (mut closed, mut related) = (Vec::new(), Vec::new());
        for ty in keys.filter(|ty| ty.fixed_values().is_none()).unique() {
            let witness = Local { id: WITNESS, ty };
            let atoms = self.unquantified(&[vars, &[witness]].concat(), Reach::Near);
            let atoms = atoms.into_iter().filter(|atom| atom.mentions(witness) && !atom.has_quantifier());
            let literals = atoms.flat_map(|atom| [atom.clone(), !atom]);
            let (mut own, relations): (Vec<Expr>, Vec<Expr>) =
                literals.partition(|atom| atom.free().len() == 1);
            own.retain(|literal| !literal.vars_read().is_disjoint(&self.written));
            closed.extend(
                own.iter().chain(&relations).map(|literal| Expr::exists(&[witness], literal.clone())),
            );
            let pairs = relations.iter().cartesian_product(own.iter().chain(&relations));
            let pairs = pairs.map(|(relation, own)| Expr::and([own.clone(), relation.clone()]));
            let speaks_of_all = |pair: &Expr| vars.iter().all(|var| pair.mentions(*var));
            related.extend(
                pairs.filter(speaks_of_all).take(8 * ATOMS).map(|pair| Expr::exists(&[witness], pair)),
            );
        }
        related.sort_by_cached_key(size);
        closed.into_iter().chain(related).collect()
    }
}

/// How hard `expr` is to read, and to reason about.
pub fn size(expr: &Expr) -> usize {
    let mut size = 0;
    expr.visit(&mut |part| {
        size += match part.node() {
            Node::Quantified(..) | Node::Count(..) => 6,
            Node::Read(..) | Node::Arith(..) | Node::Or(_) => 2,
            Node::Lt(..) | Node::Local(_) => 1,
            _ => 0,
        }
    });
    size
}
