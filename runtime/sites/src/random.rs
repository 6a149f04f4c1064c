//! Random numbers. `ORC_SEED` fixes them.

use orcc_site::{Fault, Interrupt, Value, site};

site!(immediate random, 0..=1, |call| {
    let number = match call.optional(0).map(|_| call.natural(0)).transpose()? {
        None => call.random(|random| random.i32(..)).into(),
        Some(0) => return Err(Interrupt::Halt),
        Some(bound) => call.random(|random| random.i64(0..bound as i64)),
    };
    Ok(Value::small(number))
});

site!(immediate uniform_random, 0, |call| Ok(call.double(call.random(fastrand::Rng::f64))));

/// With bytes that nobody can guess, whatever the seed.
pub fn fill_secretly(bytes: &mut [u8]) -> Result<(), Fault> {
    getrandom::fill(bytes).map_err(|_| Fault::outside("the system has no random bytes to give"))
}

pub fn secret() -> Result<u128, Fault> {
    let mut bytes = [0; 16];
    fill_secretly(&mut bytes).map(|()| u128::from_le_bytes(bytes))
}

site!(immediate uuid, 0, |call| {
    let bits = if call.is_seeded() { call.random(|random| random.u128(..)) } else { secret()? };
    // RFC 9562, section 5.4: version 4 and variant 10.
    let hex = format!("{:032x}", bits & !(0xf << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62);
    Ok(call.string(&[&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")))
});

site!(immediate secret_token, 0, |call| Ok(call.string(&format!("{:032x}", secret()?))));
