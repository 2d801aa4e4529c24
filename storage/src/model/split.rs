use crate::error::{StoreResult, require};

const MOST_REGIONS: u32 = 100_000;

/// HBase's ways to choose split keys for row keys that spread evenly.
///
/// ```
/// # use harrowdb_storage::{Schema, SplitAlgorithm};
/// let schema = Schema::new(["d"]).with_split_keys(SplitAlgorithm::HexString.split_keys(4)?);
/// assert_eq!(schema.split_keys(), [b"40000000", b"80000000", b"c0000000"]);
/// # Ok::<(), harrowdb_storage::StoreError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SplitAlgorithm {
    /// For keys that start with lower-case hexadecimal digits.
    HexString,
    /// For keys that start with decimal digits.
    DecimalString,
    /// For keys that start with random bytes, such as an MD5.
    Uniform,
}

impl SplitAlgorithm {
    /// The keys that cut a table into this many regions.
    ///
    /// # Errors
    ///
    /// Unless `regions` is from 2 to 100,000.
    pub fn split_keys(self, regions: u32) -> StoreResult<Vec<Vec<u8>>> {
        require!(
            (2..=MOST_REGIONS).contains(&regions),
            "a table splits into 2 to {MOST_REGIONS} regions, not {regions}"
        );
        let key = |index: u32| {
            let point = |span: u128| (span / u128::from(regions) * u128::from(index)) as u64;
            match self {
                Self::HexString => format!("{:08x}", point(1 << 32)).into_bytes(),
                Self::DecimalString => format!("{:08}", point(100_000_000)).into_bytes(),
                Self::Uniform => point(1 << 64).to_be_bytes().to_vec(),
            }
        };
        Ok((1..regions).map(key).collect())
    }
}
