//! Parsers of option values. What they refuse is bad usage.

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
