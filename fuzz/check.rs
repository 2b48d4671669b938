//! Any text is checked and expanded without a panic, and what is well formed expands to valid Rust.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|text: &str| {
    let Ok(tokens) = text.parse() else { return };
    let checked = scheme_compiler::check(tokens);
    let code = scheme_compiler::expand(&checked, &"runtime".parse().unwrap());
    // Attributes and visibility are passed on unread.
    if checked.errors.is_empty() && !text.contains('#') && !text.contains("pub") {
        syn::parse2::<syn::File>(code).unwrap();
    }
});

/// Kinds of words that can stand for each other.
const KINDS: [&str; 6] = [
    "+ - * / ^",
    "0 1 2 3 64 1/2 (-1) 1e-30 0.1 c dt dx",
    "min max minmod mc superbee van_leer abs sqrt exp sign d_x d_xx d_t",
    "stable monotone tvd",
    "prove assume",
    "> >= < <= == !=",
];

// A changed byte nearly always ends in the parser. A changed word reaches the provers.
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let (mut state, text) = (u64::from(seed), String::from_utf8_lossy(&data[..size]).into_owned());
    let mut below = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % count
    };
    if text.is_empty() || below(4) == 0 {
        return fuzzer_mutate(data, size, most);
    }
    let is_letter = |sign: char| sign.is_alphanumeric() || sign == '_';
    let letters: Vec<char> = text.chars().collect();
    let mut words: Vec<String> =
        letters.chunk_by(|&a, &b| is_letter(a) && is_letter(b)).map(String::from_iter).collect();
    for _ in 0..20 {
        let (place, other) = (below(words.len()), words[below(words.len())].clone());
        let kind = KINDS
            .iter()
            .map(|kind| Vec::from_iter(kind.split(' ')))
            .find(|kind| kind.contains(&&*words[place]));
        words[place] = match kind {
            Some(kind) => kind[below(kind.len())].into(),
            None if [&words[place], &other]
                .iter()
                .all(|word| word.len() < 3 && word.starts_with(is_letter)) =>
            {
                other
            }
            None => continue,
        };
        break;
    }
    let text = words.concat();
    let size = text.len().min(most);
    data[..size].copy_from_slice(&text.as_bytes()[..size]);
    size
});
