//! Arguments, and the lack of one, as sentences in the user's terms. Code stands between backquotes.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::Error;
use crate::budget::Budget;
use crate::certify::progress::{Helpful, History, Level, Position, Rank, Stage};
use crate::ir::{Eventually, Expr, Fairness, Local, Model, Node, Sizes, Ty};
use crate::report::wording::names;
use crate::transition::{Formula, System};
use crate::write::lemma::{is_printable, lines_under};

fn rules(model: &Model, rules: impl IntoIterator<Item = usize>) -> String {
    names(rules.into_iter().map(|rule| &model.rules[rule].name))
}

pub fn never_stuck(model: &Model, at: usize) -> Vec<String> {
    let (property, fair) = (&model.temporal.never_stuck[at], &model.temporal.fairness);
    let wherever = match property.value.is_true() && property.prelude.is_empty() {
        true => "In every reachable state".to_owned(),
        false => format!("Wherever `{}` holds", property.name),
    };
    vec![match fair.len() {
        0 => format!("`{}` holds in no reachable state.", property.name),
        count if count == model.rules.len() => format!("{wherever}, some rule is enabled."),
        1 => format!("{wherever}, {} is enabled.", rules(model, fair.keys().copied())),
        _ => format!("{wherever}, one of {} is enabled.", rules(model, fair.keys().copied())),
    }]
}

pub fn listed(eventually: &Eventually) -> Vec<String> {
    vec![format!(
        "The states in which `{}` is awaited were listed and ranked. No step raises the rank, and fairness forces one \
         that lowers it.",
        eventually.goal.name
    )]
}

pub fn history(model: &Model, history: &History) -> String {
    format!(
        "The proof remembers the order in which elements last fired {}, in `came_before`, `followed` and `followed_by`.",
        rules(model, history.arrivals.iter().map(|(rule, _)| *rule))
    )
}

/// `movers` has, for each stage, the rules whose steps it was seen to rule out.
pub fn rank(
    model: &Model,
    eventually: &Eventually,
    rank: &Rank,
    movers: &[Vec<usize>],
    budget: &Budget,
) -> Result<Vec<String>, Error> {
    let (goal, mut system) = (&eventually.goal, System::within(model, budget)?);
    // So that a hint goes by its name.
    system
        .definitions
        .extend(eventually.ranks.iter().filter_map(|hint| Formula::implying(model, hint, budget).ok()));
    if rank.stages.is_empty() {
        return Ok(vec![format!("`{}` holds at once wherever it is due.", goal.name)]);
    }
    let teller = Teller { model, system: &system, params: &goal.params };
    let whom = goal
        .params
        .iter()
        .map(|param| model.local_name(*param))
        .unique()
        .map(|name| format!("`{name}`"))
        .join(", ");
    let whom = if whom.is_empty() { whom } else { format!(" of some {whom}") };
    let stages = (1..).zip(&rank.stages).zip(movers).map(|((number, stage), movers)| match stage {
        Stage::Level(level) => format!("{number}. {}", teller.level(level, movers)),
        Stage::Position(position) => format!("{number}. {}", teller.position(position, movers)),
        Stage::Helpful(helpful) => format!("{number}. {}", teller.helpful(helpful)),
    });
    let first = format!("If a fair run waited for ever for `{}`{whom}, then from some time on:", goal.name);
    let last = "But during the wait, a rule named here is always enabled as described.".to_owned();
    Ok([first].into_iter().chain(stages).chain([last]).collect())
}

struct Teller<'a> {
    model: &'a Model,
    system: &'a System,
    params: &'a [Local],
}

