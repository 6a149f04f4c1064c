//! A `postgres://` URL, read as libpq reads it.

use std::time::Duration;

use orcc_site::Fault;
use url::Url;

use crate::causes;
use crate::net::tls::Scrutiny;
use crate::urls::unescaped;

const DEFAULT_POOL: usize = 10;
const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Security {
    Plain,
    /// TLS with anyone if the server offers it.
    Preferred,
    Required(Scrutiny),
}

pub struct Server {
    pub host: String,
    pub port: u16,
    pub user: String,
    pub password: Option<String>,
    pub database: String,
    pub security: Security,
    pub root_certificates: Option<String>,
    /// For making a connection.
    pub patience: Duration,
    pub pool_size: usize,
    /// Passed to the server as the session starts.
    pub settings: Vec<(String, String)>,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

impl Server {
    pub fn parse(text: &str) -> Result<Server, Fault> {
        // The text is never quoted, for its password.
        let malformed = |cause: &str| Fault::invalid(format!("the database's URL is malformed: {cause}"));
        let url = Url::parse(text).map_err(|error| malformed(causes::of_url(error)))?;
        let part = |text: &str| Some(unescaped(text).into_owned()).filter(|text| !text.is_empty());
        let pairs = url.query().unwrap_or_default().split('&').filter(|pair| !pair.is_empty());
        let mut pairs: Vec<_> = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, ""))).collect();
        let mut take =
            |key: &str| pairs.extract_if(.., |pair| pair.0 == key).last().and_then(|(_, value)| part(value));
        let mut count = |key: &str| {
            let number = |text: String| text.parse::<u16>().ok().filter(|&number| number > 0);
            take(key)
                .map(|text| {
                    number(text)
                        .ok_or_else(|| malformed(&format!("`{key}` must be a number from 1 to 65535")))
                })
                .transpose()
        };
        let (port, pool_size, seconds) = (count("port")?, count("pool")?, count("connect_timeout")?);
        let host = take("host").or(url.host_str().and_then(part)).unwrap_or("localhost".into());
        if host.starts_with('/') {
            return Err(malformed("its host is a socket's folder, and only TCP is supported"));
        }
        let user =
            take("user").or(part(url.username())).or_else(|| variable("PGUSER")).or_else(|| variable("USER"));
        let user = user.ok_or_else(|| malformed("it names no user"))?;
        let (password, database, roots) = (take("password"), take("dbname"), take("sslrootcert"));
        let security = match (take("sslmode").as_deref(), &roots) {
            (Some("disable"), _) => Security::Plain,
            (Some("verify-full"), _) => Security::Required(Scrutiny::Full),
            (None | Some("require"), Some(roots)) if roots == "system" => Security::Required(Scrutiny::Full),
            (Some("verify-ca"), _) | (None | Some("require"), Some(_)) => {
                Security::Required(Scrutiny::Issuer)
            }
            (Some("require"), None) => Security::Required(Scrutiny::None),
            (None | Some("prefer" | "allow"), _) => Security::Preferred,
            _ => {
                return Err(malformed(
                    "`sslmode` must be disable, prefer, require, verify-ca or verify-full",
                ));
            }
        };
        let settings = ["application_name", "options"]
            .into_iter()
            .filter_map(|key| Some((key.to_owned(), take(key)?)))
            .collect();
        if let Some((key, _)) = pairs.first() {
            return Err(malformed(&format!(
                "`{key}` is not supported; there are sslmode, sslrootcert, connect_timeout, application_name, options and pool"
            )));
        }
        Ok(Server {
            host,
            port: port.or(url.port()).unwrap_or(5432),
            password: password.or(url.password().and_then(part)).or_else(|| variable("PGPASSWORD")),
            database: database.or(part(url.path().trim_start_matches('/'))).unwrap_or_else(|| user.clone()),
            user,
            security,
            root_certificates: roots.filter(|roots| roots != "system"),
            patience: seconds.map_or(DEFAULT_PATIENCE, |seconds| Duration::from_secs(seconds.into())),
            pool_size: pool_size.map_or(DEFAULT_POOL, usize::from),
            settings,
        })
    }

    pub fn name(&self) -> String {
        format!("postgres://{}:{}/{}", self.host, self.port, self.database)
    }
}
