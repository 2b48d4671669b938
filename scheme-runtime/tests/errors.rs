//! What rustc shows for false claims and slips. trybuild builds this crate again, which is much less than the catalogue.

#[test]
fn errors_stand_on_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/compile_fail/*.rs");
}
