//! The namespaces of SOAP and of XML Schema, and a limit that every part observes.

pub const ENVELOPE: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub const ENCODING: &str = "http://schemas.xmlsoap.org/soap/encoding/";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Of types and of values.
pub const MAX_DEPTH: usize = 100;
