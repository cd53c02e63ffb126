//! Budgets in the cycles of an unattended repeat and after them, against closed forms.
//! `run` verifies each run too, so what a replay makes of the cycles that were not kept is checked throughout.

use super::runs::{ROOT_3, judging, run, standard};
use super::{assert_near, stored};
use crate::support::Lab;

const SHEET: &str = "accuracy_percent = 1, accuracy = 3, repeatability = 2";
const READ: &str = "{ do = 'wait', seconds = 0.05, simulate = { wear = '{cycle}' } },
    { do = 'value', name = 'load', channel = 'force' },";
const TRACED: &str = "{ do = 'trace', name = 'push', channels = ['force'], seconds = 0.05, simulate = { wear = '{cycle}' } },
    { do = 'compute', name = 'load', formula = 'last({push.force})' },";

/// The load of cycle n is 1000 - n.
fn cycling(sheet: &str, cycles: usize, steps: &str) -> String {
    format!(
        "device = [{{ name = 'box', wire = 'lines' }}]
        channel = [{{ name = 'force', device = 'box', unit = 'N', {sheet} }}]
        simulation = {{ model = 'formula', with = {{ force = '1000 - {{wear}}' }} }}
        [[step]]
        do = 'repeat'
        name = 'cycle'
        times = {cycles}
        unattended = true
        step = [{steps}]\n"
    )
}

/// Of a result that has so much of the scale's error, of the zero's, and of one reading's variance.
fn by_the_sheet(of_scale: f64, of_zero: f64, of_reading: f64) -> f64 {
    ((of_scale / 100.0).powi(2) / 3.0 + 3.0 * of_zero.powi(2) + 4.0 * of_reading).sqrt()
}

#[test]
fn statistics_of_the_cycles_keep_common_errors_common() {
    let cases = [
        ("mean", "mean({load})", by_the_sheet(949.5, 1.0, 0.01)),
        ("sum", "sum({load})", by_the_sheet(94_950.0, 100.0, 100.0)),
        ("end", "last({load})", by_the_sheet(900.0, 1.0, 1.0)),
        (
            "fall",
            "first({load}) - last({load})",
            by_the_sheet(99.0, 0.0, 2.0),
        ),
        (
            "twice",
            "mean({double}) - mean({load})",
            by_the_sheet(949.5, 1.0, 0.01),
        ),
        ("lost", "last({loss})", by_the_sheet(99.0, 0.0, 2.0)),
        (
            "start",
            "last({loss}) + last({load})",
            by_the_sheet(999.0, 1.0, 1.0),
        ),
    ];
    let inside = format!(
        "{READ} {{ do = 'compute', name = 'double', formula = '2 * {{load}}' }},
        {{ do = 'compute', name = 'loss', formula = 'first({{load}}) - {{load}}' }},"
    );
    let after = cases.map(|(name, value, _)| judging(name, value)).concat();
    let lab = Lab::new();
    let (_, folder) = run(&lab, &(cycling(SHEET, 100, &inside) + &after), &[]);
    for (name, _, expected) in cases {
        assert_near(standard(&folder, name), expected, 1e-6);
    }
}

#[test]
fn the_mean_of_many_cycles_is_an_estimate_near_the_closed_form() {
    let rig = cycling("repeatability = 2", 400, READ) + &judging("mean", "mean({load})");
    let lab = Lab::new();
    // 128 trials leave a deviation of 6 % in it.
    assert_near(standard(&run(&lab, &rig, &[]).1, "mean"), 0.1, 0.018);
}

#[test]
fn a_method_takes_the_errors_of_a_list_of_cycles() {
    let fit = "[[step]]\ndo = 'solve'\nname = 'fit'\nmethod = 'line'\nwith = { x = '{cycle}', y = '{load}' }\n";
    // The slope is -1, and the squares of 1 to n about their mean add up to n (n² - 1) / 12.
    for (steps, sheet, expected) in [
        (READ, SHEET, by_the_sheet(1.0, 0.0, 12.0 / 30.0 / 899.0)),
        (TRACED, "accuracy_percent = 1", by_the_sheet(1.0, 0.0, 0.0)),
    ] {
        let rig = cycling(sheet, 30, steps) + fit + &judging("wear", "{fit.slope}");
        let lab = Lab::new();
        assert_near(standard(&run(&lab, &rig, &[]).1, "wear"), expected, 1e-9);
    }
}

#[test]
fn the_cycle_nearest_to_a_limit_has_its_budget_though_it_was_not_kept() {
    let solved = "{ do = 'wait', seconds = 0.05, simulate = { wear = '{cycle}' } },
        { do = 'trace', name = 'push', channels = ['force'], seconds = 0.05 },
        { do = 'solve', name = 'level', method = 'stats', with = { readings = '{push.force}' } },
        { do = 'compute', name = 'load', formula = '{level.mean}' },";
    for steps in [READ, TRACED, solved] {
        let judge = "{ do = 'judge', name = 'enough', value = '{load}', min = 900 }";
        let rig = cycling("accuracy_percent = 1", 30, &format!("{steps}{judge}"));
        let rig = rig.replace("1000 - {wear}", "950 + 10 * abs({wear} - 13)");
        let lab = Lab::new();
        let (finished, folder) = run(&lab, &rig, &[]);
        assert!(
            finished.out.contains("cycle 13: 950 ± 11"),
            "{}",
            finished.out
        );
        assert!(!finished.out.contains("Cycle 13 of 30"));
        let found = stored(&folder, "cycle", "uncertainty.enough.standard");
        assert_near(found, 9.5 / ROOT_3, 1e-9);
    }
}

