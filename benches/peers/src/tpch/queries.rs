//! Fills tpchgen's query templates with the parameters that the specification validates with.

use tpchgen::q_and_a::queries::query;

pub const COUNT: usize = 22;

/// For each query, its parameters, and how many rows it asks for if not all.
const PARAMETERS: [(&str, Option<u32>); COUNT] = [
    ("90", None),
    ("15,BRASS,EUROPE", Some(100)),
    ("BUILDING,1995-03-15", Some(10)),
    ("1993-07-01", None),
    ("ASIA,1994-01-01", None),
    ("1994-01-01,0.06,24", None),
    ("FRANCE,GERMANY", None),
    ("BRAZIL,AMERICA,ECONOMY ANODIZED STEEL", None),
    ("green", None),
    ("1993-10-01", Some(20)),
    ("GERMANY,FRACTION", None),
    ("MAIL,SHIP,1994-01-01", None),
    ("special,requests", None),
    ("1995-09-01", None),
    ("1996-01-01", None),
    ("Brand#45,MEDIUM POLISHED,49,14,23,45,19,3,36,9", None),
    ("Brand#23,MED BOX", None),
    ("300", Some(100)),
    ("Brand#12,Brand#23,Brand#34,1,10,20", None),
    ("forest,1994-01-01,CANADA", None),
    ("SAUDI ARABIA", Some(100)),
    ("13,31,23,29,30,18,17", None),
];

/// One statement, on one line. `number` counts from 1.
pub fn text(number: usize, scale: f64) -> String {
    let template = query(number as i32).expect("there are 22 queries");
    let mut text = Vec::from_iter(template.split_whitespace()).join(" ");
    text = match number {
        1 => text.replace(" day (3)", " day"),
        // DataFusion would add doubles, and miss 0.07.
        6 => text.replace(":2 - 0.01", "0.05").replace(":2 + 0.01", "0.07"),
        15 => view_as_with(&text),
        _ => text,
    };

    let (parameters, limit) = PARAMETERS[number - 1];
    let parameters = parameters.replace("FRACTION", &format!("{:.10}", 0.0001 / scale));
    // From the last, since `:1` is the start of `:10`.
    for (place, value) in Vec::from_iter(parameters.split(',').enumerate()).into_iter().rev() {
        text = text.replace(&format!(":{}", place + 1), value);
    }
    let limit = limit.map(|rows| format!(" limit {rows}")).unwrap_or_default();
    text.trim_end_matches(';').to_owned() + &limit
}

/// The template creates a view, reads it and drops it.
fn view_as_with(template: &str) -> String {
    let template = template.replace("revenue:s", "revenue").replace("create view", "with");
    let mut statements = template.split(';');
    let view = statements.next().unwrap_or_default().replacen(" as select", " as (select", 1);
    format!("{view}){}", statements.next().unwrap_or_default())
}
