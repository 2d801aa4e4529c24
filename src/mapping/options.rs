use std::collections::BTreeMap;

use harrowdb_storage::{Scan, Schema, TableView};

use super::column::{Column, Encoding};
use super::column_type::ColumnType;
use super::definition::Mapping;
use super::discovery::{KEY_COLUMN, discover};
use super::error::{MappingResult, ensure, invalid};
use super::guard::Guard;
use super::hbase_spark::{entries, from_catalog, from_columns_mapping};
use super::key_part::{KeyEncoding, KeyPart};

pub(crate) const DEFAULT_NAMESPACE: &str = "default";

const NAMES: [&str; 7] =
    ["tableName", "hbase.table", "family", "columns", "rowKey", "hbase.columns.mapping", "catalog"];

/// A table and its mapping, as the options of a data source give them. `Source::open` lists
/// those.
///
/// ```
/// use harrowdb::internal::SourceOptions;
/// # let folder = tempfile::tempdir()?;
/// # let db = harrowdb::Database::open(&folder)?;
/// # db.create_table("people", ["info"])?;
///
/// let options = SourceOptions::parse([("tableName", "people"), ("columns", "key, info:born int")])?;
/// let mapping = options.mapping(&db.table(options.table())?.view()?)?;
/// assert_eq!(mapping.columns()[1].cell(), Some(("info", "born")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SourceOptions {
    table: String,
    family: Option<String>,
    columns: Option<String>,
    row_key: Option<String>,
    hbase_spark: Option<Mapping>,
}

impl SourceOptions {
    /// Reads pairs of a name, in any letter case, and a value.
    ///
    /// # Errors
    ///
    /// If an option is unknown or malformed, options contradict each other, or none names a table.
    pub fn parse<K: AsRef<str>, V: Into<String>>(
        options: impl IntoIterator<Item = (K, V)>,
    ) -> MappingResult<Self> {
        Self::parse_in(DEFAULT_NAMESPACE, &[], |_| false, options)
    }

    /// Like [`parse`](Self::parse), for a SQL session: a table without a namespace is in
    /// `namespace`, and the statement's `locations` name the table too, unless they are empty.
    /// Beside an option that names the table, a location counts only if such a table `exists`.
    pub(crate) fn parse_in<K: AsRef<str>, V: Into<String>>(
        namespace: &str,
        locations: &[String],
        exists: impl Fn(&str) -> bool,
        options: impl IntoIterator<Item = (K, V)>,
    ) -> MappingResult<Self> {
        let mut options = by_name(options)?;
        let [table, hbase_table, family, columns, row_key, columns_mapping, catalog] =
            NAMES.map(|name| options.remove(&name.to_ascii_lowercase()));
        if let Some(name) = options.keys().next() {
            return Err(invalid!("unknown option {name:?}; the options are: {}", NAMES.join(", ")));
        }

        let (catalog_table, catalog) = catalog.as_deref().map(from_catalog).transpose()?.unzip();
        let listed = columns_mapping.as_deref().map(from_columns_mapping).transpose()?;
        ensure!(
            listed.is_none() || catalog.is_none() || listed == catalog,
            "the options hbase.columns.mapping and catalog give different columns; give only one"
        );
        let hbase_spark = listed.or(catalog);
        ensure!(
            hbase_spark.is_none() || (family.is_none() && columns.is_none()),
            "give either family and columns, or a mapping in hbase-spark's spelling"
        );

        let mut names =
            vec![("hbase.table", hbase_table), ("catalog", catalog_table), ("tableName", table)];
        // SQL demands a LOCATION, so one beside such an option may be a mere placeholder.
        let is_named_by_option = names.iter().any(|(_, table)| table.is_some());
        let locations = locations
            .iter()
            .filter(|location| !location.is_empty())
            .filter(|location| !is_named_by_option || exists(&in_namespace(namespace, location)));
        names.extend(locations.map(|location| ("LOCATION", Some(location.clone()))));
        let table = agreed_table(namespace, names)?;
        Ok(Self { table, family, columns, row_key, hbase_spark })
    }

    /// The table's name.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// The one row to read or write, if `rowKey` names it.
    pub fn row_key(&self) -> Option<&[u8]> {
        self.row_key.as_deref().map(str::as_bytes)
    }

