//! A mistake in the input, shown with its line.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// Messages quote the input, which may be of any length.
const MAX_LENGTH: usize = 1000;

#[derive(Clone, Debug)]
pub struct CaseError(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    line: usize,
    /// That line alone, or a part of a very long one.
    text: String,
    span: Range<usize>,
}

impl CaseError {
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: shortened(message.into()), help: None, excerpt: None }))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(shortened(help.into()));
        self
    }

    /// Points at some bytes of a file's text.
    pub(crate) fn at(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let boundary = |at: usize| {
            (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let at = boundary(span.start);
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[at..].find('\n').map_or(text.len(), |newline| at + newline);
        let start = start.max(boundary(at.saturating_sub(MAX_LENGTH)));
        let end = end.min(boundary(at + MAX_LENGTH));
        self.0.excerpt = Some(Excerpt {
            file: file.into(),
            line: text[..start].matches('\n').count() + 1,
            text: text[start..end].into(),
            span: at - start..boundary(span.end).clamp(at, end) - start,
        });
        self
    }

    /// Points at a whole line of a file's text, counted from one.
    pub fn at_line(mut self, file: &Path, text: &str, line: usize) -> Self {
        let text: String =
            text.lines().nth(line - 1).unwrap_or_default().chars().take(200).collect();
        let (file, span) = (file.display().to_string(), 0..text.len());
        self.0.excerpt = Some(Excerpt { file, line, text, span });
        self
    }

    /// What is wrong and where, on one line.
    pub fn brief(&self) -> String {
        let Details { message, excerpt, .. } = &*self.0;
        let place =
            |Excerpt { file, line, .. }: &Excerpt| format!("{message} ({file}, line {line})");
        excerpt.as_ref().map_or(message.clone(), place)
    }

    /// Suggests the nearest of the valid names, or lists them.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        wrong: &str,
        valid: impl IntoIterator<Item = S>,
    ) -> Self {
        let valid: Vec<S> = valid.into_iter().collect();
        let names = || valid.iter().map(AsRef::as_ref);
        match nearest(wrong, names()) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None if valid.is_empty() => self,
            None => {
                self.help(format!("expected one of `{}`", names().collect::<Vec<_>>().join("`, `")))
            }
        }
    }

    /// Names the first character of `text` that is not ASCII: it may look just like one that is.
    pub(crate) fn mind_lookalikes(self, text: &str) -> Self {
        match text.chars().find(|letter| !letter.is_ascii()) {
            Some(letter) => self.help(format!(
                "`{letter}` is the special character U+{:04X}; type a plain one in its place",
                u32::from(letter)
            )),
            None => self,
        }
    }

    /// The line, counted from one.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }
}

/// Keeps both ends, since a message ends with what is wanted.
fn shortened(mut text: String) -> String {
    let starts = || text.char_indices().map(|(at, _)| at);
    if let (Some(head), Some(tail)) = (starts().nth(MAX_LENGTH), starts().nth_back(MAX_LENGTH / 10))
        && head < tail
    {
        text.replace_range(head..tail, " ... ");
    }
    text
}

/// The name that `wrong` is most likely a slip for, if any is close.
pub fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(100).collect();
    let distance = |name: &str| strsim::damerau_levenshtein(&wrong, &name.to_lowercase());
    let best = names.into_iter().min_by_key(|name| distance(name))?;
    (3 * distance(best) <= wrong.len().max(best.len()) + 1).then_some(best)
}

impl fmt::Display for CaseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, help, excerpt } = &*self.0;
        let snippet = excerpt.as_ref().map(|Excerpt { file, line, text, span }| {
            Snippet::source(text)
                .path(file)
                .line_start(*line)
                .annotation(AnnotationKind::Primary.span(span.clone()))
        });
        let report = Level::ERROR
            .primary_title(message)
            .elements(snippet)
            .elements(help.as_ref().map(|help| Level::HELP.message(help)));
        let text = Renderer::plain().render(&[report]);
        // Whoever prints the error says that it is one.
        f.write_str(text.strip_prefix("error: ").unwrap_or(&text))
    }
}

impl std::error::Error for CaseError {}
