//! Murphi, for one instance. It is written from the statements, not from their symbolic execution, so
//! that Rumur checks that too.
//!
//! States that differ only in dead cells must be one state. So after each rule a dead cell has its least
//! value, or is undefined if it holds an element of a scalarset, which has no least.

mod expr;
mod guard;
mod stmt;

use itertools::Itertools;

use self::expr::Printer;
use self::stmt::{Body, OnFault};
use super::names::{Names, plain_text};
use super::{Format, ground};
use crate::Error;
use crate::ir::{EnumId, Expr, Model, Node, Property, Rule, Sizes, Stmt, Ty, Value, VarId};

/// What begins a line of a listing that is a state.
pub(crate) const STATE_MARK: &str = "state:";

pub(crate) fn export(model: &Model) -> Result<String, Error> {
    let sizes = model.sizes();
    let mut file = File::new(model, &sizes, true)?;
    model.invariants.iter().for_each(|invariant| file.property("invariant", invariant));
    Ok(file.finish())
}

/// A model without invariants or faults, whose checker prints each reachable state once: a line with
/// [`STATE_MARK`] and the value of each of `ground::cells`.
pub(crate) fn listing(model: &Model, sizes: &Sizes) -> Result<String, Error> {
    let mut file = File::new(model, sizes, false)?;
    let name = file.printer.names.fresh("list");
    let mut body = Body::new(file.printer.clone(), OnFault::Disable, &[]);
    body.line(format!("put \"\\n{STATE_MARK}\";"));
    for var in model.state_vars() {
        body.for_each(&model[var].keys, |body| {
            let value = body.printer.as_number(&model.cell(var));
            body.line(format!("put \" \"; put {value};"));
        });
    }
    body.line("put \"\\n\"; return false;");
    file.routines.push(format!("function {name}() : boolean;\n{}", body.finish()));
    // A guard is evaluated once for each state; an invariant, once for each way to reach it.
    file.rules.push(format!("rule \"list\"\n  {name}()\n==>\nbegin\nend;"));
    Ok(file.finish())
}

struct File<'a> {
    printer: Printer<'a>,
    on_fault: OnFault,
    routines: Vec<String>,
    rules: Vec<String>,
}

impl<'a> File<'a> {
    fn new(model: &'a Model, sizes: &'a Sizes, checked: bool) -> Result<Self, Error> {
        ground::cells(model, sizes, model.state_vars())?;
        let printer = Printer {
            model,
            sizes,
            names: Names::new(Format::Murphi, model),
            has_scalarsets: checked,
            undefinable: Vec::new(),
        };
        let on_fault = if checked { OnFault::Report } else { OnFault::Disable };
        let mut file = File { printer, on_fault, routines: Vec::new(), rules: Vec::new() };
        for init in &model.inits {
            file.rule(init, true)?;
        }
        for rule in &model.rules {
            file.rule(rule, false)?;
        }
        model.axioms.iter().for_each(|axiom| file.property("assume", axiom));
        Ok(file)
    }

