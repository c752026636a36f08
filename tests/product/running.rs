//! The commands, their exit statuses and the files that they leave.

use crate::support::{CYLINDER, Desk, assert_mentions};

#[test]
fn a_run_writes_a_row_per_step_and_a_summary_that_agrees() {
    let desk = Desk::with_case(CYLINDER);
    desk.immerse("run case.toml --set output.sample_every=8 --set output.fields_every=0.2", 0);
    let (series, summary) = (desk.text("out/case/series.csv"), desk.json("out/case/summary.json"));
    let rows: Vec<Vec<&str>> = series.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!((rows.len(), rows[0][0], rows[12][0]), (21, "t", "0.3"));
    assert_eq!((&summary["status"], &summary["steps"]), (&"finished".into(), &20.into()));
    assert_eq!(summary["case"]["fluid"]["viscosity"], 0.025);
    for (name, cell) in rows[0].iter().zip(&rows[20]).skip(1) {
        assert_eq!(summary["quantities"][name]["last"].as_f64(), Some(cell.parse().unwrap()), "{name}");
    }
    let energy = rows[0].iter().position(|name| *name == "flow.energy").unwrap();
    assert_eq!((1..=20).filter(|&step| !rows[step][energy].is_empty()).collect::<Vec<_>>(), [8, 16, 20]);
    assert_eq!(desk.text("out/case/fields/flow.pvd").matches("<DataSet").count(), 4);
    assert_mentions(&desk.text("out/case/report.html"), &["<svg", "cylinder"]);
}

#[test]
fn results_are_replaced_only_by_force_and_only_our_own() {
    let desk = Desk::with_case(CYLINDER);
    desk.write("out/case/notes.txt", "mine");
    desk.write("out/case/fields/view.pvsm", "mine");
    desk.immerse("run case.toml --set output.fields_every=0.1", 0);
    let series = desk.text("out/case/series.csv");
    desk.immerse("run case.toml", 2).tells(&["--force", "--resume"]);
    desk.immerse("run case.toml --force --set expect=[{quantity='no.such',below=1}]", 2);
    assert_eq!(desk.text("out/case/series.csv"), series);
    desk.immerse("run case.toml --force --set time.end=0.1", 0);
    assert_eq!(desk.text("out/case/series.csv").lines().count(), 5);
    assert_eq!(desk.text("out/case/fields/flow.pvd").matches("<DataSet").count(), 1);
    assert_eq!(desk.text("out/case/notes.txt") + &desk.text("out/case/fields/view.pvsm"), "minemine");
}

#[test]
fn a_missed_expectation_gives_status_one() {
    let desk =
        Desk::with_case(&format!("{CYLINDER}[[expect]]\nquantity = 'cylinder.area'\nvalue = 0.8\ntolerance = '2%'"));
    assert_mentions(&desk.immerse("run case.toml", 0).output, &["pass  cylinder.area"]);
    assert_mentions(
        &desk.immerse("run case.toml --force --set expect.1.tolerance=0.01", 1).output,
        &["MISS", "0.8 ± 0.01"],
    );
    assert_eq!(desk.json("out/case/summary.json")["expectations"][0]["pass"], false);
}

#[test]
fn a_blow_up_stops_keeps_its_rows_and_suggests_a_step_that_works() {
    let desk = Desk::with_case(&CYLINDER.replace("Re = 40", "Re = 200").replace("end = 0.5", "end = 20"));
    let reply = desk.immerse("run case.toml --set time.step=0.4", 3);
    let summary = desk.json("out/case/summary.json");
    let rows = desk.text("out/case/series.csv").lines().count() as u64;
    assert_eq!((&summary["status"], summary["steps"].as_u64()), (&"failed".into(), Some(rows)));
    assert!((2..50).contains(&rows));
    let advice = reply.errors.rsplit_once("try ").unwrap().1;
    desk.immerse(&format!("run case.toml --force {advice}"), 0);
}

#[test]
fn names_stay_text_and_choose_no_path() {
    let name = "../<b>a,\"&";
    let desk = Desk::with_case(&format!("title = '<b>T'\n{}", CYLINDER.replace("\"cylinder\"", &format!("'{name}'"))));
    desk.immerse("run case.toml --set time.end=0.25", 0);
    desk.immerse("run case.toml --resume", 0);
    let mut series = csv::Reader::from_path(desk.path("out/case/series.csv")).unwrap();
    assert_eq!(&series.headers().unwrap()[1], format!("{name}.fx"));
    assert!(["<b>a", "<b>T"].iter().all(|markup| !desk.text("out/case/report.html").contains(markup)));
    assert_eq!(desk.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn check_describes_a_case_and_writes_nothing() {
    let desk = Desk::with_case(CYLINDER);
    let facts = ["nullspace", "Cells", "Markers", "0.025", "40 (speed 1, length 1)", "Memory", "area 0.785398"];
    assert_mentions(&desk.immerse("check case.toml", 0).output, &facts);
    desk.immerse("check case.toml --set expect=[{quantity='wake.q',below=1}]", 2);
    desk.immerse("check absent.toml", 2).tells(&["absent.toml"]);
    assert!(!desk.path("out").exists());
}

#[test]
fn new_keeps_a_file_that_exists() {
    let desk = Desk::with_case("");
    desk.write("cylinder.toml", "mine");
    desk.immerse("new cylinder", 2).tells(&["--force"]);
    desk.immerse("new cilinder", 2).tells(&["cylinder"]);
    assert_eq!(desk.text("cylinder.toml"), "mine");
}

#[test]
fn completions_know_the_flags() {
    assert_mentions(&Desk::with_case("").immerse("completions bash", 0).output, &["--resume"]);
}