impl Teller<'_> {
    /// Each of `bound` as `name: Type`, and the text of each of `exprs`.
    fn phrase<const N: usize>(&self, bound: &[Local], exprs: [&Expr; N]) -> (Vec<String>, [String; N]) {
        if !exprs.iter().all(|expr| is_printable(expr)) {
            return (Vec::new(), exprs.map(|_| "..".to_owned()));
        }
        let (declared, texts) = lines_under(self.model, self.system, self.params, bound, exprs);
        (declared.into_iter().map(|(name, ty)| format!("{name}: {ty}")).collect(), texts)
    }

    fn by(&self, movers: &[usize]) -> String {
        if movers.is_empty() {
            String::new()
        } else {
            format!(", as by {}", rules(self.model, movers.iter().copied()))
        }
    }

    fn position(&self, Position { index, test }: &Position, movers: &[usize]) -> String {
        let (bound, [text]) = self.phrase(&[*index], [test]);
        format!(
            "The least `{}` with `{text}` would not change: it can only fall{}.",
            bound.join(", "),
            self.by(movers)
        )
    }

    fn level(&self, Level { bound, value, rises }: &Level, movers: &[usize]) -> String {
        let by = self.by(movers);
        let pick = |falling, rising| if *rises { rising } else { falling };
        if value.ty() == Ty::Bool {
            let (bound, [text]) = self.phrase(bound, [value]);
            return match bound.is_empty() {
                true => format!("`{text}` would not change: it can only turn {}{by}.", pick("false", "true")),
                false => format!(
                    "The set of `{}` with `{text}` would not change: it is finite, and can only {}{by}.",
                    bound.join(", "),
                    pick("shrink", "grow")
                ),
            };
        }
        let (mut number, mut tests) = (value, Vec::new());
        while let Node::Ite(test, then, otherwise) = number.node() {
            let is_then = then.as_const().is_none();
            tests.push(if is_then { test.clone() } else { !test.clone() });
            number = if is_then { then } else { otherwise };
        }
        let (bound, [text, test]) = self.phrase(bound, [number, &Expr::and(tests.clone())]);
        let each = if bound.is_empty() { String::new() } else { format!(" of each `{}`", bound.join(", ")) };
        let unless = if tests.is_empty() {
            String::new()
        } else {
            format!(", taken as {} unless `{test}`,", value.ty().first())
        };
        format!(
            "The number in `{text}`{each}{unless} would not change: it is bounded, and can only {}{by}.",
            pick("fall", "rise")
        )
    }

    fn helpful(&self, Helpful { rule, when, fairness }: &Helpful) -> String {
        let rule = &self.model.rules[*rule];
        let (bound, [text]) = self.phrase(&rule.params, [when]);
        let call = match when.is_true() {
            true => format!("`{}` would not be enabled", rule.name),
            false => format!("`{}({})` would not be enabled while `{text}`", rule.name, bound.join(", ")),
        };
        match fairness {
            Fairness::Weak => format!("{call}: it could no longer fire, would stay enabled, and is fair."),
            Fairness::Strong => format!("{call}: it could no longer fire, and is strongly fair."),
        }
    }
}

/// `left` are the rules whose steps no stage ruled out, and `hints` those that some rules enlarge.
pub fn no_rank(
    model: &Model,
    eventually: &Eventually,
    left: &[usize],
    hints: &[(usize, Vec<usize>)],
) -> Vec<String> {
    let name = &eventually.goal.name;
    let first = match left {
        [] => format!("No fair rule was found that must end the wait for `{name}`."),
        _ => format!(
            "Nothing was found that keeps {} from firing for ever while `{name}` is awaited.",
            rules(model, left.iter().copied())
        ),
    };
    let hint = |(at, by): &(usize, Vec<usize>)| match &by[..] {
        [] => format!(
            "The hint `{}` is no finite set: give each of its naturals a top, as in `k < s.next`.",
            eventually.ranks[*at].name
        ),
        _ => format!(
            "The hint `{}` is no rank: {} can add to it.",
            eventually.ranks[*at].name,
            rules(model, by.iter().copied())
        ),
    };
    [first].into_iter().chain(hints.iter().map(hint)).collect()
}

/// `clear` has the instances without a failing run, and whether each was cut off.
pub fn searched(model: &Model, clear: &BTreeMap<Sizes, bool>) -> Option<String> {
    let instance = |(sizes, is_cut_off): (&Sizes, &bool)| {
        let sorts = model.sorts.iter().zip(&sizes.0).map(|(sort, size)| format!("{} = {size}", sort.name));
        sorts.chain(is_cut_off.then(|| format!("naturals up to {}", sizes.prefix()))).join(", ")
    };
    let is_last =
        |(sizes, _): &(&Sizes, &bool)| clear.keys().all(|other| other.0 != sizes.0 || other <= sizes);
    let all = clear.iter().filter(is_last).map(instance).join("; ");
    let at = if all.is_empty() { all } else { format!(" at {all}") };
    (!clear.is_empty()).then(|| format!("No fair run gets stuck or goes round a loop for ever{at}."))
}
