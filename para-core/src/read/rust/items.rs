//! The marked functions, as the rules and properties of a model.

use std::sync::Arc;

use itertools::Itertools;
use para_syntax::Role;

use super::bridge::{Bridge, Stored};
use super::emit::{Flow, Lowering, Stop};
use super::infer::infer_all;
use super::resolve::{Resolver, span};
use super::types::Layout;
use super::value::Val;
use super::{Module, Type};
use crate::ir::{Expr, Language, Model, Property, Rule, Span};
use crate::read::load::validated;
use crate::{Error, ErrorKind};

/// The size of a sort when none is asked for.
const DEFAULT_SIZE: usize = 2;

pub fn lower(module: &Module) -> Result<Bridge, Error> {
    let mut model = Model {
        name: module.name.into(),
        language: Language::Rust,
        file: module.units[0].file.into(),
        ..Model::default()
    };
    model.state_name = module.state.to_string();
    for sort in &module.sorts {
        if let Type::Sort(sort) = sort {
            model.add_sort(sort.name, sort.ordered, DEFAULT_SIZE);
        }
    }
    let damaged = |model: &Model| {
        Error::at(
            ErrorKind::Invalid,
            model,
            Span::default(),
            "the macro's description of the module is damaged",
        )
    };
    let decoded = module.units.iter().map(|unit| Ok((unit, para_syntax::decode(unit.functions)?)));
    let units = decoded.collect::<std::io::Result<Vec<_>>>().map_err(|_| damaged(&model))?;
    let resolver = Resolver::new(&units, 0);
    let typings = infer_all(resolver).map_err(|(span, cause)| Error::unsupported(&model, span, &cause))?;
    let mut lowering = Lowering {
        module,
        resolver,
        typings: &typings,
        model,
        enums: Default::default(),
        frozen: Default::default(),
        decisive: Default::default(),
        out: Vec::new(),
        span: Span::default(),
        calls: Vec::new(),
        returns: Vec::new(),
        loops: Vec::new(),
        no_require: None,
        labels: 0,
        work: 0,
    };
    match lowering.module() {
        Ok(bridge) => Ok(Bridge { model: Arc::new(validated(lowering.model)?), ..bridge }),
        Err(Stop::Error(error)) => Err(error),
        Err(Stop::Diverged) => Err(damaged(&lowering.model)),
    }
}

impl Lowering<'_> {
    /// Fills the model in, and gives the rest of the bridge.
    fn module(&mut self) -> Flow<Bridge> {
        let ty = &self.module.state;
        let mut vars = Vec::new();
        for (position, field) in ty.fields(0).into_iter().enumerate() {
            let shape = self.shape(field)?;
            vars.extend(self.model.add_state(&ty.field_name(0, position), shape));
        }
        let state = self.place_in(ty, &vars)?;
        let (mut init, mut rules) = (Stored { ty: Type::UNIT, value: Val::UNIT }, Vec::new());
        let mut properties = Vec::new();
        let before = match self.resolver.functions.iter().any(|function| function.role == Role::Step) {
            true => {
                let copies = self.model.add_before();
                self.place_in(ty, &copies)?
            }
            false => state.clone(),
        };
        for (position, function) in self.resolver.functions.iter().enumerate() {
            self.span = span(function.position);
            let list: fn(&mut Model) -> &mut Vec<Property> = match function.role {
                Role::Init | Role::Rule => {
                    let (rule, params) = self.rule(position, &state)?;
                    if function.role == Role::Init {
                        self.model.inits.push(rule);
                        init = params;
                    } else {
                        self.model.rules.push(rule);
                        rules.push(params);
                    }
                    continue;
                }
                Role::Helper if function.is_predicate && function.generics == 0 => {
                    self.definition(position, &state);
                    continue;
                }
                Role::Helper => continue,
                Role::Invariant => |model| &mut model.invariants,
                Role::Axiom => |model| &mut model.axioms,
                Role::Lemma => |model| &mut model.hints,
                Role::Reachable => |model| &mut model.goals,
                Role::Step => |model| &mut model.temporal.steps,
                Role::NeverStuck => |model| &mut model.temporal.never_stuck,
                Role::Eventually | Role::Condition | Role::Rank => {
                    if function.is_predicate {
                        self.definition(position, &state);
                    }
                    properties.push(self.property(position, &[&state])?);
                    continue;
                }
            };
            let (property, params) =
                self.property(position, &[&before, &state][2 - function.role.states()..])?;
            list(&mut self.model).push(property.clone());
            properties.push((property, params));
        }
        self.temporal(&properties)?;
        let [before, state] = [before, state].map(|value| Stored { ty: ty.clone(), value });
        Ok(Bridge { model: Arc::default(), before, state, init, rules, properties })
    }

    /// Adds the function's parameters, without the state, to `rule`.
    fn parameters(&mut self, position: usize, rule: &mut Rule) -> Flow<Stored> {
        let function = &self.resolver.functions[position];
        let skip = function.role.states();
        let types = &self.typings[position].params[skip..];
        let mut values = Vec::new();
        for ((pattern, _), ty) in function.params[skip..].iter().zip(types) {
            let shape = self.shape(ty)?;
            let slots = self.model.add_param(rule, pattern.name(), shape);
            values.push(self.stored_in(ty, &slots)?);
        }
        Ok(Stored { ty: Type::Tuple(types.to_vec()), value: Val::Record(values) })
    }

    fn rule(&mut self, position: usize, state: &Val) -> Flow<(Rule, Stored)> {
        let function = &self.resolver.functions[position];
        let mut rule = Rule { name: function.name.clone(), span: span(function.position), ..Rule::default() };
        let params = self.parameters(position, &mut rule)?;
        let args = params.value.fields(0);
        self.no_require = None;
        (rule.body, _) = self.capture(|lowering| {
            if function.role == Role::Init {
                let value = lowering.call(position, args)?;
                lowering.write(state, &value)
            } else {
                lowering.call(position, &[&[state.clone().borrowed()], args].concat()).map(drop)
            }
        })?;
        Ok((rule, params))
    }

    fn property(&mut self, position: usize, states: &[&Val]) -> Flow<(Property, Stored)> {
        let function = &self.resolver.functions[position];
        let mut signature = Rule::default();
        let params = self.parameters(position, &mut signature)?;
        if !signature.inputs.is_empty() {
            return self
                .refuse("a property cannot range over maps or sets, or over sequences; take an element as the parameter");
        }
        self.no_require = Some("a property");
        let states = states.iter().map(|state| (*state).clone().borrowed());
        let args: Vec<Val> = states.chain(params.value.fields(0).iter().cloned()).collect();
        let (prelude, value) = match self.capture_pure(|lowering| lowering.call(position, &args))? {
            Ok(value) => (Vec::new(), Some(value)),
            Err(captured) => captured,
        };
        let value = value.map_or(Expr::bool(false), |value| value.scalar());
        let owner = function.owner.iter().map(|owner| self.resolver.ty(owner).to_string());
        let name = owner.chain([function.name.clone()]).join("::");
        Ok((
            Property { name, params: signature.params, prelude, value, span: span(function.position) },
            params,
        ))
    }

    /// Definitions are only offered to the search, so a helper that cannot be one is passed over.
    fn definition(&mut self, position: usize, state: &Val) {
        if self.typings[position].params[1..].iter().all(|ty| matches!(ty.layout(), Layout::Scalar))
            && let Ok((property, _)) = self.property(position, &[state])
        {
            self.model.definitions.push(property);
        }
    }
}
