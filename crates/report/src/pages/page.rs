//! The HTML page.

use nsflow_output::{REPORT_MARK, Report, WarningSummary};

use crate::draw::svg::Drawing;
use crate::draw::text::Escaped;

const STYLE: &str = include_str!("page.css");
const WIDE: f64 = 800.0;

/// The name of its file, its caption, and itself.
pub(super) type Picture = (String, String, Drawing);

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    None,
    Good,
    Doubtful,
    Bad,
}

/// What a reader should see first.
pub(super) struct Fact {
    pub name: &'static str,
    pub value: String,
    pub detail: String,
    pub verdict: Verdict,
}

/// All text that is given to it stays text. A heading is shown only once something follows it.
pub(super) struct Page {
    title: String,
    /// The title and the content of each. The first is the page's head, and has no title.
    sections: Vec<(&'static str, String)>,
    subheading: Option<String>,
    pictures: Vec<(String, String)>,
    /// Whether the last thing was a picture, beside which the next may stand.
    is_in_figures: bool,
}

/// With what stands between backticks set as code.
fn prose(text: &str) -> String {
    let pieces: Vec<_> = text.split('`').collect();
    let piece = |(number, piece): (usize, &&str)| match number % 2 {
        0 => Escaped(piece).to_string(),
        _ if number + 1 == pieces.len() => format!("`{}", Escaped(piece)),
        _ => format!("<code>{}</code>", Escaped(piece)),
    };
    pieces.iter().enumerate().map(piece).collect()
}

impl Page {
    pub fn new(title: &str) -> Self {
        let (title, sections) = (Escaped(title).to_string(), vec![("", String::new())]);
        Self { title, sections, subheading: None, pictures: Vec::new(), is_in_figures: false }
    }

    pub fn section(&mut self, title: &'static str) {
        self.end_figures();
        self.subheading = None;
        self.sections.push((title, String::new()));
    }

    pub fn subheading(&mut self, text: &str) {
        self.end_figures();
        self.subheading = Some(format!("<h3>{}</h3>\n", Escaped(text)));
    }

    fn write(&mut self, html: &str) {
        let (_, body) = self.sections.last_mut().expect("the head is always there");
        body.extend(self.subheading.take());
        body.extend([html, "\n"]);
    }

    fn end_figures(&mut self) {
        if std::mem::take(&mut self.is_in_figures) {
            self.write("</div>");
        }
    }

    fn push(&mut self, html: &str) {
        self.end_figures();
        self.write(html);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.push(&format!("<p>{}</p>", prose(text)));
    }

    /// A paragraph that explains something else.
    pub fn note(&mut self, text: &str) {
        self.push(&format!("<p class=\"note\">{}</p>", prose(text)));
    }

    pub fn error(&mut self, head: &str, text: &str) {
        self.push(&format!("<p class=\"error\"><b>{}</b> {}</p>", Escaped(head), prose(text)));
    }

    pub fn warnings(&mut self, warnings: &[WarningSummary]) {
        for WarningSummary { kind, message, runs, .. } in warnings {
            let runs =
                if runs.is_empty() { String::new() } else { format!(" ({})", runs.join(", ")) };
            let (kind, message, runs) = (Escaped(kind), prose(message), Escaped(&runs));
            self.push(&format!("<p class=\"warning\"><b>Warning, {kind}:</b> {message}{runs}</p>"));
        }
    }

    pub fn facts(&mut self, facts: &[Fact]) {
        let card = |Fact { name, value, detail, verdict }: &Fact| {
            let class = ["plain", "good", "doubtful", "bad"][*verdict as usize];
            let (value, detail) = (Escaped(value), Escaped(detail));
            format!(
                "<div class=\"{class}\"><dt>{name}</dt><dd>{value}<small>{detail}</small></dd></div>"
            )
        };
        self.push(&format!(
            "<dl class=\"facts\">{}</dl>",
            facts.iter().map(card).collect::<String>()
        ));
    }

    /// It is folded away behind its name.
    pub fn listing(&mut self, name: &str, text: &str) {
        let lines: Vec<_> = text.lines().map(|line| Escaped(line).to_string()).collect();
        let (name, lines) = (prose(name), lines.join("\n"));
        self.push(&format!("<details><summary>{name}</summary><pre>{lines}</pre></details>"));
    }

    pub fn table(&mut self, rows: &[Vec<String>]) {
        super::table::html(rows).iter().for_each(|own| self.push(own));
    }

    /// `name` is made into that of a file.
    pub fn picture(&mut self, name: &str, caption: &str, drawing: Drawing) {
        self.begin_figures();
        self.figure((name.into(), caption.into(), drawing));
    }

    /// Pictures that stay together, with any heading and note. Groups stand side by side if they fit.
    pub fn group(&mut self, heading: &str, pictures: Vec<Picture>, note: &str) {
        self.begin_figures();
        let width = pictures.iter().map(|own| own.2.width + 20.0).sum::<f64>().max(300.0);
        let heading = if heading.is_empty() {
            String::new()
        } else {
            format!("<h3>{}</h3>", Escaped(heading))
        };
        self.write(&format!(
            "<div class=\"group\" style=\"--w:{width}\">{heading}<div class=\"figures\">"
        ));
        pictures.into_iter().for_each(|own| self.figure(own));
        let note = if note.is_empty() {
            String::new()
        } else {
            format!("<p class=\"note\">{}</p>", prose(note))
        };
        self.write(&format!("</div>{note}</div>"));
    }

    fn begin_figures(&mut self) {
        if !std::mem::replace(&mut self.is_in_figures, true) {
            self.write("<div class=\"figures\">");
        }
    }

    fn figure(&mut self, (name, caption, Drawing { svg, width }): Picture) {
        // The first is the most telling, and a wide one would else share its row.
        let class = if self.pictures.is_empty() && width > WIDE { " class=\"lead\"" } else { "" };
        let caption = prose(&caption);
        self.write(&format!(
            "<figure{class} style=\"--w:{width}\">{svg}<figcaption>{caption}</figcaption></figure>"
        ));
        self.pictures.push((name, svg));
    }

    pub fn finish(mut self) -> Report {
        self.end_figures();
        let (title, head) = (&self.title, &self.sections[0].1);
        let (mut contents, mut main) = (String::new(), String::new());
        for (name, body) in self.sections[1..].iter().filter(|own| !own.1.is_empty()) {
            let anchor = name.to_lowercase().replace(' ', "-");
            contents += &format!("<a href=\"#{anchor}\">{name}</a>");
            main += &format!("<section id=\"{anchor}\"><h2>{name}</h2>\n{body}</section>\n");
        }
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\" class=\"{REPORT_MARK}\"><meta charset=\"utf-8\">\
            <meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title>\
            <style>{STYLE}</style>\n<header><h1>{title}</h1>\n{head}</header>\n\
            <nav aria-label=\"Contents\">{contents}</nav>\n<main>{main}</main></html>\n"
        );
        Report { html, pictures: self.pictures }
    }
}
