//! Those of DataFusion's functions that go wrong beyond the reach of nanoseconds, each mended.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type, TimeUnit};
use datafusion::arrow::temporal_conversions::NANOSECONDS;
use datafusion::common::config::ConfigOptions;
use datafusion::common::exec_err;
use datafusion::error::Result;
use datafusion::functions::datetime::{date_bin, date_trunc, to_char, to_timestamp};
use datafusion::logical_expr::preimage::PreimageResult;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::sort_properties::{ExprProperties, SortProperties};
use datafusion::logical_expr::type_coercion::functions::fields_with_udf;
use datafusion::logical_expr::{
    ColumnarValue, Documentation, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF,
    ScalarUDFImpl, Signature,
};

use super::date_trunc::in_any_year;

/// The functions that a session has in place of DataFusion's.
pub(super) fn replacements(config: &ConfigOptions) -> [ScalarUDF; 2] {
    [
        mended(date_trunc(), Mend::TruncateInAnyYear),
        mended(to_timestamp(config), Mend::RefuseFarFloats),
    ]
}

/// A function that takes microseconds as they are, if this one would have them cast to nanoseconds.
pub(super) fn taking_micros(function: &Arc<ScalarUDF>) -> Option<ScalarUDF> {
    let times = [(to_char(), 0), (date_bin(), 1)];
    let (builtin, position) = times.into_iter().find(|(builtin, _)| builtin == function)?;
    Some(mended(builtin, Mend::TakeMicrosAt(position)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mend {
    TruncateInAnyYear,
    RefuseFarFloats,
    TakeMicrosAt(usize),
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Mended {
    builtin: Arc<ScalarUDF>,
    mend: Mend,
    signature: Signature,
}

fn mended(builtin: Arc<ScalarUDF>, mend: Mend) -> ScalarUDF {
    let signature = match mend {
        // With this signature DataFusion asks `coerce_types`.
        Mend::TakeMicrosAt(_) => Signature::user_defined(builtin.signature().volatility),
        _ => builtin.signature().clone(),
    };
    Mended { builtin, mend, signature }.into()
}

/// `to_timestamp` would give its first or last nanosecond for any float beyond them.
fn refuse_far_floats(call: &ScalarFunctionArgs) -> Result<()> {
    let Some(seconds) = call.args.first().filter(|first| first.data_type().is_floating()) else {
        return Ok(());
    };
    let seconds = cast(&seconds.to_array(call.number_rows)?, &DataType::Float64)?;
    let reach = i64::MAX as f64 / NANOSECONDS as f64;
    let mut seconds = seconds.as_primitive::<Float64Type>().iter().flatten();
    match seconds.find(|seconds| !(-reach..reach).contains(seconds)) {
        Some(far) => exec_err!(
            "to_timestamp reaches only from 1677 to 2262, and not {far} seconds from 1970; \
             use to_timestamp_seconds or to_timestamp_millis"
        ),
        None => Ok(()),
    }
}

impl ScalarUDFImpl for Mended {
    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        match self.mend {
            Mend::TruncateInAnyYear => return in_any_year(&self.builtin, call),
            Mend::RefuseFarFloats => refuse_far_floats(&call)?,
            Mend::TakeMicrosAt(_) => {}
        }
        self.builtin.invoke_with_args(call)
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        let field = |data_type: &DataType| Arc::new(Field::new("", data_type.clone(), true));
        let fields = fields_with_udf(&Vec::from_iter(given.iter().map(field)), &*self.builtin)?;
        let mut types = Vec::from_iter(fields.iter().map(|field| field.data_type().clone()));
        if let Mend::TakeMicrosAt(position) = self.mend
            && let Some(micros @ DataType::Timestamp(TimeUnit::Microsecond, _)) =
                given.get(position)
        {
            types[position] = micros.clone();
        }
        Ok(types)
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn with_updated_config(&self, config: &ConfigOptions) -> Option<ScalarUDF> {
        let updated = self.builtin.inner().with_updated_config(config)?;
        Some(mended(Arc::new(updated), self.mend))
    }

    fn name(&self) -> &str {
        self.builtin.name()
    }

    fn aliases(&self) -> &[String] {
        self.builtin.aliases()
    }

    fn return_type(&self, arguments: &[DataType]) -> Result<DataType> {
        self.builtin.return_type(arguments)
    }

    fn return_field_from_args(&self, arguments: ReturnFieldArgs) -> Result<FieldRef> {
        self.builtin.return_field_from_args(arguments)
    }

    fn preimage(
        &self,
        arguments: &[Expr],
        result: &Expr,
        context: &SimplifyContext,
    ) -> Result<PreimageResult> {
        self.builtin.preimage(arguments, result, context)
    }

    fn output_ordering(&self, arguments: &[ExprProperties]) -> Result<SortProperties> {
        self.builtin.output_ordering(arguments)
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.builtin.documentation()
    }
}
