//! What must hold for any input to gpugauge's parsers. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/csv
//! cargo fuzz run --sanitizer none csv fuzz/corpus/csv fuzz/seeds/csv -- -max_total_time=60
//! ```
//!
//! The other targets are `id` and `size`. The parsers are private to gpugauge and hold no unsafe code, so their own
//! source files are compiled here, with no sanitizer and without wgpu.
#![allow(dead_code, unused_imports, reason = "the targets use a part of the included modules")]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/parallel.rs"]
mod parallel;
#[path = "../../src/suite/pattern.rs"]
mod pattern;
#[path = "../../src/results/mod.rs"]
mod results;
#[path = "../../src/text_file.rs"]
mod text_file;
#[path = "../../src/tuning.rs"]
mod tuning;
#[path = "../../src/typed/mod.rs"]
mod typed;
#[path = "../../src/units.rs"]
mod units;
#[path = "../../src/workload/sample.rs"]
mod workload;

use pattern::Pattern;
use results::table::{to_rows, write_csv};

/// A file is refused, or else it holds sound figures and reads the same after being saved again.
pub fn csv(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
    let open = |bytes: &[u8]| {
        std::fs::write(&file, bytes).expect("a temporary file can be written");
        results::read(file.path())
    };
    let Ok(run) = open(bytes) else { return };
    for figure in run.cases.iter().filter_map(results::CaseResult::figure) {
        assert!(figure.value.is_finite() && figure.value >= 0.0);
        assert!(figure.interval.is_none_or(|(low, high)| low <= figure.value && figure.value <= high));
    }
    let through_json = open(results::to_json(&run).as_bytes()).expect("its JSON opens");
    assert_eq!(through_json, run);
    let through_csv = open(write_csv(&to_rows(&run)).as_bytes()).expect("its CSV opens");
    assert_eq!((through_csv.cases, through_csv.started_at, through_csv.label), (run.cases, run.started_at, run.label));
}

/// Takes a filter and an id, on a line each.
pub fn id(bytes: &[u8]) {
    let Some((filter, id)) = str::from_utf8(bytes).ok().and_then(|text| text.split_once('\n')) else { return };
    let (experiment, pattern) = (results::experiment_of(id), Pattern::new(filter));
    assert!(id.starts_with(experiment) && experiment.starts_with(results::family_of(id)));
    assert!(results::params_of(id).len() <= results::segments(id).count());
    assert!(id.starts_with(results::subject_of(id)));

    assert!(Pattern::new(id).matches(id) && Pattern::new(experiment).matches(id));
    assert_eq!(pattern.matches(id), Pattern::new(&filter.to_ascii_uppercase()).matches(id));
    assert!(!pattern.matches(id) || pattern.may_match_in(experiment), "a selection would pass over this case");
    if let Some(format) = typed::webgpu_format(filter) {
        assert!(typed::same_name(filter, &format));
    }
}

/// A size agrees with plain arithmetic on its text, and reads back as it is printed.
pub fn size(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    typed::duration(text);
    let number: String = text.chars().filter(|c| c.is_ascii_digit() || *c == '.').collect();
    let is_scaled_by = |base: f64, size: u64| {
        let number: f64 = number.parse().expect("a size has a number");
        (0..5).any(|power| (number * base.powi(power) - size as f64).abs() <= size as f64 * 1e-12)
    };
    for count in typed::readings("triangles", text) {
        assert!(is_scaled_by(1000.0, count) || is_scaled_by(1024.0, count));
    }
    for size in typed::readings("bytes", text) {
        assert!(is_scaled_by(1024.0, size));
        if let Ok(small) = u32::try_from(size) {
            assert_eq!(typed::readings("bytes", &units::axis_value("bytes", small.into())), [size]);
        }
    }
    if let (Some(mebibytes), [size]) = (typed::mebibytes(text), &typed::readings("bytes", text)[..]) {
        assert!(*size == mebibytes || *size == mebibytes << 20);
    }
}
