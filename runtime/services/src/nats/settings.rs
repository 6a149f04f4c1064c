//! `ORC_NATS_URL` and `ORC_NATS_CREDENTIALS`. No message quotes either's content, for its secrets.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use orcc_site::io::process;
use ring::signature::Ed25519KeyPair;
use url::Url;

use crate::causes;
use crate::json::quoted;
use crate::urls::unescaped;

const DEFAULT_PORT: u16 = 4222;

#[derive(Clone)]
pub struct Server {
    pub host: String,
    pub port: u16,
    pub requires_tls: bool,
    /// Whom its certificate must be for.
    pub identity: String,
    /// Fields of `CONNECT`, each after a comma.
    pub login: String,
}

impl Server {
    fn parse(text: &str) -> Result<Server, String> {
        let whole = if text.contains("://") { text.into() } else { format!("nats://{text}") };
        let url = Url::parse(&whole).map_err(causes::of_url)?;
        if !["nats", "tls"].contains(&url.scheme()) {
            return Err("it must start with nats:// or tls://".into());
        }
        if url.path().len() > 1 || url.query().is_some() || url.fragment().is_some() {
            return Err("nothing may follow the port; escape any of / ? # , in a password".into());
        }
        let host = url.host_str().filter(|host| !host.is_empty()).ok_or("it has no host")?;
        let secret = |text| quoted(&unescaped(text));
        let login = match (url.username(), url.password()) {
            ("", None) => String::new(),
            (token, None) => format!(r#","auth_token":{}"#, secret(token)),
            (user, Some(password)) => format!(r#","user":{},"pass":{}"#, secret(user), secret(password)),
        };
        let (port, requires_tls) = (url.port().unwrap_or(DEFAULT_PORT), url.scheme() == "tls");
        Ok(Server { host: host.into(), port, requires_tls, identity: host.into(), login })
    }

    /// Another of its cluster. Those are often given by address, which certificates seldom have.
    pub fn peer(&self, address: &str) -> Option<Server> {
        let Server { host, port, .. } = Server::parse(address).ok()?;
        let is_address = host.starts_with('[') || host.parse::<std::net::IpAddr>().is_ok();
        let identity = if is_address { self.identity.clone() } else { host.clone() };
        Some(Server { host, port, identity, ..self.clone() })
    }

    pub fn address(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }
}

pub struct Credentials {
    token: String,
    key: Ed25519KeyPair,
}

impl Credentials {
    fn parse(text: &str) -> Result<Credentials, &'static str> {
        let section = |title| {
            text.lines()
                .map(str::trim)
                .skip_while(|line| !line.contains(title))
                .skip(1)
                .find(|line| !line.is_empty())
        };
        let token = section("BEGIN NATS USER JWT").ok_or("it has no user's JWT")?;
        let seed = section("BEGIN USER NKEY SEED").ok_or("it has no user's seed")?;
        // Two bytes say what kind of key it is, and two more are a checksum.
        let bytes =
            data_encoding::BASE32_NOPAD.decode(seed.as_bytes()).ok().filter(|bytes| bytes.len() == 36);
        let key = bytes.and_then(|bytes| Ed25519KeyPair::from_seed_unchecked(&bytes[2..34]).ok());
        Ok(Credentials { token: token.into(), key: key.ok_or("its seed is malformed")? })
    }

    /// Fields of `CONNECT`, each after a comma.
    pub fn login(&self, nonce: &str) -> String {
        let signature = BASE64_URL_SAFE_NO_PAD.encode(self.key.sign(nonce.as_bytes()));
        format!(r#","jwt":{},"sig":"{signature}""#, quoted(&self.token))
    }
}

pub struct Settings {
    pub servers: Vec<Server>,
    pub credentials: Option<Credentials>,
}

fn variable(name: &str) -> Option<String> {
    std::env::var_os(name)
        .map(|value| value.to_string_lossy().trim().to_owned())
        .filter(|value| !value.is_empty())
}

impl Settings {
    /// `None` if no server is named.
    pub fn from_environment() -> Result<Option<Settings>, String> {
        let Some(urls) = variable("ORC_NATS_URL") else { return Ok(None) };
        let urls = urls.split(',').map(str::trim).filter(|url| !url.is_empty());
        let servers = urls.map(Server::parse).collect::<Result<Vec<_>, _>>();
        let servers =
            servers.and_then(|all| if all.is_empty() { Err("it names no server".into()) } else { Ok(all) });
        let servers = servers.map_err(|cause| format!("ORC_NATS_URL is malformed: {cause}"))?;
        let load = |path: String| {
            let text = std::fs::read_to_string(&path).map_err(|error| process::describe(&error));
            text.and_then(|text| Ok(Credentials::parse(&text)?))
                .map_err(|cause| format!("cannot use the file that ORC_NATS_CREDENTIALS names: {cause}"))
        };
        Ok(Some(Settings { servers, credentials: variable("ORC_NATS_CREDENTIALS").map(load).transpose()? }))
    }
}
