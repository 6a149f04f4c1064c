//! `String` and `Character`.

use orcc_site::{ErrorClass, Fault, Interrupt, Quote, Reading, Value, site};

use crate::array::ARRAY;

/// The text of a value, or of an array of characters with an optional offset and count.
pub(super) fn text_of_arguments(call: &Reading) -> Result<String, Interrupt> {
    let Some(first) = call.optional(0) else { return Ok(String::new()) };
    let Some(characters) = first.instance_of(&ARRAY) else {
        return if call.args().len() == 1 {
            Ok(call.display(first)?)
        } else {
            Err(call.mismatch(0, "an array"))
        };
    };
    let mut part = match call.args().len() {
        3 => call.natural(1)?..call.natural(1)? + call.natural(2)?,
        _ => 0..characters.length(),
    };
    if part.end > characters.length() {
        return Err(Fault::new(ErrorClass::IndexOutOfBounds, "the range is out of the array's bounds").into());
    }
    let mut text = String::new();
    part.try_for_each(|index| call.write(characters.get(index), Quote::None, &mut text))?;
    Ok(text)
}

site!(immediate java_string, 0..=3, |call| text_of_arguments(call).map(|text| call.string(&text)));

site!(
    /// The name of a test or a conversion, and a character or its code.
    pure java_character, 2, |call| {
        let by_code = || char::from_u32(call.arg(1).as_small()?.try_into().ok()?);
        let by_text = || call.arg(1).as_str().filter(|_| call.arg(1).character_count() == 1)?.chars().next();
        let character = by_text().or_else(by_code).ok_or_else(|| call.mismatch(1, "a character"))?;
        Ok(match call.text(0)? {
            "isDigit" => character.is_numeric().into(),
            "isLetter" => character.is_alphabetic().into(),
            "isLetterOrDigit" => character.is_alphanumeric().into(),
            "isWhitespace" => character.is_whitespace().into(),
            "isUpperCase" => character.is_uppercase().into(),
            "isLowerCase" => character.is_lowercase().into(),
            "getNumericValue" => Value::small(character.to_digit(36).map_or(-1, i64::from)),
            _ => call.string(character.encode_utf8(&mut [0; 4])),
        })
    }
);