    /// The variables that can have dead cells.
    fn mortal(&self) -> impl Iterator<Item = VarId> + use<'a> {
        let model = self.printer.model;
        model.state_vars().filter(|var| !model[*var].live.is_true())
    }

    fn rule(&mut self, rule: &Rule, is_init: bool) -> Result<(), Error> {
        let (model, sizes) = (self.printer.model, self.printer.sizes);
        let mut printer = self.printer.clone();
        let mut params = printer.bind(&rule.params);
        // A ruleset cannot range over tables, so it has a parameter for each cell.
        let mut tables = Vec::new();
        for input in &rule.inputs {
            let cells = ground::cells(model, sizes, [*input])?;
            let names: Vec<_> = (0..cells.len())
                .map(|i| printer.names.fresh(&format!("{}_{i}", model[*input].name)))
                .collect();
            params.extend(names.iter().map(|name| format!("{name} : {}", printer.ty(model[*input].ty))));
            tables.push((*input, names));
        }
        let (guard, statements) =
            if is_init { (Expr::bool(true), rule.body.clone()) } else { guard::split(model, &rule.body) };
        let guard = printer.conjunction(&guard);

        let mut body = Body::new(printer, self.on_fault, &statements);
        tables.iter().for_each(|(input, cells)| body.fill_from(*input, cells));
        for var in self.mortal().filter(|var| is_init && !self.printer.is_scalarset(model[*var].ty)) {
            body.line(format!("clear {};", self.printer.names.var(var)));
        }
        body.statements(&statements);
        let written = Stmt::vars_written(&statements);
        let may_die = |var: VarId| {
            written.contains(&var) || model[var].live.vars_read().iter().any(|tag| written.contains(tag))
        };
        self.mortal().filter(|var| is_init || may_die(*var)).for_each(|var| reset_dead(&mut body, var));
        let name = plain_text(&rule.name);
        let head = if is_init {
            format!("startstate \"{name}\"")
        } else {
            format!("rule \"{name}\"\n  {guard}\n==>")
        };
        let text = format!("{head}\n{}", body.finish());
        self.rules.push(if params.is_empty() {
            text
        } else {
            format!("ruleset {} do\n{text}\nend;", params.join("; "))
        });
        Ok(())
    }

    fn property(&mut self, keyword: &str, property: &Property) {
        let mut printer = self.printer.clone();
        let formula = if property.prelude.is_empty() {
            printer.term(&Expr::forall(&property.params, property.value.clone()))
        } else {
            let name = self.printer.names.fresh(&property.name);
            printer = self.printer.clone();
            let params = printer.bind(&property.params);
            let arguments = property.params.iter().map(|param| printer.names.local(*param)).join(", ");
            let call = params
                .iter()
                .rfold(format!("{name}({arguments})"), |body, param| format!("forall {param} do {body} end"));
            self.routines.push(format!(
                "function {name}({}) : boolean;\n{}",
                params.join("; "),
                Body::of_property(printer, property)
            ));
            call
        };
        self.rules.push(format!("{keyword} \"{}\"\n  {formula};", plain_text(&property.name)));
    }

    fn finish(mut self) -> String {
        let (model, sizes) = (self.printer.model, self.printer.sizes);
        let header = format!(
            "-- {}, written by paraverify.\n-- Check it with: rumur --deadlock-detection off --symmetry-reduction off",
            plain_text(&model.name)
        );
        let mut types = Vec::new();
        for sort in model.sort_ids() {
            let values = match self.printer.is_scalarset(Ty::Sort(sort)) {
                true => format!("scalarset({})", sizes[sort]),
                false => format!("0..{}", sizes[sort] - 1),
            };
            types.push(format!("  {} : {values};", self.printer.names.sort(sort)));
        }
        for id in (0..model.enums.len()).map(EnumId) {
            let names = &self.printer.names;
            types.push(format!("  {} : enum {{{}}};", names.enumeration(id), names.variants(id).join(", ")));
        }
        if let Some((low, high)) = arithmetic_range(model) {
            let name = self.printer.names.fresh("intermediate");
            types.push(format!(
                "  {name} : {low}..{high}; -- Rumur computes in the widest range that is declared."
            ));
        }
        let vars = model
            .state_vars()
            .map(|var| format!("  {} : {};", self.printer.names.var(var), self.printer.table(var)));
        let sections =
            [("type", types), ("var", vars.collect())].into_iter().filter(|(_, lines)| !lines.is_empty());
        let sections = sections.map(|(keyword, lines)| format!("{keyword}\n{}", lines.join("\n")));
        [header].into_iter().chain(sections).chain(self.routines).chain(self.rules).join("\n\n") + "\n"
    }
}

fn reset_dead(body: &mut Body, var: VarId) {
    let model = body.printer.model;
    body.for_each(&model[var].keys, |body| {
        let (dead, cell) =
            (body.printer.term(&!model[var].live.clone()), body.printer.place(&model.cell(var)));
        let reset = if body.printer.is_scalarset(model[var].ty) { "undefine" } else { "clear" };
        body.line(format!("if {dead} then {reset} {cell}; end;"));
    });
}

/// A range that holds every result of arithmetic, if there is any.
fn arithmetic_range(model: &Model) -> Option<(Value, Value)> {
    let properties = || model.axioms.iter().chain(&model.invariants);
    let mut exprs: Vec<&Expr> = properties().map(|property| &property.value).collect();
    let bodies = model.inits.iter().chain(&model.rules).map(|rule| &rule.body);
    for body in bodies.chain(properties().map(|property| &property.prelude)) {
        Stmt::visit(body, &mut |stmt| exprs.extend(stmt.exprs()));
    }
    let mut range = None;
    for expr in exprs {
        expr.visit(&mut |part| {
            if let (Node::Arith(..) | Node::Const(..0), Ty::Int(low, high)) = (part.node(), part.ty()) {
                let (least, most) = range.unwrap_or((0, 0));
                range = Some((low.min(least), high.max(most)));
            }
        });
    }
    range
}
