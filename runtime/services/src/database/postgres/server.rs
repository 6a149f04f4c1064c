//! What a `postgres://` URL means, as it does to libpq.

use std::cell::Cell;
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use orcc_site::Fault;
use socket2::TcpKeepalive;

use super::keywords::{Keywords, variable};
use crate::net::tls::Scrutiny;

const DEFAULT_PORT: u16 = 5432;
const DEFAULT_POOL: u32 = 10;
pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);
/// A server that has vanished is noticed after about twice this.
const KEEP_ALIVE: Duration = Duration::from_secs(30);
/// Tried in turn when no host is named.
const DEFAULT_HOSTS: &str = "localhost,/var/run/postgresql";
const LOGINS: [&str; 6] = ["none", "password", "md5", "scram-sha-256", "gss", "sspi"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Security {
    Plain,
    /// TLS with anyone, if the server takes it.
    Preferred,
    Required(Scrutiny),
}

/// Whether logging in also proves that nobody is in the middle of the TLS connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Disabled,
    Preferred,
    Required,
}

/// Which of several servers will do: a query about it, the answer to look for, and what it is if that does not come.
#[derive(Clone, Copy)]
pub struct Role(pub &'static str, pub &'static str, pub &'static str);

const STANDBY: Role = Role("select pg_is_in_recovery()", "t", "not a standby");

#[derive(Clone)]
pub struct Host {
    /// Or the folder of a socket.
    pub name: String,
    /// Where to connect, if that is not to be looked up.
    pub address: String,
    pub port: u16,
}

#[derive(Clone)]
pub struct Tls {
    pub root_certificates: Option<String>,
    /// The paths of this client's certificate and key.
    pub identity: Option<(String, String)>,
    pub names_host: bool,
    pub is_direct: bool,
    pub needs_latest: bool,
}

pub struct Server {
    pub hosts: Vec<Host>,
    pub is_shuffled: bool,
    /// Each is looked for among all the hosts in turn. `None` is any.
    pub roles: Vec<Option<Role>>,
    pub user: String,
    password: Option<String>,
    password_file: Option<String>,
    pub database: String,
    pub security: Security,
    pub tls: Tls,
    pub binding: Binding,
    /// The ways of logging in that the server may ask for.
    pub logins: Vec<&'static str>,
    /// For making a connection to one host.
    pub patience: Duration,
    pub keep_alive: Option<TcpKeepalive>,
    pub unacknowledged: Option<Duration>,
    pub pool_size: usize,
    /// Passed to the server as the session starts.
    pub settings: Vec<(&'static str, String)>,
    /// How many times a connection has been found to be read-only. Those from before are not used again.
    pub failovers: Cell<u64>,
    name: String,
}

fn hosts(given: &Keywords) -> Result<Vec<Host>, Fault> {
    let list =
        |text: Option<String>| Vec::from_iter(text.iter().flat_map(|text| text.split(',')).map(String::from));
    let addresses =
        list(given.get("hostaddr").filter(|_| given.is_in_url("hostaddr") || !given.is_in_url("host")));
    let names = list(given.get("host").or(addresses.is_empty().then(|| DEFAULT_HOSTS.into())));
    let (ports, count) = (list(given.get("port")), names.len().max(addresses.len()));
    if ports.len() > 1 && ports.len() != count {
        return Err(given.unfit("port", "must be one number, or one for each host"));
    }
    let host = |index: usize| {
        let part = |list: &[String]| list.get(index).filter(|text| !text.is_empty()).cloned();
        let port = ports.get(index).or(ports.first()).filter(|text| !text.is_empty());
        let port = port.map_or(Some(DEFAULT_PORT), |text| text.parse().ok().filter(|&port| port > 0));
        let name = part(&names).or(part(&addresses)).unwrap_or("localhost".into());
        let port = port.ok_or_else(|| given.unfit("port", "must be a number from 1 to 65535"))?;
        Ok(Host { address: part(&addresses).unwrap_or_else(|| name.clone()), name, port })
    };
    (0..count).map(host).collect()
}

fn security(given: &Keywords) -> Result<Security, Fault> {
    use Security::{Plain, Preferred, Required};
    let least = match given.get("sslrootcert").as_deref() {
        Some("system") => Scrutiny::Full,
        Some(_) => Scrutiny::Issuer,
        None => Scrutiny::None,
    };
    let modes = [
        ("disable", Plain),
        ("allow", Preferred),
        ("prefer", Preferred),
        ("require", Required(least)),
        ("verify-ca", Required(Scrutiny::Issuer)),
        ("verify-full", Required(Scrutiny::Full)),
    ];
    let asks = given.choice("ssl", &[("true", true)])?.is_some()
        || given.choice("requiressl", &[("1", true), ("0", false)])? == Some(true);
    let is_implied = asks || given.is_in_url("sslrootcert") || least == Scrutiny::Full;
    let mode = given.choice("sslmode", &modes)?;
    // What the URL implies is not undone by a weaker variable.
    let mode = mode.filter(|mode| given.is_in_url("sslmode") || matches!(mode, Required(_)) || !is_implied);
    Ok(mode.unwrap_or(if is_implied { Required(least) } else { Preferred }))
}

fn tls(given: &Keywords) -> Result<Tls, Fault> {
    given.choice("gssencmode", &[("disable", ()), ("prefer", ())])?;
    let shows_identity = given.choice("sslcertmode", &[("disable", false), ("allow", true)])? != Some(false);
    let versions = [("TLSv1", false), ("TLSv1.1", false), ("TLSv1.2", false), ("TLSv1.3", true)];
    let identity = given
        .get("sslcert")
        .map(|certificate| (certificate.clone(), given.get("sslkey").unwrap_or(certificate)));
    Ok(Tls {
        root_certificates: given.get("sslrootcert").filter(|roots| roots != "system"),
        identity: identity.filter(|_| shows_identity),
        names_host: given.number("sslsni")? != Some(0),
        is_direct: given.choice("sslnegotiation", &[("postgres", false), ("direct", true)])? == Some(true),
        needs_latest: given.choice("ssl_min_protocol_version", &versions)? == Some(true),
    })
}

fn roles(given: &Keywords) -> Result<Vec<Option<Role>>, Fault> {
    let access = |answer, otherwise| Some(Role("show transaction_read_only", answer, otherwise));
    let choices: [(_, &[_]); 6] = [
        ("any", &[None]),
        ("read-write", &[access("off", "read-only")]),
        ("read-only", &[access("on", "not read-only")]),
        ("primary", &[Some(Role(STANDBY.0, "f", "a standby"))]),
        ("standby", &[Some(STANDBY)]),
        ("prefer-standby", &[Some(STANDBY), None]),
    ];
    Ok(given.choice("target_session_attrs", &choices)?.unwrap_or(&[None]).into())
}

fn logins(given: &Keywords) -> Result<Vec<&'static str>, Fault> {
    let Some(text) = given.get("require_auth") else { return Ok(LOGINS.into()) };
    let (is_negated, listed) = (text.starts_with('!'), Vec::from_iter(text.split(',')));
    let names = listed.iter().map(|each| {
        if is_negated { each.strip_prefix('!') } else { Some(*each) }.filter(|name| LOGINS.contains(name))
    });
    let unfit = || {
        given.unfit(
            "require_auth",
            format_args!("must list some of {}, all with ! or none", LOGINS.join(", ")),
        )
    };
    let names: Vec<_> = names.collect::<Option<_>>().ok_or_else(unfit)?;
    Ok(LOGINS.into_iter().filter(|login| names.contains(login) != is_negated).collect())
}

fn keep_alive(given: &Keywords) -> Result<Option<TcpKeepalive>, Fault> {
    let seconds = |key| {
        Ok::<_, Fault>(given.number(key)?.filter(|&it| it > 0).map(|it| Duration::from_secs(it.into())))
    };
    let probes = TcpKeepalive::new()
        .with_time(seconds("keepalives_idle")?.unwrap_or(KEEP_ALIVE))
        .with_interval(seconds("keepalives_interval")?.unwrap_or(KEEP_ALIVE / 9))
        .with_retries(given.number("keepalives_count")?.filter(|&count| count > 0).unwrap_or(9));
    Ok((given.number("keepalives")? != Some(0)).then_some(probes))
}

/// The fields of a line of a password file, in which a backslash quotes.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut characters) = (vec![String::new()], line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(String::new()),
            _ => fields.last_mut().expect("there is one").extend(if character == '\\' {
                characters.next()
            } else {
                Some(character)
            }),
        }
    }
    fields
}

