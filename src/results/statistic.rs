//! Compiler statistics as cases, with ids of the form `CASE/shader=fragment/statistic=spilled-vgprs`.

use super::executable::{OWN_WIDTH, of_alternatives};
use super::{Better, CaseResult, Clock, Executable, Figure, Outcome, Results, Status, Unit};
use indexmap::IndexMap;

/// The shader and the statistic of the row that says whether a case compiled at all.
const WHOLE: (&str, &str) = ("all", "shaders");

/// A whole program's length, time and registers, by the keys that drivers are known to use.
const TOTALS: &str = "instructions instruction-count instruction-count-all code-size binary-size \
    cycles cycle-count static-cycle-count latency inverse-throughput \
    vgprs sgprs numusedvgprs numusedsgprs gprs number-of-gprs registers register-count registers-used grf-registers \
    max-live-registers overall-register-footprint-per-shader-instance";

/// What a statistic tells. Vulkan does not say, so it is read from the name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// Values that did not stay in registers.
    Spills,
    /// Private memory, which holds spills and indexed arrays.
    Scratch,
    /// How many lanes or waves run at once. More is better.
    Parallelism,
    /// A program's whole length, time or registers. Less is better.
    Cost,
    /// No quantity at all.
    Hash,
    /// Any other, which is not judged. A part of a total, such as the branches, may grow as a shader gets faster.
    Neutral,
}

impl Meaning {
    /// `key` is a statistic as an id spells it.
    pub fn of(key: &str) -> Self {
        let padded = format!("-{key}-");
        let has = |phrases: &[&str]| phrases.iter().any(|phrase| padded.contains(&format!("-{phrase}-")));
        let counts_threads = has(&["threads", "thread-count", "waves", "warps", "wavefronts", "subgroups"]);
        if has(&["hash", "crc", "crc32", "checksum", "id", "uuid"]) {
            Self::Hash
        } else if has(&["to-reg", "from-reg"]) {
            // A predicate that moves to another register touches no memory.
            Self::Neutral
        } else if has(&["spill", "spills", "spilled", "spilling", "fill", "fills"]) {
            Self::Spills
        } else if has(&["scratch", "scratchmemusageinbytes", "local-memory", "slm-size", "stp", "ldp"]) {
            Self::Scratch
        } else if counts_threads || has(&["occupancy", "dispatch-width", "simd-width", "subgroup-size", "utilization"])
        {
            Self::Parallelism
        } else if TOTALS.split(' ').any(|total| total == key) {
            Self::Cost
        } else {
            Self::Neutral
        }
    }
}

/// A driver's name for a statistic, as an id spells it.
pub(super) fn key_of(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase()
}

/// A statistic's case, shader and key.
pub fn parts_of_statistic(id: &str) -> Option<(&str, &str, &str)> {
    let (rest, key) = id.rsplit_once("/statistic=")?;
    let (subject, shader) = rest.rsplit_once("/shader=")?;
    Some((subject, shader, key))
}

/// The case that a statistic is about. Any other id is its own subject.
pub fn subject_of(id: &str) -> &str {
    parts_of_statistic(id).map_or(id, |(subject, ..)| subject)
}

impl CaseResult {
    /// A statistic is exact, and may be zero.
    pub fn is_statistic(&self) -> bool {
        self.unit == Unit::Count
    }

    pub fn meaning(&self) -> Meaning {
        parts_of_statistic(&self.id).map_or(Meaning::Cost, |(.., key)| Meaning::of(key))
    }

    /// The row of a case that gave no statistics. A gate then finds it broken, where the rest only go missing.
    pub fn uninspected(subject: &str, status: Status, reason: String) -> Self {
        Self { outcome: Outcome::Missing(status, reason), ..statistic_row(subject, WHOLE, 0.0) }
    }
}

impl Results {
    /// Whether `inspect` wrote it.
    pub fn is_inspection(&self) -> bool {
        !self.cases.is_empty() && self.cases.iter().all(CaseResult::is_statistic)
    }
}

