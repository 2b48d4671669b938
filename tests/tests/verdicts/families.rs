//! The verdicts on `families.txt` and `generated.txt`. A snapshot pins them, and the audit checks the snapshot.

use scheme_audit::{Effort, Opinion, audit};
use scheme_compiler::Checked;
use scheme_tests::check;
use std::fmt::Write;

/// The title of each family, with each member and its block.
fn families() -> impl Iterator<Item = (&'static str, Vec<(&'static str, Checked)>)> {
    let files = [include_str!("families.txt"), include_str!("generated.txt")];
    files.into_iter().flat_map(|file| file.split("\n== ").skip(1)).map(|family| {
        let (title, rest) = family.split_once('\n').unwrap();
        let mut parts = rest.trim_end().split("\n- ");
        let block = parts.next().unwrap();
        (title, parts.map(|member| (member, check(&block.replace('@', member)))).collect())
    })
}

/// The snapshot has a letter for each verdict, and `!` for each error.
#[test]
fn verdicts_and_their_audit() {
    let (mut table, mut contradictions) = (String::new(), String::new());
    for (title, members) in families() {
        writeln!(table, "\n{title}").unwrap();
        for (member, checked) in members {
            let letters: String =
                checked.verdicts().map(|verdict| verdict.status.to_string().remove(0)).collect();
            writeln!(table, "  {:10} {member}", letters + &"!".repeat(checked.errors.len())).unwrap();
            for (verdict, opinion) in audit(&checked, Effort { samples: 60, work: 20_000 }) {
                if let Opinion::Contradicted(reason) = opinion {
                    writeln!(contradictions, "{member}\n{verdict}  {reason}\n").unwrap();
                }
            }
        }
    }
    assert!(contradictions.is_empty(), "{contradictions}");
    insta::assert_snapshot!("verdicts", table);
}
