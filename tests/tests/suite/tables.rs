//! Tables of values as people and their programs save them. None may be misread without a word.

use crate::assert_fails;
use scheme_runtime::{Boundary, CellData, Error, ErrorKind, Grid, Solver};
use scheme_specs::Acoustics;
use std::fs;

const LINE: [f64; 4] = [2048.0, 1500.0, 750250.0, 3125.0];
const PLANE: [f64; 6] = [1.5, 2.0, 3.0, 4.0, 5.0, 6.0];

fn load<const D: usize>(grid: Grid<D>, bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Ok(CellData::read(grid, file.path(), "q")?.values().to_vec())
}

/// The centres are 0.25, 0.75, 1.25 and 1.75.
fn line(text: &str) -> Result<Vec<f64>, Error> {
    load(Grid::line(0.0..2.0, 4), text)
}

/// They are 0.5 and 1.5, by 1, 3 and 5.
fn plane(text: &str) -> Result<Vec<f64>, Error> {
    load(Grid::plane([0.0..2.0, 0.0..6.0], [2, 3]), text)
}

/// A row for each cell of the line, from a pattern in which `I`, `X` and `Q` stand for its index, centre and value.
fn rows(pattern: &str, order: [usize; 4]) -> String {
    let row = |k: usize| {
        let centre = (0.25 + 0.5 * k as f64).to_string();
        pattern.replace('I', &k.to_string()).replace('X', &centre).replace('Q', &LINE[k].to_string()) + "\n"
    };
    order.map(row).concat()
}

const UP: [usize; 4] = [0, 1, 2, 3];
const MIXED: [usize; 4] = [3, 1, 0, 2];

#[test]
fn titles_and_comments_are_no_headers() {
    let titles = [
        "# q at t = 0",
        "# q values",
        "q values",
        "# initial data",
        "% q\n% from run 7",
        "Values of q",
        "# columns: x q",
        "# x, q",
        "# 1:x 2:q",
        "VARIABLES = \"x\", \"q\"\nx q",
        "4\nx q",
        "# x [m] q [kg m^-2]",
        "! q(x) at the start\n\nx (m)\tq (Pa)",
    ];
    for title in titles {
        assert_eq!(line(&format!("{title}\n{}", rows("X Q", MIXED))).unwrap(), LINE, "{title}");
    }
    assert_eq!(line(&format!("# q x at t = 0\n{}", rows("Q X", MIXED))).unwrap(), LINE);
    assert_eq!(line(&format!("# columns: q x\n{}", rows("Q X", MIXED))).unwrap(), LINE);
    assert_eq!(line(&format!("# q at t = 0\n{}", rows("Q # a remark", UP))).unwrap(), LINE);
    assert_eq!(line(&format!("# q error\n{}", rows("Q 0.1", UP))).unwrap(), LINE);
    assert_eq!(line(&format!("x,q\n{}Total,756923\nSource: a gauge", rows("X,Q", MIXED))).unwrap(), LINE);
}

#[test]
fn units_and_other_names_do_not_hide_a_coordinate() {
    let headers = [
        "x [m],q",
        "X (m),Q (Pa)",
        "x/m,q/Pa",
        "x in m,q in Pa",
        "\"x, m\",\"q, Pa\"",
        "\"x\n[m]\",\"q\n[Pa]\"",
        "x,q\nm,Pa",
        "x,q\n[m],1",
        "x,q\n,Pa",
        "position,q",
        "x_m,q",
    ];
    for header in headers {
        assert_eq!(line(&format!("{header}\n{}", rows("X,Q", MIXED))).unwrap(), LINE, "{header}");
    }
    assert_eq!(line(&format!("x,rock,q\n{}", rows("X,shale,Q", MIXED))).unwrap(), LINE);
}

#[test]
fn an_index_is_no_value() {
    let tables = [
        format!(" x q\n{}", rows("I X Q", MIXED)),
        format!(",x,q\n{}", rows("I,X,Q", MIXED)),
        format!("\"x\" \"q\"\n{}", rows("\"I\" X Q", MIXED)),
        format!("   q\n{}", rows("I  Q", UP)),
        format!(",0\n{}", rows("I,Q", UP)),
        format!("i,q\n{}", rows("I,Q", MIXED)),
        rows("I X Q", MIXED),
        rows("I\tQ", UP),
    ];
    tables.iter().for_each(|text| assert_eq!(line(text).unwrap(), LINE, "{text}"));
    assert_eq!(plane("i,j,q\n1,1,1.5\n2,1,4\n1,2,2\n2,2,5\n1,3,3\n2,3,6").unwrap(), PLANE);
}

