//! `harrowdb import`. Bytes become text, text becomes chunks of records, and those become puts.

mod args;
mod cells;
mod csv;
mod json;
mod load;
mod names;
mod null_words;
#[cfg(feature = "arrow")]
mod parquet;
mod rejects;
mod report;
mod rows;
mod source;
mod target;
mod text;
mod values;

use std::io::Write;

use anyhow::{Context, ensure};
use harrowdb::mapping::Mapping;
use harrowdb::{Report, Table};
use indicatif::ProgressBar;

use super::cells_format;
use super::file_format::FileFormat;
pub use args::Args;
use cells::CellParser;
use csv::Layout;
use json::Objects;
use load::load;
use rejects::Rejects;
use report::Summary;
use rows::{RowParser, Syntax};
use source::Source;
use target::Target;
use text::{Chunks, FoundEncoding, LONGEST_RECORD, Lines, Text, line_end};

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    args.check()?;
    let name = || {
        if args.reads_stdin() { "standard input".to_owned() } else { format!("{:?}", args.file) }
    };
    let source = Source::open(args).with_context(name)?;
    let bar = source.bar.clone();
    // The reading thread may hold the bar beyond a failure.
    import(args, source, out).inspect_err(|_| bar.finish_and_clear()).with_context(name)
}

fn import(args: &Args, source: Source, out: &mut dyn Write) -> anyhow::Result<()> {
    let Source { bytes, is_gzip, is_parquet, bar } = source;
    let stated = args.format.or(is_parquet.then_some(FileFormat::Parquet));
    let (mut text, time_columns) = match stated {
        #[cfg(feature = "arrow")]
        Some(FileFormat::Parquet) => parquet::as_json_lines(args, bytes, is_gzip, &bar)?,
        #[cfg(not(feature = "arrow"))]
        Some(FileFormat::Parquet) => anyhow::bail!(super::file_format::NO_PARQUET),
        _ => (Text::open(bytes, args.encoding)?, Vec::new()),
    };
    let format = stated.unwrap_or_else(|| detect_format(args, text.head()));
    ensure!(
        format.is_delimited() || !args.has_csv_flags(),
        "it is not CSV, so the flags for CSV do not apply"
    );
    let encoding = (format.is_delimited() || format.is_json()).then(|| text.encoding());
    let import = Import { args, out, bar, is_gzip, encoding };
    match format {
        FileFormat::Csv | FileFormat::Tsv => {
            let layout = Layout::read(&mut text, args)?;
            let (form, header) = (layout.describe(), layout.header.clone().map(|(_, text)| text));
            import.rows(
                form,
                text.into_chunks(layout.dialect, LONGEST_RECORD),
                Syntax::Csv(layout),
                header,
            )
        }
        FileFormat::Json | FileFormat::Jsonl | FileFormat::Parquet => {
            let objects = Objects::of(text.head());
            let form = if format.is_json() { objects.describe() } else { "Parquet" };
            import.rows(
                form.to_owned(),
                text.into_chunks(objects, LONGEST_RECORD),
                Syntax::Json { time_columns },
                None,
            )
        }
        FileFormat::Cells => import.cells(text),
    }
}

fn detect_format(args: &Args, head: &str) -> FileFormat {
    let is_named_json = FileFormat::of_name(&args.file).is_some_and(FileFormat::is_json);
    if head.starts_with(cells_format::MAGIC) {
        FileFormat::Cells
    } else if is_named_json || json::is_json(head) {
        FileFormat::Json
    } else {
        FileFormat::Csv
    }
}

struct Import<'a> {
    args: &'a Args,
    out: &'a mut dyn Write,
    bar: ProgressBar,
    is_gzip: bool,
    encoding: Option<FoundEncoding>,
}

impl Import<'_> {
    fn rows(
        self,
        form: String,
        mut chunks: Chunks,
        syntax: Syntax,
        header: Option<String>,
    ) -> anyhow::Result<()> {
        let (args, first) = (self.args, chunks.read()?.unwrap_or_default());
        let (names, mut rejects) = (syntax.field_names(&first)?, Rejects::new(args, header)?);
        // A mistyped key should not leave a database behind.
        names::key(args, &names)?;
        let target = Target::open(args)?;
        let mapping_before = target.old_schema().map(Mapping::saved).transpose()?.flatten();
        let summary = target.or_undo(|| {
            let (mut parser, table) =
                (RowParser::new(args, &target, syntax, &names, &first)?, target.table()?);
            let mut summary =
                self.summary(form, load(&table, first, chunks, &mut parser, &mut rejects)?);
            summary.note_rows();
            summary.note_rejects(rejects);
            if let Some((mapping, doubts)) = &parser.outcome {
                summary.note_mapping(mapping, doubts);
                if let Some(before) = &mapping_before {
                    summary.note_widened_columns(before, mapping);
                }
                summary.notes.extend(parser.null_words.note(mapping));
            }
            Ok(summary)
        })?;
        self.tell(&summary, &target.table()?)
    }

    fn cells(self, mut text: Text) -> anyhow::Result<()> {
        let args = self.args;
        let is_verbatim = args.key.is_none() && args.null.is_empty() && !args.skip_bad_lines;
        ensure!(
            is_verbatim,
            "a cells file is loaded as it is, without --key, --null or --skip-bad-lines"
        );
        text.widen_head(1)?;
        let head_length = line_end(text.head().as_bytes(), 0, true).unwrap_or(0);
        let schema = cells_format::read_head(&text.head()[..head_length])?;
        ensure!(
            args.family == "d" || schema.families().iter().all(|own| own.name() == args.family),
            "a cells file names its own families, so it cannot go to --family {}",
            args.family
        );
        text.skip(head_length);
        let mut chunks = text.into_chunks(Lines, cells::LONGEST_LINE);
        let first = chunks.read()?.unwrap_or_default();
        let target = Target::open(args)?;
        let fits = target.old_schema().is_none_or(|old| *old == schema);
        ensure!(fits, "table {} exists with another schema; import into a new table", args.table);
        let report = target.or_undo(|| {
            load(
                &target.ensure_table(schema)?,
                first,
                chunks,
                &mut CellParser::default(),
                &mut Rejects::default(),
            )
        })?;
        let summary = self.summary("cells".to_owned(), report);
        self.tell(&summary, &target.table()?)
    }

    fn summary(&self, form: String, report: Report) -> Summary {
        let packing =
            [self.encoding.as_ref().map(FoundEncoding::name), self.is_gzip.then_some("gzip")];
        let form =
            [form].into_iter().chain(packing.into_iter().flatten().map(String::from)).collect();
        Summary { report, form, notes: Vec::new() }
    }

    fn tell(self, summary: &Summary, table: &Table) -> anyhow::Result<()> {
        self.bar.finish_and_clear();
        summary.write(self.out, table, self.args.dry_run)
    }
}
