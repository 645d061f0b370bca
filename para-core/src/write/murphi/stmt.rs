//! The body of a Murphi rule or function: its local variables, and its statements.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::expr::Printer;
use crate::interp::out_of_range;
use crate::ir::{Expr, Label, Local, Node, Property, Stmt, Ty, VarId, VarKind};
use crate::write::names::plain_text;

/// What a failed assertion does.
#[derive(Clone, Copy)]
pub(super) enum OnFault {
    Report,
    Disable,
    ReturnFalse,
}

pub(super) struct Body<'a> {
    pub printer: Printer<'a>,
    on_fault: OnFault,
    /// The ids of the locals that something reads.
    used: BTreeSet<usize>,
    /// Murphi has no jump, so an `Exit` sets the flag of its block, and what follows tests that.
    flags: BTreeMap<usize, String>,
    /// The `Let`s in scope.
    lets: usize,
    declarations: Vec<String>,
    lines: Vec<String>,
    depth: usize,
}

/// The labels of the blocks outside `body` for which it may leave.
fn exits(body: &[Stmt]) -> BTreeSet<usize> {
    let of_one = |stmt: &Stmt| match stmt {
        Stmt::Exit(label) => BTreeSet::from([label.0]),
        Stmt::Block(label, body) => &exits(body) - &BTreeSet::from([label.0]),
        Stmt::If(_, then, otherwise) => &exits(then) | &exits(otherwise),
        Stmt::For { body, .. } | Stmt::While { body, .. } => exits(body),
        _ => BTreeSet::new(),
    };
    body.iter().flat_map(of_one).collect()
}

impl<'a> Body<'a> {
    /// Declares the temporaries of `statements`.
    pub fn new(printer: Printer<'a>, on_fault: OnFault, statements: &[Stmt]) -> Self {
        let (used, flags, declarations, lines) = Default::default();
        let mut body = Body { printer, on_fault, used, flags, lets: 0, declarations, lines, depth: 1 };
        Stmt::visit(statements, &mut |stmt| {
            stmt.var_written().into_iter().for_each(|var| body.note_var(var));
            stmt.exprs().into_iter().for_each(|expr| body.note(expr));
        });
        body
    }

    /// The text of a function that gives the truth of `property`.
    pub fn of_property(printer: Printer<'a>, property: &Property) -> String {
        let mut body = Body::new(printer, OnFault::ReturnFalse, &property.prelude);
        body.note(&property.value);
        body.sequence(&property.prelude);
        let value = body.printer.term(&property.value);
        body.line(format!("return {value};"));
        body.finish()
    }

    pub fn finish(self) -> String {
        let declarations = self.declarations.iter().map(|declaration| format!("  {declaration};\n")).join("");
        let keyword = if declarations.is_empty() { "" } else { "var\n" };
        format!(
            "{keyword}{declarations}begin\n{}end;",
            self.lines.iter().map(|line| format!("{line}\n")).join("")
        )
    }

    fn note(&mut self, expr: &Expr) {
        self.used.extend(expr.free().iter().map(|local| local.id));
        expr.vars_read().into_iter().for_each(|var| self.note_var(var));
    }

    fn note_var(&mut self, var: VarId) {
        let model = self.printer.model;
        if model[var].kind == VarKind::State {
            return;
        }
        let name = self.printer.names.declare(model, var);
        let declaration = format!("{name} : {}", self.printer.table(var));
        if !self.declarations.contains(&declaration) {
            self.declarations.push(declaration);
            // A dead cell may be copied before it is written.
            if model[var].kind == VarKind::Temp && !self.printer.is_scalarset(model[var].ty) {
                self.line(format!("clear {name};"));
            }
        }
    }

    fn declare(&mut self, hint: &str, ty: &str) -> String {
        let name = self.printer.names.fresh(hint);
        self.declarations.push(format!("{name} : {ty}"));
        name
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.lines.push(format!("{}{}", "  ".repeat(self.depth), line.as_ref()));
    }

    fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    fn nest(&mut self, head: String, inside: impl FnOnce(&mut Self)) {
        self.line(head);
        self.indented(inside);
        self.line("end;");
    }

    /// Runs `inside` if all `tests` hold.
    fn provided(&mut self, tests: &[String], inside: impl FnOnce(&mut Self)) {
        if tests.is_empty() {
            inside(self);
        } else if !tests.iter().any(|test| test == "false") {
            self.nest(format!("if {} then", tests.join(" & ")), inside);
        }
    }

    pub fn for_each(&mut self, indices: &[Local], inside: impl FnOnce(&mut Self)) {
        if indices.is_empty() {
            return inside(self);
        }
        let heads = self.printer.bind(indices).iter().map(|index| format!("for {index} do")).join(" ");
        self.line(heads);
        self.indented(inside);
        self.line(indices.iter().map(|_| "end;").join(" "));
        self.printer.names.unbind(indices.len());
    }

    /// Fills the table `input` from the parameters named `cells`.
    pub fn fill_from(&mut self, input: VarId, cells: &[String]) {
        let model = self.printer.model;
        self.note_var(input);
        let count = self.declare("count", &format!("0..{}", cells.len()));
        self.line(format!("{count} := 0;"));
        self.for_each(&model[input].keys, |body| {
            let place = body.printer.place(&model.cell(input));
            body.nest(format!("switch {count}"), |body| {
                cells
                    .iter()
                    .enumerate()
                    .for_each(|(i, cell)| body.line(format!("case {i}: {place} := {cell};")));
            });
            body.line(format!("{count} := {count} + 1;"));
        });
    }

    /// A scope of its own.
    pub fn statements(&mut self, body: &[Stmt]) {
        let outer = self.lets;
        self.sequence(body);
        self.printer.names.hide(self.lets - outer);
        self.lets = outer;
    }

    fn sequence(&mut self, body: &[Stmt]) {
        let mut left = BTreeSet::new();
        for run in body.split_inclusive(|stmt| !exits(std::slice::from_ref(stmt)).is_empty()) {
            self.provided(&self.not_left(&left), |this| run.iter().for_each(|stmt| this.statement(stmt)));
            left.extend(exits(run));
        }
    }

    fn not_left(&self, labels: &BTreeSet<usize>) -> Vec<String> {
        labels.iter().map(|label| format!("!{}", self.flags[label])).collect()
    }

    fn statement(&mut self, stmt: &Stmt) {
        let model = self.printer.model;
        match stmt {
            Stmt::Let(local, _) if !self.used.contains(&local.id) => {}
            Stmt::Let(local, value) => {
                let name =
                    self.declare(model.local_name(*local), &self.printer.ty(wider(local.ty, value.ty())));
                if !self.printer.defined(value).is_empty() {
                    self.printer.undefinable.push(name.clone());
                }
                self.copy(&name, value);
                self.printer.names.bind_as(*local, name);
                self.lets += 1;
            }
            Stmt::Pick(_) => unreachable!("the model is lowered first"),
            Stmt::Assign { value, .. } if *value.node() == Node::Any => {}
            Stmt::Assign { var, key, value, .. } => {
                let keys = key.iter().zip(&model[*var].keys).map(|(part, own)| part.fits(own.ty));
                let fits = Expr::and(keys.chain([value.fits(model[*var].ty)]));
                self.check(&fits, &out_of_range(model, *var));
                let cell = model.read(*var, key.clone());
                if !fits.is_false() {
                    let tests = self.printer.has_place(&cell);
                    self.provided(&tests, |body| {
                        let place = body.printer.place(&cell);
                        body.copy(&place, value);
                    });
                }
            }
            Stmt::Fill { var, key, value, .. } => self.fill(*var, key, value),
            Stmt::If(test, then, otherwise) => {
                if then.is_empty() && otherwise.is_empty() {
                    return;
                }
                let head = format!("if {} then", self.printer.term(test));
                self.line(head);
                self.indented(|body| body.statements(then));
                if !otherwise.is_empty() {
                    self.line("else");
                    self.indented(|body| body.statements(otherwise));
                }
                self.line("end;");
            }
            Stmt::For { index, body, .. } => self.for_each(&[*index], |this| {
                this.provided(&this.not_left(&exits(body)), |this| this.statements(body));
            }),
            Stmt::While { test, body, .. } => {
                let tests =
                    [self.not_left(&exits(body)), vec![format!("({})", self.printer.term(test))]].concat();
                self.nest(format!("while {} do", tests.join(" & ")), |this| this.statements(body));
            }
            Stmt::Block(label, body) => self.block(*label, body),
            Stmt::Exit(label) => self.line(format!("{} := true;", self.flags[&label.0])),
            Stmt::Require(test) => {
                let test = self.printer.term(test);
                self.line(format!("assume {test};"));
            }
            Stmt::Assert { test, message, .. } => self.check(test, message),
        }
    }

