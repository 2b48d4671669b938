//! The `scheme` command, as a user runs it.

use insta_cmd::assert_cmd_snapshot;
use serde_json::{Value, json};
use std::fs;
use std::process::{Command, Stdio};
use tempfile::TempDir;

const UPWIND: &str = "// Déjà vu
scheme! {
    /// Takes <b>one</b> side & </script> no more.
    pub scheme Upwind {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);
        prove order(1);
        prove stable(c in 0..=1);
    }
}
";
const STEP: &str = "q[i] - c * (q[i] - q[i-1])";
const LAX_WENDROFF: &str = "q[i] - c/2 * (q[i+1] - q[i-1]) + c^2/2 * (q[i+1] - 2 * q[i] + q[i-1])";

/// A folder to run in. It holds `old.rs`, and `new.rs` with some replacements.
struct Folder(TempDir);

impl Folder {
    fn new(changes: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("old.rs", UPWIND);
        folder.write(
            "new.rs",
            changes.iter().fold(UPWIND.to_string(), |text, (old, new)| text.replace(old, new)),
        );
        folder
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_scheme"));
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// Standard output and then standard error, of a run that has this exit status.
    #[track_caller]
    fn run(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(status) && !text.contains('\x1b'), "{}: {text}", output.status);
        text
    }

    #[track_caller]
    fn json(&self, line: &str, status: i32) -> Value {
        let text = self.run(&format!("{line} --format json"), status);
        serde_json::Deserializer::from_str(&text).into_iter().next().unwrap().unwrap()
    }
}

#[test]
fn a_refuted_claim_still_prints_everything() {
    assert_cmd_snapshot!(Folder::new(&[("0..=1", "0..=2")]).command("check new.rs"));
}

/// This snapshot is format 1. Later releases may only add keys to it.
#[test]
fn json_report() {
    assert_cmd_snapshot!(Folder::new(&[("0..=1", "0..=2")]).command("check new.rs --format json"));
}

#[test]
fn markdown_and_latex() {
    let folder = Folder::new(&[]);
    insta::assert_snapshot!(
        folder.run("check old.rs --format markdown", 0) + &folder.run("check old.rs --format latex", 0)
    );
}

#[test]
fn expansion() {
    insta::assert_snapshot!(Folder::new(&[]).run("expand old.rs", 0));
}

#[test]
fn a_slip_is_shown_in_place() {
    let folder = Folder::new(&[("c * (q[i] - q[i-1])", "c * (q[i] - q(i-1))")]);
    assert_cmd_snapshot!(folder.command("check new.rs"));
    assert_eq!(folder.json("check new.rs", 2)["errors"][0]["line"], 9);
}

#[test]
fn files_as_people_save_them() {
    let folder = Folder::new(&[]);
    let (clean, marked) =
        (folder.run("check old.rs", 0), format!("\u{feff}{}", UPWIND.replace('\n', "\r\n")));
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        UPWIND.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        UPWIND.chars().map(|sign| sign as u8).collect(),
        UPWIND.replace('\n', "\r").into_bytes(),
    ] {
        folder.write("new.rs", bytes);
        assert_eq!(folder.run("check new.rs", 0), clean);
    }
    assert_eq!(folder.run("check .", 0), format!("{clean}\n{clean}"));
    let piped =
        folder.command("check -").stdin(fs::File::open(folder.0.path().join("old.rs")).unwrap()).output();
    assert_eq!(piped.unwrap().stdout, clean.as_bytes());
}

