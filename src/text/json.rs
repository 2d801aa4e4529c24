//! Writes rows as JSON objects.

/// How the objects are laid out.
#[derive(Clone, Copy)]
pub struct JsonStyle {
    /// Whether they are in one array, or else each on a line by itself.
    pub is_array: bool,
    /// Whether there are spaces, for people to read.
    pub is_spaced: bool,
}

#[derive(Clone, Copy)]
pub enum JsonValue<'a> {
    Null,
    Text(&'a str),
    /// It is valid JSON as it stands.
    Literal(&'a str),
}

/// Objects, which collect in `bytes` until the caller takes them.
pub struct JsonRows {
    pub bytes: Vec<u8>,
    style: JsonStyle,
    has_rows: bool,
    has_members: bool,
}

impl JsonRows {
    pub fn new(style: JsonStyle) -> Self {
        Self { bytes: Vec::new(), style, has_rows: false, has_members: false }
    }

    pub fn start_row(&mut self) {
        if self.style.is_array {
            self.write(if self.has_rows { ",\n" } else { "[\n" });
            self.write_spaces("  ");
        }
        self.write("{");
        self.has_rows = true;
        self.has_members = false;
    }

    pub fn push(&mut self, name: &str, value: JsonValue<'_>) {
        if self.has_members {
            self.write(",");
            self.write_spaces(" ");
        }
        self.has_members = true;
        self.write_string(name);
        self.write(":");
        self.write_spaces(" ");
        match value {
            JsonValue::Null => self.write("null"),
            JsonValue::Text(text) => self.write_string(text),
            JsonValue::Literal(json) => self.write(json),
        }
    }

    pub fn end_row(&mut self) {
        self.write(if self.style.is_array { "}" } else { "}\n" });
    }

    pub fn finish(&mut self) {
        if self.style.is_array {
            self.write(if self.has_rows { "\n]\n" } else { "[]\n" });
        }
    }

    fn write(&mut self, json: &str) {
        self.bytes.extend_from_slice(json.as_bytes());
    }

    fn write_spaces(&mut self, spaces: &str) {
        if self.style.is_spaced {
            self.write(spaces);
        }
    }

    fn write_string(&mut self, text: &str) {
        serde_json::to_writer(&mut self.bytes, text).expect("a vector takes any text");
    }
}