    fn block(&mut self, label: Label, body: &[Stmt]) {
        if !exits(body).contains(&label.0) {
            return self.statements(body);
        }
        let flag = self.declare("done", "boolean");
        self.line(format!("{flag} := false;"));
        let outer = self.flags.insert(label.0, flag);
        self.statements(body);
        self.flags.extend(outer.map(|flag| (label.0, flag)));
    }

    fn check(&mut self, test: &Expr, message: &str) {
        if test.is_true() {
            return;
        }
        let line = match self.on_fault {
            OnFault::Report => format!("assert {} \"{}\";", self.printer.term(test), plain_text(message)),
            OnFault::Disable => format!("assume {};", self.printer.term(test)),
            OnFault::ReturnFalse => {
                format!("if {} then return false; end;", self.printer.term(&!test.clone()))
            }
        };
        self.line(line);
    }

    /// Assigns `value`, which may be undefined.
    fn copy(&mut self, place: &str, value: &Expr) {
        let tests = self.printer.defined(value);
        let line = if tests.iter().any(|test| test == "false") {
            format!("undefine {place};")
        } else if tests.is_empty() {
            format!("{place} := {};", self.printer.term(value))
        } else {
            let value = self.printer.term(value);
            format!("if {} then {place} := {value}; else undefine {place}; end;", tests.join(" & "))
        };
        self.line(line);
    }

    fn fill(&mut self, var: VarId, key: &[Local], value: &Expr) {
        let model = self.printer.model;
        let fits = Expr::forall(key, value.fits(model[var].ty));
        self.check(&fits, &out_of_range(model, var));
        if fits.is_false() {
            return;
        }
        let cell = model.read(var, key.iter().map(|part| (*part).into()).collect());
        let mut reads_others = false;
        value.visit(&mut |part| {
            reads_others |= match part.node() {
                Node::Read(read, _) => *read == var && *part != cell,
                Node::Quantified(_, bound, _) => key.contains(bound),
                _ => false,
            }
        });
        let name = self.printer.names.var(var).to_owned();
        let buffer = reads_others.then(|| self.declare(&format!("{name}_next"), &self.printer.table(var)));
        self.for_each(key, |body| {
            let indices = key.iter().map(|part| format!("[{}]", body.printer.names.local(*part))).join("");
            body.copy(&format!("{}{indices}", buffer.as_ref().unwrap_or(&name)), value);
        });
        if let Some(buffer) = buffer {
            self.line(format!("{name} := {buffer};"));
        }
    }
}

fn wider(a: Ty, b: Ty) -> Ty {
    match (a, b) {
        (Ty::Int(p, q), Ty::Int(r, s)) => Ty::Int(p.min(r), q.max(s)),
        _ => a,
    }
}
