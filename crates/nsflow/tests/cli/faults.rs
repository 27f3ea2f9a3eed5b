//! Runs that are killed, signalled, short of disk, or watched.
#![cfg(unix)]

use std::fs::{self, File};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::harness::*;

const BUSY: &[&str] = &["output.every=0.1", "output.checkpoint_steps=3", "output.report=false"];

fn with_steps(steps: &str) -> Vec<&str> {
    [BUSY, &[steps]].concat()
}

/// Starts a run that has no end, and waits until it has written a later snapshot.
fn under_way(desk: &Desk, folder: &str) -> Child {
    let last = || desk.listed_times(folder).last().copied().unwrap_or(0.0);
    let (before, words) = (last(), format!("run small.toml --quiet --resume --out {folder}"));
    let mut child =
        desk.command(&words, &with_steps("time.steps=1e9")).stdout(Stdio::null()).spawn().unwrap();
    while last() <= before {
        assert!(child.try_wait().unwrap().is_none());
        sleep(Duration::from_micros(200));
    }
    child
}

fn assert_goes_on_exactly(desk: &Desk, folder: &str) {
    let steps = format!("time.steps={}", desk.listed_times(folder).len() + 100);
    for folder in ["whole", folder] {
        desk.nsflow(&format!("run small.toml --resume --out {folder}"), &with_steps(&steps))
            .expect(0, &[]);
    }
    desk.assert_same_results("whole", folder);
    fs::remove_dir_all(desk.path("whole")).unwrap();
}

#[test]
fn a_run_that_is_killed_at_twenty_moments_loses_nothing() {
    let desk = Desk::new();
    for moment in 0..20 {
        let mut child = under_way(&desk, "killed");
        sleep(Duration::from_micros(700 * moment));
        child.kill().unwrap();
        child.wait().unwrap();
        desk.assert_listed_snapshots_open("killed");
    }
    assert_goes_on_exactly(&desk, "killed");
}

