//! Chooses how much code each kernel becomes.
//!
//! An optimised loop needs every operation of a kernel inlined into it. Without the optimiser those copies gain nothing,
//! and they take most of the time of the build. So an unoptimised build is *compact*: it runs the same source, with calls in
//! place of the copies.

use std::env;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(compact_kernels, avx512)");
    println!("cargo::rerun-if-env-changed=SCHEME_COMPACT_DEBUG_KERNELS");
    let is_compact = is_compact();
    if is_compact {
        println!("cargo::rustc-cfg=compact_kernels");
    }
    // A compact build has AVX-512 only if the machine that makes it can run that. It still runs anywhere, with AVX2.
    let is_x86_64 = env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|architecture| architecture == "x86_64");
    if is_x86_64 && (!is_compact || has_avx512()) {
        println!("cargo::rustc-cfg=avx512");
    }
}

fn is_compact() -> bool {
    let is_unoptimised = env::var("OPT_LEVEL").is_ok_and(|level| level == "0");
    // Our own tests optimise this crate but not the crates that hold their kernels, which a build script cannot see.
    let is_debug = env::var("PROFILE").is_ok_and(|profile| profile == "debug");
    let is_requested = env::var_os("SCHEME_COMPACT_DEBUG_KERNELS").is_some();
    is_unoptimised || (is_debug && is_requested)
}

#[cfg(target_arch = "x86_64")]
fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f")
}

#[cfg(not(target_arch = "x86_64"))]
fn has_avx512() -> bool {
    false
}
