//! What the tests share: schemes that are not in the catalogue, and a plain evaluation of declarations.

#![allow(mixed_script_confusables, reason = "some names are Greek on purpose")]

#[cfg(feature = "solvers")]
pub mod forms;
pub mod generator;
#[cfg(feature = "solvers")]
pub mod large;
pub mod plain;
pub mod rewrite;
#[cfg(feature = "solvers")]
pub mod schemes;
#[cfg(feature = "solvers")]
pub mod steady;
#[cfg(feature = "solvers")]
pub mod walled;

/// The declarations that must compile as they are written.
#[cfg(feature = "solvers")]
#[path = "../declarations"]
pub mod declarations {
    #![allow(missing_docs)]
    pub mod ader_muscl_hancock;
    pub mod as_published;
    pub mod variable_diffusion;
    pub mod wider_language;
}

/// The code in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/tutorial.md")]
#[doc = include_str!("../../docs/language.md")]
#[doc = include_str!("../../docs/running.md")]
#[doc = include_str!("../../docs/embedding.md")]
mod manual {}

use proc_macro2::{TokenStream, TokenTree};
use proptest::test_runner::{Config, RngSeed};
use scheme_compiler::{Checked, syntax};
use std::fs;
use std::path::{Path, PathBuf};

/// A path from the root of the workspace.
pub fn root(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The files under a folder, in order.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The inside of each `scheme!` at the top of a file.
pub fn blocks(text: &str) -> Vec<TokenStream> {
    let tokens: Vec<TokenTree> = text.parse::<TokenStream>().unwrap().into_iter().collect();
    let inside = |window: &[TokenTree]| match window {
        [TokenTree::Ident(name), TokenTree::Punct(_), TokenTree::Group(group)] if name == "scheme" => {
            Some(group.stream())
        }
        _ => None,
    };
    tokens.windows(3).filter_map(inside).collect()
}

/// Every block in some files and folders, by their paths from the root.
pub fn checked_files(paths: &[&str]) -> Vec<Checked> {
    let paths = paths.iter().map(|path| root(path));
    let paths = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    paths.flat_map(|path| blocks(&fs::read_to_string(path).unwrap())).map(scheme_compiler::check).collect()
}

/// The declaration of a scheme, by the path of its type.
pub fn declaration(type_name: &str) -> syntax::Scheme {
    let path: Vec<&str> = type_name.split('<').next().unwrap().split("::").collect();
    let (name, folder) = match path[..2] {
        ["scheme_specs", _] => (path[path.len() - 1], "specs/src"),
        [_, "declarations"] => (path[path.len() - 1], "tests"),
        _ => (path[path.len() - 1], "tests/src"),
    };
    let text =
        fs::read_to_string(root(&format!("{folder}/{}.rs", path[1..path.len() - 1].join("/")))).unwrap();
    let mut schemes =
        blocks(&text).into_iter().flat_map(|block| syntax::parse(block, &mut Vec::new()).schemes);
    schemes.find(|scheme| scheme.name.text == name).unwrap()
}

/// Checks the inside of a `scheme!`.
pub fn check(block: &str) -> Checked {
    scheme_compiler::check(block.parse().unwrap())
}

/// A value from 0 to 1 that looks random, and depends only on `seed`.
pub fn noise(seed: u64) -> f64 {
    let mixed =
        (0..3).fold(seed.wrapping_add(0x9e37_79b9), |x, _| (x ^ x >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9));
    (mixed >> 11) as f64 / (1u64 << 53) as f64
}

/// The bits of each value.
pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

/// Settings for a property test that is the same on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