#[test]
fn each_signal_stops_a_run_with_a_checkpoint_and_a_second_run_is_kept_out() {
    let desk = Desk::new();
    for signal in ["INT", "TERM", "USR1", "USR2", "XCPU"] {
        let mut child = under_way(&desk, "stopped");
        let second = desk.nsflow("run small.toml --overwrite --out stopped", &[]);
        Command::new("sh")
            .args(["-c", &format!("kill -s {signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        second.expect(1, &["another run"]);
        let summary = desk.json("stopped/summary.json");
        assert_eq!(summary["status"], "interrupted");
        assert_eq!(desk.listed_times("stopped").last(), summary["time"].as_f64().as_ref());
        let steps = format!("time.steps={}", summary["steps"]);
        desk.nsflow("run small.toml --resume --out stopped", &with_steps(&steps))
            .expect(0, &[&format!("at step {},", summary["steps"])]);
    }
    assert_goes_on_exactly(&desk, "stopped");
}

#[cfg(target_os = "linux")]
#[test]
fn a_hangup_stops_a_run_in_good_order_unless_it_is_ignored() {
    let desk = Desk::new();
    for (disposition, is_ignored) in
        [("--default-signal=HUP", false), ("--ignore-signal=HUP", true)]
    {
        let run = desk
            .command("run small.toml --quiet --overwrite --out a", &with_steps("time.steps=1e9"));
        let _ = fs::remove_dir_all(desk.path("a"));
        let mut launcher = Command::new("env");
        launcher.arg(disposition).arg(run.get_program()).args(run.get_args());
        let mut child = launcher.current_dir(desk.path("")).stdout(Stdio::null()).spawn().unwrap();
        while !desk.path("a/case.toml").exists() {
            assert!(child.try_wait().unwrap().is_none());
        }
        let send = |signal| {
            Command::new("sh").args(["-c", &format!("kill -s {signal} {}", child.id())]).status()
        };
        send("HUP").unwrap();
        if is_ignored {
            let before = desk.listed_times("a").len();
            while desk.listed_times("a").len() < before + 5 {
                assert!(!desk.path("a/summary.json").exists());
            }
            send("TERM").unwrap();
        }
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert!(desk.path("a/checkpoint.h5").exists());
    }
}

/// Runs a shell's `script`, in which `"$@"` is the command.
fn in_shell(desk: &Desk, shell: &[&str], script: &str, command: &Command) -> Output {
    let mut outer = Command::new(shell[0]);
    outer.args(&shell[1..]).args(["-c", script, "sh"]).current_dir(desk.path(""));
    Output::of(outer.arg(command.get_program()).args(command.get_args()))
}

/// On a small disk of its own where the system gives one, and in any case under a limit on the
/// size of files.
#[test]
fn a_full_disk_is_named_and_leaves_a_result_that_goes_on() {
    let desk = Desk::new();
    let run =
        desk.command("run small.toml --resume --out disk/full", &with_steps("time.steps=1e9"));
    let limits = [0, 4, 16, 64]
        .map(|blocks| (&["sh"][..], format!("ulimit -f {blocks}; \"$@\""), "too large"));
    let disks = [136, 168, 248].map(|size| {
        let script = format!(
            "mv disk kept; mkdir disk; mount -t tmpfs -o size={size}k none disk; cp -r kept/* disk; rm -r kept
            \"$@\"; status=$?; cp -r disk kept; umount disk; rmdir disk; mv kept disk; exit $status"
        );
        (&["unshare", "-rm", "sh"][..], script, "No space left")
    });
    let may_mount =
        Command::new("unshare").args(["-rm", "mount", "-t", "tmpfs", "none", "/mnt"]).output();
    let may_mount = may_mount.is_ok_and(|output| output.status.success());
    for (shell, script, cause) in limits.into_iter().chain(disks.into_iter().filter(|_| may_mount))
    {
        desk.nsflow("run small.toml --overwrite --out disk/full", &with_steps("time.steps=2"))
            .expect(0, &[]);
        let before = desk.files("disk/full");
        in_shell(&desk, shell, &script, &run).expect(1, &["cannot write `disk/full/", cause]);
        let after = desk.files("disk/full");
        assert!(after.keys().all(|name| !name.ends_with(".partial")));
        assert!(
            before.iter().all(|(name, bytes)| !name.starts_with("fields") || after[name] == *bytes)
        );
        assert!(
            after["monitors.csv"].starts_with(&before["monitors.csv"])
                && after["monitors.csv"].ends_with(b"\n")
        );
        desk.assert_listed_snapshots_open("disk/full");
        assert_goes_on_exactly(&desk, "disk/full");
    }

    let (before, replace) =
        (desk.files("disk/full"), desk.command("run small.toml --overwrite --out disk/full", &[]));
    in_shell(&desk, &["sh"], "ulimit -f 0; \"$@\"", &replace).expect(1, &["cannot write"]);
    assert!(desk.files("disk/full") == before);
}

/// The HDF5 library holds a shared lock on each file that it has open.
#[test]
fn a_viewer_does_not_disturb_the_run() {
    let desk = Desk::new();
    desk.nsflow("run small.toml --out seen", &with_steps("time.steps=4")).expect(0, &[]);
    let held =
        ["fields/grid.h5", "fields/step_000004.h5", "checkpoint.h5", "flow.xdmf"].map(|name| {
            let file = File::open(desk.path(&format!("seen/{name}"))).unwrap();
            file.lock_shared().unwrap();
            file
        });
    assert_goes_on_exactly(&desk, "seen");
    desk.nsflow("run small.toml --out seen --overwrite", BUSY).expect(0, &[]);
    drop(held);
}

#[test]
fn no_name_leads_out_of_the_result_folder() {
    let (desk, long) = (Desk::new(), "n".repeat(230));
    desk.write(
        "names.toml",
        CASE.replace("lid = ", "'../../lid' = ")
            .replace("\"lid\"", "'../../lid'")
            .replace("block.box", "block.'/a:b'"),
    );
    let profile = format!(
        "monitor.{long}={{ type = 'profile', of = 'u', line = [[1, 0], [1, 1]], points = 3 }}"
    );
    desk.nsflow("run names.toml --out a/b", &["output.fields=['wall_shear']", &profile])
        .expect(0, &[]);
    desk.nsflow("report a/b", &[]).expect(0, &[]);
    let files = desk.files("");
    assert!(files.keys().all(|name| name.starts_with("a/b/") || name.ends_with(".toml")));
    assert!(files.contains_key("a/b/walls/%2e%2e%2f%2e%2e%2flid.csv"));
    desk.nsflow("run small.toml --out a/b --overwrite", &[]).expect(0, &[]);
    assert!(
        desk.files("a/b").keys().all(|name| !name.contains("%2e") && !name.starts_with("profiles"))
    );
}
