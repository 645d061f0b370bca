//! Expands objects and modules into one list of declarations, and gives each name in full.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Declaration, Path};
use super::parse_term::NAME_LIMIT;
use crate::read::flaw::{EXPANSION_COST, Flaw, Meter, Reading};

/// The aliases that one name may pass through.
const ALIAS_LIMIT: usize = 32;
const LEVEL_LIMIT: usize = 32;

/// The inside of an object, or of an instance of a module. The default is the top level.
#[derive(Clone, Copy, Default)]
pub struct Context(usize);

struct Level<'a> {
    prefix: String,
    parent: Option<Context>,
    /// A module's parameters, and the names given for them in the parent.
    arguments: FxHashMap<&'a str, &'a str>,
}

pub struct Names<'a> {
    levels: Vec<Level<'a>>,
    /// Every full name, and every beginning of one.
    declared: FxHashSet<String>,
    aliases: FxHashMap<String, (Context, &'a Path)>,
    modules: FxHashMap<String, (&'a [Path], &'a [Declaration])>,
    /// In the order of the text. Objects and instances are replaced by what is in them.
    pub declarations: Vec<(Context, &'a Declaration)>,
}

fn join(prefix: &str, name: &str) -> String {
    match (prefix, name) {
        ("", only) | (only, "") => only.to_owned(),
        _ => format!("{prefix}.{name}"),
    }
}

fn split(name: &str) -> (&str, &str) {
    name.split_once('.').unwrap_or((name, ""))
}

/// `a`, `a.b` and `a.b.c`, for `a.b.c`.
pub fn beginnings(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.match_indices('.').map(|(at, _)| &name[..at]).chain([name])
}

impl<'a> Names<'a> {
    pub fn collect(declarations: &'a [Declaration], mut meter: Meter) -> Reading<Self> {
        let mut names = Names {
            levels: vec![Level { prefix: String::new(), parent: None, arguments: FxHashMap::default() }],
            declared: FxHashSet::default(),
            aliases: FxHashMap::default(),
            modules: FxHashMap::default(),
            declarations: Vec::new(),
        };
        names.expand(Context::default(), declarations, &mut meter)?;
        Ok(names)
    }

    fn expand(
        &mut self,
        context: Context,
        declarations: &'a [Declaration],
        meter: &mut Meter,
    ) -> Reading<()> {
        for declaration in declarations {
            match declaration {
                Declaration::Type(name, constants) => {
                    for name in constants.iter().flatten().chain([name]) {
                        self.declare(context, name, meter)?;
                    }
                }
                Declaration::Symbol(symbol) => drop(self.declare(context, &symbol.name, meter)?),
                Declaration::Definition(symbol)
                    if !self.declared.contains(&self.resolve(context, &symbol.name)?) =>
                {
                    self.declare(context, &symbol.name, meter)?;
                }
                Declaration::Action(action) => drop(self.declare(context, &action.name, meter)?),
                Declaration::Alias(name, target) => {
                    let name = self.declare(context, name, meter)?;
                    self.aliases.insert(name, (context, target));
                }
                Declaration::Module { name, params, body } => {
                    let full = self.declare(context, name, meter)?;
                    if self.modules.insert(full, (params, body)).is_some() {
                        return Err(Flaw::invalid(name.span, format!("`{}` is declared twice", name.text)));
                    }
                }
                Declaration::Object(name, body) => {
                    let prefix = self.declare(context, name, meter)?;
                    self.descend(
                        Level { prefix, parent: Some(context), arguments: FxHashMap::default() },
                        name,
                        body,
                        meter,
                    )?;
                }
                Declaration::Instance { name, module, arguments } => {
                    let Some(&(params, body)) = self.modules.get(&self.resolve(context, module)?) else {
                        return Err(Flaw::invalid(
                            module.span,
                            format!("the module `{}` is not declared", module.text),
                        ));
                    };
                    if params.len() != arguments.len() {
                        return Err(wrong_count(module, params.len(), arguments.len()));
                    }
                    let prefix = match name {
                        Some(name) => self.declare(context, name, meter)?,
                        None => self.levels[context.0].prefix.clone(),
                    };
                    let arguments = params.iter().zip(arguments).map(|(a, b)| (&*a.text, &*b.text)).collect();
                    self.descend(Level { prefix, parent: Some(context), arguments }, module, body, meter)?;
                }
                _ => {}
            }
            self.declarations.push((context, declaration));
        }
        Ok(())
    }

    fn descend(
        &mut self,
        level: Level<'a>,
        at: &Path,
        body: &'a [Declaration],
        meter: &mut Meter,
    ) -> Reading<()> {
        let parents = std::iter::successors(level.parent, |parent| self.levels[parent.0].parent);
        if parents.count() > LEVEL_LIMIT {
            let cause =
                format!("objects and instances are nested deeper here than the limit of {LEVEL_LIMIT}");
            return Err(Flaw::invalid(at.span, cause));
        }
        meter.spend(EXPANSION_COST * (1 + body.len()) + level.arguments.len(), at.span)?;
        self.levels.push(level);
        self.expand(Context(self.levels.len() - 1), body, meter)
    }

    fn declare(&mut self, context: Context, name: &Path, meter: &mut Meter) -> Reading<String> {
        let full = self.full_name(context, &name.text);
        if full.len() > NAME_LIMIT {
            return Err(Flaw::invalid(
                name.span,
                format!("in full, this name is longer than the limit of {NAME_LIMIT} bytes"),
            ));
        }
        meter.spend(full.len(), name.span)?;
        self.declared.extend(beginnings(&full).map(str::to_owned));
        Ok(full)
    }

    /// The full name that a declaration of `name` gives.
    pub fn full_name(&self, context: Context, name: &str) -> String {
        let (level, (head, rest)) = (&self.levels[context.0], split(name));
        match (level.arguments.get(head), level.parent) {
            (Some(argument), Some(parent)) => self.full_name(parent, &join(argument, rest)),
            _ => join(&level.prefix, if head == "this" { rest } else { name }),
        }
    }

    /// The full name that a use of `path` means.
    pub fn resolve(&self, context: Context, path: &Path) -> Reading<String> {
        let mut name = self.look_outwards(context, &path.text);
        for _ in 0..ALIAS_LIMIT {
            let Some((length, (context, target))) =
                beginnings(&name).find_map(|start| Some((start.len(), self.aliases.get(start)?)))
            else {
                return Ok(name);
            };
            name = self.look_outwards(*context, &target.text) + &name[length..];
        }
        Err(Flaw::invalid(path.span, format!("`{}` is an alias of itself", path.text)))
    }

    fn look_outwards(&self, context: Context, name: &str) -> String {
        let (level, (head, rest)) = (&self.levels[context.0], split(name));
        match (level.arguments.get(head), level.parent) {
            (Some(argument), Some(parent)) => self.look_outwards(parent, &join(argument, rest)),
            (None, Some(parent)) if head != "this" && !self.declared.contains(&join(&level.prefix, head)) => {
                self.look_outwards(parent, name)
            }
            _ => self.full_name(context, name),
        }
    }
}

pub fn wrong_count(name: &Path, wanted: usize, found: usize) -> Flaw {
    Flaw::invalid(name.span, format!("`{}` takes {wanted} argument(s), but is given {found}", name.text))
}
