//! The text of each export, so that a change to a writer is seen. `INSTA_UPDATE=always` accepts one.

use paraverify::Format;

use crate::protocols::pointers;

#[test]
fn the_exports_keep_their_text() {
    let formats =
        [("ivy", Format::Ivy), ("smv", Format::Smv), ("murphi", Format::Murphi), ("smtlib", Format::SmtLib)];
    for (name, format) in formats {
        insta::assert_snapshot!(name, pointers::protocol().export(format).unwrap());
    }
}