#[test]
fn a_guard_band_holds_in_every_cycle_and_ends_no_test_early() {
    for steps in [READ, TRACED] {
        // U is 1.96 · 100 / √3 = 113, so the loads from cycle 38 on are inside the band.
        let judge = "{ do = 'judge', name = 'enough', value = '{load}', min = 'LEAST' }";
        let rig = cycling("accuracy = 100", 145, &format!("{steps}{judge}"));
        let rig = rig + "[decision]\nrule = 'guard-band'";
        for (least, status, says) in [
            ("741", 0, "Run: pass"),
            ("849", 3, "cycle 145 is 860 ± 110"),
            ("856", 1, "cycle 145 is 855"),
        ] {
            let lab = Lab::new();
            let (finished, folder) = run(&lab, &rig.replace("'LEAST'", least), &[]);
            assert!(
                finished.status == status && finished.out.contains(says),
                "{finished:?}"
            );
            assert_eq!(stored(&folder, "cycle", "cycles"), 145.0);
        }
    }
}

#[test]
fn the_noise_of_each_cycles_trace_is_its_own() {
    let rig = cycling("repeatability = 2", 100, TRACED) + &judging("mean", "mean({load})");
    let lab = Lab::new();
    // Noise that the cycles shared would give 2. Eight trials give this to a quarter.
    assert_near(standard(&run(&lab, &rig, &[]).1, "mean"), 0.2, 0.15);
}

#[test]
fn a_cause_that_a_later_cycle_brings_gets_its_columns() {
    let steps = format!(
        "{READ} {{ do = 'trace', name = 'push', channels = ['force'], seconds = 0.05 }},
        {{ do = 'compute', name = 'gap', formula = 'last({{push.force}}) - first({{load}})' }},
        {{ do = 'judge', name = 'near', value = 'abs({{cycle}} - 13) * 100 - {{gap}}', min = 0 }}"
    );
    let lab = Lab::new();
    let (_, folder) = run(&lab, &cycling("accuracy_percent = 1", 30, &steps), &[]);
    let found = stored(&folder, "cycle", "uncertainty.near.standard");
    assert_near(found, 0.12 / ROOT_3, 1e-9);
    // The first cycle's own error reaches the others through more trials than are filed.
    let own = "[[uncertainty]]\nname = 'Seating'\nof = ['load']\nu = 2\neach = true";
    let (_, folder) = run(&lab, &(cycling("accuracy = 0", 30, &steps) + own), &[]);
    assert_near(
        stored(&folder, "cycle", "uncertainty.near.standard"),
        2.0,
        1e-9,
    );
}

#[test]
fn a_channel_with_nothing_declared_is_named_after_the_cycles_too() {
    let tiny = "[[uncertainty]]\nname = 'Seating'\nof = ['mean']\nu = 1\n";
    let mean = "[[step]]\ndo = 'compute'\nname = 'mean'\nformula = 'mean({load})'\n";
    for steps in [READ, TRACED] {
        let rig = cycling("label = 'Force'", 30, steps) + mean + &judging("y", "{mean}") + tiny;
        let (finished, _) = run(&Lab::new(), &rig, &[]);
        let mut lines = finished.out.lines();
        assert!(lines.any(|line| line.contains("Force") && line.contains("not stated")));
    }
}

#[test]
fn a_long_list_is_decided_by_the_budgets_of_its_two_ends() {
    // The loads fall from 999 to 700, and U is 1.96 % / √3 of each: 11.3 and 7.9 at the ends.
    let rig = cycling("accuracy_percent = 1", 300, READ)
        + "[[step]]\ndo = 'judge'\nname = 'all'\nvalue = '{load}'\nLIMITS\n[decision]\nrule = 'guard-band'";
    for (limits, status) in [
        ("min = 692\nmax = 1011", 0),
        ("min = 693\nmax = 1011", 3),
        ("min = 692\nmax = 1010", 3),
    ] {
        let lab = Lab::new();
        let (finished, folder) = run(&lab, &rig.replace("LIMITS", limits), &[]);
        assert_eq!(finished.status, status, "{limits}");
        assert!(!finished.out.contains("without a guard band"));
        let found = stored(&folder, "all", "uncertainty.all.299.standard");
        assert_near(found, 7.0 / ROOT_3, 1e-9);
        let protocol = std::fs::read_to_string(folder.join("protocol.csv")).unwrap();
        assert_eq!(protocol.matches(", expanded uncertainty").count(), 200);
        assert!(protocol.contains("Of these 300 values"));
    }
}
