use std::fs::File;
use std::io::{ErrorKind, Write};

use nsflow_case::{CaseError, nearest};
use serde_json::json;

use crate::arguments::{Common, New};
use crate::console::{columns, print};
use crate::failure::Failure;
use crate::input::{CASES, SURFACES, built_in};

pub fn new(arguments: &New, common: &Common) -> Result<(), Failure> {
    let Some(name) = &arguments.name else {
        list(common);
        return Ok(());
    };
    let name = name.strip_suffix(".toml").unwrap_or(name);
    let text = built_in(CASES, name).ok_or_else(|| {
        let guess = nearest(name, CASES.iter().map(|&(known, _)| known));
        let help = guess
            .map_or("`nsflow new` lists them".into(), |guess| format!("did you mean `{guess}`?"));
        CaseError::new(format!("there is no built-in case `{name}`")).help(help)
    })?;

    let file = format!("{name}.toml");
    if let Some((_, surface)) = SURFACES.iter().find(|own| own.0 == name) {
        let file = format!("{name}.stl");
        if !std::fs::read(&file).is_ok_and(|own| own == *surface) {
            write_new(&file, surface)?;
        }
    }
    write_new(&file, text.as_bytes())?;
    match common.json {
        true => print(json!({ "format": 1, "file": file })),
        false => print(format_args!("wrote {file}; run it with `nsflow run {file}`")),
    }
    Ok(())
}

fn write_new(file: &str, bytes: &[u8]) -> Result<(), Failure> {
    File::create_new(file).and_then(|mut new| new.write_all(bytes)).map_err(|source| {
        match source.kind() {
            ErrorKind::AlreadyExists => CaseError::new(format!("`{file}` already exists"))
                .help("rename or delete it first")
                .into(),
            _ => Failure::File { path: file.into(), source },
        }
    })
}

fn list(common: &Common) {
    let title = |text: &'static str| {
        text.lines().find_map(|line| line.strip_prefix("title = ")).unwrap_or("").trim_matches('"')
    };
    if common.json {
        let cases: Vec<_> = CASES
            .iter()
            .map(|&(name, text)| json!({ "name": name, "title": title(text) }))
            .collect();
        print(format_args!("{:#}", json!({ "format": 1, "cases": cases })));
    } else {
        let rows: Vec<_> =
            CASES.iter().map(|&(name, text)| vec![name.into(), title(text).into()]).collect();
        print(format_args!(
            "`nsflow new NAME` writes one of these cases to NAME.toml:\n{}",
            columns(&rows)
        ));
    }
}
