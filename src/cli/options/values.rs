//! Parsers of option values. What they refuse is bad usage.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// One of the names, as the value beside it.
pub fn one_of<T: Copy + Send + Sync>(choices: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    let value = |name: String| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown");
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(value)
}

pub fn finite(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "give a finite number, such as 0.5 or 1e-4".into())
}

pub fn positive(text: &str) -> Result<f64, String> {
    finite(text).and_then(|number| if number > 0.0 { Ok(number) } else { Err("give a number above zero".into()) })
}

/// `LOW,HIGH`.
pub fn interval(text: &str) -> Result<(f64, f64), String> {
    let (low, high) = text.split_once(',').ok_or("give two numbers, as in 0,0.5")?;
    let (low, high) = (finite(low)?, finite(high)?);
    if low <= high { Ok((low, high)) } else { Err("give the lower end first".into()) }
}
