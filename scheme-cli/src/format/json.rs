//! The JSON report. Keys may be added; none is removed or changes its meaning within a format number.

use crate::audit::Audit;
use crate::source::{Source, entries};
use scheme_audit::Opinion;
use scheme_compiler::formula::Formula;
use scheme_compiler::prove::Verdict;
use scheme_compiler::report::{Case, Section, Topic};
use serde_json::{Map, Value, json};

pub fn json(sources: &[Source], audit: Option<&Audit>) -> String {
    let (mut schemes, mut claims, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for source in sources {
        for entry in entries(std::slice::from_ref(source)) {
            let report = entry.report();
            schemes.push(json!({
                "name": report.name,
                "file": source.path,
                "fields": Vec::from_iter(entry.syntax.fields.iter().map(|field| &field.name.text)),
                "states": Vec::from_iter(entry.syntax.states.iter().map(|state| &state.name.text)),
                "numbers": object(report.numbers.iter().map(|[name, value]| (name, value))),
                "cases": Vec::from_iter(report.cases.iter().map(case)),
            }));
        }
        let mut verdicts: Vec<(Option<&str>, &Verdict)> = Vec::new();
        for checked in source.blocks.iter().map(|block| &block.checked) {
            verdicts.extend(checked.schemes.iter().flat_map(|scheme| {
                scheme.verdicts.iter().map(|verdict| (Some(&*scheme.syntax.name.text), verdict))
            }));
            verdicts.extend(checked.identities.iter().map(|identity| (None, &identity.1)));
        }
        verdicts.sort_by_cached_key(|(_, verdict)| verdict.place.start.start());
        claims.extend(verdicts.into_iter().map(|(scheme, verdict)| {
            let mut claim = json!({
                "claim": verdict.claim,
                "scheme": scheme,
                "file": source.path,
                "line": verdict.place.start.start().line,
                "verdict": verdict.status.to_string(),
                "witness": (verdict.status == scheme_compiler::prove::Status::Refuted).then(|| object(verdict.witness.iter().map(|(name, value)| (name, value)))),
                "scope": verdict.scope,
                "notes": verdict.notes,
            });
            if let Some(opinion) = audit.and_then(|audit| audit.of(verdict)) {
                claim["audit"] = opinion_of(opinion);
            }
            claim
        }));
        errors.extend(
            source
                .messages()
                .map(|(line, message)| json!({ "file": source.path, "line": line, "message": message })),
        );
    }
    format!("{:#}\n", json!({ "format": 1, "schemes": schemes, "claims": claims, "errors": errors }))
}

fn opinion_of(opinion: &Opinion) -> Value {
    let (outcome, settings, reason) = match opinion {
        Opinion::Unbroken(settings) => ("unbroken", Some(settings), None),
        Opinion::Replayed => ("replayed", None, None),
        Opinion::Contradicted(reason) => ("contradicted", None, Some(reason.as_str())),
        Opinion::Unchecked(reason) => ("unchecked", None, Some(*reason)),
    };
    json!({ "outcome": outcome, "settings": settings, "reason": reason })
}

fn object(pairs: impl Iterator<Item = (impl ToString, impl ToString)>) -> Map<String, Value> {
    pairs.map(|(key, value)| (key.to_string(), value.to_string().into())).collect()
}

fn case(case: &Case) -> Value {
    let about = |topic: Topic| {
        case.sections.iter().filter(move |section| section.topic == topic && !section.formulas.is_empty())
    };
    let only =
        |topic: Topic| match Vec::from_iter(about(topic).flat_map(|section| &section.formulas)).as_slice() {
            [formula] => Some(Formula::to_string(formula)),
            _ => None,
        };
    let section = |section: &Section| {
        let formulas = object(section.formulas.iter().map(|formula| (&formula.left, formula)));
        json!({ "title": section.title, "where": section.branch, "formulas": formulas })
    };
    json!({
        "when": case.when,
        "order": case.order,
        "amplification": only(Topic::Amplification),
        "characteristic_polynomial": only(Topic::Characteristic),
        "truncation": only(Topic::Truncation),
        "modified_equation": only(Topic::Modified),
        "sections": Vec::from_iter(case.sections.iter().map(section)),
    })
}
