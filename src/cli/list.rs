use super::Ending;
use super::options::Printing;
use crate::error::Result;
use crate::output::catalogue::Listing;
use crate::suite::Selection;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    printing: Printing,
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    arguments.printing.print(&Listing(arguments.selection.cases()?))?;
    Ok(Ending::Clean)
}
