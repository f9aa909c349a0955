//! Pins the text and position of each kind of error. `TRYBUILD=overwrite cargo test` rewrites the expected output.

#[test]
fn errors_read_as_expected() {
    trybuild::TestCases::new().compile_fail("errors/*.rs");
}
