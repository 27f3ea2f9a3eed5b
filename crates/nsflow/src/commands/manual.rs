//! What is made from the definitions of the commands: the man page and the shells' completions.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use crate::arguments::Arguments;
use crate::console::note_printing;

pub fn completions(shell: clap_complete::Shell) {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "nsflow", &mut script);
    note_printing(io::stdout().write_all(&script));
}

pub fn man() {
    note_printing(page().and_then(|page| io::stdout().write_all(page.as_bytes())));
}

/// One page with a section for each command, so that a single file installs it all.
fn page() -> io::Result<String> {
    let command = Arguments::command().disable_help_subcommand(true);
    let (whole, mut page) = (Man::new(command.clone()), Vec::new());
    whole.render_title(&mut page)?;
    // A hyphenated flag could not be searched for.
    writeln!(page, ".nh\n.ad l")?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    writeln!(page, ".SH COMMANDS")?;
    for own in command.get_subcommands() {
        let name = format!("nsflow {}", own.get_name());
        let (man, mut part) =
            (Man::new(own.clone().bin_name(&name).disable_help_flag(true)), Vec::new());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        writeln!(page, ".SS \"{name}\"")?;
        for line in String::from_utf8_lossy(&part).lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    let statuses = command.get_after_help().unwrap_or_default().to_string();
    writeln!(page, ".SH \"EXIT STATUS\"")?;
    for (status, meaning) in statuses.lines().skip(1).filter_map(|own| own.trim().split_once(' ')) {
        writeln!(page, ".TP\n{status}\n{}", meaning.trim())?;
    }
    Ok(String::from_utf8_lossy(&page).into())
}
