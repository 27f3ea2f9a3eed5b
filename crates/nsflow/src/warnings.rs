//! The warnings of the case at hand: each is printed once, and kept for its summary.
//!
//! They come from the simulation, and from `tracing::warn!(kind = "word", ..)` in any crate. The
//! series of a study run side by side, so each thread keeps its own.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Mutex;

use nsflow_flow::Warning;
use nsflow_lattice::ranks;
use nsflow_output::WarningSummary;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

/// Going back to an earlier checkpoint changes no bit of the result, so its summary is the same.
const NOT_KEPT: &str = "checkpoint";

thread_local! {
    static KEPT: RefCell<Vec<WarningSummary>> = const { RefCell::new(Vec::new()) };
    static IS_MUTED: Cell<bool> = const { Cell::new(false) };
}

/// What has been printed, or `None` if nothing is to be.
static PRINTED: Mutex<Option<BTreeSet<String>>> = Mutex::new(None);

/// Takes the warnings out of the log.
pub struct Collector;

impl Collector {
    pub fn new(prints: bool) -> Self {
        *PRINTED.lock().expect("printing does not panic") = prints.then(BTreeSet::new);
        Self
    }
}

impl<S: Subscriber> Layer<S> for Collector {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if *event.metadata().level() != Level::WARN || IS_MUTED.get() {
            return;
        }
        let mut warning = WarningSummary::new("other", "");
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| match field.name() {
            "kind" => warning.kind = format!("{value:?}").replace('"', ""),
            "message" => warning.message = format!("{value:?}"),
            _ => {}
        });
        print_once(&warning.message, warning.message.clone());
        KEPT.with_borrow_mut(|kept| {
            if warning.kind != NOT_KEPT && !kept.contains(&warning) {
                kept.push(warning);
            }
        });
    }
}

fn print_once(message: &str, key: String) {
    let mut printed = PRINTED.lock().expect("printing does not panic");
    if printed.as_mut().is_some_and(|printed| printed.insert(key)) {
        crate::screen::note(format!("warning: {message}"));
    }
}

/// What a warning is about, whatever its figures are by now: its words up to the first number that
/// is not part of a name.
pub fn topic(warning: &WarningSummary) -> String {
    let mut is_name = false;
    let words = warning.message.chars().take_while(|&letter| {
        is_name ^= letter == '`';
        is_name || !letter.is_ascii_digit()
    });
    warning.kind.chars().chain(words).collect()
}

/// Prints those of a simulation's warnings whose topic is new.
pub fn tell(warnings: Vec<Warning>) -> Vec<WarningSummary> {
    let warnings: Vec<_> = warnings.into_iter().map(WarningSummary::from).collect();
    tell_again(&warnings);
    warnings
}

pub fn tell_again(warnings: &[WarningSummary]) {
    warnings.iter().for_each(|warning| print_once(&warning.message, topic(warning)));
}

/// Those that this thread has logged for the case at hand.
pub fn logged() -> Vec<WarningSummary> {
    KEPT.with_borrow(Clone::clone)
}

/// Those and the simulation's, of all ranks, each once and in order of their kinds.
pub fn with_logged(found: Vec<WarningSummary>) -> Vec<WarningSummary> {
    let own = serde_json::to_vec(&logged()).expect("they are plain data");
    let mut all = found;
    for numbers in ranks::gather(&own.into_iter().map(f64::from).collect::<Vec<_>>()) {
        let bytes: Vec<_> = numbers.into_iter().map(|byte| byte as u8).collect();
        let theirs: Vec<WarningSummary> = serde_json::from_slice(&bytes).unwrap_or_default();
        theirs.iter().for_each(|warning| print_once(&warning.message, warning.message.clone()));
        all.extend(theirs);
    }
    all.sort();
    all.dedup();
    all
}

/// Turns to another run of a study, which does not print what an earlier one has.
pub fn next_run(logged: Vec<WarningSummary>) {
    KEPT.set(logged);
}

/// Turns to a case that has nothing to do with the last.
pub fn next_case() {
    next_run(Vec::new());
    PRINTED.lock().expect("printing does not panic").iter_mut().for_each(BTreeSet::clear);
}

/// Does `work`, whose logged warnings are told at another time.
pub fn muted<T>(work: impl FnOnce() -> T) -> T {
    IS_MUTED.set(true);
    let outcome = work();
    IS_MUTED.set(false);
    outcome
}
