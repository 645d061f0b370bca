//! Random well-typed protocols over the whole IR. They keep the promises of a front end: nothing
//! depends on a dead cell, a temporary is written before it is read, and keys that are read are in range.

mod expr;
mod numbers;
mod property;
mod stmt;

use para_core::ir::{
    Expr, Field, Local, Model, Rule, Shape, Slot, Stmt, SumStyle, Ty, Value, VarId, Variant,
};

use self::numbers::Numbers;
use crate::plain;
use crate::tape::Tape;

/// How many states are looked at to judge a rule or a property that was drawn.
const STATES_TO_FIT: usize = 80;

/// A scalar, or the tag of a sum with the payload of each variant that has one.
#[derive(Clone)]
struct Place {
    var: VarId,
    payloads: Vec<(Value, VarId)>,
}

struct Generator<'a> {
    tape: &'a mut Tape,
    model: Model,
    types: Vec<Ty>,
    readable: Vec<VarId>,
    writable: Vec<Place>,
    locals: Vec<Local>,
    /// The blocks that an `Exit` may leave.
    labels: Vec<usize>,
    in_property: bool,
    /// A phase for each node, through which most rules move one.
    phase: Option<VarId>,
    numbers: Option<Numbers>,
}

/// Which part of the IR protocols are drawn from.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Finite,
    /// With naturals, counts, picks and sequences too.
    Numeric,
}

pub fn generate(tape: &mut Tape, family: Family) -> Model {
    let model = Model { name: "random".into(), file: "random".into(), ..Model::default() };
    let mut generator = Generator {
        tape,
        model,
        types: vec![Ty::Bool],
        readable: Vec::new(),
        writable: Vec::new(),
        locals: Vec::new(),
        labels: Vec::new(),
        in_property: false,
        phase: None,
        numbers: (family == Family::Numeric).then(Numbers::default),
    };
    generator.declare_types();
    generator.declare_state();
    generator.declare_numbers();
    while generator.tape.more(generator.model.rules.len(), 3, 6) || generator.model.rules.is_empty() {
        generator.lively_rule();
    }
    generator.properties();
    generator.model
}

fn field(name: &str, shape: Shape) -> Field {
    Field { name: name.into(), shape }
}

fn variant(name: &str, fields: &[Ty]) -> Variant {
    Variant { name: name.into(), fields: fields.iter().map(|ty| field("0", Shape::Scalar(*ty))).collect() }
}

fn option(ty: Ty) -> Shape {
    let variants = vec![variant("None", &[]), variant("Some", &[ty])];
    Shape::Sum { name: "Option".into(), style: SumStyle::Option, tag: Ty::Bool, variants }
}

