//! Errors as data. The macro and the command line each print them in their own way.

use proc_macro2::Span;

/// A run of tokens. Spans cannot be joined inside a macro, so both ends are kept.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The first token.
    pub start: Span,
    /// The last token.
    pub end: Span,
}

impl Place {
    /// From the start of this to the end of `last`.
    pub fn to(self, last: Place) -> Place {
        Place { start: self.start, end: last.end }
    }
}

impl From<Span> for Place {
    fn from(span: Span) -> Place {
        Place { start: span, end: span }
    }
}

/// One error.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The user's tokens that it is about.
    pub place: Place,
    /// What is wrong.
    pub message: String,
    /// What is true instead.
    pub notes: Vec<String>,
    /// What to write.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error with no notes.
    pub fn new(place: impl Into<Place>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { place: place.into(), message: message.into(), notes: Vec::new(), help: None }
    }

    /// Adds a note.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// Says what to write.
    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Suggests the candidate that `word` is most likely a slip for, if there is one.
    pub(crate) fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let allowed = (word.chars().count() + 1) / 3;
        let scored = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(word.len()) <= 4);
        match scored.map(|candidate| (distance(word, candidate), candidate)).min() {
            Some((slips, candidate)) if slips <= allowed => self.help(format!("did you mean `{candidate}`?")),
            _ => self,
        }
    }
}

/// The edits between two words, ignoring case. Swapping two neighbours is one edit.
fn distance(a: &str, b: &str) -> usize {
    let letters = |word: &str| -> Vec<char> { word.to_lowercase().chars().take(40).collect() };
    let (a, b) = (letters(a), letters(b));
    let mut table: Vec<Vec<usize>> = (0..=a.len()).map(|i| (i..=i + b.len()).collect()).collect();
    for i in 1..=a.len() {
        for j in 1..=b.len() {
            let replace = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
            let swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
            let swap = if swapped { table[i - 2][j - 2] + 1 } else { usize::MAX };
            table[i][j] = replace.min(swap).min(table[i - 1][j].min(table[i][j - 1]) + 1);
        }
    }
    table[a.len()][b.len()]
}

/// `a`, `b` and `c`, each in backticks.
pub(crate) fn list<T: std::fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}
