//! The budgets of small rigs, against closed forms.

use std::path::PathBuf;

use super::{assert_near, stored};
use crate::support::runs::{edit, has_ssh_keygen};
use crate::support::{Finished, Lab};

pub const ROOT_3: f64 = 1.732_050_807_568_877;

pub fn run(lab: &Lab, tables: &str, options: &[&str]) -> (Finished, PathBuf) {
    lab.write(
        "rig.toml",
        format!("name = 'budget'\ntitle = 'Budget'\n{tables}"),
    );
    let before = lab.run_folders();
    let finished = lab.run(
        &[
            &[
                "run",
                "rig.toml",
                "--simulate",
                "--auto",
                "--operator",
                "operator-1",
            ],
            options,
        ]
        .concat(),
    );
    let folder = lab
        .run_folders()
        .into_iter()
        .find(|it| !before.contains(it));
    let folder = folder.unwrap_or_else(|| panic!("{finished:?}"));
    assert_eq!(lab.verify(&folder, &[]).status, 0);
    (finished, folder)
}

/// Three readings of 947, 955 and 972, each with these keys, and then the `steps`.
fn readings(keys: &str, steps: &str) -> String {
    format!(
        "simulation = {{ model = 'formula' }}
        [[step]]
        do = 'repeat'
        name = 'trip'
        over = [947, 955, 972]
        step = [{{ do = 'ask', name = 'x', text = 'Read it.', auto = '{{trip}}', {keys} }}]
        {steps}"
    )
}

pub fn judging(name: &str, value: &str) -> String {
    format!("[[step]]\ndo = 'judge'\nname = '{name}'\nvalue = '{value}'\nmax = 1e6\n")
}

pub fn standard(run: &std::path::Path, name: &str) -> f64 {
    stored(run, name, &format!("uncertainty.{name}.standard"))
}

#[test]
fn a_common_error_does_not_shrink_and_cancels_where_it_should() {
    let lab = Lab::new();
    let steps = [
        ("mean", "mean({x})"),
        ("span", "max({x}) - min({x})"),
        ("ratio", "max({x}) / min({x})"),
    ];
    let steps = steps.map(|(name, value)| judging(name, value)).concat();
    let (finished, scale) = run(&lab, &readings("accuracy_percent = 1", &steps), &[]);
    assert_near(standard(&scale, "mean"), 9.58 / ROOT_3, 1e-9);
    assert_near(standard(&scale, "span"), 0.25 / ROOT_3, 1e-9);
    assert!(
        finished
            .out
            .contains("ratio: 1.026 (at most 1000000), uncertainty not stated"),
        "{}",
        finished.out
    );

    let (_, offset) = run(&lab, &readings("accuracy = 3", &steps), &[]);
    assert_near(standard(&offset, "mean"), ROOT_3, 1e-9);
    assert_near(
        standard(&offset, "ratio"),
        ROOT_3 * 25.0 / 947.0 / 947.0,
        1e-9,
    );

    let (_, each) = run(&lab, &readings("resolution = 1", &steps), &[]);
    assert_near(standard(&each, "mean"), (1.0 / 12.0 / 3.0_f64).sqrt(), 1e-9);
    assert_near(standard(&each, "span"), (2.0 / 12.0_f64).sqrt(), 1e-9);
}

#[test]
fn the_scale_joins_the_scatter_of_a_clutch_series() {
    let lab = Lab::new();
    let solve = "[[step]]\ndo = 'solve'\nname = 'series'\nmethod = 'clutch'\nwith = { type = 'cam', force = 100, readings = '{x}' }
        [[uncertainty]]\nname = 'Scale'\nof = ['x']\nu = 1\npercent = true";
    let (finished, folder) = run(&lab, &readings("unit = 'µm'", solve), &[]);
    assert_near(
        stored(&folder, "series", "uncertainty.mean_nm.standard"),
        0.06697,
        1e-5,
    );
    assert_near(
        stored(&folder, "series", "uncertainty.mean_nm.expanded"),
        0.1436,
        1e-4,
    );
    let place = |text: &str| finished.out.find(text).unwrap();
    assert!(
        place("5.31 ± 0.14 N·m") < place("  Scale ")
            && place("  Scale ") < place("  Scatter of the trips")
    );
}

