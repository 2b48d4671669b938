//! What rustc shows for false claims and slips. Each file in `compile_fail` has its errors in a `.stderr` file beside it.
//!
//! rustc is called directly, with the runtime that Cargo has just built. A Cargo project for these files would build the
//! runtime and the provers again. Set `OVERWRITE=1` to accept new errors.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

/// The folder of this program, which also holds the libraries that Cargo has built.
fn libraries() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().to_path_buf()
}

/// Checks a file, which is named from the root of this package.
fn rustc(file: &Path, runtime: &Path) -> Output {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "--color=never", "--allow=dead_code"])
        .args(["--out-dir", env!("CARGO_TARGET_TMPDIR")])
        .arg(format!("-Ldependency={}", libraries().display()))
        .arg(format!("--extern=scheme_runtime={}", runtime.display()))
        .arg(file)
        .output()
        .unwrap()
}

/// The newest build of the runtime that this rustc can load. Builds with other features or compilers may lie beside it.
/// It is at least as new as the one that Cargo has just found fresh, so it was built from the present source.
fn runtime() -> PathBuf {
    let is_runtime = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with("libscheme_runtime-") && name.ends_with(".rlib")
    };
    let files = fs::read_dir(libraries()).unwrap().map(|entry| entry.unwrap().path());
    let mut builds: Vec<PathBuf> = files.filter(is_runtime).collect();
    builds.sort_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let probe = Path::new(env!("CARGO_TARGET_TMPDIR")).join("probe.rs");
    fs::write(&probe, "scheme_runtime::scheme! {}").unwrap();
    builds.into_iter().rfind(|build| rustc(&probe, build).status.success()).expect("the runtime is built")
}

/// The errors, without the count that ends them.
fn errors(output: Output) -> String {
    let text = String::from_utf8(output.stderr).unwrap().replace("\r\n", "\n").replace('\\', "/");
    let (errors, _) = text.split_once("\nerror: aborting due to").expect("the file does not compile");
    errors.to_string()
}

#[test]
fn errors_stand_on_the_users_tokens() {
    let runtime = runtime();
    let folder = Path::new("tests/compile_fail");
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<PathBuf> =
        files.filter(|path| path.extension().is_some_and(|end| end == "rs")).collect();
    assert!(!sources.is_empty());
    for source in sources {
        let found = errors(rustc(&source, &runtime));
        let stored = source.with_extension("stderr");
        if env::var_os("OVERWRITE").is_some() {
            fs::write(&stored, &found).unwrap();
        }
        let expected = fs::read_to_string(&stored).unwrap().replace("\r\n", "\n");
        assert!(found == expected, "{} differs from what rustc shows:\n\n{found}", stored.display());
    }
}