#[test]
fn bad_input_names_its_cause() {
    let folder = Folder::new(&[(STEP, &format!("{}q[i]{}", "(".repeat(50_000), ")".repeat(50_000)))]);
    folder.write("empty.rs", "fn main() {}");
    folder.write("open.rs", "scheme! { (");
    folder.write("binary.rs", [0, 0, 0, 0]);
    for (line, cause) in [
        ("check new.rs", "limit of 64 levels"),
        ("check missing.rs", "cannot read `missing.rs`"),
        ("check empty.rs", "no `scheme!` block"),
        ("check open.rs", "unmatched bracket"),
        ("check binary.rs", "not text"),
        ("limit old.rs --for d", "`d`"),
        ("limit old.rs --for c --scheme Downwind", "no scheme `Downwind`"),
        ("limit old.rs --for c --where (", "unmatched bracket"),
        ("diff old.rs", "nothing to compare"),
        ("diff old.rs open.rs", "unmatched bracket"),
        ("report old.rs -o missing/page.html", "cannot write"),
        ("report old.rs -o old.rs", "is a Rust file"),
    ] {
        let text = folder.run(line, 2);
        assert!(text.contains(cause) && text.len() < 2000, "{line}: {text}");
    }
    assert_eq!(folder.read("old.rs"), UPWIND);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        Folder::new(&[]).command("check old.rs").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn limits() {
    let folder = Folder::new(&[(STEP, "q[i] - c^2/2 * (q[i] - q[i-1])")]);
    assert_cmd_snapshot!(folder.command("limit old.rs --for c"));
    let found = folder.json("limit new.rs --for c --down", 0);
    let [proved, refuted] = ["proved", "refuted"].map(|key| {
        let (above, below) = found[key].as_str().unwrap().split_once('/').unwrap();
        above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
    });
    assert!(
        refuted < -2f64.sqrt()
            && -2f64.sqrt() < proved
            && proved - refuted <= 1e-6
            && found["exact"].is_null()
    );
    folder
        .write("new.rs", folder.read("new.rs").replace("prove order(1);", found["claim"].as_str().unwrap()));
    folder.run("check new.rs", 0);
    assert!(folder.run("limit old.rs --for c --down", 1).contains("nothing is stable"));
    let implicit = Folder::new(&[("c * (q[i] - q[i-1])", "c * (q[n+1, i] - q[n+1, i-1])")]);
    assert_eq!(implicit.json("limit new.rs --for c", 0)["unlimited"], json!(true));
}

#[test]
fn limits_of_the_other_claims() {
    // Lax-Friedrichs with three quarters of its diffusion: stable up to sqrt(3)/2, and monotone up to 3/4.
    let folder =
        Folder::new(&[(STEP, "q[i] - c/2 * (q[i+1] - q[i-1]) + 3/8 * (q[i+1] - 2 * q[i] + q[i-1])")]);
    for claim in ["monotone", "tvd", "positive"] {
        let found = folder.json(&format!("limit new.rs --for c --claim {claim}"), 0);
        assert_eq!(found["exact"], json!("3/4"));
        assert_eq!(found["claim"], json!(format!("prove {claim}(c in 0..=3/4);")));
    }
    assert!(folder.json("limit new.rs --for c", 0)["exact"].is_null());
    assert!(folder.run("limit old.rs --for c --claim tvd --down", 1).contains("nothing is TVD"));
}

#[test]
fn a_diff_goes_by_meaning() {
    let rewritten =
        [(STEP, "(1 - nu) * q[i] + nu * q[i-1]"), ("number c", "number nu"), ("c in 0..=1", "nu in 0..=2/2")];
    assert!(Folder::new(&rewritten).run("diff old.rs new.rs", 0).contains("the same"));
    assert!(
        Folder::new(&[("0..=1", "0..=1/2")]).run("diff old.rs new.rs", 1).contains("the update is the same")
    );
    assert!(Folder::new(&[]).run("diff old.rs /dev/null", 1).contains("- scheme Upwind"));
    let folder = Folder::new(&[(STEP, LAX_WENDROFF), ("order(1)", "order(2)")]);
    assert_cmd_snapshot!(folder.command("diff old.rs new.rs"));
    folder.write("both.rs", folder.read("new.rs").replace("Upwind", "Second") + UPWIND);
    assert!(folder.run("diff both.rs --scheme Upwind --scheme Second", 1).contains("the update differs"));
}

#[test]
fn a_page_keeps_comments_as_text_and_survives_bad_input() {
    let folder = Folder::new(&[("field q;", "field")]);
    folder.run("report old.rs -o page.html", 0);
    let page = folder.read("page.html");
    assert!(
        page.contains("Takes &lt;b&gt;one&lt;/b&gt; side &amp; &lt;/script&gt; no more.")
            && page.contains("<mfrac>")
    );
    assert!(page.contains("Sampled.") && !page.contains("<script src"));
    folder.run("report new.rs -o page.html", 2);
    assert!(folder.read("page.html") == page);
}

#[test]
fn help_and_completions() {
    let folder = Folder::new(&[]);
    for command in ["check", "limit", "diff", "report", "expand", "export", "completions"] {
        assert!(folder.run(&format!("{command} --help"), 0).contains("Example"));
        assert!(folder.run("completions bash", 0).contains(command));
    }
}

#[test]
fn a_limit_says_when_only_zero_fails() {
    let step = "(1 + c) * q[n+1, i] + (1 - c) * q[n+1, i-1] = (1 - c) * q[i] + (1 + c) * q[i-1]";
    let folder = Folder::new(&[(&format!("q[n+1, i] = {STEP}"), step)]);
    assert_cmd_snapshot!(folder.command("limit new.rs --for c"));
    assert_eq!(folder.json("limit new.rs --for c", 0)["unlimited"], json!(true));
}

#[test]
fn a_diff_sees_the_branch_that_a_guard_leaves() {
    let guarded = format!("if a >= 0 {{ ({STEP}) / (if a >= 0 {{ 1 }} else {{ 0 }}) }} else {{ 0 }}");
    assert!(Folder::new(&[(STEP, &guarded)]).run("diff old.rs new.rs", 1).contains("the update differs"));
}

#[test]
fn an_audit_leaves_the_report_as_it_is() {
    let folder = Folder::new(&[("0..=1", "0..=2")]);
    let audited = folder.run("check old.rs --audit", 0);
    let summary = audited.strip_prefix(&folder.run("check old.rs", 0)).unwrap();
    assert!(summary.starts_with("audit: 2 proved and unbroken") && summary.ends_with(" 0 contradicted\n"));
    assert!(folder.run("check new.rs --audit", 1).contains("1 refuted and replayed"));
    let report = folder.json("check new.rs --audit", 1).to_string();
    assert!(report.contains(r#""outcome":"unbroken""#) && report.contains(r#""outcome":"replayed""#));
}

#[test]
fn export() {
    let folder = Folder::new(&[("prove order(1);", "prove monotone(c in 0..=1);")]);
    assert_cmd_snapshot!(folder.command("export new.rs --format smtlib"));
    let decaying = Folder::new(&[(STEP, "exp(-c) * q[i]")]).run("export new.rs --format smtlib", 0);
    assert!(decaying.contains("(echo \"not exported: Upwind: stable(c in 0..=1): `exp`"), "{decaying}");
    let greek = Folder::new(&[(STEP, "exp(-c) * q[i]"), ("Upwind", "Ωpwind")]).run("export new.rs", 0);
    assert!(greek.contains("(echo \"not exported: \\u{3a9}pwind: stable"), "{greek}");
    assert!(folder.run("export new.rs --timeout 5", 0).contains("(set-option :timeout 5000)"));
    Folder::new(&[("field q;", "field")]).run("export new.rs --format smtlib", 2);
}

#[test]
fn two_spellings_of_a_name_are_one_as_in_rustc() {
    let (composed, apart) = ("\u{e9}", "e\u{301}");
    let named = |declared: &str, used: &str| {
        let text = UPWIND
            .replace("Upwind", &format!("Cal{declared}"))
            .replace("number c", &format!("number {declared}"));
        text.replace("- c *", &format!("- {used} *")).replace("(c in", &format!("({used} in"))
    };
    let folder = Folder::new(&[]);
    folder.write("old.rs", named(composed, composed));
    folder.write("new.rs", named(apart, composed));
    assert_eq!(folder.run("check new.rs", 0), folder.run("check old.rs", 0));
    let limit = |name: &str| folder.run(&format!("limit new.rs --scheme Cal{name} --for {name}"), 0);
    assert_eq!(limit(apart), limit(composed));
}
