//! The messages for what does not compile. `TRYBUILD=overwrite` records them anew.

#[test]
#[ignore = "needs a second build of the crate, and the wording of one version of rustc"]
fn each_mistake_gets_its_message() {
    trybuild::TestCases::new().compile_fail("ui-tests/*.rs");
}
