//! `scheme B: A`. A scheme gets the statements of its parent, but not its claims.

use super::{Argument, Expr, Keyword, Scheme};
use crate::{Diagnostic, limits};
use std::collections::BTreeSet;

/// Adds to each scheme what it inherits. A parent may stand anywhere in the block.
pub fn inherit(schemes: &mut [Scheme], errors: &mut Vec<Diagnostic>) {
    if schemes.iter().all(|scheme| scheme.parent.is_none()) {
        return;
    }
    let written = schemes.to_vec();
    for scheme in schemes {
        match ancestors(scheme, &written) {
            Ok(ancestors) => {
                let own = BTreeSet::from_iter(
                    scheme.definitions.iter().map(|definition| definition.name.text.clone()),
                );
                ancestors.into_iter().for_each(|ancestor| extend(scheme, ancestor));
                drop_unread(scheme, own);
            }
            Err(error) => {
                errors.extend(error);
                scheme.broken = true;
                (scheme.definitions, scheme.pdes, scheme.steps) = Default::default();
            }
        }
    }
}

/// From the parent on. The error is `None` if it is an ancestor's.
fn ancestors<'a>(scheme: &Scheme, written: &'a [Scheme]) -> Result<Vec<&'a Scheme>, Option<Diagnostic>> {
    let (mut found, Some(parent)) = (Vec::<&Scheme>::new(), &scheme.parent) else { return Ok(Vec::new()) };
    while let Some(name) = found.last().map_or(Some(parent), |last| last.parent.as_ref()) {
        if name.text == scheme.name.text {
            return Err(Some(Diagnostic::new(parent.place(), format!("`{}` extends itself", name.text))));
        }
        if found.len() == limits::NESTING {
            let message = format!("this passes the limit of {} ancestors", limits::NESTING);
            return Err(Some(Diagnostic::new(parent.place(), message)));
        }
        let Some(ancestor) = written.iter().find(|other| other.name.text == name.text) else {
            let error =
                Diagnostic::new(name.place(), format!("there is no scheme `{}` in this block", name.text));
            let error = error.help("declare both schemes in one `scheme!`");
            let error = error.suggest(&name.text, written.iter().map(|other| other.name.text.as_str()));
            return Err(found.is_empty().then_some(error));
        };
        found.push(ancestor);
    }
    Ok(found)
}

fn extend(scheme: &mut Scheme, parent: &Scheme) {
    scheme.fields.splice(..0, parent.fields.iter().cloned());
    scheme.states.splice(..0, parent.states.iter().cloned());
    scheme.params.splice(..0, parent.params.iter().cloned());
    scheme.pdes.splice(..0, parent.pdes.iter().cloned());
    // A definition takes the place of the one that it replaces, so numbers keep their order.
    let mut own = std::mem::take(&mut scheme.definitions);
    for inherited in &parent.definitions {
        let replacement = own.iter().position(|definition| definition.name.text == inherited.name.text);
        scheme.definitions.push(replacement.map_or_else(|| inherited.clone(), |place| own.remove(place)));
    }
    scheme.definitions.append(&mut own);
    if scheme.steps.is_empty() {
        scheme.steps.clone_from(&parent.steps);
    }
    scheme.broken |= parent.broken;
    scheme.lost.extend_from_slice(&parent.lost);
}

/// An inherited definition that nothing reads may not fit those that were replaced, and is left out.
fn drop_unread(scheme: &mut Scheme, mut read: BTreeSet<String>) {
    let texts = |expr: &Expr| Vec::from_iter(expr.names().into_iter().map(|name| name.text.clone()));
    let sides =
        scheme.pdes.iter().chain(&scheme.steps).flat_map(|equation| [&equation.left, &equation.right]);
    let subjects =
        scheme.claims.iter().flat_map(|claim| &claim.arguments).filter_map(|argument| match argument {
            Argument::Named(_, value) => Some(value),
            _ => None,
        });
    read.extend(sides.chain(subjects).flat_map(texts));
    let numbers = scheme.definitions.iter().filter(|definition| definition.keyword == Keyword::Number);
    read.extend(numbers.map(|number| number.name.text.clone()));
    let mut pending = Vec::from_iter(read.iter().cloned());
    while let Some(name) = pending.pop() {
        let bodies = scheme.definitions.iter().filter(|definition| definition.name.text == name);
        pending.extend(
            bodies.flat_map(|definition| texts(&definition.body)).filter(|name| read.insert(name.clone())),
        );
    }
    scheme.definitions.retain(|definition| read.contains(&definition.name.text));
}