impl Server {
    pub fn parse(url: &str) -> Result<Server, Fault> {
        let given = Keywords::parse(url)?;
        let user = given
            .get("user")
            .or_else(|| variable("USER"))
            .ok_or_else(|| given.unfit("user", "must be given"))?;
        let (hosts, database) = (hosts(&given)?, given.get("dbname").unwrap_or_else(|| user.clone()));
        let places =
            hosts.iter().take(if given.get("host").is_some() { hosts.len() } else { 1 }).map(Host::to_string);
        let bindings =
            [("disable", Binding::Disabled), ("prefer", Binding::Preferred), ("require", Binding::Required)];
        let application = given.get("application_name").or(given.get("fallback_application_name"));
        let settings = [("application_name", application), ("options", given.get("options"))];
        let pool_size = Some(given.number("pool")?.unwrap_or(DEFAULT_POOL)).filter(|&size| size > 0);
        Ok(Server {
            name: format!("postgres://{}/{database}", Vec::from_iter(places).join(",")),
            is_shuffled: given.choice("load_balance_hosts", &[("disable", false), ("random", true)])?
                == Some(true),
            roles: roles(&given)?,
            password: given.get("password"),
            password_file: given.get("passfile").or_else(|| Some(variable("HOME")? + "/.pgpass")),
            security: security(&given)?,
            tls: tls(&given)?,
            binding: given.choice("channel_binding", &bindings)?.unwrap_or(Binding::Disabled),
            logins: logins(&given)?,
            patience: match given.number("connect_timeout")? {
                None => DEFAULT_PATIENCE,
                Some(seconds) => Duration::from_secs(if seconds == 0 { u32::MAX } else { seconds }.into()),
            },
            keep_alive: keep_alive(&given)?,
            unacknowledged: given
                .number("tcp_user_timeout")?
                .map(|limit| Duration::from_millis(limit.into())),
            pool_size: pool_size.ok_or_else(|| given.unfit("pool", "must be at least 1"))? as usize,
            settings: settings.into_iter().filter_map(|(key, value)| Some((key, value?))).collect(),
            failovers: Cell::new(0),
            hosts,
            user,
            database,
        })
    }

    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// The file is read each time, since it may be renewed. One that others can read is passed over.
    pub fn password(&self, host: &Host) -> Option<String> {
        self.password.clone().or_else(|| {
            let is_private = |path: &&String| {
                std::fs::metadata(path).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o77 == 0)
            };
            let text = std::fs::read_to_string(self.password_file.as_ref().filter(is_private)?).ok()?;
            let name = if host.is_socket() { "localhost" } else { &host.name };
            let wanted = [name, &host.port.to_string(), &self.database, &self.user];
            let is_match = |line: &Vec<String>| {
                line.len() > 4 && line.iter().zip(wanted).all(|(field, own)| field == "*" || field == own)
            };
            text.lines().map(fields).find(is_match).map(|mut line| line.swap_remove(4))
        })
    }
}

impl Host {
    pub fn is_socket(&self) -> bool {
        self.address.starts_with('/')
    }
}

impl std::fmt::Display for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Host { name, port, .. } = self;
        if name.contains(':') { write!(f, "[{name}]:{port}") } else { write!(f, "{name}:{port}") }
    }
}
