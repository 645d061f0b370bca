//! A whole protocol.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use super::{
    Encoding, Enum, EnumId, Expr, Field, Label, Local, Shape, Sizes, Sort, SortId, Stmt, Temporal, Ty, VarId,
};

/// A place in the source, counted from 1. The default, line 0, is no place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Rust,
    Murphi,
    Ivy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    /// Part of the state.
    State,
    /// A mutable local of one rule or property. It is written before it is read.
    Temp,
    /// A table-valued parameter of one rule: arbitrary at each firing, and never written.
    Input,
}

/// A table of scalars; without keys, one scalar.
#[derive(Clone, Debug)]
pub struct Var {
    /// The path to it without keys, such as `cache.state`. Not always unique.
    pub name: String,
    /// The types of its keys, and the names by which `live` and updates speak of them.
    pub keys: Vec<Local>,
    pub ty: Ty,
    pub kind: VarKind,
    /// When the cell at `keys` has a meaning: a payload is dead while its tag names another variant.
    /// Front ends see to it that nothing depends on a dead cell, so states that differ only in dead
    /// cells count as one.
    pub live: Expr,
}

/// A rule, or a way to start.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub name: String,
    /// The parameters as the user wrote them. Their leaves without keys are `params`, in order, and
    /// those with keys are `inputs`. Every nondeterministic choice is a parameter.
    pub signature: Vec<Field>,
    pub params: Vec<Local>,
    pub inputs: Vec<VarId>,
    pub body: Vec<Stmt>,
    pub span: Span,
}

/// A predicate on states. It holds for given `params` if `prelude` runs without a fault and `value` is
/// then true.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub params: Vec<Local>,
    /// Writes only temporaries, and has no `Require`.
    pub prelude: Vec<Stmt>,
    pub value: Expr,
    pub span: Span,
}

/// A place where the source uses, as a number, the constant that gives a sort's size. The model has the
/// file's value there at every size, which the author may not have meant.
#[derive(Clone, Debug)]
pub struct SizeUse {
    pub sort: SortId,
    /// The size that the constant gives it.
    pub size: usize,
    pub constant: String,
    /// If not, it bounds a subrange.
    pub in_expression: bool,
    /// Whether that expression is the capacity of a multiset.
    pub in_capacity: bool,
    pub span: Span,
}

impl SizeUse {
    /// Why a verdict for all sizes cannot rest on it.
    pub fn refusal(&self, model: &Model) -> String {
        let (constant, sort) = (&self.constant, &model[self.sort].name);
        format!(
            "`{constant}` gives the size of `{sort}` and is a number here, in a way that has no meaning for all \
             sizes; use a quantifier over `{sort}` or a constant of its own, or explore one size"
        )
    }
}

/// What a reader tells the user that is no error. Every report shows it as a warning.
#[derive(Clone, Debug)]
pub struct Note {
    pub span: Span,
    /// A clause without a full stop. Names stand between backquotes.
    pub text: String,
}

/// From line `start` on, a source that joins several files is the text of `file` from its `line` on.
#[derive(Clone, Debug)]
pub struct Origin {
    pub start: u32,
    pub file: String,
    pub line: u32,
}

/// The texts to which the lemmas of an Ivy model can be added. They have no temporal property.
#[derive(Clone, Debug)]
pub struct IvyText {
    pub is_before_1_7: bool,
    /// If the isolates share nothing: the text with them, and the isolate that uses each variable.
    pub apart: Option<(String, BTreeMap<VarId, String>)>,
    /// The text with plain objects in place of the isolates that Ivy checks.
    pub merged: String,
    /// A variable that the text does not have. It keeps its first value in every run of the text's own callers.
    pub alone: Option<VarId>,
}

