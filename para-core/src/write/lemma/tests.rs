use super::*;
use crate::ir::{Expr, Field, Local, Shape, SumStyle, Ty, VarId, Variant};

/// A model with one place of each kind, and variables to speak of it with.
struct Sample {
    model: Model,
    system: System,
    node: Ty,
    phase: Ty,
    kind: Ty,
    i: Local,
    j: Local,
}

fn fields(fields: &[(&str, Ty)]) -> Vec<Field> {
    fields.iter().map(|(name, ty)| Field { name: (*name).to_owned(), shape: Shape::Scalar(*ty) }).collect()
}

fn variant(name: &str, payload: &[(&str, Ty)]) -> Variant {
    Variant { name: name.to_owned(), fields: fields(payload) }
}

impl Sample {
    fn new(language: Language) -> Sample {
        let mut model = Model { language, ..Model::default() };
        let node = Ty::Sort(model.add_sort("Node", true, 2));
        let data = Ty::Sort(model.add_sort("Data", false, 2));
        let phase = model.add_enum("Phase", ["Idle", "Busy", "Done"].map(String::from).to_vec());
        let kind = model.add_enum("Message", ["Empty", "Grant", "Pass"].map(String::from).to_vec());
        let per_node = |value| Shape::Map { key: Box::new(Shape::Scalar(node)), value: Box::new(value) };
        let style = if language == Language::Rust { SumStyle::Option } else { SumStyle::Undefinable };
        let variants = vec![variant("None", &[]), variant("Some", &[("0", node)])];
        let option = Shape::Sum { name: "Option".to_owned(), style, tag: Ty::Bool, variants };
        let variants = vec![
            variant("Empty", &[]),
            variant("Grant", &[("0", data)]),
            variant("Pass", &[("to", node), ("data", data)]),
        ];
        let message = Shape::Sum { name: "Message".to_owned(), style: SumStyle::Enum, tag: kind, variants };
        let pair = Shape::Record { name: String::new(), fields: fields(&[("0", node), ("1", node)]) };
        model.add_state("phase", per_node(Shape::Scalar(phase)));
        model.add_state("free", Shape::Scalar(Ty::Bool));
        model.add_state("link", Shape::Set { key: Box::new(pair) });
        model.add_state("owner", option.clone());
        model.add_state("next", option);
        model.add_state("wire", per_node(message));
        model.add_state("memory", Shape::Scalar(data));
        let (i, j) = (model.add_local("i", node), model.add_local("j", node));
        let none = Vec::new;
        let system = System {
            state: Vec::new(),
            inits: Vec::new(),
            rules: Vec::new(),
            axioms: none(),
            invariants: none(),
            hints: none(),
            goals: none(),
            definitions: none(),
        };
        Sample { model, system, node, phase, kind, i, j }
    }

    fn at(&self, name: &str, key: &[Expr]) -> Expr {
        let var = self.model.vars.iter().position(|var| var.name == name).expect(name);
        self.model.read(VarId(var), key.to_vec())
    }

    fn busy(&self, node: impl Into<Expr>) -> Expr {
        Expr::equal(self.at("phase", &[node.into()]), Expr::constant(self.phase, 1))
    }

    fn holds(&self, node: Local, variant: i64) -> Expr {
        Expr::equal(self.at("wire.tag", &[node.into()]), Expr::constant(self.kind, variant))
    }

    fn formula(&self, body: Expr) -> Formula {
        Formula { name: "lemma_1".to_owned(), params: vec![self.i, self.j], body }
    }

    fn clause<const N: usize>(&self, literals: [Expr; N]) -> String {
        line(&self.model, &self.system, &self.formula(Expr::or(literals)))
    }
}

#[test]
fn a_clause_is_an_implication_with_positive_premises() {
    let s = Sample::new(Language::Rust);
    let (same, free) = (Expr::equal(s.i.into(), s.j.into()), s.at("free", &[]));
    assert_eq!(s.clause([free.clone(), !s.busy(s.i)]), "implies(s.phase[n] == Phase::Busy, s.free)");
    assert_eq!(s.clause([!s.busy(s.i), !free]), "implies(s.phase[n] == Phase::Busy, !s.free)");
    assert_eq!(
        s.clause([same.clone(), !s.busy(s.i), !s.busy(s.j)]),
        "implies(s.phase[n1] == Phase::Busy && s.phase[n2] == Phase::Busy, n1 == n2)"
    );
    assert_eq!(
        s.clause([!s.busy(s.i), same, s.at("link", &[s.i.into(), s.j.into()])]),
        "implies(n1 != n2 && s.phase[n1] == Phase::Busy, s.link.contains((n1, n2)))"
    );
    assert_eq!(s.clause([s.at("free", &[]), s.busy(s.i)]), "implies(s.phase[n] != Phase::Busy, s.free)");
    let alike = Expr::equal(s.at("phase", &[s.i.into()]), s.at("phase", &[s.j.into()]));
    assert_eq!(s.clause([s.at("free", &[]), alike]), "s.free || s.phase[n1] == s.phase[n2]");
    assert_eq!(s.clause([!s.busy(Expr::constant(s.node, 1))]), "s.phase[Node#1] != Phase::Busy");
}

