//! Text in other encodings than the runtime's own.

pub mod charset;
pub mod decoding;

use orcc_site::{Fault, site};
use orcc_sites::bytes;

use self::charset::Charset;
use self::decoding::{Form, Kind};

site!(pure encode_text, 2, |call| {
    Ok(bytes::store(call, &Charset::named(call.text(1)?)?.encode_whole(call.text(0)?)?))
});

site!(pure decode_text, 2, |call| {
    let form = Form::Text(Some(Charset::named(call.text(1)?)?));
    let (text, _) = form
        .decode_whole(Kind::File, &bytes::argument(call, 0)?)
        .map_err(|cause| Fault::invalid(format!("the bytes are not text: {cause}")))?;
    Ok(form.store(call, &text)?)
});
