use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::{assert_refused, imported};

#[test]
fn utf16_is_found_with_or_without_a_mark() {
    let clean = "id,town\n1,Zürich 東京\n";
    for (mark, unit) in [
        ("\u{FEFF}", u16::to_le_bytes as fn(u16) -> [u8; 2]),
        ("", u16::to_le_bytes),
        ("\u{FEFF}", u16::to_be_bytes),
        ("", u16::to_be_bytes),
    ] {
        let file = Vec::from_iter(format!("{mark}{clean}").encode_utf16().flat_map(unit));
        assert_eq!(imported(file, "--key id").1, clean);
    }
}

#[test]
fn code_pages_are_found_and_named() {
    for (encoding, text) in [
        (WINDOWS_1252, "Café Müller – 5 €"),
        (GBK, "北京市朝阳区的天气很好"),
        (SHIFT_JIS, "東京都の天気はよいです"),
    ] {
        let clean = format!("id,text\n1,{text}\n");
        let (said, table) = imported(encoding.encode(&clean).0, "--key id");
        assert!(said.contains(encoding.name()), "{said}");
        assert_eq!(table, clean);
    }
}

#[test]
fn a_code_page_may_first_show_late() {
    let ascii = format!("id,text\n{}", format!("1,{:1000}\n", 1).repeat(3000));
    let (said, table) = imported([ascii.as_bytes(), b"1,caf\xE9\n"].concat(), "--key id");
    assert!(said.contains("windows-1252"), "{said}");
    assert_eq!(table, "id,text\n1,café\n");
}

#[test]
fn an_unclear_code_page_must_be_named() {
    let clean = "id,town\n1,Иван\n";
    let file = WINDOWS_1251.encode(clean).0;
    assert_refused(&file, "--key id", "line 2: it is not UTF-8, and its code page is unclear");
    assert_eq!(imported(&file, "--key id --encoding windows-1251").1, clean);
}

#[test]
fn damage_is_not_taken_for_a_code_page() {
    assert_refused(
        b"id,x\n1,caf\xC3\xA9\n2,caf\xE9\n",
        "--key id",
        "line 3: it is not valid UTF-8",
    );
    assert_refused(b"id,x\n1,a\0b\n", "--key id", "line 2: it holds a zero byte");
    assert_refused(b"PK\x03\x04....", "--key id", "cannot be read as a workbook");
}
