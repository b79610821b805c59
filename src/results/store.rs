//! Writes results files so that a reader always finds a whole one.

use super::Results;
use crate::error::{Error, Result};
use std::io::Write;
use std::path::{Path, PathBuf};

/// A file that is only ever replaced whole.
pub struct Store {
    path: PathBuf,
}

impl Store {
    pub const DEFAULT_FOLDER: &str = "results";

    /// Proves that `path` can be written, and leaves what is there alone.
    pub fn at(path: &Path) -> Result<Self> {
        // Follow a link, so that it is the target that gets replaced.
        let path = if path.is_symlink() {
            path.canonicalize().map_err(|cause| unwritable(path, cause))?
        } else {
            path.to_owned()
        };
        match path.metadata() {
            Ok(found) if !found.is_file() => return Err(unwritable(&path, "it is not a regular file")),
            Ok(found) if found.permissions().readonly() => return Err(unwritable(&path, "it is read-only")),
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => return Err(unwritable(&path, cause)),
            _ if path.to_string_lossy().ends_with(std::path::is_separator) || path.file_name().is_none() => {
                return Err(unwritable(&path, "it names no file"));
            }
            _ => {}
        }
        let store = Self { path };
        store.staged(b"\n")?;
        Ok(store)
    }

    /// Saves `results` under a new name in the default folder, made of the device and the time.
    pub fn create(results: &Results) -> Result<Self> {
        let folder = Path::new(Self::DEFAULT_FOLDER);
        std::fs::create_dir_all(folder).map_err(|cause| unwritable(folder, cause))?;
        let stem = format!("{}-{}", slug(&results.device.name), results.started_at.strftime("%Y%m%dT%H%M%SZ"));
        let mut suffix = String::new();
        for attempt in 2.. {
            let store = Self { path: folder.join(format!("{stem}{suffix}.json")) };
            match store.staged(to_json(results).as_bytes())?.persist_noclobber(&store.path) {
                Ok(_) => return Ok(store),
                Err(taken) if taken.error.kind() == std::io::ErrorKind::AlreadyExists => suffix = format!("-{attempt}"),
                Err(cause) => return Err(unwritable(&store.path, cause.error)),
            }
        }
        unreachable!("some name is free")
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether `path` leads to this file, which need not exist yet.
    pub fn is_at(&self, path: &Path) -> bool {
        let resolved = |path: &Path| {
            let in_folder =
                || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
            path.canonicalize().ok().or_else(in_folder)
        };
        resolved(path) == resolved(&self.path)
    }

    pub fn save(&self, results: &Results) -> Result<()> {
        self.write(to_json(results).as_bytes())
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.staged(bytes)?.persist(&self.path).map(drop).map_err(|cause| unwritable(&self.path, cause.error))
    }

    fn staged(&self, bytes: &[u8]) -> Result<tempfile::NamedTempFile> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(unwritable(&self.path, format_args!("there is no folder {}", folder.display())));
        }
        // Opened by hand, so that the file gets ordinary permissions and errors name no temporary path.
        let open = |path: &Path| std::fs::File::create_new(path);
        let stage = || {
            let mut file = tempfile::Builder::new().prefix(".gpugauge-").suffix(".tmp").make_in(folder, open)?;
            file.as_file_mut().write_all(bytes)?;
            file.as_file().sync_data()?;
            Ok(file)
        };
        stage().map_err(|cause: std::io::Error| unwritable(&self.path, cause))
    }
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot write {}: {cause}", path.display()))
}

fn slug(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let slug: String = words.join("-").to_lowercase().chars().take(60).collect();
    if slug.is_empty() { "device".into() } else { slug }
}

/// JSON with one line for each case, which keeps files small and their differences readable.
pub fn to_json(results: &Results) -> String {
    let serde_json::Value::Object(fields) = serde_json::json!(results) else { unreachable!("a struct is an object") };
    let field = |(name, value): (&String, &serde_json::Value)| match value.as_array() {
        Some(items) if !items.is_empty() => {
            let items: Vec<String> = items.iter().map(|item| format!("    {item}")).collect();
            format!("  \"{name}\": [\n{}\n  ]", items.join(",\n"))
        }
        _ => format!("  \"{name}\": {value}"),
    };
    format!("{{\n{}\n}}\n", fields.iter().map(field).collect::<Vec<_>>().join(",\n"))
}
