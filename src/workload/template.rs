//! Turns the templates in `kernels/` into WGSL. A line that starts with `#` is a template statement.

use minijinja::{Environment, UndefinedBehavior, Value, syntax::SyntaxConfig};
use std::sync::LazyLock;

/// Renders a file of `kernels/`, with the given `name => value` pairs.
macro_rules! kernel {
    ($path:literal $(, $($context:tt)*)?) => {
        $crate::workload::render(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels/", $path)),
            minijinja::context!($($($context)*)?),
        )
    };
}
pub(crate) use kernel;

const INCLUDES: &[(&str, &str)] = &[
    ("job.wgsl", include_str!("../../kernels/common/job.wgsl")),
    ("tally.wgsl", include_str!("../../kernels/common/tally.wgsl")),
    ("varyings.wgsl", include_str!("../../kernels/common/varyings.wgsl")),
    ("table.wgsl", include_str!("../../kernels/constants/table.wgsl")),
    ("receipt.wgsl", include_str!("../../kernels/common/receipt.wgsl")),
    ("fullscreen.wgsl", include_str!("../../kernels/common/fullscreen.wgsl")),
];

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder().line_statement_prefix("#").keep_trailing_newline(true).build();
    environment.set_syntax(syntax.expect("the syntax is fixed"));
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    for (name, source) in INCLUDES {
        environment.add_template(name, source).expect("embedded templates parse");
    }
    environment
});

pub fn render(template: &str, context: Value) -> String {
    // Templates are embedded, and a test renders every case, so a failure here is a fault of ours.
    ENVIRONMENT.render_str(template, context).unwrap_or_else(|error| panic!("kernel template: {error:#}"))
}
