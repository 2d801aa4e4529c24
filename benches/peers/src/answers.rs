//! Compares two engines' answers to a query, given as CSV.

use std::cmp::Ordering;

use anyhow::ensure;

/// An average of decimals has four more digits in DataFusion, and is a double in DuckDB.
const TOLERANCE: f64 = 1e-4;

#[derive(Debug, PartialEq, PartialOrd)]
enum Field {
    Number(f64),
    Text(String),
}

/// The engines name their columns differently, and order rows that tie as they like.
pub fn check_same(ours: &str, theirs: &str) -> anyhow::Result<()> {
    let ours = sorted_rows(ours)?;
    let theirs = sorted_rows(theirs)?;
    ensure!(ours.len() == theirs.len(), "{} rows against {}", ours.len(), theirs.len());
    for (our_row, their_row) in ours.iter().zip(&theirs) {
        let is_same =
            our_row.len() == their_row.len() && our_row.iter().zip(their_row).all(is_close);
        ensure!(is_same, "{our_row:?} against {their_row:?}");
    }
    Ok(())
}

fn sorted_rows(answer: &str) -> anyhow::Result<Vec<Vec<Field>>> {
    let field =
        |text: &str| text.parse().map_or_else(|_| Field::Text(text.to_owned()), Field::Number);
    let mut rows: Vec<Vec<Field>> = Vec::new();
    for record in csv::Reader::from_reader(answer.as_bytes()).records() {
        rows.push(record?.iter().map(field).collect());
    }
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    Ok(rows)
}

fn is_close(pair: (&Field, &Field)) -> bool {
    match pair {
        (Field::Number(a), Field::Number(b)) if a.fract() != 0.0 || b.fract() != 0.0 => {
            (a - b).abs() <= TOLERANCE * a.abs()
        }
        (a, b) => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_order_and_last_digits_may_differ() {
        assert!(check_same("a,b\nx,0.333333\ny,2.00", "A,B\ny,2\n\"x\",0.3333333333").is_ok());
        for other in ["n\n1000001", "n\n1000000\n1000000", "n,m\n1000000,1"] {
            assert!(check_same("n\n1000000", other).is_err(), "{other}");
        }
    }
}