    /// The mapping that the options give, or else [the table's own](Mapping::of).
    ///
    /// # Errors
    ///
    /// If `columns` is malformed, or the table lacks a mapped family.
    pub fn mapping(&self, table: &TableView) -> MappingResult<Mapping> {
        let mapping = match (self.stated_mapping(&table.schema())?, &self.family) {
            (Some(mapping), _) => mapping,
            (None, Some(family)) => discover(table, Scan::all().family(family))?,
            (None, None) => Mapping::of(table)?,
        };
        let mapping = self.family.iter().fold(mapping, Mapping::with_family);
        // Opening a scan checks the families.
        drop(table.scan(mapping.scan())?);
        Ok(mapping)
    }

    /// The guard of the [`mapping`](Self::mapping) that they give this table.
    pub(crate) fn guard(&self, table: &TableView) -> Guard {
        let is_stated =
            self.hbase_spark.is_some() || self.columns.is_some() || self.family.is_some();
        if is_stated { Guard::Stated } else { Guard::of_own_mapping(&table.schema()) }
    }

    /// The mapping that the options spell out for a table of this schema, if they do.
    pub(crate) fn stated_mapping(&self, schema: &Schema) -> MappingResult<Option<Mapping>> {
        let mapping = match (&self.hbase_spark, &self.columns) {
            (Some(mapping), _) => mapping.clone(),
            (None, Some(columns)) => self.listed(columns, schema)?,
            (None, None) => return Ok(None),
        };
        Ok(Some(self.family.iter().fold(mapping, Mapping::with_family)))
    }

    /// `key, name, age int, other:visits long java`
    fn listed(&self, list: &str, schema: &Schema) -> MappingResult<Mapping> {
        let default_family = match schema.families() {
            [only] if self.family.is_none() => Some(only.name()),
            _ => self.family.as_deref(),
        };
        let column = |entry: &str| {
            let (place, rest) = entry.split_once(char::is_whitespace).unwrap_or((entry, "text"));
            let rest = rest.to_ascii_lowercase();
            let (column_type, is_java) = match rest.strip_suffix(" java") {
                Some(column_type) => (column_type.parse()?, true),
                None => (rest.parse::<ColumnType>()?, false),
            };
            let column = match (place.split_once(':'), default_family) {
                (Some((family, name)), _) => Column::new(name, column_type).in_cell(family, name),
                (None, _) if place == KEY_COLUMN => Column::new(KEY_COLUMN, column_type),
                (None, Some(family)) => Column::new(place, column_type).in_cell(family, place),
                (None, None) => {
                    Err(invalid!("column {place:?} needs a family, or the option family"))?
                }
            };
            Ok(if is_java { column.with_encoding(Encoding::Java) } else { column })
        };
        let columns = entries(list).map(column).collect::<MappingResult<Vec<_>>>()?;
        let has_key = columns.iter().any(|column| column.cell().is_none());
        Mapping::new(columns, has_key.then(|| KeyPart::new(KEY_COLUMN, KeyEncoding::Plain)))
    }
}

/// Options by their names in lower case. One may be repeated, but only with the same value.
pub(crate) fn by_name<K: AsRef<str>, V: Into<String>>(
    options: impl IntoIterator<Item = (K, V)>,
) -> MappingResult<BTreeMap<String, String>> {
    let mut values = BTreeMap::new();
    for (name, value) in options {
        let name = name.as_ref();
        let value: String = value.into();
        let first = values.entry(name.to_ascii_lowercase()).or_insert_with(|| value.clone());
        ensure!(*first == value, "the option {name} is given twice, as {first:?} and {value:?}");
    }
    Ok(values)
}

/// The store's name for a table, where one without a namespace is in `namespace`.
pub(crate) fn in_namespace(namespace: &str, table: &str) -> String {
    if table.contains(':') || namespace == DEFAULT_NAMESPACE {
        table.to_owned()
    } else {
        format!("{namespace}:{table}")
    }
}

/// The one table that all sources name. Each comes with what it is called, for the error.
fn agreed_table(namespace: &str, sources: Vec<(&str, Option<String>)>) -> MappingResult<String> {
    let given = sources.into_iter().filter_map(|(source, table)| Some((source, table?)));
    let mut named = given.map(|(source, table)| (source, in_namespace(namespace, &table)));
    let (source, table) =
        named.next().ok_or_else(|| invalid!("the option tableName is missing"))?;
    for (other_source, other) in named {
        ensure!(
            split_namespace(&other) == split_namespace(&table),
            "two tables are named: {other:?} by {other_source}, and {table:?} by {source}"
        );
    }
    Ok(table)
}

/// The namespace of a table in the store, and its name within that.
pub(crate) fn split_namespace(table: &str) -> (&str, &str) {
    table.split_once(':').unwrap_or((DEFAULT_NAMESPACE, table))
}
