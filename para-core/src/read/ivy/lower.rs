//! The state of a lowering, and the declarations.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::action::Frame;
use super::ast::{Action, Declaration, Mixin, Param, Path, Symbol};
use super::isolates::{Isolates, Layout};
use super::names::{Context, Names};
use super::parse_term::is_comparison;
use super::properties::Facts;
use super::version::Version;
use crate::ir::{Expr, Field, Local, Model, Note, Property, Rule, Shape, Span, Stmt, Ty, VarId};
use crate::read::LoadOptions;
use crate::read::flaw::{Flaw, Meter, Reading};

/// The size of a type in exploration and export, unless an option sets it.
const DEFAULT_SIZE: usize = 2;
const ARITY_LIMIT: usize = 32;

/// What a name stands for.
#[derive(Clone)]
pub enum Meaning {
    /// A constant of an enumerated type, or a local that is never assigned.
    Value(Expr),
    Table(VarId),
    /// A position in `Lowering::derived`.
    Derived(usize),
    /// A position in `Lowering::actions`.
    Action(usize),
}

pub struct Derived<'a> {
    pub name: String,
    pub definition: (Context, &'a Symbol),
    /// Where the symbol has a declaration apart from its definition.
    pub declaration: Option<(Context, &'a Symbol)>,
    pub is_started: bool,
    pub value: Option<(Vec<Local>, Expr)>,
}

pub struct Callable<'a> {
    pub name: String,
    pub context: Context,
    pub action: &'a Action,
    pub mixins: Vec<(Mixin, Context, &'a Action)>,
    pub is_exported: bool,
    pub is_running: bool,
    pub is_checked: bool,
}

pub struct Lowering<'a> {
    pub model: Model,
    pub names: &'a Names<'a>,
    pub meter: Meter,
    sorts: FxHashMap<String, Ty>,
    symbols: FxHashMap<String, Meaning>,
    pub version: Version,
    pub isolates: Isolates,
    pub facts: Facts,
    pub derived: Vec<Derived<'a>>,
    pub actions: Vec<Callable<'a>>,
    pub frame: Frame<'a>,
    /// The rule at hand, to which each choice adds a parameter.
    pub rule: Rule,
    /// How often each name has been given to one of its parameters.
    pub choices: FxHashMap<String, usize>,
    pub out: Vec<Stmt>,
    /// Whether that rule is the start state.
    pub is_starting: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(model: Model, names: &'a Names<'a>, version: Version, mut meter: Meter) -> Reading<Self> {
        let isolates = Isolates::collect(names, version.is_before_1_7(), &mut meter)?;
        Ok(Lowering {
            model,
            names,
            meter,
            sorts: FxHashMap::from_iter([("bool".to_owned(), Ty::Bool)]),
            symbols: FxHashMap::default(),
            version,
            isolates,
            facts: Facts::default(),
            derived: Vec::new(),
            actions: Vec::new(),
            frame: Frame::default(),
            rule: Rule::default(),
            choices: FxHashMap::default(),
            out: Vec::new(),
            is_starting: false,
        })
    }

    pub fn file(mut self, options: &LoadOptions) -> Reading<(Model, Layout)> {
        self.declare_types(options)?;
        self.declare_symbols()?;
        let (mut inits, mut exports) = (Vec::new(), Vec::new());
        for &(context, declaration) in &self.names.declarations {
            self.frame = Frame::at(context);
            match declaration {
                Declaration::Init(action) => inits.push((context, action)),
                Declaration::Export(name) => exports.push(self.export(name)?),
                Declaration::Mixin(kind, action) => self.attach(*kind, action)?,
                Declaration::Claim(claim) => self.add_claim(claim)?,
                _ => {}
            }
        }
        for at in 0..self.derived.len() {
            let (params, value) = self.definition(at)?;
            let Derived { name, definition: (_, symbol), .. } = &self.derived[at];
            if value.ty() == Ty::Bool {
                let (name, span) = (name.clone(), symbol.name.span);
                self.model.definitions.push(Property { name, params, prelude: Vec::new(), value, span });
            }
        }
        // Ivy counts each `after init` as an export here.
        if self.version.is_before_1_7() && exports.is_empty() && inits.is_empty() && self.isolates.is_empty()
        {
            self.export_all()?;
        }
        for action in exports.into_iter().unique() {
            let rule = self.exported(action, None)?;
            self.model.rules.push(rule);
        }
        if self.model.rules.is_empty() {
            let text = "no action is exported, so the model takes no step".to_owned();
            self.model.notes.push(Note { span: Span::default(), text });
        }
        // Last, because a numeral or a `<` anywhere adds to the state.
        let init = self.initializer(&inits)?;
        self.model.inits.push(init);
        let alone = self.add_any_callers()?;

        let mut model = self.model.clone();
        for action in 0..self.actions.len() {
            if !self.actions[action].is_checked {
                self.exported(action, None)?;
            }
        }
        model.notes.extend(self.isolates.tie.map(|span| Note {
            span,
            text: "the isolates are checked together, so none hides anything from the others".to_owned(),
        }));
        Ok((model, Layout { homes: self.isolates.homes(&self.symbols), alone }))
    }

    fn declare_types(&mut self, options: &LoadOptions) -> Reading<()> {
        for &(context, declaration) in &self.names.declarations {
            let Declaration::Type(name, constants) = declaration else { continue };
            let full = self.names.full_name(context, &name.text);
            let ty = match constants {
                None => Ty::Sort(self.model.add_sort(
                    &full,
                    false,
                    options.size_of(&full).unwrap_or(DEFAULT_SIZE),
                )),
                Some(constants) => {
                    let names: Vec<String> =
                        constants.iter().map(|name| self.names.full_name(context, &name.text)).collect();
                    let ty = self.model.add_enum(&full, names.clone());
                    for (value, (name, constant)) in (0..).zip(names.into_iter().zip(constants)) {
                        self.define(name, constant, Meaning::Value(Expr::constant(ty, value)))?;
                    }
                    ty
                }
            };
            if full.is_empty() {
                return Err(Flaw::invalid(name.span, "`type this` must be inside an object"));
            }
            if self.sorts.insert(full, ty).is_some() {
                return Err(twice(name));
            }
        }
        options.check(&self.model.sorts.iter().map(|sort| sort.name.as_str()).collect_vec())
    }

    fn declare_symbols(&mut self) -> Reading<()> {
        let names = self.names;
        for &(context, declaration) in &names.declarations {
            let (name, symbol) = match declaration {
                Declaration::Definition(symbol) => (names.resolve(context, &symbol.name)?, symbol),
                Declaration::Symbol(symbol) if symbol.value.is_some() => {
                    (names.full_name(context, &symbol.name.text), symbol)
                }
                _ => continue,
            };
            if is_comparison(&symbol.name.text) {
                return Err(Flaw::unsupported(
                    symbol.name.span,
                    &format!("a definition of `{}`", symbol.name.text),
                ));
            }
            self.define(name.clone(), &symbol.name, Meaning::Derived(self.derived.len()))?;
            let definition = (context, symbol);
            self.derived.push(Derived {
                name,
                definition,
                declaration: None,
                is_started: false,
                value: None,
            });
        }
        for &(context, declaration) in &names.declarations {
            self.frame = Frame::at(context);
            match declaration {
                // Every sort has its comparisons anyway.
                Declaration::Symbol(symbol)
                    if symbol.value.is_none() && !is_comparison(&symbol.name.text) =>
                {
                    let name = names.full_name(context, &symbol.name.text);
                    match self.symbols.get(&name) {
                        Some(&Meaning::Derived(at)) if self.derived[at].declaration.is_none() => {
                            self.derived[at].declaration = Some((context, symbol));
                        }
                        _ => {
                            let (keys, ty) = self.signature(symbol)?;
                            let var = self.model.add_state(&name, shape(&keys, ty, symbol.is_relation))[0];
                            self.define(name, &symbol.name, Meaning::Table(var))?;
                        }
                    }
                }
                Declaration::Action(action) => {
                    let name = names.full_name(context, &action.name.text);
                    self.define(name.clone(), &action.name, Meaning::Action(self.actions.len()))?;
                    self.actions.push(Callable {
                        name,
                        context,
                        action,
                        mixins: Vec::new(),
                        is_exported: false,
                        is_running: false,
                        is_checked: false,
                    });
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn define(&mut self, full_name: String, name: &Path, meaning: Meaning) -> Reading<()> {
        if super::parse_term::is_variable(&name.text) {
            return Err(Flaw::invalid(name.span, "only a variable may start with a capital letter"));
        }
        self.symbols.insert(full_name, meaning).map_or(Ok(()), |_| Err(twice(name)))
    }

    /// The sorts of the arguments and of the value.
    pub fn signature(&mut self, symbol: &Symbol) -> Reading<(Vec<Ty>, Ty)> {
        if symbol.params.len() > ARITY_LIMIT {
            return Err(Flaw::invalid(
                symbol.name.span,
                format!("this passes the limit of {ARITY_LIMIT} arguments"),
            ));
        }
        let keys = symbol.params.iter().map(|param| self.sort_of(param)).collect::<Reading<_>>()?;
        match &symbol.sort {
            Some(sort) => Ok((keys, self.sort(sort)?)),
            None if symbol.is_relation => Ok((keys, Ty::Bool)),
            None => Err(needs_sort(&symbol.name)),
        }
    }

    pub fn sort_of(&mut self, param: &Param) -> Reading<Ty> {
        param.sort.as_ref().map_or_else(|| Err(needs_sort(&param.name)), |sort| self.sort(sort))
    }

    fn resolve(&mut self, path: &Path) -> Reading<String> {
        let name = self.names.resolve(self.frame.context, path)?;
        self.meter.spend(1 + name.len() / 16, path.span).map(|()| name)
    }

    pub fn sort(&mut self, path: &Path) -> Reading<Ty> {
        let name = self.resolve(path)?;
        let unknown = || Flaw::invalid(path.span, format!("the type `{}` is not declared", path.text));
        self.sorts.get(&name).copied().ok_or_else(unknown)
    }

    pub fn sort_name(&self, ty: Ty) -> &str {
        match ty {
            Ty::Sort(sort) => &self.model[sort].name,
            Ty::Enum(id, _) => &self.model[id].name,
            _ => "bool",
        }
    }

    pub fn meaning(&mut self, path: &Path) -> Reading<Meaning> {
        if let Some(local) = self.frame.locals.get(&path.text) {
            return Ok(local.clone());
        }
        let (name, meaning) = self.global(path)?;
        if !matches!(meaning, Meaning::Value(_)) {
            self.add_use(&name, path.span);
        }
        Ok(meaning)
    }

    /// The full name and the meaning of what is not a local.
    pub fn global(&mut self, path: &Path) -> Reading<(String, Meaning)> {
        let name = self.resolve(path)?;
        let unknown = || Flaw::invalid(path.span, format!("`{}` is not declared", path.text));
        self.symbols.get(&name).cloned().ok_or_else(unknown).map(|meaning| (name, meaning))
    }

    pub fn add_use(&mut self, symbol: &str, span: Span) {
        if !self.isolates.is_empty() {
            self.isolates.add_use(&self.object_name(self.frame.context), symbol, span);
        }
    }

    pub fn action_named(&mut self, path: &Path) -> Reading<usize> {
        match self.meaning(path)? {
            Meaning::Action(action) => Ok(action),
            _ => Err(Flaw::invalid(path.span, format!("`{}` is not an action", path.text))),
        }
    }

    /// A numeral or a comparison of a sort: a symbol that needs no declaration. It is named as in `0:sort`.
    pub fn implicit(&mut self, symbol: &str, sort: Ty, span: Span) -> Reading<VarId> {
        if sort.sort().is_none() {
            return Err(Flaw::unsupported(span, &format!("`{symbol:.60}` on `{}`", self.sort_name(sort))));
        }
        let name = format!("{symbol}:{}", self.sort_name(sort));
        self.add_use(&name, span);
        if let Some(Meaning::Table(var)) = self.symbols.get(&name) {
            return Ok(*var);
        }
        let shape =
            if is_comparison(symbol) { shape(&[sort, sort], Ty::Bool, true) } else { Shape::Scalar(sort) };
        let var = self.model.add_state(&name, shape)[0];
        self.symbols.insert(name, Meaning::Table(var));
        Ok(var)
    }

    pub fn object_name(&self, context: Context) -> String {
        self.names.full_name(context, "this")
    }

    fn attach(&mut self, kind: Mixin, mixin: &'a Action) -> Reading<()> {
        let (at, context) = (self.action_named(&mixin.name)?, self.frame.context);
        let Callable { name, action, mixins, .. } = &self.actions[at];
        if self.isolates.is_trusted(name) != self.isolates.is_trusted(&self.object_name(context)) {
            return Err(Flaw::unsupported(
                mixin.name.span,
                "a mixin that crosses the edge of a trusted isolate",
            ));
        }
        if kind == Mixin::Implement && (!action.body.is_empty() || mixins.iter().any(|other| other.0 == kind))
        {
            return Err(Flaw::invalid(mixin.name.span, format!("`{name}` has an implementation already")));
        }
        self.actions[at].mixins.push((kind, context, mixin));
        Ok(())
    }
}

pub fn shape(keys: &[Ty], ty: Ty, is_relation: bool) -> Shape {
    let key = Box::new(match keys {
        [] => return Shape::Scalar(ty),
        [only] => Shape::Scalar(*only),
        _ => {
            let field = |(at, ty): (usize, &Ty)| Field { name: at.to_string(), shape: Shape::Scalar(*ty) };
            Shape::Record { name: String::new(), fields: keys.iter().enumerate().map(field).collect() }
        }
    });
    if is_relation && ty == Ty::Bool {
        Shape::Set { key }
    } else {
        Shape::Map { key, value: Box::new(Shape::Scalar(ty)) }
    }
}

pub fn twice(name: &Path) -> Flaw {
    Flaw::invalid(name.span, format!("`{}` is declared twice", name.text))
}

fn needs_sort(name: &Path) -> Flaw {
    Flaw::invalid(name.span, format!("`{0}` needs a type, as in `{0}:node`", name.text))
}
