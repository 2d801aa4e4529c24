//! The Gregorian calendar, for the years 0 to 9999.
//!
//! Years are counted from March here, which puts the leap day last. They also start 400 years early,
//! so that no count is negative.

const YEARS_PER_CYCLE: u32 = 400;
const DAYS_PER_CYCLE: u32 = 146_097;
const DAYS_PER_FOUR_YEARS: u32 = 1461;
/// From March on, the lengths of months repeat after five.
const DAYS_PER_FIVE_MONTHS: u32 = 153;
/// The days from the start of the count to 1970.
const EPOCH: i64 = 719_468 + DAYS_PER_CYCLE as i64;

const FIRST_DAY: i64 = -719_528;
const LAST_DAY: i64 = 2_932_896;

#[derive(Clone, Copy)]
pub struct Date {
    pub year: u32,
    pub month: u32,
    pub day: u32,
}

impl Date {
    /// The days since 1970, if there is such a date.
    #[inline]
    pub fn to_days(self) -> Option<i64> {
        if !(1..=12).contains(&self.month) || !(1..=self.days_in_month()).contains(&self.day) {
            return None;
        }
        let years = self.year + YEARS_PER_CYCLE - u32::from(self.month <= 2);
        let months = (self.month + 9) % 12;
        let leap_days = years / 4 - years / 100 + years / 400;
        let days = years * 365 + leap_days + days_before(months) + self.day - 1;
        Some(i64::from(days) - EPOCH)
    }

    /// A day beyond the calendar is taken as its nearest end.
    #[inline]
    pub fn from_days(days: i64) -> Self {
        let days = (days.clamp(FIRST_DAY, LAST_DAY) + EPOCH) as u32;
        // In quarters of a day, every century has one length, and so has every year within it.
        let quarters = 4 * days + 3;
        let centuries = quarters / DAYS_PER_CYCLE;
        let quarters_in_century = (quarters % DAYS_PER_CYCLE) | 3;
        let years = 100 * centuries + quarters_in_century / DAYS_PER_FOUR_YEARS;
        let day_of_year = quarters_in_century % DAYS_PER_FOUR_YEARS / 4;

        let months = (5 * day_of_year + 2) / DAYS_PER_FIVE_MONTHS;
        let month = (months + 2) % 12 + 1;
        let year = years + u32::from(month <= 2) - YEARS_PER_CYCLE;
        Self { year, month, day: day_of_year - days_before(months) + 1 }
    }

    #[inline]
    fn days_in_month(self) -> u32 {
        let years_between_leaps = if self.year.is_multiple_of(100) { 400 } else { 4 };
        match self.month {
            2 => 28 + u32::from(self.year.is_multiple_of(years_between_leaps)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }
}

/// The days in so many months from March on.
#[inline]
fn days_before(months: u32) -> u32 {
    (DAYS_PER_FIVE_MONTHS * months + 2) / 5
}
