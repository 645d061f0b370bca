//! Runs one function on both sides, and says how they differ.

use itertools::Itertools;

use super::subject::Subject;
use super::{Compiled, Ran};
use crate::budget::Limit;
use crate::interp::{Action, Interpreter, Refusal, State};
use crate::ir::{Expr, Local, Model, Property, Sizes, Stmt, Value, VarKind};
use crate::read::rust::Bridge;
use crate::{Error, ErrorKind};

/// Why the comparisons did not all succeed.
pub enum Stop {
    Error(Error),
    Limit(Limit),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Stop::Error(error)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Stop::Limit(limit)
    }
}

pub struct Comparison<'a> {
    compiled: &'a dyn Compiled,
    bridge: &'a Bridge,
    /// The protocol, with every kind of property as an invariant. The two sides must agree in any state, so
    /// no axiom needs to hold, and none starves the walks of starts.
    pub model: Model,
}

impl<'a> Comparison<'a> {
    pub fn new(compiled: &'a dyn Compiled, bridge: &'a Bridge) -> Self {
        let mut model = Model {
            invariants: bridge.properties().cloned().collect(),
            axioms: Vec::new(),
            hints: Vec::new(),
            goals: Vec::new(),
            definitions: Vec::new(),
            temporal: Default::default(),
            ..Model::clone(&bridge.model)
        };
        // The state before a step is then drawn, and solved for, like the one after it.
        bridge.model.temporal.before.iter().for_each(|(_, copy)| model.vars[copy.0].kind = VarKind::State);
        Comparison { compiled, bridge, model }
    }

    /// Gives the state after `subject`, if it is an init or a rule and fires. An init ignores `state`.
    pub fn run(
        &self,
        subject: Subject,
        sizes: &Sizes,
        state: &State,
        call: &Action,
    ) -> Result<Option<State>, Error> {
        let (bridge, interpreter) = (self.bridge, Interpreter::new(&self.model, sizes));
        let read = match subject {
            Subject::Init(_) => interpreter.start(call),
            Subject::Rule(_) => interpreter.step(state, call),
            Subject::Property(at) => return self.property(at, sizes, state, &call.args).map(|()| None),
        };
        let expected = match &read {
            Ok(next) => Ran::Fired(self.compiled.sorted(&bridge.state_words(sizes, next))),
            Err(Refusal::CutOff) => return Ok(None),
            // Even a refusal unwinds, out of a helper that returns a reference.
            Err(_) if !self.compiled.unwinds() => return Ok(None),
            Err(Refusal::Disabled) => Ran::Refused,
            Err(Refusal::Fault(_) | Refusal::Diverged(_)) => Ran::Faulted,
        };
        let (ran, before) = if let Subject::Init(_) = subject {
            (self.compiled.start(sizes, &bridge.init_words(sizes, call)), None)
        } else {
            let before = bridge.state_words(sizes, state);
            (self.compiled.fire(sizes, &before, &bridge.action_words(sizes, call)), Some(before))
        };
        if ran == expected {
            return Ok(read.ok());
        }
        let arguments = match subject {
            Subject::Init(_) => bridge.show_init(sizes, call),
            Subject::Rule(_) | Subject::Property(_) => bridge.show_action(sizes, call),
        };
        let [compiled, read] = [ran, expected].map(|ran| match ran {
            Ran::Fired(state) => format!("gives {}", bridge.show_state(&state)),
            Ran::Refused => "is refused".to_owned(),
            Ran::Faulted => "faults".to_owned(),
        });
        Err(self.disagreement(subject, sizes, before.as_deref(), &arguments, [&compiled, &read]))
    }

    pub fn property(&self, at: usize, sizes: &Sizes, state: &State, args: &[Value]) -> Result<(), Error> {
        let property = &self.model.invariants[at];
        if !self.compiled.unwinds() && !property.prelude.is_empty() {
            return Ok(());
        }
        let given = |(param, value): (&Local, &Value)| Stmt::Let(*param, Expr::constant(param.ty, *value));
        let prelude = property.params.iter().zip(args).map(given).chain(property.prelude.iter().cloned());
        let applied = Property {
            name: String::new(),
            params: Vec::new(),
            prelude: prelude.collect(),
            value: property.value.clone(),
            span: property.span,
        };
        let Ok(found) = Interpreter::new(&self.model, sizes).find(&applied, state, true) else {
            return Ok(());
        };
        let read = found.is_some();
        let has_two_states = !self.bridge.model.temporal.before.is_empty();
        let before = has_two_states.then(|| self.bridge.before_words(sizes, state));
        let state = self.bridge.state_words(sizes, state);
        let before = before.as_ref().unwrap_or(&state);
        if self.compiled.holds(sizes, [before, &state], at, &self.bridge.property_words(sizes, at, args))
            == read
        {
            return Ok(());
        }
        let (mut arguments, truth) = (self.bridge.show_property(sizes, at, args), ["is false", "is true"]);
        if self.bridge.model.temporal.steps.iter().any(|step| step.name == property.name) {
            arguments += &format!(", after {}", self.bridge.show_state(before));
        }
        let results = [truth[usize::from(!read)], truth[usize::from(read)]];
        Err(self.disagreement(Subject::Property(at), sizes, Some(&state), &arguments, results))
    }

    fn disagreement(
        &self,
        subject: Subject,
        sizes: &Sizes,
        state: Option<&[Value]>,
        arguments: &str,
        [compiled, read]: [&str; 2],
    ) -> Error {
        let (name, span) = subject.name_and_span(&self.model);
        let mut lines = vec![format!("`{name}` does not run as the proof reads it, so there is no verdict")];
        if !sizes.0.is_empty() {
            let sorts = self.model.sorts.iter().zip(&sizes.0);
            let sizes = sorts.map(|(sort, size)| format!("{} = {size}", sort.name)).join(", ");
            lines.push(format!("  with      {sizes}"));
        }
        lines.extend(state.map(|state| format!("  in        {}", self.bridge.show_state(state))));
        lines.extend([
            format!("  the call  {name}{arguments}"),
            format!("  compiled  {compiled}"),
            format!("  as read   {read}"),
            "look for a trait or an operator that is implemented by hand for a type that it uses; if there is \
             none, this is a bug in paraverify"
                .to_owned(),
        ]);
        Error::at(ErrorKind::Unsupported, &self.model, span, &lines.join("\n"))
    }
}