/// A statement that some run must reach: the only kind that writes the temporary `var`.
#[derive(Clone, Debug)]
pub struct Mark {
    pub name: String,
    pub var: VarId,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: String,
    pub language: Language,
    /// The file that spans refer to.
    pub file: String,
    /// The text of a model that was read from a file.
    pub source: Option<String>,
    /// In rising order. Empty if all of `source` is from `file`.
    pub origins: Vec<Origin>,
    pub notes: Vec<Note>,
    pub ivy: Option<IvyText>,
    pub sorts: Vec<Sort>,
    pub enums: Vec<Enum>,
    /// Named subranges that index arrays or rules: a verdict covers only the size given here.
    pub subranges: Vec<(String, Ty)>,
    pub size_uses: Vec<SizeUse>,
    /// The Murphi scalarsets whose size is written as the name of a constant.
    pub size_names: Vec<(String, SortId)>,
    /// Whether a Murphi source has an `assert` or `error` statement.
    pub has_assertion: bool,
    /// Murphi's unions. A property's parameter of such a type is its leaves, under one name.
    pub unions: Vec<Shape>,
    /// Recursive calls, each with the depth to which it is expanded. A `While` that never ends stands
    /// for the rest, at this place.
    pub recursions: Vec<(Span, usize)>,
    /// The label of the block that ends each rule, if Murphi's `assume` discards some of their results.
    pub assumed: Option<Label>,
    pub vars: Vec<Var>,
    /// The state as the user wrote it. Its leaves are the `State` variables, in order.
    pub layout: Vec<Field>,
    /// The name of the state's type in a Rust model; empty means `State`.
    pub state_name: String,
    /// The user's name for each `Local::id`: a hint for writers, not unique.
    pub local_names: Vec<String>,
    /// Each writes every live cell before it reads it. What is arbitrary is a parameter.
    pub inits: Vec<Rule>,
    pub rules: Vec<Rule>,
    /// Initial states are those that meet these for all `params`. They read nothing that a rule writes.
    pub axioms: Vec<Property>,
    /// To be proved for all `params`.
    pub invariants: Vec<Property>,
    /// The user's lemmas: proved like invariants, but a false one is no fault of the protocol.
    pub hints: Vec<Property>,
    /// Each must hold for some `params` in some reachable state.
    pub goals: Vec<Property>,
    /// Only exploration checks these.
    pub marks: Vec<Mark>,
    /// For all `params`, each reachable state must lead to one in which this holds. Only exploration
    /// checks these.
    pub liveness: Vec<Property>,
    /// Boolean helpers that take the state and then `params`, in that order. Calls to them are already
    /// inlined; they are kept as atoms for the search and as words for lemmas. One without a name is no word.
    pub definitions: Vec<Property>,
    /// The greatest natural in exploration and in the exports of one instance, if the user chose it.
    pub cut_off: Option<usize>,
    /// Empty in a reader's model.
    pub encoding: Encoding,
    pub temporal: Temporal,
}

impl Model {
    pub fn add_sort(&mut self, name: &str, ordered: bool, size: usize) -> SortId {
        self.sorts.push(Sort { name: name.to_owned(), ordered, size });
        SortId(self.sorts.len() - 1)
    }

    pub fn add_enum(&mut self, name: &str, variants: Vec<String>) -> Ty {
        let ty = Ty::Enum(EnumId(self.enums.len()), variants.len() as u32);
        self.enums.push(Enum { name: name.to_owned(), variants });
        ty
    }

    pub fn add_local(&mut self, name: &str, ty: Ty) -> Local {
        self.local_names.push(name.to_owned());
        Local { id: self.local_names.len() - 1, ty }
    }

    /// The file in which the user finds `span`, and the place there.
    pub fn locate(&self, span: Span) -> (&str, Span) {
        match self.origins[..self.origins.partition_point(|origin| origin.start <= span.line)].last() {
            Some(origin) => (&origin.file, Span { line: origin.line + (span.line - origin.start), ..span }),
            None => (&self.file, span),
        }
    }

    pub fn size_name(&self, sort: SortId) -> Option<&str> {
        self.size_names.iter().find(|(_, sized)| *sized == sort).map(|(constant, _)| constant.as_str())
    }

    pub fn local_name(&self, local: Local) -> &str {
        self.local_names.get(local.id).map_or("x", String::as_str)
    }

    pub fn read(&self, var: VarId, key: Vec<Expr>) -> Expr {
        Expr::read(var, self[var].ty, key)
    }

    /// The read of `var` at its own `keys`.
    pub fn cell(&self, var: VarId) -> Expr {
        self.read(var, self[var].keys.iter().map(|key| Expr::local(*key)).collect())
    }