/// Everything that reads a run takes its figures to be above zero, so statistics keep to files of their own.
pub(super) fn check_unmixed(cases: &[CaseResult]) -> Result<(), String> {
    let first = |is_statistic| cases.iter().find(|case| case.is_statistic() == is_statistic).map(|case| &case.id);
    first(true).zip(first(false)).map_or(Ok(()), |(statistic, measured)| {
        Err(format!("a compiler statistic ({statistic}) and a measured case ({measured}) cannot share a file"))
    })
}

fn statistic_row(subject: &str, (shader, key): (&str, &str), value: f64) -> CaseResult {
    let interval = Some((value, value));
    let figure = Figure {
        value,
        interval,
        round_count: None,
        clock: Clock::Compiler,
        clock_reason: None,
        split: None,
        relative: None,
    };
    CaseResult {
        id: format!("{subject}/shader={shader}/statistic={key}"),
        revision: "any".into(),
        unit: Unit::Count,
        better: if Meaning::of(key) == Meaning::Parallelism { Better::Higher } else { Better::Lower },
        outcome: Outcome::Measured(figure),
        note: None,
        user: None,
        telemetry: Default::default(),
        rounds: vec![],
    }
}

/// One row for each statistic that is a quantity, after one that counts the shaders.
pub fn statistic_rows(subject: &str, executables: &[Executable]) -> Vec<CaseResult> {
    let mut shaders: IndexMap<String, Vec<&Executable>> = IndexMap::new();
    for executable in executables {
        let stages = if executable.stages.is_empty() { "driver".into() } else { executable.stages.join("+") };
        let place = if executable.pipeline > 0 { format!(".{}", executable.pipeline + 1) } else { String::new() };
        shaders.entry(stages + &place).or_default().push(executable);
    }
    let mut rows = vec![statistic_row(subject, WHOLE, shaders.len() as f64)];
    for (shader, alternatives) in &shaders {
        let width = alternatives.iter().filter_map(|executable| executable.subgroup_size).min();
        // A row's revision tells its program's width.
        for (name, number) in of_alternatives(alternatives).into_iter().filter(|(name, _)| name != OWN_WIDTH) {
            let key = key_of(&name);
            let Some(value) = quantity(&key, &number) else { continue };
            let mut row = CaseResult { note: Some(name), ..statistic_row(subject, (shader, &key), value) };
            // The workload's revision will not do, since editing a shader is what a gate is to judge. But a wider
            // program's instructions and registers serve more lanes.
            if let Some(width) = width.filter(|_| row.meaning() == Meaning::Cost) {
                row.revision = format!("simd{width}");
            }
            if rows.iter().all(|earlier| earlier.id != row.id) {
                rows.push(row);
            }
        }
    }
    rows
}

