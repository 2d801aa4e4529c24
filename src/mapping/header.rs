//! Column names as people write them in files.

use super::column::Column;
use super::column_type::ColumnType;

/// A text column for a name in a file's header. `family:qualifier` names its cell, and any other
/// name is a qualifier in `family`.
///
/// ```
/// # use harrowdb::internal::column_from_header;
/// assert_eq!(column_from_header("info:born", "d").cell(), Some(("info", "born")));
/// assert_eq!(column_from_header("time (h:m)", "d").cell(), Some(("d", "time (h:m)")));
/// ```
pub fn column_from_header(name: &str, family: &str) -> Column {
    let names_family = |(family, qualifier): &(&str, &str)| {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        family.starts_with(is_word)
            && family.chars().all(|letter| is_word(letter) || ".-".contains(letter))
            && !qualifier.starts_with([' ', '/'])
    };
    let (family, qualifier) = name.split_once(':').filter(names_family).unwrap_or((family, name));
    Column::new(name, ColumnType::Text).in_cell(family, qualifier)
}

/// The one of `names` that is `name`; or else the only one that differs from it in nothing but
/// letter case, and spaces or hyphens for underscores.
///
/// ```
/// # use harrowdb::internal::find_name;
/// assert_eq!(find_name(&["Tail Number".into()], "tail_number"), Some("Tail Number"));
/// ```
pub fn find_name<'a>(names: &'a [String], name: &str) -> Option<&'a str> {
    fn folded(name: &str) -> impl Iterator<Item = char> {
        let letters = name.trim().chars().flat_map(char::to_lowercase);
        letters.map(|letter| if letter.is_whitespace() || letter == '-' { '_' } else { letter })
    }
    let mut alike = names.iter().filter(|other| folded(other).eq(folded(name)));
    let exact = names.iter().find(|other| *other == name);
    exact.or_else(|| alike.next().filter(|_| alike.next().is_none())).map(String::as_str)
}
