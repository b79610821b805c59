//! Reads many runs, from files and folders.

use super::{Results, read};
use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// A run without its raw samples, which would not fit in memory for a long history.
pub struct Run {
    pub path: PathBuf,
    pub results: Results,
}

impl Run {
    pub fn read(path: &Path) -> Result<Self> {
        let mut results = read(path)?;
        results.cases.iter_mut().for_each(|case| case.rounds = Vec::new());
        Ok(Self { path: path.to_owned(), results })
    }

    /// The file's name.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into_owned()
    }
}

impl Results {
    /// Whether this is the same run, perhaps saved in another format.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let figures = |run: &Self| {
            let mut figures: Vec<_> = run
                .cases
                .iter()
                .map(|case| (case.id.clone(), case.figure().map(|figure| format!("{:.2e}", figure.value))))
                .collect();
            figures.sort();
            figures
        };
        self.started_at == other.started_at
            && self.device.summary() == other.device.summary()
            && figures(self) == figures(other)
    }
}

/// The runs in time order. A second copy of a run would understate the noise, so `on_copy` gets it instead.
pub fn read_history(paths: &[PathBuf], mut on_copy: impl FnMut(&Run, &Run)) -> Result<Vec<Run>> {
    let mut all = Vec::new();
    for path in paths {
        for file in if path.is_dir() { files_in(path)? } else { vec![path.clone()] } {
            all.push(Run::read(&file)?);
        }
    }
    all.sort_by_key(|run| run.results.started_at);
    let mut runs: Vec<Run> = Vec::with_capacity(all.len());
    for run in all {
        let same_time = |earlier: &&Run| earlier.results.started_at == run.results.started_at;
        match runs.iter().rev().take_while(same_time).find(|earlier| earlier.results.is_copy_of(&run.results)) {
            Some(original) => on_copy(&run, original),
            None => runs.push(run),
        }
    }
    Ok(runs)
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|cause| Error::in_file(folder, cause))?;
    files.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        // Hidden files and Office's lock files lie beside real ones, under the same endings.
        (name.ends_with(".json") || name.ends_with(".csv")) && !name.starts_with(['.', '~']) && !path.is_dir()
    });
    files.sort();
    if files.is_empty() {
        Err(Error::in_file(folder, "this folder holds no results file (*.json or *.csv)"))
    } else {
        Ok(files)
    }
}