#[test]
fn digits_may_be_grouped_and_exponents_from_fortran() {
    let with = |separator: &str, mark: &str, values: [&str; 4]| {
        let row = |k: usize| {
            format!("{}{separator}{}\n", (0.25 + 0.5 * k as f64).to_string().replace('.', mark), values[k])
        };
        line(&format!("x{separator}q\n{}", UP.map(row).concat())).unwrap()
    };
    assert_eq!(with(",", ".", ["\"2,048\"", "\"1,500\"", "\"750,250\"", "\"3,125\""]), LINE);
    assert_eq!(with(";", ",", ["2.048", "1.500", "750.250", "3.125"]), LINE);
    assert_eq!(with(";", ",", ["2 048,0", "1\u{a0}500", "750\u{202f}250", "3’125"]), LINE);
    assert_eq!(with("\t", ".", ["2'048", "1_500", "7,50,250", "3,125.00"]), LINE);
    assert_eq!(with(",", ".", ["(2048)", "1500-", "−750250", "-3125"]), LINE.map(|value| -value));
    assert_eq!(with(" ", ".", ["2.048D+03", "0.15d4", "7.5025+005", "+.3125E4"]), LINE);
    assert_eq!(with(";", ",", ["2,048", "1,500", "750,250", "3,125"]), LINE.map(|value| value / 1000.0));
}

#[test]
fn one_field_may_be_a_matrix() {
    let tables = [
        "1.5,2,3\n4,5,6",
        "# q on the plane\n1.5 2 3\n4 5 6\n",
        "1,5;2;3\n4;5;6",
        ",0,1,2\n0,1.5,2,3\n1,4,5,6",
        "0,1,2\n1.5,2,3\n4,5,6",
        "  0 1 2\n0 1.5 2 3\n1 4 5 6",
        "x,5,3,1\n1.5,6,5,4\n0.5,3,2,1.5",
    ];
    tables.iter().for_each(|text| assert_eq!(plane(text).unwrap(), PLANE, "{text}"));
    assert_eq!(line("2048 1500 750250 3125").unwrap(), LINE);
    assert_eq!(line("0.75 0.25 1.25 1.75\n1500 2048 750250 3125").unwrap(), LINE);
}

#[test]
fn what_is_ambiguous_is_refused_with_the_cause() {
    let cases = [
        (line("q\tother\n2,048\t1\n1,500\t1\n750,250\t1\n3,125\t1"), "line 2 holds `2,048`"),
        (line("q;other\n2.048;1\n1.500;1\n750.250;1\n3;1"), "line 2 holds `2.048`"),
        (line("x;q\n0.25;1,5\n0.75;2\n1.25;3\n1.75;4"), "decimal mark is unclear"),
        (line("0,5\n1,5\n2,5\n3,5"), "not the centre"),
        (line("# q values\n10 1\n20 7\n30 2\n40 5"), "may be a title"),
        (line("depth,q\n40,1\n30,7\n20,2\n10,5"), "`depth` looks like coordinates"),
        (line("x [mm],q\n250,1\n750,7\n1250,2\n1750,5"), "x = 250"),
        (line(&format!("# x p\n{}", rows("X Q", UP))), "expected one like `x,q`"),
        (line(&format!("pressure\n{}", rows("Q", UP))), "expected one like `x,q`"),
        (line("x,q\n0.25,1\n0.75,****\n1.25,3\n1.75,4"), "line 3, column 2 holds `****`"),
        (line("x,q\n0.25,oops\n0.75,2\n1.25,3\n1.75,4"), "line 2, column 2 holds `oops`"),
        (line("q\n1\n2\n3\n4\n5"), "5 rows of data"),
        (plane("1.5,4\n2,5\n3,6"), "transpose"),
        (plane("9,1.5,2,3\n7,4,5,6"), "first column has neither"),
        (plane("a,b,q\n1,1,1\n2,1,4\n1,2,2\n2,2,5\n1,3,3\n2,3,6"), "looks like coordinates"),
    ];
    cases.into_iter().for_each(|(result, cause)| assert_fails(result, ErrorKind::File, &[cause]));
}

#[test]
fn a_title_with_the_fields_in_another_order_is_not_passed_over() {
    let load = |title: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, format!("{title}\n1 5\n2 6\n3 7\n4 9")).unwrap();
        let builder = Solver::builder(Acoustics { s: 1.0 }, Grid::line(0.0..2.0, 4));
        builder
            .boundary(Boundary::periodic())
            .initial_file(file.path())
            .build()
            .map(|solver| solver.values()[0])
    };
    assert_eq!([load("# p and u").unwrap(), load("# u p").unwrap()], [1.0, 5.0]);
    assert_fails(load("# u and p"), ErrorKind::File, &["`x,p,u`"]);
}
