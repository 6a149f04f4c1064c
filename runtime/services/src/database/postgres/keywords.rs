//! The settings of a connection under libpq's names: from a URL, and else from its variables. No message quotes one, for the password.

use std::collections::BTreeMap;

use orcc_site::Fault;

use crate::urls::unescaped;

/// Each with its variable, if it has one.
const KEYWORDS: [(&str, &str); 34] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("require_auth", "PGREQUIREAUTH"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslmode", "PGSSLMODE"),
    ("requiressl", "PGREQUIRESSL"),
    ("ssl", ""),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("sslsni", "PGSSLSNI"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
    ("sslcompression", ""),
    ("gssencmode", "PGGSSENCMODE"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("keepalives", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    ("keepalives_count", ""),
    ("tcp_user_timeout", ""),
    ("application_name", "PGAPPNAME"),
    ("fallback_application_name", ""),
    ("options", "PGOPTIONS"),
    ("client_encoding", ""),
    ("sslcertmode", "PGSSLCERTMODE"),
    ("pool", ""),
];
/// To pass over one of these would be to check less than was asked.
const UNSUPPORTED_VARIABLES: [&str; 3] = ["PGSSLCRL", "PGSSLCRLDIR", "PGREQUIREPEER"];

pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn malformed(cause: impl std::fmt::Display) -> Fault {
    Fault::invalid(format!("the database's URL is malformed: {cause}"))
}

/// Those of the URL, none of which is empty.
pub struct Keywords(BTreeMap<&'static str, String>);

impl Keywords {
    pub fn parse(url: &str) -> Result<Keywords, Fault> {
        let rest = url.trim().split_once("://").ok_or_else(|| malformed("it must start with postgres://"))?.1;
        // A password may have any sign but `/` unescaped.
        let head = rest.split('/').next().unwrap_or_default();
        let is_query = |start: &usize| {
            KEYWORDS
                .iter()
                .any(|(key, _)| head[start + 1..].strip_prefix(key).is_some_and(|it| it.starts_with('=')))
        };
        let head = &head[..head.match_indices('?').map(|(at, _)| at).find(is_query).unwrap_or(head.len())];
        let (login, rest) = head.rfind('@').map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (places, name) = rest.split_once('/').unwrap_or((rest, ""));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let place = |place| match str::strip_prefix(place, '[').and_then(|rest| rest.split_once(']')) {
            Some((address, port)) => (address, port.strip_prefix(':').unwrap_or(port)),
            None => place.split_once(':').unwrap_or((place, "")),
        };
        let (hosts, ports): (Vec<_>, Vec<_>) = places.split(',').map(place).unzip();
        let (hosts, ports) =
            (hosts.join(","), if ports.concat().is_empty() { String::new() } else { ports.join(",") });
        let own =
            [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", name)];
        let pairs = query
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let mut given = BTreeMap::new();
        for (key, value) in own.into_iter().chain(pairs) {
            let unknown = || match key.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_') {
                true => malformed(format_args!(
                    "`{key}` is not supported; there are {}",
                    KEYWORDS.map(|(key, _)| key).join(", ")
                )),
                false => malformed("what follows ? is no option; escape any / in a password as %2F"),
            };
            let (key, _) = KEYWORDS.into_iter().find(|(known, _)| *known == key).ok_or_else(unknown)?;
            given.extend((!value.is_empty()).then(|| (key, unescaped(value).into_owned())));
        }
        match UNSUPPORTED_VARIABLES.into_iter().find(|name| variable(name).is_some()) {
            Some(name) => Err(Fault::invalid(format!("{name} is set, but that check is not supported"))),
            None => Ok(Keywords(given)),
        }
    }

    pub fn is_in_url(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    fn variable_of(key: &str) -> &'static str {
        KEYWORDS.into_iter().find(|(known, _)| *known == key).expect("it is a keyword").1
    }

    pub fn get(&self, key: &str) -> Option<String> {
        self.0
            .get(key)
            .cloned()
            .or_else(|| variable(Some(Keywords::variable_of(key)).filter(|name| !name.is_empty())?))
    }

    /// Names the variable, if that is where it came from.
    pub fn unfit(&self, key: &str, demand: impl std::fmt::Display) -> Fault {
        match Keywords::variable_of(key) {
            name if !self.is_in_url(key) && self.get(key).is_some() => {
                Fault::invalid(format!("{name} {demand}"))
            }
            _ => malformed(format_args!("`{key}` {demand}")),
        }
    }

    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>, Fault> {
        let unfit = || {
            self.unfit(
                key,
                format_args!("must be one of {}", Vec::from_iter(choices.iter().map(|it| it.0)).join(", ")),
            )
        };
        let find = |given: String| {
            choices
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(&given))
                .map(|it| it.1)
                .ok_or_else(unfit)
        };
        self.get(key).map(find).transpose()
    }

    /// One below 0 is 0.
    pub fn number(&self, key: &str) -> Result<Option<u32>, Fault> {
        let parse =
            |text: String| text.trim().parse::<i32>().map_err(|_| self.unfit(key, "must be a whole number"));
        Ok(self.get(key).map(parse).transpose()?.map(|number| number.max(0) as u32))
    }
}
