//! Answers `$SRV.PING`, `INFO` and `STATS`, by which tools and other languages find services.

use std::time::Duration;

use super::hub;
use crate::json::quoted;

pub const QUEUE: &str = "q";

pub struct Service {
    site: String,
    /// The site's name in the few characters that the convention allows.
    name: String,
    id: String,
    started: jiff::Timestamp,
    pub requests: u64,
    pub errors: u64,
    pub last_error: String,
    pub busy: Duration,
}

impl Service {
    pub fn new(site: &str) -> Service {
        Service {
            site: site.into(),
            name: site.replace(|each: char| !each.is_ascii_alphanumeric() && each != '-', "_"),
            id: hub::unique_word(),
            started: jiff::Timestamp::now(),
            requests: 0,
            errors: 0,
            last_error: String::new(),
            busy: Duration::ZERO,
        }
    }

    pub fn subjects(&self) -> [String; 3] {
        ["$SRV.*".into(), format!("$SRV.*.{}", self.name), format!("$SRV.*.{}.{}", self.name, self.id)]
    }

    pub fn answer(&self, subject: &str) -> Option<String> {
        let Service { site, name, id, started, requests, errors, last_error, busy } = self;
        let endpoint = format!(r#""name":"{name}","subject":{},"queue_group":"{QUEUE}""#, quoted(site));
        let (kind, rest) = match subject.split('.').nth(1)? {
            "PING" => ("ping", String::new()),
            "INFO" => (
                "info",
                format!(r#","description":"An Orc site","endpoints":[{{{endpoint},"metadata":{{}}}}]"#),
            ),
            "STATS" => {
                let (total, last_error) = (busy.as_nanos(), quoted(last_error));
                let average = total / u128::from(*requests).max(1);
                let counts =
                    format!(r#""num_requests":{requests},"num_errors":{errors},"last_error":{last_error}"#);
                let times = format!(r#""processing_time":{total},"average_processing_time":{average}"#);
                (
                    "stats",
                    format!(
                        r#","started":"{started:.6}","endpoints":[{{{endpoint},{counts},{times},"data":null}}]"#
                    ),
                )
            }
            _ => return None,
        };
        let version = env!("CARGO_PKG_VERSION");
        Some(format!(
            r#"{{"type":"io.nats.micro.v1.{kind}_response","name":"{name}","id":"{id}","version":"{version}","metadata":{{}}{rest}}}"#
        ))
    }
}
