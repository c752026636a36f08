//! A report as a list of blocks, written as HTML or as Markdown.

use immerse::internals::output::escape::{self, markup};
use immerse::internals::output::figure::Figure;
use immerse::internals::output::html;
use immerse::internals::output::table::Table;

use super::FIGURES;

/// One piece of a report. All its strings are plain text.
pub enum Block {
    /// The heading of a part.
    Part(String),
    /// The heading of a study, which links can lead to by its [`anchor`].
    Study(String),
    /// Named facts.
    Facts(Vec<(String, String)>),
    /// A sentence after a verdict, which is good news, bad news or neither.
    Claim(String, Option<bool>, String),
    /// A paragraph.
    Text(String),
    /// A paragraph that stands out.
    Warning(String),
    /// A table.
    Table(Table),
    /// Figures side by side.
    Figures(Vec<Shown>),
}

/// A figure in a report.
pub struct Shown {
    /// The name of its files.
    pub stem: String,
    /// The figure.
    pub figure: Figure,
    /// Its caption.
    pub caption: String,
}

/// The anchor that git hosts give a heading.
pub fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !(c.is_alphanumeric() || c == '-' || c == '_'), "")
}

/// The page, with its figures inside it.
pub fn html(title: &str, blocks: &[Block]) -> immerse::Result<String> {
    let mut body = format!("<h1>{}</h1>\n", markup(title));
    for block in blocks {
        body += &match block {
            Block::Part(heading) => format!("<h2>{}</h2>\n", markup(heading)),
            Block::Study(heading) => format!("<h3 id=\"{}\">{}</h3>\n", anchor(heading), markup(heading)),
            Block::Facts(facts) => html::facts(facts),
            Block::Claim(verdict, Some(good), claim) => {
                format!("<p>{} {}</p>\n", html::badge(verdict, *good), markup(claim))
            }
            Block::Claim(verdict, None, claim) => format!("<p><b>{}:</b> {}</p>\n", markup(verdict), markup(claim)),
            Block::Text(text) => html::paragraph(text),
            Block::Warning(text) => html::note(text),
            Block::Table(table) => table.html(),
            Block::Figures(figures) => {
                let drawn = figures.iter().map(|shown| Ok(html::figure(&shown.figure.svg()?, &shown.caption)));
                html::gallery(&drawn.collect::<immerse::Result<String>>()?)
            }
        };
    }
    Ok(html::page(title, &body))
}

/// The Markdown, with links to the files of its figures.
pub fn markdown(title: &str, blocks: &[Block]) -> String {
    let text = escape::markdown;
    let figure = |shown: &Shown| {
        let (caption, file) = (text(&shown.caption), format!("{FIGURES}/{}", shown.stem));
        format!("![{caption}]({file}.svg)\n\n{caption} ([PDF]({file}.pdf), [CSV]({file}.csv))\n")
    };
    let written = blocks.iter().map(|block| match block {
        Block::Part(heading) => format!("## {}\n", text(heading)),
        Block::Study(heading) => format!("### {}\n", text(heading)),
        Block::Facts(facts) => facts.iter().map(|(name, fact)| format!("- {}: {}\n", text(name), text(fact))).collect(),
        Block::Claim(verdict, _, claim) => format!("**{}:** {}\n", text(verdict), text(claim)),
        Block::Text(paragraph) => format!("{}\n", text(paragraph)),
        Block::Warning(paragraph) => format!("> {}\n", text(paragraph)),
        Block::Table(table) => table.markdown(),
        Block::Figures(figures) => figures.iter().map(figure).collect::<Vec<_>>().join("\n"),
    });
    let written: Vec<String> = written.filter(|block| !block.is_empty()).collect();
    format!("# {}\n\n{}", text(title), written.join("\n"))
}