#[test]
fn of_the_scatter_and_the_errors_that_it_holds_the_larger_counts() {
    // The three readings have a variance of 163.
    let scatter = (163.0_f64 / 3.0).sqrt();
    let stats = |of: &str| {
        format!(
            "[[step]]\ndo = 'solve'\nname = 'all'\nmethod = 'stats'\nwith.readings = '{{{of}}}'\n"
        ) + &judging("mean", "{all.mean}")
    };
    for (keys, expected, factor) in [
        ("repeatability = 10", scatter, Some(4.303)),
        ("repeatability = 20", 20.0 / ROOT_3, Some(1.960)),
        ("resolution = 60", 10.0, Some(1.960)),
        (
            "repeatability = 10, accuracy = 3",
            scatter.hypot(ROOT_3),
            None,
        ),
    ] {
        let lab = Lab::new();
        let (_, folder) = run(&lab, &readings(keys, &stats("x")), &[]);
        assert_near(standard(&folder, "mean"), expected, 1e-9);
        let found = stored(&folder, "mean", "uncertainty.mean.coverage_factor");
        factor.inspect(|factor| assert_near(found, *factor, 1e-3));
    }
    // One tare is taken from all three, so its repeatability is not in their scatter.
    let tared = "[[step]]\ndo = 'ask'\nname = 'tare'\nauto = 5\nrepeatability = 4
        [[step]]\ndo = 'repeat'\nname = 'gross'\nover = [947, 955, 972]
        step = [{ do = 'compute', name = 'net', formula = '{gross} - {tare}' }]\n";
    let lab = Lab::new();
    let rig = readings("accuracy = 0", &(tared.to_owned() + &stats("net")));
    let (_, folder) = run(&lab, &rig, &[]);
    assert_near(standard(&folder, "mean"), scatter.hypot(4.0), 1e-9);
}

#[test]
fn a_fits_slope_and_intercept_stay_correlated_in_a_later_formula() {
    let lab = Lab::new();
    let rig = "simulation = { model = 'formula' }
        values = { t = 10 }
        uncertainty = [{ name = 'Tiny', of = ['t'], u = 1e-5 }]
        [[step]]
        do = 'solve'
        name = 'fit'
        method = 'line'
        with.x = [1.521, 2.012, 2.512, 3.003, 3.507, 3.999, 4.513, 5.002, 5.503, 6.010, 6.511]
        with.y = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]\n";
    let (_, folder) = run(
        &lab,
        &(rig.to_owned() + &judging("b", "{fit.intercept} + {t} * {fit.slope}")),
        &[],
    );
    assert_near(standard(&folder, "b"), 0.004_139, 1e-6);
    assert_near(
        stored(&folder, "b", "uncertainty.b.coverage_factor"),
        2.262,
        1e-3,
    );
}

const PIN: &str = "simulation = { model = 'formula' }
    step = [
      { do = 'ask', name = 'd', text = 'Measure.', unit = 'mm', auto = 10, repeatability = 0.05 },
      { do = 'judge', name = 'fit', title = 'Diameter', value = '{d}', unit = 'mm', min = 9.5, max = 10.5 },
    ]\n";

