//! It only makes the build dependencies count. The manifest says why they are there.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
