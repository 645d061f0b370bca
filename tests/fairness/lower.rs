//! A [`Spec`] as the IR.

use para_core::ir::{
    Eventually, Expr, Fairness, Field, Local, Model, Property, Rule, Shape, Span, Stmt, SumStyle, Ty, VarId,
    Variant,
};

use crate::generate::{self, Atom, Claim, Cube, Effect, Fair, MODES, PHASES, Spec};

/// The phase, the flag, the mode, whether there is an owner, and the owner.
pub type Vars = [VarId; 5];

pub struct Lowered {
    pub model: Model,
    pub node: Ty,
    pub vars: Vars,
}

impl Lowered {
    pub fn new(spec: &Spec) -> Lowered {
        let mut model = Model { name: "random".into(), ..Model::default() };
        let node = Ty::Sort(model.add_sort("Node", spec.ordered, 2));
        let mut listed =
            |name: &str, count| model.add_enum(name, (0..count).map(|at| format!("{name}{at}")).collect());
        let (phase, mode, key) =
            (listed("Phase", PHASES), listed("Mode", MODES), Box::new(Shape::Scalar(node)));
        let some = Variant {
            name: "Some".into(),
            fields: vec![Field { name: "0".into(), shape: Shape::Scalar(node) }],
        };
        let variants = vec![Variant { name: "None".into(), fields: Vec::new() }, some];
        let shapes = [
            ("phase", Shape::Map { key: key.clone(), value: Box::new(Shape::Scalar(phase)) }),
            ("flag", Shape::Set { key }),
            ("mode", Shape::Scalar(mode)),
            ("owner", Shape::Sum { name: "Option".into(), style: SumStyle::Option, tag: Ty::Bool, variants }),
        ];
        let vars: Vec<VarId> =
            shapes.into_iter().flat_map(|(name, shape)| model.add_state(name, shape)).collect();
        let mut lowered = Lowered { model, node, vars: vars.clone().try_into().unwrap() };
        let body = vars.iter().map(|var| lowered.fill(*var, Expr::any(lowered.model[*var].ty))).collect();
        lowered.model.inits.push(Rule { name: "init".into(), body, ..Rule::default() });
        spec.rules.iter().for_each(|rule| lowered.rule(rule));
        lowered.claim(&spec.claim);
        lowered
    }

    fn fill(&self, var: VarId, value: Expr) -> Stmt {
        Stmt::Fill { var, key: self.model[var].keys.clone(), value, span: Span::default() }
    }

    pub fn cube(&mut self, cube: &Cube, [phase, flag, mode, owned, owner]: Vars, args: &[Local]) -> Expr {
        let (other, model) = (self.model.add_local("other", self.node), &self.model);
        let read =
            |var, key: &[Local]| model.read(var, key.iter().map(|local| Expr::local(*local)).collect());
        let is = |var, key: &[Local], value: u8| {
            Expr::equal(read(var, key), Expr::constant(model[var].ty, value.into()))
        };
        Expr::and(cube.iter().map(|(atom, truth)| {
            let atom = match *atom {
                Atom::Phase(who, value) => is(phase, &[args[who]], value),
                Atom::Flag(who) => read(flag, &[args[who]]),
                Atom::Mode(value) => is(mode, &[], value),
                Atom::Owns(who) => {
                    Expr::and([read(owned, &[]), Expr::equal(read(owner, &[]), args[who].into())])
                }
                Atom::Owned => read(owned, &[]),
                Atom::Same(a, b) => Expr::equal(args[a].into(), args[b].into()),
                Atom::Less(a, b) => Expr::less(args[a].into(), args[b].into()),
                Atom::Anyone(value) => Expr::exists(&[other], is(phase, &[other], value)),
                Atom::FlagBelow(who) => Expr::exists(
                    &[other],
                    Expr::and([Expr::less(other.into(), args[who].into()), read(flag, &[other])]),
                ),
            };
            if *truth { atom } else { !atom }
        }))
    }

    fn rule(&mut self, source: &generate::Rule) {
        let (at, [phase, flag, mode, owned, owner]) = (self.model.rules.len(), self.vars);
        let mut rule = Rule { name: format!("rule{at}"), ..Rule::default() };
        for name in &["a", "b"][..source.arity] {
            self.model.add_param(&mut rule, name, Shape::Scalar(self.node));
        }
        rule.body.push(Stmt::Require(self.cube(&source.guard, self.vars, &rule.params)));
        let key = |who: usize| vec![Expr::local(rule.params[who])];
        let set = |var, key, value| Stmt::Assign { var, key, value, span: Span::default() };
        let constant = |var: VarId, value: u8| Expr::constant(self.model[var].ty, value.into());
        let effects = source.effects.iter().flat_map(|effect| match *effect {
            Effect::Phase(who, value) => vec![set(phase, key(who), constant(phase, value))],
            Effect::Flag(who, value) => vec![set(flag, key(who), Expr::bool(value))],
            Effect::Toggle(who) => vec![set(flag, key(who), !self.model.read(flag, key(who)))],
            Effect::AllFlags(value) => vec![self.fill(flag, Expr::bool(value))],
            Effect::Mode(value) => vec![set(mode, vec![], constant(mode, value))],
            Effect::Own(who) => {
                vec![set(owned, vec![], Expr::bool(true)), set(owner, vec![], key(who).remove(0))]
            }
            // What is left in the dead cell varies, and must not count as a change.
            Effect::Disown => {
                let litter = rule.params.first().map(|param| set(owner, vec![], (*param).into()));
                [set(owned, vec![], Expr::bool(false))].into_iter().chain(litter).collect()
            }
        });
        let effects: Vec<Stmt> = effects.collect();
        rule.body.extend(effects);
        self.model.rules.push(rule);
        self.model.temporal.fairness.extend(match source.fair {
            Fair::Not => None,
            Fair::Weakly => Some((at, Fairness::Weak)),
            Fair::Strongly => Some((at, Fairness::Strong)),
        });
    }

    fn property(&mut self, name: &str, value: impl FnOnce(&mut Self, &[Local]) -> Expr) -> Property {
        let params = vec![self.model.add_local("n", self.node)];
        Property {
            name: name.into(),
            value: value(self, &params),
            params,
            prelude: Vec::new(),
            span: Span::default(),
        }
    }

    fn claim(&mut self, claim: &Claim) {
        let vars = self.vars;
        match claim {
            Claim::Step(from, to) => {
                let before = self.model.add_before().try_into().unwrap();
                let step = self.property("claim", |this, n| {
                    !Expr::and([this.cube(from, before, n), this.cube(to, vars, n)])
                });
                self.model.temporal.steps.push(step);
            }
            Claim::NeverStuck(cube) => {
                let condition = self.property("claim", |this, n| this.cube(cube, vars, n));
                self.model.temporal.never_stuck.push(condition);
            }
            Claim::Eventually { after, goal } => {
                let goal = self.property("claim", |this, n| this.cube(goal, vars, n));
                let after =
                    after.as_ref().map(|after| self.property("due", |this, n| this.cube(after, vars, n)));
                self.model.temporal.eventually.push(Eventually { goal, after, ranks: Vec::new() });
            }
        }
    }
}