#[test]
fn a_guard_band_leaves_a_part_undecided_and_simple_acceptance_passes_it() {
    let guarded = format!("{PIN}decision = {{ rule = 'guard-band' }}");
    for (rig, diameter, status, says) in [
        (PIN, "d=10.43", 0, "Run: pass"),
        (&guarded, "d=10.39", 0, "Run: pass"),
        (
            &guarded,
            "d=10.43",
            3,
            "Run: undecided (Diameter is 10.430 ± 0.098 mm, limit 9.5 to 10.5 mm: inside the guard band, probability of conformity 91.9 %)",
        ),
        (&guarded, "d=9.57", 3, "Run: undecided"),
        (
            &guarded,
            "d=10.52",
            1,
            "only just outside, probability of conformity 34.5 %",
        ),
    ] {
        let lab = Lab::new();
        let (finished, _) = run(&lab, rig, &["--set", diameter]);
        assert!(
            finished.status == status && finished.out.contains(says),
            "{finished:?}"
        );
        assert!(!finished.out.contains("too large"));
        assert_eq!(
            lab.run(&["list", "--verdict", "undecided"])
                .out
                .contains("undecided"),
            status == 3
        );
    }
}

#[cfg(unix)]
#[test]
fn the_operator_is_told_what_to_do_with_an_undecided_part() {
    let lab = Lab::new();
    lab.write(
        "rig.toml",
        format!("name = 'pin'\ntitle = 'Pin'\n{PIN}decision = {{ rule = 'guard-band' }}"),
    );
    let command = lab.command(&[
        "run",
        "rig.toml",
        "--operator",
        "operator-1",
        "--part",
        "P-1",
    ]);
    let mut terminal = crate::support::terminal::Terminal::start(command);
    terminal
        .wait_for("Measure.")
        .send("10.43\r")
        .wait_for("Verdict: UNDECIDED");
    terminal
        .wait_for("Set the part aside")
        .wait_for("91.9 %")
        .send("s")
        .wait_for("Signed by")
        .send("q");
    assert_eq!(terminal.exit_status(), 3);
}

#[test]
fn a_rig_warns_of_a_coarse_gauge_and_states_nothing_that_is_not_declared() {
    let lab = Lab::new();
    let (coarse, _) = run(&lab, &PIN.replace("0.05", "0.1"), &[]);
    assert!(
        coarse
            .out
            .contains("± 0.20 mm, is too large for the tolerance"),
        "{}",
        coarse.out
    );
    let bare = PIN.replace(", repeatability = 0.05", "") + "decision = { rule = 'guard-band' }";
    let (bare, _) = run(&lab, &bare, &[]);
    assert!(
        bare.out.contains("uncertainty not stated")
            && bare.out.contains("without a guard band")
            && !bare.out.contains('±')
    );
}

#[test]
fn verify_recomputes_the_uncertainty() {
    if !has_ssh_keygen() {
        return;
    }
    let lab = Lab::new();
    let (_, folder) = run(&lab, PIN, &[]);
    edit(&folder.join("protocol.csv"), |text| {
        text.replace("fit.expanded,0.09", "fit.expanded,0.04")
    });
    lab.sign_again(&folder, &lab.key_of("operator-1"));
    lab.assert_refused(
        &folder,
        "MISMATCH",
        "uncertainty.fit.expanded is stored as 0.04",
    );
}

#[test]
fn a_calibration_carries_its_weights_and_its_offset_into_later_runs() {
    let hardware = "device = [{ name = 'box', wire = 'lines' }]
        channel = [{ name = 'force', device = 'box', unit = 'N', accuracy_percent = 5 }]
        calibration = { force = 'budget' }
        simulation = { model = 'formula', with = { force = '50' } }\n";
    // The line goes through two weights, and only the upper one is in doubt.
    let calibrating = "values = { low = 10, high = 110 }
        uncertainty = [{ name = 'Weight', of = ['high'], u = 0.5 }]
        step = [
          { do = 'compute', name = 'slope', formula = '({high} - {low}) / 100' },
          { do = 'calibrate', name = 'keep', channel = 'force', scale = '{slope}', offset = '{low} - 10 * {slope}', valid_days = 9 },
        ]";
    let using = hardware.to_owned()
        + "[[step]]\ndo = 'value'\nname = 'f'\ntext = 'Read.'\nchannel = 'force'\n"
        + &judging("load", "{f}");
    let lab = Lab::new();
    assert_near(
        standard(&run(&lab, &using, &[]).1, "load"),
        2.5 / ROOT_3,
        1e-9,
    );
    run(&lab, &(hardware.to_owned() + calibrating), &[]);
    let (finished, folder) = run(&lab, &using, &[]);
    assert_near(standard(&folder, "load"), 0.5 * (50.0 - 10.0) / 100.0, 1e-6);
    assert!(finished.out.contains("Calibration, Weight"));
}

