//! The function that converts a value to the type of the column that a statement writes it to.

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::cast_with_options;
use datafusion::arrow::datatypes::{DataType, TimeUnit};
use datafusion::common::ScalarValue;
use datafusion::common::format::DEFAULT_CAST_OPTIONS;
use datafusion::common::utils::take_function_args;
use datafusion::error::Result;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility, cast,
};

use crate::arrow::{Rounding, column_type, convert};
use crate::sql::external;

/// `value` as a value of the column `name`.
pub(in crate::sql) fn converted(value: Expr, name: &str, declared: &DataType) -> Expr {
    // CREATE TABLE refuses such a column later, with the better message.
    if column_type(declared).is_none() {
        return cast(value, declared.clone());
    }
    let conversion = Conversion {
        column: name.to_owned(),
        declared: declared.clone(),
        signature: Signature::any(1, Volatility::Immutable),
    };
    // A VALUES list may have very many of these, and the optimizer would take long over each call.
    if let Expr::Literal(given, _) = &value
        && let Ok(stored) = conversion.apply_to_one(given)
    {
        return Expr::Literal(stored, None);
    }
    ScalarUDF::from(conversion).call(vec![value])
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Conversion {
    column: String,
    declared: DataType,
    signature: Signature,
}

impl Conversion {
    fn apply(&self, mut values: ArrayRef) -> Result<ArrayRef> {
        // CREATE TABLE may declare the session's zone, in which a time without one is then meant.
        if let DataType::Timestamp(_, Some(zone)) = &self.declared
            && &**zone != "+00:00"
            && lacks_a_zone(values.data_type())
        {
            let in_zone = DataType::Timestamp(TimeUnit::Microsecond, Some(zone.clone()));
            values = cast_with_options(&values, &in_zone, &DEFAULT_CAST_OPTIONS)?;
        }
        if let Some(target) = column_type(&self.declared) {
            // SQL's arithmetic and clock give more digits than a column has, so SQL rounds.
            values = convert(&values, &self.column, target, Rounding::Allowed).map_err(external)?;
        }
        // CREATE TABLE may declare another Arrow type than the one that the column is read as.
        Ok(cast_with_options(&values, &self.declared, &DEFAULT_CAST_OPTIONS)?)
    }

    fn apply_to_one(&self, value: &ScalarValue) -> Result<ScalarValue> {
        ScalarValue::try_from_array(&self.apply(value.to_array()?)?, 0)
    }
}

fn lacks_a_zone(data_type: &DataType) -> bool {
    use DataType::*;
    data_type.is_string() || matches!(data_type, Date32 | Date64 | Timestamp(_, None))
}

impl ScalarUDFImpl for Conversion {
    fn name(&self) -> &str {
        "to_column_type"
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(self.declared.clone())
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let [given] = take_function_args(self.name(), call.args)?;
        self.apply(given.into_array(call.number_rows)?).map(ColumnarValue::Array)
    }
}
