//! What a case file may say, and what its writer is told when it is wrong.

use std::f64::consts::PI;

use immerse::{Case, ErrorKind, Preview, Run, Simulation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{CYLINDER, Desk, assert_mentions};

fn refusal(text: &str, overrides: &[&str]) -> String {
    let error = Case::from_text(text, overrides).and_then(|case| Simulation::new(&case)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input, "{error}");
    error.to_string()
}

fn start(overrides: &[&str]) -> Simulation {
    Simulation::new(&Case::from_text(CYLINDER, overrides).unwrap()).unwrap()
}

#[test]
fn mistakes_in_the_text_are_shown_on_their_line() {
    let mistakes: [(&str, &str, &[&str]); 9] = [
        ("viscosity", "viscocity", &["line 5", "`fluid.viscocity`", "did you mean `viscosity`?", "5 | viscocity ="]),
        ("[time]", "[tiem]", &["line 14", "did you mean `time`?"]),
        ("radius", "raduis", &["line 21", "`body.cylinder.raduis`", "`radius`"]),
        ("levels = 2", "end = 2", &["line 12", "belongs in the table `time`"]),
        ("\"1/Re\"", "1/Re", &["line 5", "not valid TOML", "needs quotes"]),
        ("1/Re", "1/RE", &["line 5", "character 3", "did you mean `Re`?"]),
        ("radius = 0.5", "radius = -0.5", &["line 21", "`body.cylinder.radius` = -0.5", "above zero"]),
        ("radius = 0.5", "", &["line 18", "needs `radius`"]),
        ("[[body]]", "[body]", &["line 18", "[[body]]"]),
    ];
    for (right, wrong, phrases) in mistakes {
        assert_mentions(&refusal(&CYLINDER.replace(right, wrong), &[]), phrases);
    }
}

#[test]
fn bad_values_are_refused_with_what_would_work() {
    let mistakes: &[(&str, &[&str])] = &[
        ("domain.spacing", &["KEY=VALUE"]),
        ("domain.spcing=0.1", &["--set domain.spcing=0.1", "`spacing`"]),
        ("domain.spacing=nan", &["finite"]),
        ("domain.spacing=1e-300", &["cells"]),
        ("domain.spacing=1e-5", &["memory", "raise `domain.spacing`"]),
        ("domain.x=[1,-1]", &["[low, high]"]),
        ("domain.levels=1.5", &["whole number"]),
        ("domain.modes=16", &["no effect"]),
        ("domain.r=[0,1]", &["cannot go with `y`"]),
        ("fluid.freestream=[1,0,0]", &["list of 2", "[x, y]"]),
        ("fluid.freestream=['x',0]", &["`t` alone"]),
        ("fluid.equations=stoke", &["did you mean `stokes`?"]),
        ("parameters.Re=2*Re", &["circle"]),
        ("parameters.re=50", &["used nowhere", "`Re`"]),
        ("parameters.t=1", &["another name"]),
        ("time.step=1e-300", &["steps"]),
        ("boundary.x=wall", &["`domain.levels`", "unbounded"]),
        ("initial.vorticity=log(-r)", &["not finite at the start"]),
        ("initial.from=nowhere", &["`initial.from`", "flow.bin"]),
        ("body.cylnder.radius=0.4", &["did you mean `cylinder`?"]),
        ("body.cylinder.chord=1", &["no effect"]),
        ("body.cylinder.shape=sphere", &["`circle`"]),
        ("body.cylinder={file='absent.dat'}", &["absent.dat"]),
        ("body.cylinder.motion.z=t", &["three-dimensional"]),
        ("body.cylinder.motion.deform=['x*t',0]", &["changes the volume"]),
        ("probe.wake.name=cylinder", &["is taken"]),
        ("method.name=spectral", &["`nullspace`"]),
        ("expect=[{quantity='cylinder.cdd',below=1}]", &["did you mean `cylinder.cd`?"]),
        ("expect=[{quantity='cylinder.cd',value=1}]", &["needs `tolerance`"]),
        ("exact={velocity=['x','y'],manufacture=true}", &["not divergence-free"]),
    ];
    for (setting, phrases) in mistakes {
        assert_mentions(&refusal(CYLINDER, &[setting]), phrases);
    }
    let deep = format!("time.end={}1{}", "(".repeat(5000), ")".repeat(5000));
    assert_mentions(&refusal(CYLINDER, &[&deep]), &["nested 100 deep"]);
    assert_mentions(&refusal(&format!("{CYLINDER}#{}", " ".repeat(5 << 20)), &[]), &["4 MiB"]);
}

#[test]
fn every_side_of_a_tank_needs_a_condition_that_fits() {
    let refusal = |boundary: &str| refusal(CYLINDER, &["domain.levels=", boundary]);
    assert_mentions(&refusal("boundary={x='wall',y_low='slip'}"), &["`y_high`"]);
    assert_mentions(&refusal("boundary={x='wall',x_high='periodic',y='slip'}"), &["both sides of x"]);
    assert_mentions(&refusal("boundary={x='exact',y='slip'}"), &["[exact]"]);
}

#[test]
fn overrides_change_add_and_remove_keys() {
    let mut flow = start(&["body.cylinder.radius=a/2", "parameters.a=b", "parameters.b=0.8", "probe.front.at=[-1,0]"]);
    assert!((flow.quantity("cylinder.area").unwrap() - 0.16 * PI).abs() < 1e-12);
    assert!(flow.quantity("front.u").is_ok());
    assert!(start(&["probe.wake="]).quantity("wake.u").is_err());
}

#[test]
fn an_automatic_step_is_round_and_ignores_the_end() {
    let step = |end: &str| Preview::new(&Case::from_text(CYLINDER, &["time.step=", end]).unwrap()).unwrap().time_step();
    assert_eq!(step("time.end=0.013"), step("time.end=777"));
    assert_eq!((1.0 / step("time.end=1")).fract(), 0.0);
}

#[test]
fn shapes_have_their_textbook_areas() {
    let shapes = [
        ("shape='ellipse',semi_axes=[0.6,0.3],angle='30*deg'", 0.18 * PI),
        ("shape='polygon',points=[[0,0],[1,0],[0,1]],scale=0.8,center=[-0.3,-0.3]", 0.32),
        ("shape='curve',x='0.6*cos(s)',y='0.4*sin(s)'", 0.24 * PI),
        ("shape='naca',digits=24,center=[-0.5,0]", 0.24 * 0.683),
    ];
    for (keys, area) in shapes {
        let measured = start(&[&format!("body.cylinder={{{keys}}}")]).quantity("cylinder.area").unwrap();
        assert!((measured / area - 1.0).abs() < 5e-3, "{keys}: {measured}");
    }
}

#[test]
fn a_circle_off_the_axis_is_a_torus() {
    let ring = ["domain.y=", "domain.r=[0,2]", "fluid.freestream=[1,0]", "body.cylinder.center=[0,1]"];
    assert!((start(&ring).quantity("cylinder.volume").unwrap() - 0.5 * PI * PI).abs() < 1e-6);
}

#[test]
fn files_are_found_beside_the_case_however_it_is_encoded() {
    let text = CYLINDER.replace("radius = 0.5", "radius = 0.5\nmotion = { file = \"path.csv\" }").replace('\n', "\r\n");
    let desk = Desk::with_case("");
    desk.write(
        "cases/wide.toml",
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    desk.write("cases/path.csv", "t,y\n0,0\n0.25,0.05\n0.5,0.1\n0.75,0.15\n");
    let case = Case::from_path(desk.path("cases/wide.toml"), &[]).unwrap();
    assert!((Run::new(&case).execute().unwrap().statistic("cylinder.v", "mean").unwrap() - 0.2).abs() < 1e-12);
    assert_mentions(&case.with(&["time.end=1"]).unwrap_err().to_string(), &["covers t from 0 to 0.75"]);
}

#[test]
fn the_reference_lists_exactly_the_keys_that_are_read() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/case-keys.md")).unwrap();
    assert!(page.replace('\r', "") == Case::key_reference(), "run `immerse schema --markdown > docs/case-keys.md`");
}

#[test]
fn the_manual_opens_with_a_case_that_works() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/case-files.md")).unwrap();
    let text = page.split("```").nth(1).unwrap().strip_prefix("toml").unwrap();
    Simulation::new(&Case::from_text(text, &["domain.spacing=0.1"]).unwrap()).unwrap();
}

