//! What a writer does to the folder, and frames as a series.

use crate::assert_fails;
use scheme_runtime::{Boundary, ErrorKind, Grid, Series, Solver};
use scheme_specs::Upwind;
use std::fs;

fn solver(value: f64) -> Solver<'static, Upwind> {
    let builder = Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..1.0, 40));
    builder.boundary(Boundary::periodic()).initial(|_| value).build().unwrap()
}

#[test]
fn two_writers_of_one_path_leave_one_whole_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("q.csv");
    std::thread::scope(|scope| {
        for value in [1.0, 2.0] {
            scope.spawn(move || (0..20).for_each(|_| solver(value).write_csv(path).unwrap()));
        }
    });
    let text = fs::read_to_string(path).unwrap();
    assert!([",1.0\n", ",2.0\n"].iter().any(|end| text.matches(end).count() == 40));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_stay_and_protected_files_too() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir(at("data")).unwrap();
    symlink("data/q.npy", at("second"))
        .and(symlink("second", at("first")))
        .and(symlink("loop", at("loop")))
        .unwrap();
    solver(1.0).write_npy(at("first")).unwrap();
    assert!(at("first").is_symlink() && at("second").is_symlink() && at("data/q.npy").is_file());
    assert_fails(solver(1.0).write_csv(at("loop")), ErrorKind::File, &["loop of symbolic links"]);

    let (before, mode) = (fs::read(at("first")).unwrap(), |bits| fs::Permissions::from_mode(bits));
    fs::set_permissions(at("first"), mode(0o444)).unwrap();
    assert_fails(solver(2.0).write_npy(at("first")), ErrorKind::File, &["read-only"]);
    assert_eq!(fs::read(at("first")).unwrap(), before);
    fs::set_permissions(at("first"), mode(0o640)).unwrap();
    solver(2.0).write_npy(at("first")).unwrap();
    assert_eq!(fs::metadata(at("first")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(at("data")).unwrap().count(), 1);
}

#[test]
fn a_series_lists_its_frames_and_goes_back_with_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a \"wave\"");
    let (mut series, mut run) = (Series::new(&path), solver(1.0));
    for time in [0.0, 0.25, 0.5] {
        run.advance_to(time).and_then(|()| series.write(&run)).unwrap();
    }
    let (mut series, mut run) = (Series::resume(&path).unwrap(), solver(1.0));
    run.advance_to(0.125).and_then(|()| series.write(&run)).unwrap();
    let expected = r#"{
  "file-series-version": "1.0",
  "files": [
    { "name": "a \u0022wave\u0022_00000.vtk", "time": 0.0 },
    { "name": "a \u0022wave\u0022_00001.vtk", "time": 0.125 }
  ]
}
"#;
    assert_eq!(fs::read_to_string(folder.path().join("a \"wave\".vtk.series")).unwrap(), expected);
    let frame = fs::read(folder.path().join("a \"wave\"_00001.vtk")).unwrap();
    assert!(String::from_utf8_lossy(&frame).contains("t = 0.125"));
    fs::write(series.path(), expected.replace("00001", "00007")).unwrap();
    assert_fails(Series::resume(&path), ErrorKind::File, &["not a list of frames"]);
}