fn quantity(key: &str, number: &serde_json::Number) -> Option<f64> {
    let value = match number.as_u64() {
        // NVIDIA's own driver sets a bit above the byte count.
        Some(bits) if key == "local-memory-size" => f64::from(bits as u32),
        _ => number.as_f64()?,
    };
    let is_plausible = value == 0.0 || (1e-100..=1e100).contains(&value);
    (is_plausible && !key.is_empty() && Meaning::of(key) != Meaning::Hash).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{Statistic, read::parse, table, to_json};
    use crate::testing::synthetic::run;
    use proptest::prelude::*;

    fn fragment(width: u32, statistics: &[(&str, i64)]) -> Executable {
        let statistic = |(name, value): &(&str, i64)| Statistic {
            name: name.to_string(),
            description: String::new(),
            value: (*value).into(),
        };
        let statistics = statistics.iter().map(statistic).collect();
        Executable { stages: vec!["fragment".into()], subgroup_size: Some(width), statistics, ..Default::default() }
    }

    fn values(executables: &[Executable]) -> Vec<String> {
        let text = |row: &CaseResult| {
            format!("{} {} {}", &row.id["a/b/shader=".len()..], row.figure().unwrap().value, row.revision)
        };
        statistic_rows("a/b", executables).iter().map(text).collect()
    }

    #[test]
    fn each_drivers_names_are_understood() {
        for (meaning, names) in [
            (Meaning::Hash, "Driver pipeline hash|Hash|Source hash"),
            (Meaning::Spills, "Spilled VGPRs|Spill Count|Fills|Spills to memory|TMU Spills"),
            (Meaning::Scratch, "Scratch size|Scratch Memory Size|Local Memory Size|SLM size|STP Count"),
            (Meaning::Parallelism, "Subgroups per SIMD|Max warps/SM|Max dispatch width|Max Waves Per Core|Threads"),
            (Meaning::Parallelism, "Shader processor utilization percentage"),
            (Meaning::Neutral, "VOPD|Copies|Branches|Spills to reg|ALU instruction count 16bit|A new statistic"),
            (Meaning::Cost, "VGPRs|Inverse Throughput|Max live registers|Static cycle count|Instruction count all"),
        ] {
            names.split('|').for_each(|name| assert_eq!(Meaning::of(&key_of(name)), meaning, "{name}"));
        }
    }

    #[test]
    fn a_stage_has_its_narrowest_programs_statistics_and_its_widest_ones_size() {
        let widths = [fragment(16, &[("Cycles", 90), ("Spills", 0)]), fragment(8, &[("Cycles", 50), ("Spills", 0)])];
        let expected = [
            "all/statistic=shaders 1 any",
            "fragment/statistic=cycles 50 simd8",
            "fragment/statistic=spills 0 any",
            "fragment/statistic=subgroup-size 16 any",
        ];
        assert_eq!(values(&widths), expected);
        assert_eq!(crate::results::statistics_of(&widths, 0, "fragment")[OWN_WIDTH], 8.into());
    }

    #[test]
    fn two_programs_of_one_stage_and_width_both_run_so_the_worse_counts() {
        let parts = [fragment(8, &[("Spills", 0), ("Threads", 4)]), fragment(8, &[("Spills", 3), ("Threads", 2)])];
        assert_eq!(values(&parts)[1..3], ["fragment/statistic=spills 3 any", "fragment/statistic=threads 2 any"]);
    }

    #[test]
    fn what_is_no_quantity_is_no_case() {
        let odd = fragment(32, &[("Hash", 77), ("Last helper", -1), ("Local Memory Size", 1 << 36 | 48)]);
        assert_eq!(
            values(&[odd])[1..3],
            ["fragment/statistic=local-memory-size 48 any", "fragment/statistic=subgroup-size 32 any"]
        );
    }

    #[test]
    fn statistics_and_measured_cases_share_no_file() {
        let (statistics, measured) = (statistic_rows("a/b", &[]), crate::testing::synthetic::case("a/c", 1.0, 0.0));
        let shards = [run(statistics.clone()), run([measured.clone()])].map(|run| (String::new(), run));
        for read in [crate::results::merge(&shards), parse(&to_json(&run(statistics.into_iter().chain([measured]))))] {
            assert!(read.unwrap_err().contains("cannot share a file"));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_statistics_make_a_file_that_opens(given in prop::collection::vec(("[a-bÉ /=,\"]{0,4}", -1i64..3), 0..6)) {
            let given: Vec<(&str, i64)> = given.iter().map(|(name, value)| (name.as_str(), *value)).collect();
            let results = run(statistic_rows("a/b/shader=x", &[fragment(8, &given)]));
            prop_assert_eq!(&parse(&to_json(&results)).unwrap().cases, &results.cases);
            prop_assert_eq!(parse(&table::write_csv(&table::to_rows(&results))).unwrap().cases.len(), results.cases.len());
            prop_assert!(results.cases.iter().all(|case| subject_of(&case.id) == "a/b/shader=x"));
        }
    }
}