    pub fn state_vars(&self) -> impl Iterator<Item = VarId> + '_ {
        (0..self.vars.len()).map(VarId).filter(|var| self[*var].kind == VarKind::State)
    }

    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.sorts.len()).map(SortId)
    }

    /// The variables that some rule writes. The rest of the state is constant.
    pub fn written_vars(&self) -> BTreeSet<VarId> {
        let mut vars = BTreeSet::new();
        for rule in &self.rules {
            Stmt::visit(&rule.body, &mut |stmt| vars.extend(stmt.var_written()));
        }
        vars
    }

    /// If the start state's `body` can fault, the axioms that read nothing it writes, as guards to put before
    /// it: constants that the axioms rule out must not count as a violation.
    pub fn axiom_guards(&self, body: &[Stmt]) -> Vec<Stmt> {
        let (written, mut can_fault) = (Stmt::vars_written(body), false);
        Stmt::visit(body, &mut |stmt| can_fault |= matches!(stmt, Stmt::Assert { .. }));
        let guard = |axiom: &Property| {
            let checks = axiom
                .prelude
                .iter()
                .map(|stmt| if let Stmt::Assert { test, .. } = stmt { Some(test.clone()) } else { None });
            let parts: Vec<Expr> = checks.chain([Some(axiom.value.clone())]).collect::<Option<_>>()?;
            let test = Expr::forall(&axiom.params, Expr::and(parts));
            test.vars_read().is_disjoint(&written).then_some(Stmt::Require(test))
        };
        self.axioms.iter().filter(|_| can_fault).filter_map(guard).collect()
    }

    /// Whether a natural, a count or a [`Stmt::Pick`] occurs, so that the back ends need it lowered.
    pub fn needs_lowering(&self) -> bool {
        let any_natural = |locals: &[Local]| locals.iter().any(|local| local.ty == Ty::Nat);
        let in_body = |params: &[Local], body: &[Stmt]| {
            let mut found = any_natural(params);
            Stmt::visit(body, &mut |stmt| {
                found |= matches!(stmt, Stmt::Pick(_))
                    || any_natural(stmt.binders())
                    || stmt.exprs().into_iter().any(Expr::has_natural);
            });
            found
        };
        self.vars.iter().any(|var| var.ty == Ty::Nat || any_natural(&var.keys))
            || self.inits.iter().chain(&self.rules).any(|rule| in_body(&rule.params, &rule.body))
            || self.properties().any(|p| in_body(&p.params, &p.prelude) || p.value.has_natural())
    }

    /// The properties of every kind.
    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        let Model { axioms, invariants, hints, goals, liveness, definitions, .. } = self;
        [axioms, invariants, hints, goals, liveness, definitions]
            .into_iter()
            .flatten()
            .chain(self.temporal.properties())
    }

    /// The rules, with the steps that an `assume` discards. As in Rumur, to have one is not to be stuck.
    pub fn rules_without_assumptions(&self) -> Vec<Rule> {
        let mut rules = self.rules.clone();
        for rule in &mut rules {
            rule.body.pop_if(|last| matches!(last, Stmt::Block(label, _) if Some(*label) == self.assumed));
        }
        rules
    }

    pub fn properties_mut(&mut self) -> impl Iterator<Item = &mut Property> {
        let Model { axioms, invariants, hints, goals, liveness, definitions, .. } = self;
        [axioms, invariants, hints, goals, liveness, definitions].into_iter().flatten()
    }

    /// Whether a part of the state, a key or a parameter is a natural.
    pub fn holds_naturals(&self) -> bool {
        let params = self.inits.iter().chain(&self.rules).flat_map(|rule| &rule.params);
        let mut locals = params.chain(self.vars.iter().flat_map(|var| &var.keys));
        locals.any(|local| local.ty == Ty::Nat) || self.state_vars().any(|var| self[var].ty == Ty::Nat)
    }

    /// The sizes that the source gives.
    pub fn sizes(&self) -> Sizes {
        Sizes::new(self.sorts.iter().map(|sort| sort.size).collect())
            .with_prefix(self.cut_off.unwrap_or(Sizes::PREFIX))
    }
}

impl Index<VarId> for Model {
    type Output = Var;
    fn index(&self, var: VarId) -> &Var {
        &self.vars[var.0]
    }
}

impl Index<SortId> for Model {
    type Output = Sort;
    fn index(&self, sort: SortId) -> &Sort {
        &self.sorts[sort.0]
    }
}

impl Index<EnumId> for Model {
    type Output = Enum;
    fn index(&self, id: EnumId) -> &Enum {
        &self.enums[id.0]
    }
}
