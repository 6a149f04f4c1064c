//! Finding one text in another.

use memchr::{memchr, memchr_iter, memmem};

/// After so many false starts, a searcher repays setting it up, and keeps the time linear.
const MAX_FALSE_STARTS: usize = 8;

/// So few bytes are looked at one by one sooner than a vector search is set up.
const SHORT: usize = 24;

/// In bytes.
#[inline(always)]
pub fn find(text: &str, wanted: &str) -> Option<usize> {
    match wanted.as_bytes() {
        [only] if text.len() <= SHORT => text.bytes().position(|byte| byte == *only),
        wanted => search(text.as_bytes(), wanted),
    }
}

#[inline(never)]
fn search(text: &[u8], wanted: &[u8]) -> Option<usize> {
    let (first, rest) = match wanted {
        [] => return Some(0),
        [only] => return memchr(*only, text),
        [first, rest @ ..] => (first, rest),
    };
    for (false_starts, start) in memchr_iter(*first, text).enumerate() {
        if false_starts == MAX_FALSE_STARTS {
            return memmem::find(&text[start..], wanted).map(|found| start + found);
        }
        if text.get(start + 1..start + wanted.len())?.iter().eq(rest) {
            return Some(start);
        }
    }
    None
}

/// Where each occurrence starts that does not overlap the one before. `wanted` must not be empty.
pub fn occurrences<'a>(text: &'a str, wanted: &'a str) -> impl Iterator<Item = usize> + 'a {
    let mut from = 0;
    std::iter::from_fn(move || {
        let start = from + find(&text[from..], wanted)?;
        from = start + wanted.len();
        Some(start)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let [text, wanted] = [60, 5].map(|most| {
                (0..random.usize(..most))
                    .map(|_| ['a', 'a', 'b', 'é', 'è'][random.usize(..5)])
                    .collect::<String>()
            });
            assert_eq!(find(&text, &wanted), text.find(&wanted));
            assert!(
                wanted.is_empty()
                    || occurrences(&text, &wanted).eq(text.match_indices(&wanted).map(|it| it.0))
            );
        }
    }
}
