//! `Webservice`: a SOAP 1.1 client that is driven by the service's WSDL.

mod decode;
mod encode;
mod schema;
mod wsdl;

use std::rc::Rc;

use hyper::Method;
use orcc_runtime::io::Io;
use orcc_runtime::site::ANY;
use orcc_runtime::{Call, Class, Fault, Reply, Value, method, site};
use roxmltree::{Document, Node};
use url::Url;

use self::wsdl::Service;
use crate::http::client::{Request, shown};
use crate::http::{body_text, headers_from, parse_url};

const ENVELOPE: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const ENCODING: &str = "http://schemas.xmlsoap.org/soap/encoding/";
const XSD: &str = "http://www.w3.org/2001/XMLSchema";
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The description and all that it imports.
const MAX_DOCUMENTS: usize = 64;
/// Of types and of values.
const MAX_DEPTH: usize = 100;

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn child<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

async fn describe(url: Url, io: Io) -> Result<Service, Fault> {
    let unusable =
        |url: &Url, cause: String| Fault::outside(format!("cannot use the WSDL at {}: {cause}", shown(url)));
    let (mut urls, mut texts) = (vec![url], Vec::new());
    while let Some(url) = urls.get(texts.len()).cloned() {
        let response = Request::new(Method::GET, url.clone()).send_expecting_success(io.clone()).await?;
        let text = body_text(&response.headers, &response.body).into_owned();
        let document = Document::parse(&text).map_err(|error| unusable(&url, error.to_string()))?;
        for location in wsdl::imports(&document) {
            let import = response.url.join(location).map_err(|error| unusable(&url, error.to_string()))?;
            if !urls.contains(&import) {
                urls.push(parse_url(import.as_str())?);
            }
        }
        if urls.len() > MAX_DOCUMENTS {
            return Err(unusable(&urls[0], format!("it imports more than {MAX_DOCUMENTS} documents")));
        }
        texts.push(text);
    }
    let documents: Vec<_> = texts.iter().flat_map(|text| Document::parse(text)).collect();
    Service::read(&documents, &urls[0]).map_err(|cause| unusable(&urls[0], cause))
}

site!(webservice, 1, |call| {
    let work = describe(parse_url(call.text(0)?)?, call.io());
    call.perform(work, |runtime, service| Ok(runtime.owner(&SERVICE, Rc::new(service), &[])))
});

static SERVICE: Class = Class::new("Webservice", &[]).with_members(|runtime, this, name| {
    let index = runtime.resource::<Service>(this).find(name.text())?;
    Some(runtime.instance(&OPERATION, &[this, index.into()]))
});

static OPERATION: Class = Class::new("Operation", &[method("apply", 0, invoke).up_to(ANY)]).structural();

fn invoke(call: &mut Call) -> Reply {
    let (service, index) = (call.resource::<Service>(call.this.get(1)), call.this.get(2).count() as usize);
    let operation = &service.operations[index];
    let headers = [
        ("content-type", "text/xml; charset=utf-8".into()),
        ("soapaction", format!("\"{}\"", operation.action)),
    ];
    let request = Request {
        headers: headers_from(headers.map(|(name, value)| (name.into(), value)).into())?,
        body: encode::envelope(&service.schema, operation, call.args)?.into(),
        ..Request::new(Method::POST, service.address.clone())
    };
    let work = request.send(call.io());
    call.perform(work, move |runtime, response| -> Reply {
        let operation = &service.operations[index];
        let text = body_text(&response.headers, &response.body);
        let reply: Result<Value, String> = decode::envelope(runtime, &service.schema, operation, &text);
        let status =
            if response.status.is_success() { String::new() } else { format!(" (HTTP {})", response.status) };
        Ok(reply.map_err(|cause| Fault::outside(format!("`{}` failed{status}: {cause}", operation.name)))?)
    })
}