#[test]
fn check_finds_a_declaration_that_would_do_nothing() {
    let lab = Lab::new();
    for (tables, cause) in [
        (
            "uncertainty = [{ name = 'A', of = ['diameter'], u = 1 }]",
            "'diameter' is no channel",
        ),
        (
            "uncertainty = [{ name = 'A', of = ['d'], expanded = 1 }]",
            "with a k",
        ),
        ("decision = { factor = 2 }", "needs rule"),
        ("report = { client = 'A' }", "a report has no 'client'"),
        ("report = { customer = '{who}' }", "{who}"),
    ] {
        lab.write(
            "rig.toml",
            format!("name = 'pin'\ntitle = 'Pin'\n{PIN}{tables}"),
        );
        let refused = lab.run(&["check", "rig.toml"]);
        assert!(
            refused.status == 2 && refused.err.contains("line 8") && refused.err.contains(cause),
            "{refused:?}"
        );
    }
}

#[test]
fn readings_far_apart_keep_errors_of_their_own() {
    let lab = Lab::new();
    // Exact up to 127 readings, and then an estimate.
    for (count, allowed) in [(33, 1e-9), (129, 0.15)] {
        let steps = readings(
            "repeatability = 1",
            &judging("middle", "(first({x}) + last({x})) / 2"),
        );
        let steps = steps.replace("over = [947, 955, 972]", &format!("times = {count}"));
        let (_, folder) = run(&lab, &steps, &[]);
        assert_near(standard(&folder, "middle"), 0.5_f64.sqrt(), allowed);
    }
}

#[test]
fn a_reading_with_nothing_declared_is_named_in_the_budgets_that_it_bears_on() {
    let steps = |keys: &str| {
        let ask =
            format!("[[step]]\ndo = 'ask'\nname = 'd'\ntitle = 'Diameter'\nauto = 10\n{keys}\n");
        readings("accuracy_percent = 1", &ask)
    };
    let is_named = |keys: &str, formula: &str| {
        let (finished, _) = run(&Lab::new(), &(steps(keys) + &judging("y", formula)), &[]);
        let mut lines = finished.out.lines();
        lines.any(|line| line.contains("Diameter") && line.contains("not stated"))
    };
    assert!(is_named("", "mean({x}) / {d}^2"));
    assert!(!is_named("", "(max({x}) + {d}) - (min({x}) + {d})"));
    assert!(!is_named("accuracy = 0", "mean({x}) / {d}^2"));
}

#[test]
fn the_range_of_a_noisy_sine_is_covered_although_noise_inflates_it() {
    let rig = "device = [{ name = 'box', wire = 'lines' }]
        channel = [{ name = 'f', device = 'box', unit = 'N', repeatability = 1 }]
        simulation = { model = 'formula', rate_hz = 1000, with = { f = '10 * sin(2 * PI * {time_s}) + {noise}' } }
        [[step]]\ndo = 'trace'\nname = 't'\nchannels = ['f']\nseconds = 1\n";
    let rig = rig.to_owned() + &judging("range", "max({t.f}) - min({t.f})");
    let is_covered = |seed: &u32| {
        let lab = Lab::new();
        let (_, folder) = run(&lab, &rig, &["--seed", &seed.to_string()]);
        let [range, expanded] =
            ["range", "uncertainty.range.expanded"].map(|it| stored(&folder, "range", it));
        (range - 20.0).abs() <= expanded
    };
    let covered = (1..=40).filter(is_covered).count();
    assert!(covered >= 36, "{covered} of 40");
}
