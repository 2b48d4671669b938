//! Finds the `scheme!` blocks of Rust files, however those were saved.

use crate::output::{Failure, Outcome, show};
use crate::spelling::with_composed_names;
use annotate_snippets::{AnnotationKind, Level, Snippet};
use proc_macro2::{TokenStream, TokenTree};
use scheme_compiler::report::Report;
use scheme_compiler::{Checked, Diagnostic, Model, Place, limits, syntax};
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The largest source file, in bytes.
const FILE_SIZE: u64 = 16 << 20;
/// The most errors that are shown for one file.
const SHOWN: usize = 100;

/// One file, checked.
#[derive(Default)]
pub struct Source {
    pub path: String,
    text: String,
    pub blocks: Vec<Block>,
    /// Why it could not be read.
    unreadable: Option<String>,
    /// Those outside any block.
    errors: Vec<Diagnostic>,
    /// The blocks that only the compiler can fill in.
    templates: Vec<Place>,
}

pub struct Block {
    pub tokens: TokenStream,
    pub checked: Checked,
}

/// A well-formed scheme.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub block: &'a Block,
    pub place: usize,
    pub syntax: &'a syntax::Scheme,
    pub model: &'a Model,
}

impl Entry<'_> {
    pub fn name(&self) -> &str {
        &self.syntax.name.text
    }

    pub fn report(&self) -> Report {
        self.block.checked.report(self.place).expect("an entry has a model")
    }
}

impl Block {
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let schemes = self.checked.schemes.iter().enumerate();
        schemes.filter_map(|(place, scheme)| {
            Some(Entry { block: self, place, syntax: &scheme.syntax, model: scheme.model.as_ref()? })
        })
    }
}

pub fn entries(sources: &[Source]) -> impl Iterator<Item = Entry<'_>> {
    sources.iter().flat_map(|source| &source.blocks).flat_map(Block::entries)
}

/// The one scheme with this name, or the only scheme.
pub fn select<'a>(sources: &'a [Source], name: Option<&str>) -> Result<Entry<'a>, Failure> {
    let found: Vec<Entry> =
        entries(sources).filter(|entry| name.is_none_or(|name| entry.name() == name)).collect();
    let names: Vec<String> = entries(sources).map(|entry| format!("`{}`", entry.name())).collect();
    let help = format!("give `--scheme` one of {}", names.join(", "));
    match (found.as_slice(), name) {
        ([entry], _) => Ok(*entry),
        ([], Some(name)) => {
            Err(Failure::new(format!("there is no scheme `{name}`"), (!names.is_empty()).then_some(help)))
        }
        (_, Some(name)) => Err(Failure::new(
            format!("there are {} schemes named `{name}`", found.len()),
            "give a file with just one".to_string(),
        )),
        (_, None) => Err(Failure::new(format!("there are {} schemes", found.len()), help)),
    }
}

/// The files, with every claim judged. A path with no scheme is an error.
pub fn load_all(paths: &[PathBuf]) -> Vec<Source> {
    paths.iter().flat_map(|path| required(path, load(path, scheme_compiler::check))).collect()
}

pub fn required(path: &Path, mut sources: Vec<Source>) -> Vec<Source> {
    if !sources.iter().any(|source| {
        source.is_malformed() || source.blocks.iter().any(|block| !block.checked.schemes.is_empty())
    }) {
        let unreadable = Some(format!("there is no `scheme!` block with a scheme in `{}`", shown(path)));
        sources.push(Source { path: shown(path), unreadable, ..Source::default() });
    }
    sources
}

/// Stops, with the errors shown, if anything is malformed.
pub fn well_formed(sources: Vec<Source>) -> Result<Vec<Source>, Failure> {
    let malformed = sources.iter().filter(|source| source.is_malformed()).map(Source::show_errors).count();
    if malformed == 0 { Ok(sources) } else { Err(Failure::Shown) }
}

/// A file, or those Rust files under a folder that mention the macro.
pub fn load(path: &Path, check: fn(TokenStream) -> Checked) -> Vec<Source> {
    let unreadable = |path: &Path, cause: io::Error| Source {
        path: shown(path),
        unreadable: Some(format!("cannot read `{}`: {cause}", shown(path))),
        ..Source::default()
    };
    if path == Path::new("-") || !path.is_dir() {
        return vec![
            read(path)
                .map_or_else(|cause| unreadable(path, cause), |text| Source::new(shown(path), text, check)),
        ];
    }
    let mut children = match fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(children) => children,
        Err(cause) => return vec![unreadable(path, cause)],
    };
    children.sort_by_key(fs::DirEntry::file_name);
    let mut sources = Vec::new();
    for child in children.iter().filter(|child| {
        child.file_name() != "target" && !child.file_name().as_encoded_bytes().starts_with(b".")
    }) {
        let path = child.path();
        if child.file_type().is_ok_and(|kind| kind.is_dir()) {
            sources.extend(load(&path, check));
        } else if path.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
            match read(&path) {
                Ok(text) if !text.split("scheme").skip(1).any(|rest| rest.trim_start().starts_with('!')) => {}
                text => sources.push(text.map_or_else(
                    |cause| unreadable(&path, cause),
                    |text| Source::new(shown(&path), text, check),
                )),
            }
        }
    }
    sources
}

fn shown(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() }
}

fn read(path: &Path) -> io::Result<String> {
    let input: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(fs::File::open(path)?) };
    let mut bytes = Vec::new();
    if input.take(FILE_SIZE + 1).read_to_end(&mut bytes)? as u64 > FILE_SIZE {
        return Err(io::Error::other(format!("it passes the limit of {} MiB", FILE_SIZE >> 20)));
    }
    scheme_io::decode(&bytes)
        .ok_or_else(|| io::Error::other("it is not text in UTF-8, UTF-16 or Windows-1252"))
}

