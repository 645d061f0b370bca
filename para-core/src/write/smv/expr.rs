//! Ground formulas in SMV. The elements of a sort are the numbers from 0.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::{Arith, Expr, Model, Node, Sizes, Ty, Value};
use crate::write::ground::{self, Cell};
use crate::write::names::Names;

pub(super) struct Printer {
    pub names: Names,
    cells: FxHashMap<Expr, String>,
}

impl Printer {
    pub fn new(model: &Model, names: Names, cells: &[Cell]) -> Self {
        let mut printer = Printer { names, cells: FxHashMap::default() };
        for cell in cells.iter().filter(|(_, key)| !key.is_empty()) {
            // No other name has a `#`, and no two keys read alike.
            let key = ground::key(model, cell).iter().map(|part| printer.term(part)).join("#");
            let key = key.replace("(-", "m").replace(')', "");
            printer.cells.insert(ground::read(model, cell), format!("{}#{key}", printer.names.var(cell.0)));
        }
        printer
    }

    pub fn ty(&self, ty: Ty, sizes: &Sizes) -> String {
        match ty {
            Ty::Bool => "boolean".to_owned(),
            Ty::Enum(id, _) => format!("{{{}}}", self.names.variants(id).join(", ")),
            Ty::Nat => unreachable!("the model is lowered first"),
            Ty::Int(..) | Ty::Sort(_) => format!("{}..{}", sizes.values(ty).start, sizes.values(ty).end - 1),
        }
    }

    fn constant(&self, ty: Ty, value: Value) -> String {
        match ty {
            Ty::Bool => if value == 0 { "FALSE" } else { "TRUE" }.to_owned(),
            Ty::Enum(id, _) => self.names.variant(id, value).to_owned(),
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    /// With a line for each conjunct.
    pub fn conjunction(&self, expr: &Expr) -> String {
        match expr.node() {
            Node::And(parts) => parts.iter().map(|part| self.clause(part)).join("\n  & "),
            _ => self.term(expr),
        }
    }

    /// The value of the first case that holds, with a line for each; the last always holds.
    pub fn cases(&self, cases: &[(Expr, Expr)]) -> String {
        if let [(_, value)] = cases {
            return self.term(value);
        }
        let lines =
            cases.iter().map(|(test, value)| format!("    {} : {};\n", self.term(test), self.term(value)));
        format!("case\n{}  esac", lines.format(""))
    }

    fn operand(&self, expr: &Expr) -> String {
        match expr.node() {
            Node::Const(_) | Node::Local(_) | Node::Read(..) | Node::Ite(..) => self.term(expr),
            _ => format!("({})", self.term(expr)),
        }
    }

    fn clause(&self, expr: &Expr) -> String {
        if matches!(expr.node(), Node::And(_) | Node::Or(_)) { self.operand(expr) } else { self.term(expr) }
    }

    pub fn term(&self, expr: &Expr) -> String {
        let binary = |a, symbol, b| format!("{} {symbol} {}", self.operand(a), self.operand(b));
        match expr.node() {
            Node::Const(value) => self.constant(expr.ty(), *value),
            Node::Local(local) => self.names.local(*local).to_owned(),
            Node::Read(var, key) if key.is_empty() => self.names.var(*var).to_owned(),
            Node::Read(..) => self.cells[expr].clone(),
            Node::Not(inner) => match inner.node() {
                Node::Eq(a, b) => binary(a, "!=", b),
                Node::Lt(a, b) => binary(a, ">=", b),
                _ => format!("!{}", self.operand(inner)),
            },
            Node::And(parts) => parts.iter().map(|part| self.clause(part)).join(" & "),
            Node::Or(parts) => parts.iter().map(|part| self.clause(part)).join(" | "),
            Node::Ite(..) => {
                let (mut text, mut rest) = ("case ".to_owned(), expr);
                while let Node::Ite(test, then, otherwise) = rest.node() {
                    text += &format!("{} : {}; ", self.term(test), self.term(then));
                    rest = otherwise;
                }
                format!("{text}TRUE : {}; esac", self.term(rest))
            }
            Node::Eq(a, b) => binary(a, "=", b),
            Node::Lt(a, b) => binary(a, "<", b),
            Node::Arith(Arith::Add, a, b) => binary(a, "+", b),
            Node::Arith(Arith::Sub, a, b) => binary(a, "-", b),
            Node::Arith(Arith::Mul, a, b) => binary(a, "*", b),
            Node::Arith(op @ (Arith::Monus | Arith::Min), a, b) => self.operand(&Expr::by_cases(*op, a, b)),
            Node::Arith(op, a, b) => {
                let symbol = if *op == Arith::Div { "/" } else { "mod" };
                let is_zero = Expr::equal(b.clone(), Expr::int(0));
                match is_zero.as_const() {
                    Some(0) => binary(a, symbol, b),
                    Some(_) => "0".to_owned(),
                    // NuSMV divides in every case, taken or not.
                    None => {
                        let (test, divisor) =
                            (self.term(&is_zero), Expr::ite(is_zero, Expr::int(1), b.clone()));
                        format!(
                            "case {test} : 0; TRUE : {} {symbol} {}; esac",
                            self.operand(a),
                            self.operand(&divisor)
                        )
                    }
                }
            }
            Node::Any | Node::Quantified(..) | Node::Count(..) => unreachable!("grounding leaves none"),
        }
    }
}
