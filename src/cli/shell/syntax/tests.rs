use super::*;

impl Lines for std::str::Lines<'_> {
    fn next_line(&mut self, _: bool) -> anyhow::Result<Option<String>> {
        Ok(self.next().map(str::to_owned))
    }
}

/// Each call as `command [arguments]`, and each error as `line: message`.
fn read(script: &str) -> Vec<String> {
    let (mut reader, mut results) = (Reader::new(script.lines()), Vec::new());
    let show = |statement: Statement| match statement.expression {
        Expression::Call { command, arguments } => format!("{command} {}", Value::List(arguments)),
        Expression::Value(value) => value.to_string(),
    };
    while let Some(statements) = reader.read().transpose() {
        match statements.map_err(|error| error.downcast::<SyntaxError>().unwrap()) {
            Ok(statements) => results.extend(statements.into_iter().map(show)),
            Err(error) => results.push(format!("{}: {error}", error.line)),
        }
    }
    results
}

#[test]
fn quotes_have_rubys_escapes() {
    assert_eq!(read(r"'\x41\\\'#{a}'"), [r##""\x5Cx41\x5C'#{a}""##]);
    assert_eq!(
        read(r#""\x4\x41\101\0\e\s\"\u00e9\u{41}\q""#),
        [r#""\x04AA\x00\x1B \"\xC3\xA9Aq""#]
    );
    assert_eq!(read("'a\n\n# b'"), [r#""a\x0A\x0A# b""#]);
}

#[test]
fn numbers_have_rubys_forms() {
    assert_eq!(
        read("[-7, 1_000, 0x1F, 010, 2.50, 99999999999999999999]"),
        [r#"[-7, 1000, 31, 8, "2.5", "99999999999999999999"]"#]
    );
}

#[test]
fn a_call_can_be_spelled_in_many_ways() {
    for script in [
        "scan t, {LIMIT => 1}",
        "scan(t, 'LIMIT'=>1); # note",
        "t.scan LIMIT => 1",
        "scan t, # note\n\n  LIMIT =>\n 1",
        "scan \\\n t, {\n LIMIT => 1,\n}",
        "=begin\ndrop t\n=end\nx = t.scan({LIMIT => 1})",
    ] {
        assert_eq!(read(script), [r#"scan [t, {"LIMIT" => 1}]"#], "{script}");
    }
}

#[test]
fn a_ruby_block_is_refused_with_its_body() {
    for opening in ["if false", "for i in 1..3 do", "3.times do |i|"] {
        let results = read(&format!("{opening}\n if x\n drop 'a'\n end\n drop 'b'\nend\nlist"));
        assert!(results[0].starts_with("1: ") && results[0].ends_with(NOT_RUBY), "{results:?}");
        assert_eq!(results[1..], ["list []"]);
    }
}

#[test]
fn errors_give_the_line_where_the_trouble_starts() {
    assert_eq!(read("\nget 'a\nlist"), ["2: a string's closing ' is missing"]);
    assert_eq!(read("\nget [\nlist"), ["2: a bracket is never closed"]);
    assert_eq!(read("get 1,\n2 3"), ["2: expected a comma or the end of the command, found 3"]);
    let deep = format!("get {}{}", "[".repeat(100_000), "]".repeat(100_000));
    assert_eq!(read(&deep), ["1: values are nested more than 32 deep"]);
}

#[test]
fn no_input_panics() {
    let pieces = "put|t|A|'|\"|\\|\\x|\\u|\\u{|\\7|#|#{|{|}|[|]|(|)|,|;|.|=|=>|-|0|0x|9|e|_| |\n|é|’|\0|do|end|if|nil|=begin|=end";
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut errors = 0;
    for _ in 0..20_000 {
        let script: String =
            (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let mut reader = Reader::new(script.lines());
        while let Some(result) = reader.read().transpose() {
            if let Err(error) = result {
                let line = error.downcast::<SyntaxError>().unwrap().line;
                assert!((1..=script.lines().count()).contains(&line), "line {line} of {script:?}");
                errors += 1;
            }
        }
    }
    assert!(errors > 1000);
}
