//! The text report. Users keep snapshots of it, so its layout is part of the interface.

use super::{Report, Section, Topic};
use crate::formula::{Formula, continued};
use crate::prove::Verdict;
use std::fmt::{self, Display, Formatter};

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "scheme {}", self.name)?;
        self.pdes.iter().try_for_each(|[left, right]| writeln!(f, "  pde {left} = {right}"))?;
        self.numbers.iter().try_for_each(|[name, value]| writeln!(f, "  number {name} = {value}"))?;
        for case in &self.cases {
            match &case.when {
                Some(when) => writeln!(f, "\nwhen {when}")?,
                None => writeln!(f, "\nalways")?,
            }
            case.sections.iter().try_for_each(|section| section.fmt(f))?;
        }
        if !self.verdicts.is_empty() {
            writeln!(f, "\nclaims")?;
        }
        self.verdicts.iter().try_for_each(|verdict| verdict.fmt(f))
    }
}

impl Section {
    /// The title, with the branch.
    pub fn heading(&self) -> String {
        self.branch
            .as_ref()
            .map_or_else(|| self.title.clone(), |branch| format!("{}, where {branch}", self.title))
    }
}

impl Display for Section {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", self.heading())?;
        for formula in &self.formulas {
            let Formula { left, factor, terms, over } = formula;
            let lines = |f: &mut Formatter<'_>, terms: &[String]| {
                terms.iter().try_for_each(|term| writeln!(f, "      {}", continued(term)))
            };
            if self.topic == Topic::Weights {
                writeln!(f, "    {left}: {formula}")?;
            } else if factor.is_none() && over.is_empty() {
                writeln!(f, "    {left} =")?;
                lines(f, terms)?;
            } else {
                writeln!(
                    f,
                    "    {left} = {}(",
                    factor.as_ref().map_or(String::new(), |factor| format!("{factor} * "))
                )?;
                lines(f, terms)?;
                if !over.is_empty() {
                    writeln!(f, "    ) / (")?;
                    lines(f, over)?;
                }
                writeln!(f, "    )")?;
            }
        }
        Ok(())
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}: {}", self.status, self.claim)?;
        if !self.scope.is_empty() {
            writeln!(f, "    scope: {}", self.scope.join("; "))?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "    note: {note}"))
    }
}
