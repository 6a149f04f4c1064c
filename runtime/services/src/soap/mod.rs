//! `Webservice`: a SOAP 1.1 client that is driven by the service's WSDL.

mod constants;
mod decode;
mod encode;
mod schema;
mod tree;
mod wsdl;

use std::rc::Rc;

use hyper::Method;
use orcc_site::io::Io;
use orcc_site::{ANY, Class, Fault, Reply, Value, Waiting, fields, method, site};
use url::Url;

use self::tree::Document;
use self::wsdl::Service;
use crate::http::client::{Accepted, Payload, Request, Response, shown};
use crate::http::content;
use crate::http::headers::headers_from;
use crate::text::decoding::Form;
use crate::urls::parse_url;

/// The description and all that it imports.
const MAX_DOCUMENTS: usize = 64;
/// XML that is not in its encoding is malformed.
fn text_of(response: &Response) -> Result<String, String> {
    let (text, flaw) = content::decode(&response.headers, &response.body, Form::Text(None));
    flaw.map_or(Ok(text), |flaw| Err(flaw.split(';').next().unwrap_or_default().into()))
}

async fn describe(url: Url, io: Io) -> Result<Service, Fault> {
    let unusable =
        |url: &Url, cause: String| Fault::outside(format!("cannot use the WSDL at {}: {cause}", shown(url)));
    let (mut urls, mut documents) = (vec![url], Vec::new());
    while let Some(url) = urls.get(documents.len()).cloned() {
        let response = Request::new(Method::GET, url.clone()).send(io.clone(), Accepted::Success).await?;
        let document = text_of(&response)
            .and_then(|text| Document::parse(&text))
            .map_err(|cause| unusable(&url, cause))?;
        for location in wsdl::imports(&document) {
            let import = response.url.join(location).map_err(|error| {
                unusable(&url, format!("an import's location is not a URL: {}", crate::causes::of_url(error)))
            })?;
            if !urls.contains(&import) {
                urls.push(parse_url(import.as_str())?);
            }
        }
        if urls.len() > MAX_DOCUMENTS {
            return Err(unusable(&urls[0], format!("it imports more than {MAX_DOCUMENTS} documents")));
        }
        documents.push(document);
    }
    Service::read(&documents, &urls[0]).map_err(|cause| unusable(&urls[0], cause))
}

site!(waiting webservice, 1, |call| {
    let work = describe(parse_url(call.text(0)?)?, call.io());
    call.perform(work, |call, service| Ok(call.owner(&SERVICE, Rc::new(service), &[]).value()))
});

static SERVICE: Class = Class::new("Webservice", &[]).with_members(|call, this, name| {
    let index = call.resource::<Service>(this).find(name.text())?;
    Some(call.instance(&OPERATION, &[this.value(), index.into()]).value())
});

// An operation: its service, and its position there.
fields!(OWNER, INDEX);

static OPERATION: Class = Class::new("Operation", &[method("apply", 0, invoke).up_to(ANY)]).structural();

fn invoke(call: &Waiting) -> Reply<'_> {
    let owner = call.this().get(OWNER).instance_of(&SERVICE).expect("a service");
    let (service, index) = (call.resource::<Service>(owner), call.this().count(INDEX));
    let operation = &service.operations[index];
    let headers = [
        ("content-type", "text/xml; charset=utf-8".into()),
        ("soapaction", format!("\"{}\"", operation.action)),
    ];
    let request = Request {
        headers: headers_from(headers.map(|(name, value)| (name.into(), value)).into())?,
        body: Payload::Bytes(encode::envelope(call, &service.schema, operation, call.args())?.into()),
        ..Request::new(Method::POST, service.address.clone())
    };
    let work = request.send(call.io(), Accepted::Any);
    call.perform(work, move |call, response| {
        let operation = &service.operations[index];
        // A one-way operation is answered with no envelope (WS-I Basic Profile, R2714).
        if operation.output.parts.is_empty()
            && response.status.is_success()
            && response.body.trim_ascii().is_empty()
        {
            return Ok(Value::SIGNAL);
        }
        let reply =
            text_of(&response).and_then(|text| decode::envelope(call, &service.schema, operation, &text));
        let status =
            if response.status.is_success() { String::new() } else { format!(" (HTTP {})", response.status) };
        Ok(reply.map_err(|cause| Fault::outside(format!("`{}` failed{status}: {cause}", operation.name)))?)
    })
}
