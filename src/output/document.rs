//! Headings, sentences and tables, for a terminal or as Markdown. All text is escaped here, and only here.

use super::console::Terminal;
use comfy_table::{CellAlignment, ContentArrangement, presets};

#[derive(Default)]
pub struct Document(Vec<Block>);

enum Block {
    Heading(String),
    Text(String),
    Warning(String),
    List(Vec<String>),
    Table(Table),
    Code(&'static str, String),
}

#[derive(Clone, Default, serde::Serialize)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: Vec<String>, rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self { header, rows: rows.into_iter().collect() }
    }

    /// The header, then the rows.
    pub fn into_rows(self) -> Vec<Vec<String>> {
        [vec![self.header], self.rows].concat()
    }

    pub fn without_empty_columns(self) -> Self {
        let filled: Vec<bool> =
            (0..self.header.len()).map(|column| self.rows.iter().any(|row| !row[column].is_empty())).collect();
        let keep = |row: Vec<String>| {
            row.into_iter().zip(&filled).filter_map(|(cell, filled)| filled.then_some(cell)).collect()
        };
        Self { header: keep(self.header), rows: self.rows.into_iter().map(keep).collect() }
    }

    /// A column of figures is aligned to the right.
    fn is_numeric(&self, column: usize) -> bool {
        let cells = || self.rows.iter().map(|row| &row[column]).filter(|cell| !cell.is_empty());
        let figures = cells()
            .filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit() || "±+−".contains(c)) && cell.len() < 32);
        figures.count() * 2 > cells().count()
    }

    fn to_terminal(&self, terminal: Terminal) -> String {
        let cells = |row: &[String]| row.iter().map(|cell| visible(cell)).collect::<Vec<_>>();
        let mut table = comfy_table::Table::new();
        table.force_no_tty().load_style(presets::NOTHING).set_header(cells(&self.header));
        table.add_rows(self.rows.iter().map(|row| cells(row)));
        if let Some(width) = terminal.width {
            table.set_width(width).set_content_arrangement(ContentArrangement::Dynamic);
        }
        for (index, column) in table.column_iter_mut().enumerate() {
            if self.is_numeric(index) {
                column.set_cell_alignment(CellAlignment::Right);
                column.set_constraint(comfy_table::ColumnConstraint::ContentWidth);
            }
        }
        let lines: Vec<String> = table.lines().map(|line| line.trim_end().to_owned()).collect();
        let styled = lines
            .iter()
            .enumerate()
            .map(|(index, line)| if index == 0 { paint(line, "2", terminal) } else { line.clone() });
        styled.collect::<Vec<_>>().join("\n")
    }

    fn to_markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
        let escaped = |row: &Vec<String>| line(row.iter().map(|cell| markdown(cell)).collect());
        let rule = (0..self.header.len()).map(|column| if self.is_numeric(column) { "---:" } else { "---" }.to_owned());
        [escaped(&self.header), line(rule.collect())]
            .into_iter()
            .chain(self.rows.iter().map(escaped))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl Document {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.0.push(Block::Text(text.into()));
    }

    pub fn warning(&mut self, text: impl Into<String>) {
        self.0.push(Block::Warning(text.into()));
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = String>) {
        let items: Vec<String> = items.into_iter().collect();
        if !items.is_empty() {
            self.0.push(Block::List(items));
        }
    }

    pub fn table(&mut self, table: Table) {
        if !table.rows.is_empty() {
            self.0.push(Block::Table(table.without_empty_columns()));
        }
    }

    /// Only for our own source code, which is not escaped.
    pub fn code(&mut self, language: &'static str, source: impl Into<String>) {
        self.0.push(Block::Code(language, source.into()));
    }

    pub fn to_terminal(&self, terminal: Terminal) -> String {
        let wrap = |text: &str, indent| match terminal.width {
            Some(width) => {
                textwrap::fill(&visible(text), textwrap::Options::new(width.into()).subsequent_indent(indent))
            }
            None => visible(text),
        };
        self.join(|block| match block {
            Block::Heading(text) => paint(&visible(text), "1", terminal),
            Block::Text(text) => wrap(text, ""),
            Block::Warning(text) => paint(&wrap(&format!("! {text}"), "  "), "1;33", terminal),
            Block::List(items) => {
                items.iter().map(|item| wrap(&format!("- {item}"), "  ")).collect::<Vec<_>>().join("\n")
            }
            Block::Table(table) => table.to_terminal(terminal),
            Block::Code(_, source) => source.trim_end().to_owned(),
        })
    }

    pub fn to_markdown(&self) -> String {
        self.join(|block| match block {
            Block::Heading(text) => format!("## {}", markdown(text)),
            Block::Text(text) => markdown(text),
            Block::Warning(text) => format!("> **{}**", markdown(text)),
            Block::List(items) => {
                items.iter().map(|item| format!("- {}", markdown(item))).collect::<Vec<_>>().join("\n")
            }
            Block::Table(table) => table.to_markdown(),
            Block::Code(language, source) => format!("```{language}\n{}\n```", source.trim_end()),
        })
    }

    fn join(&self, render: impl Fn(&Block) -> String) -> String {
        self.0.iter().map(render).collect::<Vec<_>>().join("\n\n") + "\n"
    }
}

fn paint(text: &str, code: &str, terminal: Terminal) -> String {
    if terminal.color { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
}

/// Spells out the characters that would move a cursor, end a line or turn the text around.
pub fn visible(text: &str) -> String {
    let acts = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if acts(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for (index, c) in visible(text).chars().enumerate() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' => escaped.extend(['\\', c]),
            '-' | '=' if index == 0 => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_cannot_become_markup_or_a_terminal_command() {
        let hostile = "a|b\n# <img> [x](y) \x1b[2J";
        let mut document = Document::default();
        document.table(Table::new(vec!["label".into()], [vec![hostile.to_owned()]]));
        assert_eq!(document.to_markdown().lines().last(), Some(r"| a\|b\\n\# &lt;img&gt; \[x\](y) \\u{1b}\[2J |"));
        assert_eq!(document.to_terminal(Terminal::default()).lines().last(), Some(r" a|b\n# <img> [x](y) \u{1b}[2J"));
    }
}
