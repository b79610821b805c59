//! The catalogue's cases in this process, for a benchmark framework. `gpugauge run` adds fresh processes and
//! survives a driver's crash; this does neither.

use crate::analysis::estimate;
use crate::gpu::{Gpu, Session};
use crate::measure::{CONTROL_CASE, Control, Subject, measure_round};
use crate::output::run::software_caution;
use crate::results::Unit;
use crate::suite::{self, Profile};
use crate::workload::{Size, Workload};

const MEMORY_BUDGET: u64 = 512 << 20;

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
    /// Opens the default device, or the one that `--device` would pick, and warms it up.
    pub fn open(name: Option<String>) -> Result<Self, String> {
        let selector = crate::gpu::Selector { device: name, backend: None };
        let gpu = Gpu::open(&selector, MEMORY_BUDGET).map_err(|cause| cause.to_string())?;
        let control = suite::parse_id(CONTROL_CASE).map_err(|cause| cause.to_string())?.workload();
        Session::new(&gpu, &control).and_then(Control::warm_up).map_err(|cause| cause.to_string())?;
        Ok(Self(gpu))
    }

    /// Names the device, and says so if its figures describe the CPU.
    pub fn description(&self) -> String {
        let caution = software_caution(&self.0.info).map(|caution| format!("\n{caution}"));
        self.0.info.summary() + &caution.unwrap_or_default()
    }

    pub fn supports(&self, case: &Case) -> bool {
        self.0.supports(&case.workload.plan).is_ok()
    }

    /// Compiles a case, and holds its output against the CPU's.
    pub fn prepare<'a>(&'a self, case: &'a Case) -> Result<Sampler<'a>, String> {
        let mut session = Session::new(&self.0, &case.workload).map_err(|cause| cause.to_string())?;
        session.verify().map_err(|cause| cause.to_string())?;
        Ok(Sampler { session, size: None })
    }
}

pub struct Sampler<'a> {
    session: Session<'a>,
    size: Option<Size>,
}

impl Sampler<'_> {
    /// Measures one round, with every check of output and clock, and returns the seconds for one unit of work.
    pub fn seconds_for_each(&mut self) -> Result<f64, String> {
        let round = measure_round(&mut self.session, 0, self.size).map_err(|cause| cause.to_string())?;
        self.size = Some(round.size);
        estimate::figure(&[round], &Unit::Seconds).map(|figure| figure.value)
    }
}
