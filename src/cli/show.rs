use super::Ending;
use super::options::Printing;
use crate::error::Result;
use crate::results;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A results file, JSON or CSV
    file: PathBuf,
    #[command(flatten)]
    printing: Printing,
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    arguments.printing.print(&results::read(&arguments.file)?)?;
    Ok(Ending::Clean)
}
