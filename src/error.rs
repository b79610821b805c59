//! What stops a command, and the exit code that says so.

use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Bad usage or bad input.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    NoDevice(String),
    /// The command ran and could not finish.
    #[error("{0}")]
    Problem(String),
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Problem(_) => 1,
            Self::Input(_) => 2,
            Self::NoDevice(_) => 3,
            Self::Interrupted => 130,
        }
    }
}

/// " Nearest: …" with the closest of `known`, for the end of a message.
pub fn suggest<S: AsRef<str>>(given: &str, known: impl IntoIterator<Item = S>) -> String {
    let mut scored: Vec<(usize, String)> = known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(given, name.as_ref()), name.as_ref().to_owned()))
        .collect();
    scored.sort();
    scored.dedup();
    let nearest: Vec<String> = scored.into_iter().take(3).map(|(_, name)| name).collect();
    if nearest.is_empty() { String::new() } else { format!(" Nearest: {}", nearest.join(", ")) }
}