impl Generator<'_> {
    fn declare_types(&mut self) {
        for name in ["Node", "Data"] {
            if name == "Node" || self.tape.chance(30) {
                let sort = self.model.add_sort(name, self.tape.chance(20), 2);
                self.types.push(Ty::Sort(sort));
            }
        }
        let variants =
            ["Idle", "Wait", "Busy", "Done"][..2 + self.tape.below(3)].iter().map(|v| v.to_string());
        self.types.push(self.model.add_enum("Phase", variants.collect()));
        if self.tape.chance(35) {
            let low = [0, 0, 1, -1][self.tape.below(4)];
            self.types.push(Ty::Int(low, low + 1 + self.tape.below(3) as Value));
        }
        if self.numeric(60) {
            self.types.extend([Ty::Nat; 2]);
        }
    }

    fn ty(&mut self) -> Ty {
        self.tape.pick(&self.types).unwrap()
    }

    /// Mostly a sort, and mostly the first.
    fn index_ty(&mut self) -> Ty {
        match self.tape.weighted(&[12, 5, 2]) {
            0 => self.types[1],
            1 => self.types[self.model.sorts.len()],
            _ => self.ty(),
        }
    }

    fn local(&mut self, ty: Ty) -> Local {
        self.model.add_local(&format!("x{}", self.model.local_names.len()), ty)
    }

    fn value_shape(&mut self) -> Shape {
        let name = format!("Type{}", self.model.vars.len());
        match self.tape.weighted(&[6, 9, 3, 1, 1]) {
            0 => Shape::Scalar(Ty::Bool),
            1 => Shape::Scalar(self.ty()),
            2 => option(self.ty()),
            3 => {
                let variants =
                    vec![variant("Empty", &[]), variant("Ask", &[self.ty()]), variant("Tell", &[self.ty()])];
                let tag = self.model.add_enum(&name, variants.iter().map(|v| v.name.clone()).collect());
                Shape::Sum { name, style: SumStyle::Enum, tag, variants }
            }
            _ => {
                let fields = vec![field("a", Shape::Scalar(Ty::Bool)), field("b", Shape::Scalar(self.ty()))];
                Shape::Record { name, fields }
            }
        }
    }

    /// A shape with at most `keys` keys; a table with two holds only Booleans, to keep instances small.
    fn shape(&mut self, keys: usize) -> (Shape, Shape) {
        let boolean = Shape::Scalar(Ty::Bool);
        match self.tape.weighted(&[8, 11, 2][..=keys]) {
            0 => {
                let value = self.value_shape();
                (value.clone(), value)
            }
            1 => {
                let (key, value) = (Box::new(Shape::Scalar(self.index_ty())), self.value_shape());
                (Shape::Map { key, value: Box::new(value.clone()) }, value)
            }
            _ => {
                let fields = ["0", "1"].map(|name| {
                    field(name, Shape::Scalar(self.types[1 + self.tape.below(self.model.sorts.len())]))
                });
                let key = Box::new(Shape::Record { name: String::new(), fields: fields.into() });
                (Shape::Set { key }, boolean)
            }
        }
    }

    fn places(value: &Shape, vars: &[VarId]) -> Vec<Place> {
        match value {
            Shape::Sum { .. } => {
                vec![Place { var: vars[0], payloads: (1..).zip(vars[1..].iter().copied()).collect() }]
            }
            _ => vars.iter().map(|&var| Place { var, payloads: Vec::new() }).collect(),
        }
    }

    fn declare_state(&mut self) {
        let mut fields = Vec::new();
        if self.tape.chance(75) {
            let value = Shape::Scalar(self.types[1 + self.model.sorts.len()]);
            let shape =
                Shape::Map { key: Box::new(Shape::Scalar(self.types[1])), value: Box::new(value.clone()) };
            let vars = self.model.add_state("phase", shape.clone());
            self.phase = Some(vars[0]);
            fields.push((shape, Self::places(&value, &vars), vars, false));
        }
        while self.tape.more(fields.len(), 3, 4) || fields.is_empty() {
            let (shape, value) = self.shape(2);
            let vars = self.model.add_state(&format!("v{}", fields.len()), shape.clone());
            let constant = !fields.is_empty() && self.tape.chance(15);
            fields.push((shape, Self::places(&value, &vars), vars, constant));
        }
        while self.model.inits.is_empty() || (self.model.inits.len() < 2 && self.tape.chance(8)) {
            let mut init = Rule { name: format!("init{}", self.model.inits.len()), ..Rule::default() };
            (self.readable, self.locals) = (Vec::new(), Vec::new());
            for (shape, places, vars, constant) in &fields {
                // Each table of arguments multiplies the actions that the plain interpreter must try.
                let cheap = init.inputs.is_empty()
                    && self.model[vars[0]].keys.iter().all(|key| key.ty != Ty::Nat)
                    && (vars.len() == 1 || self.model[vars[0]].keys.is_empty());
                if cheap && self.tape.chance(if *constant { 85 } else { 3 }) {
                    self.copy_argument(&mut init, shape, vars);
                } else {
                    places.iter().for_each(|place| self.initialize(&mut init, place));
                }
                self.readable.extend(vars);
            }
            if self.tape.chance(4) {
                init.body.push(Stmt::Require(self.formula(1)));
            }
            self.model.inits.push(init);
        }
        let (constants, variables): (Vec<_>, Vec<_>) = fields.into_iter().partition(|field| field.3);
        self.writable = variables.into_iter().flat_map(|field| field.1).collect();
        let all = std::mem::replace(&mut self.readable, constants.into_iter().flat_map(|f| f.2).collect());
        self.axioms();
        self.readable = all;
    }

    fn copy_argument(&mut self, rule: &mut Rule, shape: &Shape, vars: &[VarId]) {
        let name = format!("p{}", rule.signature.len());
        for (slot, &var) in self.model.add_param(rule, &name, shape.clone()).into_iter().zip(vars) {
            let key = self.model[var].keys.clone();
            let value = match slot {
                Slot::Param(param) => param.into(),
                Slot::Input(input) => self.model.read(input, key.iter().map(|k| Expr::local(*k)).collect()),
            };
            rule.body.push(Stmt::Fill { var, key, value, span: Default::default() });
        }
    }

    fn parameter(&mut self, rule: &mut Rule, ty: Ty) {
        self.model.add_param(rule, &format!("p{}", rule.signature.len()), Shape::Scalar(ty));
        self.locals.extend(rule.params.last());
    }

    fn initialize(&mut self, init: &mut Rule, place: &Place) {
        let (var, span) = (place.var, Default::default());
        let (ty, key) = (self.model[var].ty, self.model[var].keys.clone());
        if ty.sort().is_some() && (self.tape.chance(20) || self.locals.iter().all(|local| local.ty != ty)) {
            self.parameter(init, ty);
        }
        let outer = self.locals.len();
        self.locals.extend(&key);
        let value = match place.payloads.is_empty() && (ty.sort().is_some() || self.tape.chance(10)) {
            true => self.term(ty, 1).unwrap(),
            false => Expr::constant(ty, ty.first()),
        };
        self.locals.truncate(outer);
        if self.tape.chance(35) && key.iter().all(|key| key.ty != Ty::Nat) {
            let write = Stmt::Assign { var, key: key.iter().map(|k| Expr::local(*k)).collect(), value, span };
            init.body.push(key.iter().rfold(write, |body, &index| Stmt::For {
                index,
                body: vec![body],
                span,
            }));
        } else {
            init.body.push(Stmt::Fill { var, key, value, span });
        }
    }

    /// Most rules drawn blindly never fire, so several are drawn in search of one that adds states.
    fn lively_rule(&mut self) {
        let states = |model: &Model| plain::explore(model, &model.sizes(), STATES_TO_FIT).states.len();
        let before = states(&self.model);
        for _ in 0..self.tape.below(16) {
            let (vars, enums) = (self.model.vars.len(), self.model.enums.len());
            self.rule();
            if before > STATES_TO_FIT || states(&self.model) > before {
                return;
            }
            self.model.rules.pop();
            self.model.vars.truncate(vars);
            self.model.enums.truncate(enums);
        }
        self.rule();
    }

    fn rule(&mut self) {
        let mut rule = Rule { name: format!("rule{}", self.model.rules.len()), ..Rule::default() };
        let readable = self.readable.len();
        self.locals.clear();
        let (mut advance, mut tracking) = (None, Vec::new());
        if let Some(var) = self.phase.filter(|_| self.tape.chance(80)) {
            self.parameter(&mut rule, self.types[1]);
            let (ty, key) = (self.model[var].ty, vec![Expr::local(self.locals[0])]);
            let [from, value] = [(); 2].map(|()| self.constant(ty).unwrap());
            tracking = self.track(&from, &value);
            rule.body.push(Stmt::Require(Expr::equal(self.model.read(var, key.clone()), from)));
            advance = Some(Stmt::Assign { var, key, value, span: Default::default() });
        }
        for _ in 0..self.tape.weighted(if advance.is_some() { &[2, 1] } else { &[1, 7, 4] }) {
            let ty = self.index_ty();
            self.parameter(&mut rule, ty);
        }
        if self.tape.chance(4) {
            let key = Box::new(Shape::Scalar(self.types[1]));
            self.model.add_param(&mut rule, "chosen", Shape::Set { key });
            self.readable.extend([rule.inputs[0]; 2]);
        }
        while self.tape.more(rule.body.len(), 1, 3) {
            let depth = self.tape.weighted(&[6, 2, 1]);
            rule.body.push(Stmt::Require(self.formula(depth)));
        }
        let writable = self.writable.clone();
        if advance.is_some() && writable.len() > 1 && self.tape.chance(70) {
            self.writable.remove(0);
        }
        rule.body.extend(self.block(1, 2).into_iter().chain(advance).chain(tracking));
        self.writable = writable;
        self.readable.truncate(readable);
        self.model.rules.push(rule);
    }
}