#[test]
fn the_schema_describes_nested_tables() {
    let schema: serde_json::Value = serde_json::from_str(&Case::schema()).unwrap();
    let motion = &schema["properties"]["body"]["items"]["properties"]["motion"];
    assert_eq!(motion["additionalProperties"], false);
    assert_eq!(motion["properties"]["file"]["type"], "string");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_mangled_case_is_planned_or_refused(at in 0..CYLINDER.len(), cut in 0..6_usize, patch in "[-\\[\\]{}=.,\"e0-9xπ\n]{0,4}") {
        let mut text = CYLINDER.to_string();
        text.replace_range(at..(at + cut).min(text.len()), &patch);
        if let Err(error) = Case::from_text(&text, &[]).and_then(|case| Preview::new(&case)) {
            prop_assert_eq!(error.kind(), ErrorKind::Input);
        }
    }

    #[test]
    fn a_mangled_override_is_applied_or_refused(
        key in "(body|probe|domain|time|expect)(\\.(cylinder|wake|1|x|name|end)){0,3}",
        value in "[-\\[\\]{}=,'a0-9]{0,4}",
    ) {
        if let Err(error) = Case::from_text(CYLINDER, &[&format!("{key}={value}")]) {
            prop_assert_eq!(error.kind(), ErrorKind::Input);
        }
    }
}
