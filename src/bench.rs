//! The catalogue's cases in this process, for a benchmark framework. `gpugauge run` adds fresh processes and
//! survives a driver's crash; this does neither.

use crate::analysis::estimate;
use crate::gpu::Gpu;
use crate::measure::{self, Live, one_round};
use crate::output::run::software_caution;
use crate::results::{Round, Unit};
use crate::suite::{self, Profile};
use crate::workload::{Size, Workload};

pub struct Case {
    id: String,
    unit: Unit,
    workload: Workload,
}

impl Case {
    /// The standard profile.
    pub fn all() -> impl Iterator<Item = Self> {
        let cases = suite::experiments().iter().flat_map(|experiment| experiment.cases(Profile::Standard));
        cases.map(|case| Self { id: case.id(), unit: case.experiment.unit.clone(), workload: case.workload() })
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    /// As in a results file: `op/s`, `B/s`, `s`.
    pub fn unit(&self) -> String {
        self.unit.to_string()
    }
}

pub struct Device(Gpu);

impl Device {
    /// Opens the default device, or the one that `--device` would pick.
    pub fn open(name: Option<String>) -> Result<Self, String> {
        let selector = crate::gpu::Selector { device: name, backend: None };
        Gpu::open(&selector, None).map(Self).map_err(|cause| cause.to_string())
    }

    /// Names the device, and says so if its figures describe the CPU.
    pub fn description(&self) -> String {
        let caution = software_caution(&self.0.info).map(|caution| format!("\n{caution}"));
        self.0.info.summary() + &caution.unwrap_or_default()
    }

    pub fn supports(&self, case: &Case) -> bool {
        self.0.supports(&case.workload.plan).is_ok()
    }

    /// Warms the device up, compiles a case, and holds its output against the CPU's.
    pub fn prepare<'a>(&'a self, case: &'a Case) -> Result<Sampler<'a>, String> {
        let mut worker = measure::Sampler::new(Live::new(&self.0, |id| Ok(suite::parse_id(id)?.workload())));
        worker.warm_up().map_err(|fault| format!("the warm-up failed: {fault}"))?;
        let mut sampler = Sampler { worker, id: &case.id, size: None };
        sampler.round().map(|_| sampler)
    }
}

pub struct Sampler<'a> {
    worker: measure::Sampler<Live<'a>>,
    id: &'a str,
    size: Option<Size>,
}

impl Sampler<'_> {
    /// Measures one round, with every check of output and clock, and returns the seconds for one unit of work.
    pub fn seconds_for_each(&mut self) -> Result<f64, String> {
        estimate::figure(&[self.round()?], &Unit::Seconds, &Default::default())
            .map(|figure| figure.value)
            .map_err(|(_, reason)| reason)
    }

    fn round(&mut self) -> Result<Round, String> {
        one_round(&mut self.worker, self.id, self.size).inspect(|round| self.size = Some(round.size))
    }
}
