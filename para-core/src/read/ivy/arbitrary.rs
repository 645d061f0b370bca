//! What Ivy leaves arbitrary. A variable gets its first value from a parameter only if that value can
//! be seen.

use std::collections::BTreeSet;

use super::lower::{Lowering, shape};
use crate::ir::{Expr, Local, Model, Rule, Slot, Span, Stmt, Ty, VarId, VarKind};

impl Lowering<'_> {
    pub fn start_rule(&mut self, name: String, span: Span) {
        self.rule = Rule { name, span, ..Rule::default() };
        self.choices.clear();
        self.facts.assigned.clear();
    }

    /// An arbitrary value for each tuple of `keys`.
    pub fn choose(&mut self, name: &str, keys: &[Local], ty: Ty) -> Expr {
        let uses = self.choices.entry(name.to_owned()).or_default();
        *uses += 1;
        let name = if *uses == 1 { name.to_owned() } else { format!("{name}_{uses}") };
        let sorts: Vec<Ty> = keys.iter().map(|key| key.ty).collect();
        match self.model.add_param(&mut self.rule, &name, shape(&sorts, ty, true))[0] {
            Slot::Param(param) => param.into(),
            Slot::Input(input) => self.model.read(input, keys.iter().copied().map(Expr::local).collect()),
        }
    }

    pub fn finish_rule(&mut self, is_init: bool) -> Rule {
        let body = std::mem::take(&mut self.out);
        let mut flow = Flow { model: &self.model, whole: BTreeSet::new(), exposed: BTreeSet::new() };
        flow.run(&body);
        let Flow { whole, mut exposed, .. } = flow;
        if is_init {
            exposed.extend(self.model.state_vars().filter(|var| !whole.contains(var)));
        }
        for var in exposed {
            let (name, keys, ty, kind) = (
                self.model[var].name.clone(),
                self.model[var].keys.clone(),
                self.model[var].ty,
                self.model[var].kind,
            );
            if kind == VarKind::Temp || (is_init && kind == VarKind::State) {
                let key: Vec<Local> = keys.iter().map(|key| self.model.add_local("K", key.ty)).collect();
                let (value, span) = (self.choose(&name, &key, ty), self.rule.span);
                self.rule.body.push(match key.is_empty() {
                    true => Stmt::Assign { var, key: Vec::new(), value, span },
                    false => Stmt::Fill { var, key, value, span },
                });
            }
        }
        self.rule.body.extend(body);
        std::mem::take(&mut self.rule)
    }
}

struct Flow<'a> {
    model: &'a Model,
    /// The variables of which every cell has been written.
    whole: BTreeSet<VarId>,
    /// Those that may be read before that.
    exposed: BTreeSet<VarId>,
}

impl Flow<'_> {
    /// Gives the variables that it adds to `whole`.
    fn run(&mut self, body: &[Stmt]) -> BTreeSet<VarId> {
        let mut added = BTreeSet::new();
        for stmt in body {
            let read = stmt.exprs().into_iter().flat_map(Expr::vars_read);
            self.exposed.extend(read.filter(|var| !self.whole.contains(var)));
            let written = match stmt {
                Stmt::Assign { var, .. } if !self.model[*var].keys.is_empty() => continue,
                Stmt::If(_, then, otherwise) => {
                    let [then, otherwise] = [then, otherwise].map(|branch| {
                        let added = self.run(branch);
                        added.iter().for_each(|var| _ = self.whole.remove(var));
                        added
                    });
                    then.intersection(&otherwise).copied().collect()
                }
                _ => Vec::from_iter(stmt.var_written()),
            };
            added.extend(written.into_iter().filter(|var| self.whole.insert(*var)));
        }
        added
    }
}
