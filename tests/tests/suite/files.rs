//! Fields in files, as we write them and as other programs save them.

use crate::assert_fails;
use crate::kernels::rough;
use scheme_runtime::{Boundary, Error, ErrorKind, Grid, Solver};
use scheme_specs::{Euler, Heat2d};
use scheme_tests::bits;
use std::fs;

/// The values that a file gives on 2 by 3 cells.
fn load(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let builder = Solver::builder(Heat2d { alpha: 1.0 }, Grid::plane([0.0..2.0, 0.0..6.0], [2, 3]))
        .boundary(Boundary::outflow());
    Ok(builder.initial_file(file.path()).build()?.values().to_vec())
}

const VALUES: [f64; 6] = [1.5, -2.0, 0.25, 4.0, 5000.0, 6.5];
const CSV: &str =
    "x,y,q\n0.5,1.0,1.5\n0.5,3.0,-2.0\n0.5,5.0,0.25\n1.5,1.0,4.0\n1.5,3.0,5000.0\n1.5,5.0,6.5\n";

fn npy(descr: &str, fortran: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': ({shape}), }}")
    );
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.into_bytes()).chain(data).collect()
}

/// These bytes are the stored formats. A later release must still read them.
#[test]
fn the_writers_give_these_bytes() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), Grid::plane([0.0..2.0, 0.0..6.0], [2, 3]));
    let solver = Solver::builder(Heat2d { alpha: 1.0 }, grid)
        .boundary(Boundary::outflow())
        .initial_values(VALUES.to_vec())
        .build()
        .unwrap();
    let [csv, array, vtk] = ["q.csv", "q.npy", "q.vtk"].map(|name| folder.path().join(name));
    solver.write_csv(&csv).and(solver.write_npy(&array)).and(solver.write_vtk(&vtk)).unwrap();
    assert_eq!(fs::read_to_string(csv).unwrap(), CSV);
    assert_eq!(fs::read(array).unwrap(), npy("<f8", "False", "2, 3,", VALUES.map(f64::to_le_bytes).concat()));
    let head = "DIMENSIONS 3 4 1\nORIGIN 0.0 0.0 0\nSPACING 1.0 2.0 1\nCELL_DATA 6\nSCALARS q double 1\nLOOKUP_TABLE default\n";
    assert!(fs::read(vtk).unwrap().ends_with(
        &[head.as_bytes(), &[0, 3, 1, 4, 2, 5].map(|k| VALUES[k].to_be_bytes()).concat(), b"\n"].concat()
    ));

    assert_fails(
        solver.write_csv(folder.path().join("no/q.csv")),
        ErrorKind::File,
        &["cannot write", "q.csv"],
    );
    assert_fails(solver.write_npy(folder.path()), ErrorKind::File, &["not a regular file"]);
    assert_fails(solver.write_vtk(folder.path().join("q.vti")), ErrorKind::File, &["`.vtk`"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn tables_load_however_they_were_saved() {
    let reversed: Vec<&str> = CSV.lines().take(1).chain(CSV.lines().rev().take(6)).collect();
    let texts = [
        CSV.to_string(),
        format!("\u{feff}{}", CSV.replace('\n', "\r\n")),
        CSV.replace('\n', "\r"),
        CSV.replace(',', ";").replace('.', ","),
        CSV.replace(',', "\t").to_uppercase(),
        format!("Run 7, \"final\"\n\n{}", CSV.replace('\n', "\n,,\n\n")),
        format!("# {}", CSV.replace(',', " ")),
        CSV.replace("x,y,q\n", ""),
        CSV.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\"").replace('.', ","))).collect(),
        reversed.join("\n"),
        "q\n1,5\n-2\n0,25\n4\n5e3\n6,5".into(),
    ];
    texts.iter().for_each(|text| assert_eq!(load(text).unwrap(), VALUES, "{text}"));
    let wide =
        |unit: fn(u16) -> [u8; 2]| Vec::from_iter(format!("\u{feff}{CSV}").encode_utf16().flat_map(unit));
    for bytes in
        [wide(u16::to_le_bytes), wide(u16::to_be_bytes), [b"Temp\xe9rature\n", CSV.as_bytes()].concat()]
    {
        assert_eq!(load(bytes).unwrap(), VALUES);
    }
}