/// Each token with its depth, in order. It does not recurse, so any nesting is safe.
fn flattened(tokens: TokenStream) -> impl Iterator<Item = (usize, TokenTree)> {
    let mut stack = vec![tokens.into_iter()];
    std::iter::from_fn(move || {
        loop {
            let Some(token) = stack.last_mut()?.next() else {
                stack.pop();
                continue;
            };
            let depth = stack.len();
            if let TokenTree::Group(group) = &token {
                stack.push(group.stream().into_iter());
            }
            return Some((depth, token));
        }
    })
}

impl Source {
    fn new(path: String, mut text: String, check: fn(TokenStream) -> Checked) -> Source {
        if text.starts_with("#!/") {
            text.replace_range(..2, "//");
        }
        let mut source = Source { path, ..Source::default() };
        match text.parse::<TokenStream>() {
            Ok(tokens) => source.find_blocks(tokens, check),
            Err(error) => {
                let error = Diagnostic::new(error.span(), "this is not valid Rust");
                source.errors.push(
                    error.help("look for an unmatched bracket or quote, or a character such as `−` or `·`"),
                );
            }
        }
        Source { text, ..source }
    }

    fn find_blocks(&mut self, tokens: TokenStream, check: fn(TokenStream) -> Checked) {
        // How much of `scheme` `!` has just been read, and the depths of the open macro and block.
        let (mut matched, mut rules, mut block) = (0, None, None);
        for (depth, token) in flattened(tokens) {
            (rules, block) = (rules.filter(|&open| depth >= open), block.filter(|&open| depth > open));
            matched = match (matched, &token) {
                _ if block.is_some() => 0,
                (_, TokenTree::Ident(word)) => {
                    rules = rules.or((word == "macro_rules").then_some(depth));
                    usize::from(word == "scheme")
                }
                (1, TokenTree::Punct(mark)) if mark.as_char() == '!' => 2,
                (2, TokenTree::Group(group)) => {
                    block = Some(depth);
                    let is_hole = |(_, token): (usize, TokenTree)| matches!(token, TokenTree::Punct(mark) if mark.as_char() == '$');
                    if rules.is_some_and(|open| depth > open) && flattened(group.stream()).any(is_hole) {
                        self.templates.push(group.span_open().into());
                    } else if let Some((_, deep)) =
                        flattened(group.stream()).find(|token| token.0 > 2 * limits::NESTING)
                    {
                        let span =
                            if let TokenTree::Group(group) = &deep { group.span_open() } else { deep.span() };
                        self.errors.push(Diagnostic::new(
                            span,
                            format!("this passes the limit of {} levels of nesting", limits::NESTING),
                        ));
                    } else {
                        let tokens = with_composed_names(group.stream());
                        self.blocks.push(Block { checked: check(tokens.clone()), tokens });
                    }
                    0
                }
                _ => 0,
            };
        }
    }

    pub fn is_malformed(&self) -> bool {
        self.unreadable.is_some() || self.mistakes().next().is_some()
    }

    fn mistakes(&self) -> impl Iterator<Item = &Diagnostic> {
        self.errors.iter().chain(self.blocks.iter().flat_map(|block| &block.checked.errors))
    }

    /// The line, if there is one, and the message of all that is malformed.
    pub fn messages(&self) -> impl Iterator<Item = (Option<usize>, &str)> {
        let placed =
            self.mistakes().map(|error| (Some(error.place.start.start().line), error.message.as_str()));
        self.unreadable.iter().map(|message| (None, message.as_str())).chain(placed)
    }

    /// Warns of each block that was skipped.
    pub fn show_templates(&self) {
        for place in &self.templates {
            let message = "this block has macro variables, so it is checked only when it compiles";
            self.show(Level::WARNING, &Diagnostic::new(*place, message));
        }
    }

    /// Writes each error and each failed claim to standard error.
    pub fn show_errors(&self) -> Outcome {
        self.unreadable.iter().for_each(|message| Failure::new(message, None).show());
        self.show_templates();
        let failed = self
            .blocks
            .iter()
            .flat_map(|block| block.checked.verdicts())
            .filter_map(|verdict| verdict.error());
        let mut errors: Vec<Diagnostic> = self.mistakes().cloned().chain(failed).collect();
        errors.sort_by_cached_key(|error| error.place.start.start());
        errors.iter().take(SHOWN).for_each(|error| self.show(Level::ERROR, error));
        if errors.len() > SHOWN {
            Failure::new(format!("`{}` has {} more errors", self.path, errors.len() - SHOWN), None).show();
        }
        match (self.is_malformed(), errors.is_empty()) {
            (true, _) => Outcome::Malformed,
            (_, false) => Outcome::Fails,
            (_, true) => Outcome::Holds,
        }
    }

    pub fn show(&self, level: Level, error: &Diagnostic) {
        let (start, end) = (error.place.start.byte_range().start, error.place.end.byte_range().end);
        let span = start.min(self.text.len())..end.max(start).min(self.text.len());
        let snippet =
            Snippet::source(&self.text).path(&self.path).annotation(AnnotationKind::Primary.span(span));
        let notes = error.notes.iter().map(|note| Level::NOTE.message(note));
        let help = error.help.iter().map(|help| Level::HELP.message(help));
        show(level.primary_title(&error.message).element(snippet).elements(notes.chain(help)));
    }
}
