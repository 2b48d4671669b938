//! Schemes from textbooks, with claims on both sides of their known limits. The marks are model-labelled.

use crate::cases::checked_as_marked;

#[test]
fn each_claim_is_decided_as_it_is_marked() {
    assert!(!checked_as_marked("tests/published").is_empty());
}
