//! A comparison as JUnit XML, for the test pages of CI systems.

use super::comparison::{Comparisons, interval_text, ratio_text};
use super::document::visible;
use crate::analysis::compare::Change;
use crate::analysis::verdict::Verdict;
use crate::results::experiment_of;

/// A verdict that fails the gate is a failure. One that says nothing either way is a skipped test.
pub fn render(comparisons: &Comparisons, fails: impl Fn(Verdict) -> bool) -> String {
    let skipped = |change: &Change| {
        !fails(change.verdict) && !matches!(change.verdict, Verdict::Same | Verdict::Better | Verdict::Worse)
    };
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"gpugauge\">\n");
    for (name, comparison) in &comparisons.runs {
        let changes = &comparison.changes;
        xml += &format!(
            "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\" skipped=\"{}\">\n",
            escaped(&format!("{name}: {}", comparison.new.device.summary())),
            changes.len(),
            changes.iter().filter(|change| fails(change.verdict)).count(),
            changes.iter().filter(|change| skipped(change)).count(),
        );
        for change in changes {
            let mut parts =
                vec![change.verdict.to_string(), ratio_text(change), interval_text(change), change.note.clone()];
            parts.retain(|part| !part.is_empty());
            let message = escaped(&parts.join(", "));
            let body = if fails(change.verdict) {
                format!("<failure type=\"{}\" message=\"{message}\"/>", change.verdict)
            } else if skipped(change) {
                format!("<skipped message=\"{message}\"/>")
            } else {
                format!("<system-out>{message}</system-out>")
            };
            let (class, id) = (escaped(experiment_of(&change.id)), escaped(&change.id));
            xml += &format!("    <testcase classname=\"{class}\" name=\"{id}\">{body}</testcase>\n");
        }
        let notes: Vec<String> = comparisons.cautions().iter().map(|caution| escaped(caution)).collect();
        xml += &format!("    <system-out>{}</system-out>\n  </testsuite>\n", notes.join("\n"));
    }
    xml + "</testsuites>\n"
}

fn escaped(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
