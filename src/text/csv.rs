//! Writes CSV, a line at a time.

/// Lines of CSV, which collect in `bytes` until the caller takes them.
pub struct CsvLines {
    pub bytes: Vec<u8>,
    delimiter: u8,
    is_for_spreadsheet: bool,
    has_fields: bool,
}

impl CsvLines {
    pub fn new(delimiter: u8) -> Self {
        Self { bytes: Vec::new(), delimiter, is_for_spreadsheet: false, has_fields: false }
    }

    /// Starts with a byte-order mark, without which Excel takes UTF-8 for a code page, and keeps
    /// text from running as a formula.
    pub fn for_spreadsheet(delimiter: u8) -> Self {
        Self { bytes: "\u{FEFF}".into(), is_for_spreadsheet: true, ..Self::new(delimiter) }
    }

    /// Empty text is quoted, which tells it from no value.
    pub fn push(&mut self, field: Option<&str>) {
        match field {
            Some(text) if self.needs_quotes(text) => self.push_quoted(text),
            _ => {
                self.start_field();
                self.bytes.extend_from_slice(field.unwrap_or_default().as_bytes());
            }
        }
    }

    pub fn push_quoted(&mut self, text: &str) {
        self.start_field();
        self.bytes.push(b'"');
        if self.is_for_spreadsheet && may_be_formula(text) {
            self.bytes.push(b'\'');
        }
        for piece in text.split_inclusive('"') {
            self.bytes.extend_from_slice(piece.as_bytes());
            self.bytes.extend(piece.ends_with('"').then_some(b'"'));
        }
        self.bytes.push(b'"');
    }

    pub fn end_line(&mut self) {
        self.has_fields = false;
        self.bytes.push(b'\n');
    }

    fn start_field(&mut self) {
        if self.has_fields {
            self.bytes.push(self.delimiter);
        }
        self.has_fields = true;
    }

    fn needs_quotes(&self, text: &str) -> bool {
        let is_special = |byte| byte == self.delimiter || matches!(byte, b'"' | b'\n' | b'\r');
        // A spreadsheet may split at any usual delimiter, and so start a formula in mid-field.
        let is_risky = || text.contains([',', ';', '\t']) || may_be_formula(text);
        text.is_empty() || text.bytes().any(is_special) || (self.is_for_spreadsheet && is_risky())
    }
}

fn may_be_formula(text: &str) -> bool {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number
}
