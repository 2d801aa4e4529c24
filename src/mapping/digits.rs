/// No float has more significant digits when it is written out in full.
const LONGEST_FLOAT: usize = 767;

/// A number's size, apart from its spelling and its type: `1.50`, `+1.5` and `15e-1` are equal.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Digits {
    /// Without zeros at either end.
    significant: String,
    /// The power of ten of the last of them.
    exponent: i64,
}

impl Digits {
    /// `None` for a word, such as `NaN`, `inf` or `true`.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.trim().trim_start_matches(['+', '-']);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let significant = digits.trim_matches('0').to_owned();
        if significant.is_empty() {
            return Some(Self { significant, exponent: 0 });
        }
        // An exponent too long to parse is beyond every type, whatever its sign.
        let exponent = i64::from(exponent.parse().unwrap_or(i32::MAX));
        let trailing_zeros = digits.len() - digits.trim_end_matches('0').len();
        Some(Self {
            significant,
            exponent: exponent + trailing_zeros as i64 - fraction.len() as i64,
        })
    }

    pub fn count(&self) -> usize {
        self.significant.len()
    }

    /// No float is exactly 0.1. One stands for a number if it gives that number's digits back.
    /// `is_single` says that `float` was widened from 32 bits.
    pub fn are_kept_by(&self, float: f64, is_single: bool) -> bool {
        let places = self.count().clamp(1, LONGEST_FLOAT) - 1;
        let is_spelled = |spelling: String| Self::parse(&spelling).as_ref() == Some(self);
        is_spelled(format!("{float:.places$e}"))
            // At a power of two, the shortest spelling need not be the nearest one of its length.
            || is_spelled(format!("{float:e}"))
            || (is_single && is_spelled(format!("{:e}", float as f32)))
    }
}

#[cfg(test)]
mod tests {
    use super::Digits;

    #[test]
    fn only_the_size_of_a_number_counts() {
        for (left, right) in
            [("1.50", "15e-1"), (" +0012", "1.2E+1"), ("-0.0", "0e9"), (".5", "0.5")]
        {
            assert_eq!(Digits::parse(left).unwrap(), Digits::parse(right).unwrap());
        }
        for (left, right) in [("1.5", "15"), ("100", "10"), ("1e-99999999999999999999", "0")] {
            assert_ne!(Digits::parse(left).unwrap(), Digits::parse(right).unwrap());
        }
        assert_eq!(["NaN", "-inf", "true"].map(Digits::parse), [None, None, None]);
    }
}
