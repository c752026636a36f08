//! The pieces that all HTML reports share. Arguments called `text` or `title` are escaped; others are HTML already.

use super::escape::markup;

/// A whole page that needs no other file.
pub fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{}</title>\n\
         <style>\n{}</style>\n</head>\n<body>\n<main>\n{body}<footer>immerse {}</footer>\n</main>\n</body>\n</html>\n",
        markup(title),
        include_str!("style.css"),
        env!("CARGO_PKG_VERSION")
    )
}

/// A headed section; nothing if `body` is empty.
pub fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<section>\n<h2>{}</h2>\n{body}</section>\n", markup(title)) }
}

/// A paragraph.
pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", markup(text))
}

/// A paragraph that stands out as a warning.
pub fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", markup(text))
}

/// A short verdict, coloured by whether it is good news.
pub fn badge(text: &str, good: bool) -> String {
    format!("<span class=\"badge {}\">{}</span>", if good { "good" } else { "bad" }, markup(text))
}

/// Named facts, side by side.
pub fn facts(facts: &[(String, String)]) -> String {
    let fact =
        |(name, text): &(String, String)| format!("<div><dt>{}</dt><dd>{}</dd></div>\n", markup(name), markup(text));
    format!("<dl>\n{}</dl>\n", facts.iter().map(fact).collect::<String>())
}

/// A drawing with `text` under it.
pub fn figure(svg: &str, text: &str) -> String {
    format!("<figure>\n{svg}<figcaption>{}</figcaption>\n</figure>\n", markup(text))
}

/// Figures side by side, as many as fit; nothing if there are none.
pub fn gallery(figures: &str) -> String {
    if figures.is_empty() { String::new() } else { format!("<div class=\"gallery\">\n{figures}</div>\n") }
}

/// Content that opens on a click; nothing if `body` is empty.
pub fn folded(title: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    format!("<details>\n<summary>{}</summary>\n{body}</details>\n", markup(title))
}
