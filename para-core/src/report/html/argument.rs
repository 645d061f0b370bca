//! Why each claim of progress holds.

use super::code;
use super::markup::{Html, html, prose};
use crate::outcome::{Argument, Proof};
use crate::report::argument::{ghost, ghost_lemmas};

pub fn sections(proof: &Proof) -> Html {
    proof.arguments().iter().map(section).collect()
}

fn section(argument: &Argument) -> Html {
    let sentences = argument.sentences.iter().map(|sentence| html!("<p>{}</p>", prose(sentence)));
    let lemmas = argument.lemmas(false).map(|lemma| code(&lemma.to_string()));
    let ghosts: Vec<String> = ghost_lemmas(argument);
    let ghosts =
        (!ghosts.is_empty()).then(|| html!("<p>{}</p>{}", prose(&ghost(argument)), code(&ghosts.join("\n"))));
    html!(
        "<section><h2>Why <code>{}</code> holds</h2>{}{}{}</section>",
        argument.property(),
        sentences.collect::<Html>(),
        lemmas.collect::<Html>(),
        ghosts,
    )
}
