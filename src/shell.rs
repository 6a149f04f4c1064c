//! The completions and the manual page that clap makes.

use clap::CommandFactory;

use crate::cli::Cli;
use crate::driver;

pub fn completions(shell: clap_complete::Shell) -> Result<(), String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "orcc", &mut script);
    driver::print(&script)
}

/// One page, with a section for each command.
pub fn manual() -> Result<(), String> {
    let (mut command, mut page) = (Cli::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let mut render = || {
        let whole = clap_mangen::Man::new(command.clone());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        whole.render_options_section(&mut page)?;
        let inner =
            command.get_subcommands().flat_map(|each| [each].into_iter().chain(each.get_subcommands()));
        for each in inner.filter(|each| each.get_name() != "help") {
            let (mut options, about) = (Vec::new(), each.get_about().unwrap_or_default());
            clap_mangen::Man::new(each.clone()).render_options_section(&mut options)?;
            let title =
                format!(".SH \"{}\"\n{about}.", each.get_bin_name().unwrap_or_default().to_uppercase());
            page.extend(String::from_utf8_lossy(&options).replacen(".SH OPTIONS", &title, 1).bytes());
        }
        whole.render_extra_section(&mut page)
    };
    render().expect("it is written to memory");
    driver::print(&page)
}
