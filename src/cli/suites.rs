//! `--suite`, for the commands that take cases.

use crate::error::Result;
use crate::measure::{LimitFinder, Recording, Setup, is_past};
use crate::output::{Progress, status};
use crate::results::CaseResult;
use crate::suite::Catalogue;
use crate::suite::user::Suite;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Suites {
    /// Take the cases from this TOML file of your own shaders, in place of the built-in ones
    #[arg(long, value_name = "FILE", group = "suites")]
    pub suite: Option<PathBuf>,
    /// Run the suite's shaders without wgpu's bounds checks. One that strays may crash the driver
    #[arg(long, requires = "suites")]
    unchecked: bool,
}

impl Suites {
    pub fn catalogue(&self) -> Result<Catalogue> {
        self.catalogue_or(None)
    }

    /// That of `own`, where one is given.
    pub fn catalogue_or(&self, own: Option<&Path>) -> Result<Catalogue> {
        match own.or(self.suite.as_deref()) {
            Some(path) => Suite::read(path, !self.unchecked).map(Catalogue::of),
            None => Ok(Catalogue::built_in().clone()),
        }
    }
}

/// Finds what limits each measured pass whose experiment asks for that, and saves it with the run.
pub fn add_limits(
    recording: &mut Recording,
    catalogue: &Catalogue,
    setup: Setup,
    deadline: Option<Instant>,
) -> Result<()> {
    let is_open =
        |row: &&CaseResult| row.figure().is_some() && row.user.as_ref().is_some_and(|user| user.limited_by.is_none());
    let mut passes = Vec::new();
    for row in recording.results.cases.iter().filter(is_open) {
        let case = catalogue.parse_id(&row.id)?;
        if let Some(origin) = case.experiment.origin.as_ref().filter(|origin| origin.wants_limits()) {
            passes.extend(origin.build(&case)?.lone.map(|pass| (row.id.clone(), pass)));
        }
    }
    if passes.is_empty() || is_past(deadline) {
        return Ok(());
    }
    status(&format!("Finding what limits each pass: {}", passes.len()));
    let passes: Vec<_> = passes.iter().map(|(id, pass)| (id.clone(), pass)).collect();
    let (found, _) = LimitFinder::open(setup, catalogue)?.find(&passes, None, deadline, &Progress::new(), |_| ())?;
    for limited in found {
        let row = recording.results.cases.iter_mut().find(|row| row.id == limited.row.id);
        if let Some((user, own)) = row.and_then(|row| row.user.as_mut()).zip(limited.row.user) {
            (user.limited_by, user.overrides) = (own.limited_by, own.overrides);
        }
    }
    recording.store.iter().try_for_each(|store| store.save(&recording.results))
}
