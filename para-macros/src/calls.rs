//! Who calls whom.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;

use crate::errors::Errors;
use crate::module::Module;
use crate::names::text;

/// What can be told from the names in each body. Without types, a method stands for all of its name.
pub struct Mentions {
    /// The functions that belong to the protocol, in order. A method that none of them mentions is
    /// plain Rust, and may do what it likes.
    pub used: Vec<usize>,
    /// The names that they may call.
    pub names: BTreeSet<String>,
    /// The names of the functions that may reach a `require!`.
    pub refusing: BTreeSet<String>,
}

/// A call whose callee is certain.
pub struct Call {
    pub callee: usize,
    pub span: Span,
    pub in_closure: bool,
}

/// What `describe` saw in one body.
#[derive(Default)]
pub struct Facts {
    pub calls: Vec<Call>,
    /// Its first `require!`.
    pub require: Option<Span>,
}

/// The names that are followed by arguments or follow `::`, and the macros with their `!`.
fn scan(tokens: TokenStream, found: &mut BTreeSet<String>) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let is = |at: Option<usize>, wanted| matches!(at.and_then(|at| tokens.get(at)), Some(TokenTree::Punct(p)) if p.as_char() == wanted);
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => scan(group.stream(), found),
            TokenTree::Ident(name) if is(Some(at + 1), '!') && name == "require" => {
                found.insert("require!".into());
            }
            TokenTree::Ident(name)
                if matches!(tokens.get(at + 1), Some(TokenTree::Group(_)) | None)
                    || (is(at.checked_sub(1), ':') && is(at.checked_sub(2), ':')) =>
            {
                found.insert(text(name));
            }
            _ => {}
        }
    }
}

impl Mentions {
    pub fn find(module: &Module) -> Mentions {
        let names: Vec<String> = module.functions.iter().map(|function| function.name()).collect();
        let mut mentions = vec![BTreeSet::new(); names.len()];
        for (function, found) in module.functions.iter().zip(&mut mentions) {
            scan(function.body.to_token_stream(), found);
        }
        // A `require!` has no meaning in plain Rust.
        let is_root = |at: &usize| {
            let function = &module.functions[*at];
            let is_offered = module.is_library() && matches!(function.vis, syn::Visibility::Public(_));
            function.owner.is_none() || is_offered || mentions[*at].contains("require!")
        };
        let mut used: BTreeSet<usize> = (0..names.len()).filter(is_root).collect();
        while let Some(next) = (0..names.len())
            .find(|at| !used.contains(at) && used.iter().any(|user| mentions[*user].contains(&names[*at])))
        {
            used.insert(next);
        }
        let mut refusing = BTreeSet::from(["require!".to_owned()]);
        while let Some(next) = (0..names.len())
            .find(|at| !refusing.contains(&names[*at]) && !mentions[*at].is_disjoint(&refusing))
        {
            refusing.insert(names[next].clone());
        }
        let names = used.iter().flat_map(|at| mentions[*at].clone()).collect();
        Mentions { used: used.into_iter().collect(), names, refusing }
    }
}

/// The functions that a call of `from` runs, with itself.
fn reached(from: usize, facts: &[Facts]) -> BTreeSet<usize> {
    let (mut seen, mut open) = (BTreeSet::new(), vec![from]);
    while let Some(function) = open.pop() {
        if seen.insert(function) {
            open.extend(facts[function].calls.iter().map(|call| call.callee));
        }
    }
    seen
}

/// Reports recursion, and `require!` where nothing could be refused. `facts` has an entry for each function.
pub fn check(module: &Module, facts: &[Facts], errors: &mut Errors) {
    let reach: Vec<_> = (0..facts.len()).map(|function| reached(function, facts)).collect();
    let mut in_cycle = BTreeSet::new();
    for (position, (function, own)) in module.functions.iter().zip(facts).enumerate() {
        let (name, marker) = (function.name(), function.role.name());
        let mut report = |span, message: String| errors.push(syn::Error::new(span, message));
        if let Some(call) = own.calls.iter().find(|call| reach[call.callee].contains(&position))
            && !in_cycle.contains(&position)
        {
            in_cycle
                .extend(reach[position].iter().copied().filter(|other| reach[*other].contains(&position)));
            let through = match call.callee == position {
                true => String::new(),
                false => format!(" through `{}`", module.functions[call.callee].name()),
            };
            report(
                call.span,
                format!(
                    "`{name}` calls itself{through}, and a protocol cannot recurse; use `for`, `forall` or \
                     `exists`, or let a rule take one step at a time"
                ),
            );
        }
        if let Some(span) = own.require.filter(|_| function.role.is_property()) {
            let advice = "write `implies(condition, claim)`";
            report(
                span,
                format!("`require!` disables a rule, so it has no meaning in `#[{marker}]`; {advice}"),
            );
        }
        for call in own.calls.iter().filter(|call| call.in_closure || function.role.is_property()) {
            if reach[call.callee].iter().any(|callee| facts[*callee].require.is_some()) {
                let callee = module.functions[call.callee].name();
                let place = if call.in_closure { "a closure".to_owned() } else { format!("`#[{marker}]`") };
                let advice = "have it return a `bool` instead";
                report(call.span, format!("`{callee}` uses `require!`, so {place} cannot call it; {advice}"));
            }
        }
    }
}
