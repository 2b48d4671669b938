//! What the tutorial shows is what the compiler says.

use scheme_tests::{blocks, check, root};

#[test]
fn the_tutorials_errors_and_diff_are_real() {
    let page = std::fs::read_to_string(root("docs/tutorial.md")).unwrap();
    let fenced = |kind: &str| Vec::from_iter(page.split("```").filter_map(|part| part.strip_prefix(kind)));
    let [old, new] = [0, 1].map(|k| blocks(fenced("rust\n")[k]).remove(0).to_string());
    let [before, after] = [&old, &new].map(|block| check(block).report(0).unwrap().to_string());
    for line in fenced("diff\n")[0].lines() {
        let found = [&before, &after].map(|report| report.lines().any(|known| known == &line[1..]));
        assert_eq!(found, [!line.starts_with('+'), !line.starts_with('-')], "{line}");
    }
    for (shown, (right, wrong)) in
        fenced("text\n").into_iter().zip([("..= 1", "..= 2"), ("order (1)", "order (2)")])
    {
        let error = check(&old.replace(right, wrong)).verdicts().find_map(|verdict| verdict.error()).unwrap();
        let said = Vec::from_iter([error.message].into_iter().chain(error.notes).chain(error.help));
        assert_eq!(Vec::from_iter(shown.lines().map(|line| line.split_once(": ").unwrap().1)), said);
    }
}