#[test]
fn several_values_of_one_place_are_a_premise() {
    let s = Sample::new(Language::Rust);
    let done = Expr::equal(s.at("phase", &[s.i.into()]), Expr::constant(s.phase, 2));
    assert_eq!(
        s.clause([!Expr::or([s.busy(s.i), done]), s.at("free", &[])]),
        "implies(s.phase[n] == Phase::Busy || s.phase[n] == Phase::Done, s.free)"
    );
}

#[test]
fn options_are_compared_as_a_whole() {
    let s = Sample::new(Language::Rust);
    let (some, owner) = (s.at("owner.is_some", &[]), s.at("owner", &[]));
    let owns = Expr::and([some.clone(), Expr::equal(s.i.into(), owner.clone())]);
    assert_eq!(
        s.clause([!s.busy(s.i), owns.clone()]),
        "implies(s.phase[n] == Phase::Busy, s.owner == Some(n))"
    );
    assert_eq!(s.clause([!owns, s.busy(s.i)]), "implies(s.owner == Some(n), s.phase[n] == Phase::Busy)");
    assert_eq!(s.clause([!s.at("free", &[]), !some.clone()]), "implies(s.free, s.owner.is_none())");
    assert_eq!(
        s.clause([!some.clone(), !s.at("next.is_some", &[]), Expr::equal(owner.clone(), s.at("next", &[]))]),
        "implies(s.owner.is_some() && s.next.is_some(), s.owner == s.next)"
    );
    assert_eq!(
        s.clause([s.at("free", &[]), Expr::and([s.busy(owner), some])]),
        "s.free || matches!(s.owner, Some(n) if s.phase[n] == Phase::Busy)"
    );
}

#[test]
fn payloads_are_reached_through_patterns() {
    let s = Sample::new(Language::Rust);
    let fresh = |name| Expr::equal(s.at(name, &[s.i.into()]), s.at("memory", &[]));
    assert_eq!(
        s.clause([!s.holds(s.i, 1), fresh("wire.Grant")]),
        "implies(matches!(s.wire[n], Message::Grant(_)), s.wire[n] == Message::Grant(s.memory))"
    );
    assert_eq!(
        s.clause([!s.busy(s.i), Expr::and([s.holds(s.i, 2), fresh("wire.Pass.data")])]),
        "implies(s.phase[n] == Phase::Busy, matches!(s.wire[n], Message::Pass { data, .. } if data == s.memory))"
    );
}

#[test]
fn helpers_are_called_whatever_their_bound_names_and_order() {
    let mut s = Sample::new(Language::Rust);
    let [p, q, k] = ["p", "q", "k"].map(|name| s.model.add_local(name, s.node));
    let link = |a: Local, b: Local| s.at("link", &[a.into(), b.into()]);
    let surrounded = Expr::forall(&[q], Expr::implies(link(p, q), s.busy(q)));
    let instance = Expr::forall(&[k], Expr::or([s.busy(k), !link(s.i, k)]));
    let reversed = Expr::forall(&[k], Expr::or([s.busy(k), !link(k, s.i)]));
    let captured = Expr::forall(&[k], Expr::or([s.busy(k), !link(k, k)]));
    let mutual = Expr::and([link(p, q), link(q, p)]);
    let both = [!link(s.j, s.i), s.busy(s.i), !link(s.i, s.j)];
    s.system.definitions = vec![
        Formula { name: "surrounded".to_owned(), params: vec![p], body: surrounded },
        Formula { name: "mutual".to_owned(), params: vec![p, q], body: mutual },
    ];
    assert_eq!(s.clause([!s.at("free", &[]), instance.clone()]), "implies(s.free, surrounded(s, n))");
    assert_eq!(s.clause([s.at("free", &[]), !instance]), "implies(surrounded(s, n), s.free)");
    assert_eq!(s.clause(both), "implies(mutual(s, n2, n1), s.phase[n1] == Phase::Busy)");
    assert_eq!(
        s.clause([reversed]),
        "forall(|n2: Node| implies(s.link.contains((n2, n)), s.phase[n2] == Phase::Busy))"
    );
    assert!(!s.clause([captured]).contains("surrounded"));
}

#[test]
fn a_declaration_is_in_the_language_of_its_model() {
    let declared = |language| {
        let s = Sample::new(language);
        let some = s.at(if language == Language::Rust { "owner.is_some" } else { "owner.defined" }, &[]);
        let body = Expr::or([!s.busy(s.j), Expr::and([Expr::equal(s.at("owner", &[]), s.j.into()), some])]);
        declaration(&s.model, &s.system, &s.formula(body))
    };
    assert_eq!(
        declared(Language::Rust),
        "#[lemma]\nfn lemma_1(s: &State, n: Node) -> bool {\n    \
         implies(s.phase[n] == Phase::Busy, s.owner == Some(n))\n}"
    );
    assert_eq!(
        declared(Language::Murphi),
        "invariant \"lemma_1\"\n    forall n : Node do phase[n] = Busy -> !isundefined(owner) & owner = n end;"
    );
}

#[test]
fn a_formula_that_doubles_at_each_level_is_not_written_out() {
    let s = Sample::new(Language::Rust);
    let double = |inner: Expr, _| Expr::ite(s.busy(s.i), Expr::equal(inner.clone(), s.busy(s.j)), !inner);
    assert!(is_printable(&(0..4).fold(s.at("free", &[]), double)));
    assert!(!is_printable(&(0..30).fold(s.at("free", &[]), double)));
}