#[test]
fn arrays_load_in_any_width_and_order() {
    let whole = [1i16, -2, 0, 4, 5000, 6];
    let arrays = [
        ("<i8", whole.map(|k| i64::from(k).to_le_bytes()).concat()),
        (">i2", whole.map(i16::to_be_bytes).concat()),
    ];
    for (code, data) in arrays {
        assert_eq!(load(npy(code, "False", "2, 3", data)).unwrap(), whole.map(f64::from));
    }
    assert_eq!(load(npy("|u1", "False", "2, 3", [255; 6])).unwrap(), [255.0; 6]);
    assert_eq!(
        load(npy("<f4", "False", "2, 3", VALUES.map(|value| (value as f32).to_le_bytes()).concat())).unwrap(),
        VALUES
    );
    assert_eq!(load(npy(">f8", "False", "2, 3", VALUES.map(f64::to_be_bytes).concat())).unwrap(), VALUES);
    assert_eq!(
        load(npy("<f8", "True", "2, 3", [0, 3, 1, 4, 2, 5].map(|k| VALUES[k].to_le_bytes()).concat()))
            .unwrap(),
        VALUES
    );
}

#[test]
fn nothing_is_silently_misread() {
    let data = VALUES.map(f64::to_le_bytes).concat();
    let cases: [(Vec<u8>, &str); 16] = [
        (CSV.replace("5000.0", "5,000.0").into(), "line 6 has 4 columns"),
        (CSV.replace(',', ";").replace("5000.0", "5,00").into(), "decimal mark"),
        (CSV.replace("5000.0", "n/a").into(), "line 6, column 3 holds `n/a`"),
        (CSV.replace("1.5,3.0", "1.5,1.0").into(), "second time"),
        (CSV.replace("1.5,3.0", "1.5,3.9").into(), "y = 3.9"),
        (CSV.replace("1.5,5.0,6.5\n", "").into(), "5 rows of data"),
        (CSV.replace('q', "p").into(), "x,y,q"),
        (Vec::new(), "no header"),
        (npy("<f8", "False", "3, 2", data.clone()), "[3, 2]"),
        (npy("<c8", "False", "2, 3", data.clone()), "<c8"),
        (npy("<i8", "False", "2, 3", [i64::MAX - 1; 6].map(i64::to_le_bytes).concat()), "would round"),
        (npy("<f8", "False", "2, 3", data[..40].to_vec()), "after 5 of its 6"),
        (npy("<f8", "False", "99999999999, 99999999999", data.clone()), "the shape"),
        (npy("<f8", "None", "2, 3", data.clone()), "header"),
        (CSV.replace("1.5,3.0", "#REF!,3.0").into(), "holds `#REF!`"),
        (b"\x93NUMPY".to_vec(), "header"),
    ];
    cases.iter().for_each(|(bytes, cause)| assert_fails(load(bytes), ErrorKind::File, &[cause]));
}

#[test]
fn a_resumed_run_has_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let builder = || {
        Solver::builder(Euler { gamma: 1.4 }, Grid::line(0.1..2.0, 53))
            .boundary(Boundary::ghost(|_, t| [1.5, t.sin(), 4.5]))
    };
    let mut whole = builder().initial(|at| [0, 1, 2].map(|field| rough(field, at, 0.0))).build().unwrap();
    whole.step(17).unwrap();
    let (paths, time) = (["e.csv", "e.npy"].map(|name| folder.path().join(name)), whole.time());
    whole.write_csv(&paths[0]).and(whole.write_npy(&paths[1])).unwrap();
    whole.advance_to(0.5).unwrap();
    for path in paths {
        let mut resumed = builder().initial_file(path).start_time(time).build().unwrap();
        resumed.advance_to(0.5).unwrap();
        (0..3).for_each(|k| assert_eq!(bits(resumed.field(k)), bits(whole.field(k))));
    }
}
