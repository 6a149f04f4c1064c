//! Digests, secrets, and binary data as text.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use orcc_site::{Fault, site};
use orcc_sites::{bytes, random};
use ring::{digest, hmac};
use subtle::ConstantTimeEq;

/// The most random bytes from one call.
const MAX_RANDOM: usize = 64 << 20;

site!(pure sha256, 1, |call| Ok(bytes::store(call, digest::digest(&digest::SHA256, &bytes::argument(call, 0)?).as_ref())));

site!(pure hmac_sha256, 2, |call| {
    let key = hmac::Key::new(hmac::HMAC_SHA256, &bytes::argument(call, 0)?);
    Ok(bytes::store(call, hmac::sign(&key, &bytes::argument(call, 1)?).as_ref()))
});

site!(pure secure_equal, 2, |call| Ok(bool::from(bytes::argument(call, 0)?.ct_eq(&bytes::argument(call, 1)?)).into()));

site!(immediate random_bytes, 1, |call| {
    let count = Some(call.natural(0)?).filter(|&count| count <= MAX_RANDOM);
    let mut made = vec![0; count.ok_or_else(|| call.mismatch(0, "a count of at most 2 ** 26"))?];
    call.spend_on_bytes(made.len());
    random::fill_secretly(&mut made)?;
    Ok(bytes::store(call, &made))
});

fn store_text<'c>(call: &'c orcc_site::Pure, text: &str) -> orcc_site::Reply<'c> {
    orcc_site::check_text_size(text.len())?;
    Ok(call.string(text))
}

site!(pure hex, 1, |call| {
    let digits = bytes::argument(call, 0)?.into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    store_text(call, &digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect::<String>())
});

site!(pure from_hex, 1, |call| {
    let digits: Option<Vec<_>> = call.text(0)?.chars().map(|digit| digit.to_digit(16)).collect();
    let digits = digits.filter(|digits| digits.len().is_multiple_of(2));
    let digits = digits.ok_or_else(|| Fault::invalid("the text is not hexadecimal: it must be pairs of 0 to 9 and a to f"))?;
    Ok(bytes::store(call, &digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect::<Vec<_>>()))
});

site!(pure base64, 1, |call| store_text(call, &STANDARD.encode(bytes::argument(call, 0)?)));
site!(pure base64_url, 1, |call| store_text(call, &URL_SAFE_NO_PAD.encode(bytes::argument(call, 0)?)));

site!(pure from_base64, 1, |call| {
    let text: String = call.text(0)?.split_whitespace().collect();
    let alphabet = if text.contains(['-', '_']) { URL_SAFE_NO_PAD } else { STANDARD_NO_PAD };
    let decoded = alphabet.decode(text.trim_end_matches('='));
    let decoded = decoded.map_err(|_| Fault::invalid("the text is not base64: it has another character in it, or is cut short"))?;
    Ok(bytes::store(call, &decoded))
});
