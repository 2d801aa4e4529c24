use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{assert_refused, imported, previewed};

const TABLE: &str = "id,code,born,seen,ok,score\n\
                     1,007,1999-12-31,2024-02-29T10:30:00,true,1.5\n\
                     2,12,2000-01-01,2024-03-01,false,\n";
const TYPES: &str = "id bigint, code text, born date, seen timestamp, ok boolean, score double";

fn zipped(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, contents) in entries {
        archive.start_file(*name, options).unwrap();
        archive.write_all(contents.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Its second sheet, `Other`, has these rows. Style 1 is a date.
fn xlsx(first: &str, other: &str) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, to: &str, of: &str| {
        format!(r#"<Relationship Id="{id}" Target="{to}" Type="{kind}/{of}"/>"#)
    };
    let links = |all: &[String]| format!("<Relationships>{}</Relationships>", all.concat());
    let sheet = |rows: &str| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let sheets = r#"<sheet name="People" r:id="a"/><sheet name="Other" r:id="b"/>"#;
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    zipped(&[
        ("[Content_Types].xml", "<Types/>"),
        ("_rels/.rels", &links(&[link("w", "xl/workbook.xml", "officeDocument")])),
        (
            "xl/workbook.xml",
            &format!(r#"<workbook xmlns:r="{kind}"><sheets>{sheets}</sheets></workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            &links(&[
                link("a", "worksheets/a.xml", "worksheet"),
                link("b", "worksheets/b.xml", "worksheet"),
            ]),
        ),
        ("xl/styles.xml", styles),
        ("xl/worksheets/a.xml", &sheet(first)),
        ("xl/worksheets/b.xml", &sheet(other)),
    ])
}

/// From column B on. A cell is `'text`, `@days`, `?truth`, a number, or empty.
fn xlsx_row(number: u32, cells: &str) -> String {
    let cell = |(cell, column): (&str, char)| {
        let place = format!(r#"r="{column}{number}""#);
        match cell.split_at_checked(1) {
            None => String::new(),
            Some(("'", text)) => format!(r#"<c {place} t="inlineStr"><is><t>{text}</t></is></c>"#),
            Some(("@", days)) => format!(r#"<c {place} s="1"><v>{days}</v></c>"#),
            Some(("?", truth)) => format!(r#"<c {place} t="b"><v>{truth}</v></c>"#),
            _ => format!("<c {place}><v>{cell}</v></c>"),
        }
    };
    format!(
        r#"<row r="{number}">{}</row>"#,
        String::from_iter(cells.split(',').zip('B'..).map(cell))
    )
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="People">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ])
}

fn ods_row(cells: &str) -> String {
    let cell = |cell: &str| {
        let (kind, attribute, value) = match cell.split_at(1) {
            ("'", text) => ("string", "string-value", text),
            ("@", date) => ("date", "date-value", date),
            ("?", truth) => ("boolean", "boolean-value", truth),
            _ => ("float", "value", cell),
        };
        format!(r#"<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>"#)
    };
    format!("<table:table-row>{}</table:table-row>", String::from_iter(cells.split(',').map(cell)))
}

const HEADER: &str = "'id,'code,'born,'seen,'ok,'score";

fn people_in_xlsx() -> Vec<u8> {
    let rows = [
        xlsx_row(1, "'Our people"),
        xlsx_row(3, HEADER),
        xlsx_row(4, "1,'007,@36525,@45351.4375,?1,1.5"),
        xlsx_row(6, "2,'12,@36526,@45352,?0,"),
    ];
    xlsx(&rows.concat(), &[xlsx_row(1, "'id,'n"), xlsx_row(2, "1,'7"), xlsx_row(9, ",8")].concat())
}

#[test]
fn every_kind_of_workbook_gives_the_same_table() {
    let rows = [
        "'Our people",
        HEADER,
        "1,'007,@1999-12-31,@2024-02-29T10:30:00,?true,1.5",
        "2,'12,@2000-01-01,@2024-03-01T00:00:00,?false",
    ];
    let xls = include_bytes!("people.xls").to_vec();
    for file in [people_in_xlsx(), ods(&rows.map(ods_row).concat()), xls] {
        assert_eq!(imported(&file, "--key id").1, TABLE);
        let said = previewed(&file, "--family d");
        assert!(
            said.contains(TYPES) && said.contains(r#"sheet "People", header on row"#),
            "{said}"
        );
    }
}

#[test]
fn a_sheet_is_chosen_by_name_or_number_and_a_bad_row_is_named() {
    for sheet in ["other", "2"] {
        let said = previewed(people_in_xlsx(), &format!("--sheet {sheet}"));
        assert!(said.contains("id bigint, n text"), "{said}");
    }
    assert!(previewed(people_in_xlsx(), "--key id").contains("--sheet among: People, Other"));
    assert_refused(people_in_xlsx(), "--sheet 2 --key id", "row 9: key column \"id\" is empty");
    assert_refused(people_in_xlsx(), "--sheet 3", "the sheets are: People, Other");
    assert_refused("id\n1\n", "--sheet 1", "it is no workbook");
}

#[test]
fn what_is_damaged_or_would_unpack_too_far_is_refused() {
    let whole = people_in_xlsx();
    assert_refused(&whole[..whole.len() / 2], "--key id", "cannot be read as a workbook");
    assert_refused(zipped(&[("a.csv", "id\n1\n")]), "--key id", "it is a zip archive");
    assert_refused(xlsx("", ""), "--key id", "sheet \"People\" is empty");

    let repeated = ods_row("'word")
        .replace("<table:table-row", r#"<table:table-row table:number-rows-repeated="1000000""#)
        .replace("<table:table-cell", r#"<table:table-cell table:number-columns-repeated="90""#);
    assert_refused(ods(&repeated), "--key id", "unpacks to more than 1 GiB");

    let spaces = format!(
        r#"<table:table-row><table:table-cell office:value-type="string" table:number-columns-repeated="10000">{}<table:table-row/></table:table-cell></table:table-row>"#,
        " ".repeat(200_000)
    );
    assert_refused(ods(&spaces), "--key id", "unpacks to more than 1 GiB");

    let gap = |rows: u32| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell/></table:table-row>"#
        )
    };
    let far_corner = ods_row("1") + &gap(1_000_000) + &ods_row(&["1"; 90].join(","));
    assert_refused(ods(&far_corner), "--no-header", "unpacks to more than 1 GiB");
    let too_long = ods_row("1") + &gap(1 << 20) + &ods_row("1");
    assert_refused(ods(&too_long), "--no-header", "over 1048576 rows");

    // The last entry of the archive's directory is made to declare 3 GiB.
    let mut large = whole;
    let entry = large.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    large[entry + 27] = 0xC0;
    assert_refused(large, "--key id", "unpacks to more than 1 GiB");
}

/// One text of 16,000 letters, which runs on into a second record, is in two cells of each row.
fn xls_with_a_shared_text(rows: u16) -> Vec<u8> {
    let record = |kind: u16, data: &[u8]| {
        [&kind.to_le_bytes()[..], &(data.len() as u16).to_le_bytes(), data].concat()
    };
    let begin = record(0x0809, &[0, 6, 0, 0, 0, 0, 0, 0]);
    let end = record(0x000A, &[]);
    let text_start = [&[0; 8][..], &16_000u16.to_le_bytes(), &[0], &[b'a'; 8000]].concat();
    let text_end = [&[0][..], &[b'a'; 8000]].concat();
    let globals = |sheet_start: u32| {
        let sheet = record(0x0085, &[&sheet_start.to_le_bytes()[..], b"\0\0\x01\0S"].concat());
        [&begin[..], &sheet, &record(0x00FC, &text_start), &record(0x003C, &text_end), &end]
            .concat()
    };

    let mut book = globals(globals(0).len() as u32);
    book.extend(&begin);
    for row in 0..rows {
        for column in [0, 1] {
            book.extend(record(0x00FD, &[&row.to_le_bytes()[..], &[column], &[0; 7]].concat()));
        }
    }
    book.extend(&end);
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&book).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn an_xls_is_measured_with_its_shared_texts() {
    let text = "a".repeat(16_000);
    let (_, table) = imported(xls_with_a_shared_text(1), "--no-header");
    assert!(table == format!("rowid,c1,c2\n1,{text},{text}\n"));
    assert_refused(xls_with_a_shared_text(40_000), "--no-header", "unpacks to more than 1 GiB");
}

#[test]
fn with_no_header_an_empty_first_column_keeps_its_place() {
    let file = xlsx(&xlsx_row(1, "2,3"), "");
    assert_eq!(imported(file, "--columns a,b,c").1, "rowid,a,b,c\n1,,2,3\n");
}

#[test]
fn a_formula_with_no_saved_result_is_pointed_out() {
    let rows = xlsx_row(1, "'a,'b") + &xlsx_row(2, "1,2").replace("<v>2</v>", "<f>B2+1</f>");
    let (said, table) = imported(xlsx(&rows, ""), "--key a");
    assert!(said.contains("1 formula had no saved result"), "{said}");
    assert_eq!(table, "a,b\n1,\n");
}
