//! `index.html`: all results on one page that needs no other file.

use html_escape::encode_text;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::columns::Column;
use super::exhibit::Exhibit;
use super::folder::{Contents, PICTURE_FILE};
use super::hover::curve_points;
use super::inventory::Listing;
use super::number::exact;
use super::picture::turnable;
use super::record::RECORD_FILE;
use super::sheet::Sheet;
use super::summary::Summary;
use super::tables::TABLE_FILES;

const STYLE: &str = include_str!("page.css");
const TURN_SCRIPT: &str = include_str!("turn.js");
const ZOOM_SCRIPT: &str = include_str!("zoom.js");
/// The words by which a page is known as ours.
pub(super) const SIGNATURE: &str = "Computed by bifurca";
/// A sweep's table is left to its files if it has more rows than this.
const MOST_ROWS: usize = 60;
/// A list of notes or failures is cut off here.
const MOST_ITEMS: usize = 20;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The page, with a picture for each diagram and links to the files that are `kept` from an earlier run.
pub(super) fn page(contents: &Contents, pictures: &[String], kept: &[(&str, Listing)]) -> String {
    let Contents { title, sheets, exhibits, .. } = contents;
    let title = encode_text(if title.is_empty() { "Results" } else { title });
    let parts = sheets.iter().map(|sheet| (sheet.name.as_str(), sheet.is_complete()));
    let parts = parts.chain(exhibits.iter().map(|exhibit| (exhibit.name.as_str(), exhibit.is_complete())));
    let links: String = parts.clone().map(|(name, _)| link(&format!("#{}", address(name)), name)).collect();
    let incomplete = parts.filter(|(_, is_complete)| !is_complete).map(|(name, _)| name);
    let warning = list("unfinished", "These parts are not complete", incomplete);
    let (mut sections, mut turn_script) = (String::new(), "");
    for (sheet, picture) in sheets.iter().zip(pictures) {
        let shown = sheet.in_view();
        let boxes = turnable(&shown);
        if boxes.is_some() {
            turn_script = TURN_SCRIPT;
        }
        sections += &section(sheet, picture, &boxes.or_else(|| curve_points(&shown)).unwrap_or_default());
    }
    sections.extend(exhibits.iter().map(|exhibit| exhibit_section(exhibit)));
    sections.extend(kept.iter().map(|(name, files)| kept_section(name, files)));
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<nav>{links}</nav>
{warning}{sections}<footer>{SIGNATURE} {version}.
<a href="{RECORD_FILE}">{RECORD_FILE}</a> holds the study and how each part ended.</footer>
<script>
{turn_script}{ZOOM_SCRIPT}</script>
</body>
</html>
"#
    )
}

/// The `data` are for the scripts.
fn section(sheet: &Sheet, picture: &str, data: &str) -> String {
    let address = address(&sheet.name);
    let name = encode_text(&sheet.name);
    let window = window(sheet);
    let unfinished = list("unfinished", "Not finished", sheet.unfinished());
    let notes = list("notes", "Notes", sheet.notes());
    let table = table(sheet);
    let profiles = super::profiles::draw(sheet).map_or_else(String::new, |svg| format!("<figure>\n{svg}</figure>\n"));
    let evidence =
        sheet.verdicts().map_or_else(String::new, |line| format!("<p class=\"window\">Evidence: {line}</p>\n"));
    let files: String =
        std::iter::once(PICTURE_FILE).chain(TABLE_FILES).map(|file| file_link(&sheet.name, file)).collect();
    format!(
        r#"<section id="{address}">
<h2>{name}</h2>
<p class="window">{window}</p>
{unfinished}<figure>
{picture}{data}</figure>
{profiles}{evidence}{notes}{table}<p class="files">{files}</p>
</section>
"#
    )
}

fn exhibit_section(exhibit: &Exhibit) -> String {
    let files: String = exhibit.files().map(|(file, _)| file_link(&exhibit.name, &file)).collect();
    let (address, picture) = (address(&exhibit.name), &exhibit.svg);
    let (name, summary) = (encode_text(&exhibit.name), encode_text(&exhibit.summary));
    let unfinished = list("unfinished", "Not finished", exhibit.unfinished.iter().map(String::as_str));
    let notes = list("notes", "Notes", exhibit.notes.iter().map(String::as_str));
    format!(
        r#"<section id="{address}">
<h2>{name}</h2>
{unfinished}<figure>
{picture}</figure>
{notes}<div class="table"><pre>{summary}</pre></div>
<p class="files">{files}</p>
</section>
"#
    )
}

fn kept_section(name: &str, files: &Listing) -> String {
    let files = files.keys().filter_map(|path| path.split_once('/')).take(MOST_ITEMS);
    let (name, files) = (encode_text(name), files.map(|(part, file)| file_link(part, file)).collect::<String>());
    format!("<section>\n<h2>{name}</h2>\n<p class=\"files\">Kept from an earlier run: {files}</p>\n</section>\n")
}

/// The ranges of the free parameters and the values of the others.
fn window(sheet: &Sheet) -> String {
    let free = sheet.free.iter().map(|&(index, range)| {
        let name = sheet.columns.heading(Column::Parameter(index));
        format!("{name} in [{}, {}]", exact(range.low), exact(range.high))
    });
    let fixed = sheet.fixed().map(|(column, value)| format!("{} = {}", sheet.columns.heading(column), exact(value)));
    let swept = sheet.swept.iter().filter_map(|&index| {
        let values = || sheet.cases.iter().filter_map(|case| case.parameters.get(index).copied());
        let (low, high) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
        Some(format!(
            "{} swept from {} to {}",
            sheet.columns.heading(Column::Parameter(index)),
            exact(low),
            exact(high)
        ))
    });
    encode_text(&free.chain(swept).chain(fixed).collect::<Vec<_>>().join(", ")).into_owned()
}

fn table(sheet: &Sheet) -> String {
    let points: usize = sheet.cases.iter().map(|case| case.points.len()).sum();
    let summary = Summary::of(sheet);
    if !sheet.swept.is_empty() && summary.rows.len() > MOST_ROWS {
        let cases = sheet.cases.len();
        return format!("<p>cases.csv lists the {cases} cases, and points.csv their {points} special points.</p>\n");
    }
    if summary.rows.is_empty() {
        return "<p>No special points.</p>\n".to_owned();
    }
    let row = |tag: &str, cells: &[String]| {
        let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", encode_text(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let header = row("th", &summary.header);
    let rows: String = summary.rows.iter().map(|cells| row("td", cells)).collect();
    format!("<div class=\"table\"><table>\n{header}{rows}</table></div>\n")
}

/// A box of items under a heading, or nothing if there are none.
fn list<'a>(class: &str, heading: &str, mut all: impl Iterator<Item = &'a str>) -> String {
    let listed = all.by_ref().take(MOST_ITEMS);
    let mut items: String = listed.map(|item| format!("<li>{}</li>", encode_text(item))).collect();
    if items.is_empty() {
        return items;
    }
    if let more @ 1.. = all.count() {
        items += &format!("<li>and {more} more</li>");
    }
    format!("<div class=\"{class}\"><strong>{heading}</strong><ul>{items}</ul></div>\n")
}

fn file_link(part: &str, file: &str) -> String {
    link(&format!("{}/{}", address(part), address(file)), file)
}

fn link(address: &str, text: &str) -> String {
    format!("<a href=\"{address}\">{}</a>\n", encode_text(text))
}

/// A name as a relative address. That of a part is also its anchor on the page.
fn address(name: &str) -> String {
    utf8_percent_encode(name, RESERVED).to_string()
}
