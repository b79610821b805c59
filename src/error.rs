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
    #[error("the time ran out (--budget)")]
    OutOfTime,
}

impl Error {
    pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Problem(_) | Self::OutOfTime => 1,
            Self::Input(_) => 2,
            Self::NoDevice(_) => 3,
            Self::Interrupted => 130,
        }
    }
}

/// " Nearest: …" for the end of a message, with up to three of `known` that are spelled nearly as `given` is, or hold
/// all its words, whole ones first. Empty where none is near.
pub fn suggest<S: AsRef<str>>(given: &str, known: impl IntoIterator<Item = S>) -> String {
    let typed = given.to_lowercase();
    let most_slips = typed.chars().count().div_ceil(3);
    let words: Vec<&str> = typed.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let rank = |name: &str| {
        let name = name.to_lowercase();
        let could_be_slip = name.len().abs_diff(typed.len()) <= most_slips;
        let slips = could_be_slip.then(|| strsim::osa_distance(&typed, &name)).filter(|slips| *slips <= most_slips);
        let holds_words = typed.len() > 2 && !words.is_empty() && words.iter().all(|word| name.contains(word));
        let is_in_parts = || !words.iter().all(|word| name.split(|c: char| !c.is_alphanumeric()).any(|it| it == *word));
        slips.map(|slips| (false, slips)).or(holds_words.then(|| (is_in_parts(), most_slips + name.len())))
    };
    let others = known.into_iter().filter(|name| name.as_ref() != given);
    let mut near: Vec<(_, String)> =
        others.filter_map(|name| Some((rank(name.as_ref())?, name.as_ref().to_owned()))).collect();
    near.sort();
    near.dedup();
    let nearest: Vec<String> = near.into_iter().take(3).map(|(_, name)| name).collect();
    if nearest.is_empty() { String::new() } else { format!(" Nearest: {}", nearest.join(", ")) }
}

#[cfg(test)]
mod tests {
    use super::suggest;

    #[test]
    fn only_what_is_near_is_suggested() {
        let known = ["batch", "clear", "compare", "alu/latency/op=fma"];
        assert_eq!(suggest("Compre", known), " Nearest: compare");
        assert_eq!(suggest("alu/fma", known), " Nearest: alu/latency/op=fma");
        assert_eq!(suggest("fma", ["a/fmas=1", "alu/latency/op=fma"]), " Nearest: alu/latency/op=fma, a/fmas=1");
        assert_eq!(["shadows", "clear", ""].map(|given| suggest(given, known)), [""; 3]);
    }
}
