//! Numbers as people read them.

/// `value` to at most `digits` significant digits, without trailing zeros: `1.363`, `0.02`, `2.5e-7`.
pub fn significant(value: f64, digits: usize) -> String {
    let text = rounded(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa = if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

/// `value` to `digits` significant digits, trailing zeros included: `2.00`, `2.50e-7`.
pub fn rounded(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let decimals = digits.max(1) - 1;
    let scientific = format!("{value:.decimals$e}");
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -3..=5) => {
            let decimals = (decimals as i32 - exponent).max(0) as usize;
            format!("{value:.decimals$}")
        }
        _ => scientific,
    }
}

/// The significant digits of `value` that reach the second digit of its `uncertainty`; at least two.
pub fn digits_within(value: f64, uncertainty: f64) -> usize {
    // A value that rounds up to a power of ten is taken as that power.
    let digits = (value.abs() + uncertainty / 200.0).log10().floor() - uncertainty.log10().floor() + 2.0;
    if digits.is_nan() { 6 } else { digits.clamp(2.0, 12.0) as usize }
}

/// A number from [`significant`] or [`rounded`] with a true minus sign and a raised power of ten: `−2.5×10⁻⁷`.
pub fn typeset(number: &str) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    let text = match number.split_once('e') {
        Some((mantissa, exponent)) => {
            let factor = if mantissa == "1" { String::new() } else { format!("{mantissa}×") };
            format!("{factor}10{}", exponent.chars().map(raised).collect::<String>())
        }
        None => number.to_owned(),
    };
    text.replace('-', "−")
}
