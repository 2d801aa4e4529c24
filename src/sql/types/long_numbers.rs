use datafusion::arrow::datatypes::DECIMAL256_MAX_PRECISION;
use datafusion::sql::sqlparser::ast::{CastKind, DataType, ExactNumberInfo, Expr, Value};

/// Makes a decimal of a literal that has more digits than a double is sure to hold. DataFusion would
/// read it as a double, and `12345678901234567.89` would reach a decimal column without its cents.
pub(in crate::sql) fn keep_digits(value: &mut Expr) {
    let mut literal = value;
    while let Expr::UnaryOp { expr: inner, .. } | Expr::Nested(inner) = literal {
        literal = inner;
    }
    let Expr::Value(number) = literal else { return };
    let Value::Number(text, _) = &number.value else { return };
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let precision = whole.len() + fraction.len();
    let is_plain = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let is_exact_already = precision <= f64::DIGITS as usize || text.parse::<u64>().is_ok();
    if !is_plain || is_exact_already || precision > DECIMAL256_MAX_PRECISION.into() {
        return;
    }
    let size = ExactNumberInfo::PrecisionAndScale(precision as u64, fraction.len() as i64);
    *literal = Expr::Cast {
        kind: CastKind::Cast,
        expr: Box::new(Expr::value(Value::SingleQuotedString(text.clone()))),
        data_type: DataType::Decimal(size),
        format: None,
    };
}
