//! Barcode readers, foot switches and other keyboards.

use std::time::Duration;

use super::{RIG, Stand, load, rows, runs_of};
use crate::support::Lab;
use crate::support::terminal::{ENTER, ESC, Terminal};

#[test]
fn a_scan_is_neither_keys_nor_a_reading() {
    let stand = Stand::new(RIG);
    let mut terminal = stand.start(&[]);
    terminal.wait_for("Measure the pin");
    for scan in ["0102", "471100", "SQ-0003"] {
        terminal
            .send(&format!("{scan}\r\n"))
            .wait_for(&format!("Ignored the scan {scan}"));
    }
    terminal.send("20.2\r").wait_for("The guard is shut");
    terminal
        .send("qa 17\r")
        .wait_for("Ignored the scan qa 17")
        .send(ENTER);
    terminal
        .wait_for("Enter zero")
        .wait_for("Link ok")
        .send(ENTER);
    terminal
        .wait_for("Press g")
        .send("g-0007\r")
        .wait_for("Ignored the scan g-0007");
    assert!(terminal.text().contains("Ram off"));
    terminal.send("g").wait_for("Ram ON").send(ENTER);
    terminal
        .wait_for("s sign")
        .send("SQ-0004\r")
        .wait_for("Ignored the scan SQ-0004");
    let run = runs_of(&stand.lab, "P-1").remove(0);
    assert!(!run.join("protocol.csv.sig").exists());
    assert_eq!(rows(&run, "reading", "length")[0].number, Some(20.2));
    assert!(rows(&run, "event", "stop").is_empty());
}

#[test]
fn a_label_with_a_decimal_point_is_told_from_a_gauge_that_types() {
    let stand = Stand::new(RIG);
    let mut terminal = stand.start_part("26.0113", &[]);
    terminal.wait_for("Measure the pin");
    for scan in ["26.0113", "26.0114", "25.9870"] {
        terminal
            .send(&format!("{scan}\r"))
            .wait_for(&format!("Ignored the scan {scan}"));
    }
    terminal.send("20.215\r").wait_for("The guard is shut");
    let run = runs_of(&stand.lab, "26.0113").remove(0);
    assert_eq!(rows(&run, "reading", "length")[0].number, Some(20.215));
}

#[test]
fn a_repeating_enter_neither_runs_through_the_readings_nor_signs() {
    let repeat = |gap_ms: u64| {
        let lab = Lab::new();
        let mut terminal = Terminal::start(lab.command(&[
            "run",
            "spring",
            "--simulate",
            "--operator",
            "operator-1",
        ]));
        terminal
            .wait_for("Free length")
            .send("50\r")
            .wait_for("Enter zero")
            .wait_for("Link ok");
        // The pace is what is being tested.
        for _ in 0..2500 / gap_ms {
            terminal.send(ENTER);
            std::thread::sleep(Duration::from_millis(gap_ms));
        }
        let run = lab.run_folders().remove(0);
        assert!(
            rows(&run, "reading", "load").len() <= 1,
            "every {gap_ms} ms"
        );
    };
    std::thread::scope(|scope| {
        for gap_ms in [5, 33, 100, 250] {
            scope.spawn(move || repeat(gap_ms));
        }
    });
    let stand = Stand::new(RIG);
    let mut terminal = stand.start(&[]);
    load(&mut terminal, "20.2");
    terminal
        .send(ENTER)
        .wait_for("s sign")
        .send("\r\r\r\t")
        .wait_for("Given and read");
    assert!(terminal.text().contains("Not signed yet"));
}

#[test]
fn cyrillic_keys_a_trailing_space_and_esc_over_a_box() {
    let stand = Stand::new(RIG);
    let mut terminal = stand.start(&[]);
    terminal
        .wait_for("Measure the pin")
        .send("20ю2 ")
        .wait_for("20.2")
        .send(ENTER);
    terminal
        .wait_for("The guard is shut")
        .send("к")
        .wait_for("Take which again")
        .wait_for("Esc back");
    terminal
        .send(ESC)
        .wait_for("Esc STOP")
        .send("?")
        .wait_for("close help");
    terminal.send(ESC).wait_for("yes, checked").send(ENTER);
    terminal
        .wait_for("Enter zero")
        .wait_for("Link ok")
        .send(ENTER);
    terminal.wait_for("Press g").send("п").wait_for("Ram ON");
    let run = runs_of(&stand.lab, "P-1").remove(0);
    assert!(rows(&run, "event", "stop").is_empty());
    // With something running, Esc stops it whatever is open.
    terminal
        .send("?")
        .wait_for("close help")
        .send(ESC)
        .wait_for("STOPPED")
        .wait_for("Ram off");
    terminal
        .send(ENTER)
        .wait_for("Press g")
        .send("п")
        .wait_for("Ram ON")
        .send(ENTER);
    terminal.wait_for("s sign").send("ы").wait_for("Signed by");
    assert_eq!(rows(&run, "reading", "length")[0].number, Some(20.2));
}

#[test]
fn the_calculator_offers_its_methods() {
    let lab = Lab::new();
    let mut terminal = Terminal::start(lab.command(&["calc"]));
    terminal
        .wait_for("hydraulics")
        .send(ENTER)
        .wait_for("Esc leave")
        .send("q");
    assert_eq!(terminal.exit_status(), 0);
    assert!(terminal.text().contains("rigdeck solve"));
}
