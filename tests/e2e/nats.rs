//! NATS servers of the test's own, on loopback.

use std::ffi::OsString;

use serde_json::Value;

use crate::loopback::exchange;
use crate::support::{Folder, Run, Running, eventually};

/// Debian's server, unless `NATS_SERVER` names another release.
fn server() -> OsString {
    std::env::var_os("NATS_SERVER").unwrap_or_else(|| "/usr/sbin/nats-server".into())
}

pub struct Nats {
    pub process: Running,
    ports: Value,
    _folder: Folder,
}

impl Nats {
    pub fn start(configuration: &str) -> Nats {
        Nats::on_port("-1", configuration)
    }

    /// A port of -1 is any free one.
    pub fn on_port(port: &str, configuration: &str) -> Nats {
        let folder = Folder::with("");
        folder.write("nats.conf", configuration);
        let arguments = [
            "-c",
            "nats.conf",
            "-a",
            "127.0.0.1",
            "-p",
            port,
            "-m",
            "-1",
            "-l",
            "log",
            "--ports_file_dir",
            ".",
        ];
        let mut process = folder.command(server()).args(arguments).start();
        let (file, mut ports) = (folder.path(&format!("nats-server_{}.ports", process.child.id())), None);
        eventually("the server listens", || {
            assert!(process.child.try_wait().unwrap().is_none(), "{}", process.error_line());
            ports = std::fs::read(&file).ok().and_then(|text| serde_json::from_slice(&text).ok());
            ports.is_some()
        });
        Nats { process, ports: ports.unwrap(), _folder: folder }
    }

    pub fn cluster(size: usize) -> Vec<Nats> {
        let mut servers: Vec<Nats> = Vec::new();
        for _ in 0..size {
            let routes: Vec<_> = servers
                .iter()
                .map(|each| format!("\"nats://127.0.0.1:{}\"", each.port_of("cluster")))
                .collect();
            servers.push(Nats::start(&format!(
                "cluster {{ name: c, host: 127.0.0.1, port: -1, routes: [{}] }}",
                routes.join(",")
            )));
        }
        eventually("the cluster forms", || {
            servers.iter().all(|each| each.variables()["remotes"] == size - 1)
        });
        servers
    }

    fn port_of(&self, service: &str) -> &str {
        self.ports[service][0].as_str().unwrap().rsplit(':').next().unwrap()
    }

    pub fn port(&self) -> &str {
        self.port_of("nats")
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port())
    }

    fn monitor(&self, page: &str) -> Value {
        let reply = exchange(self.port_of("monitoring"), format!("GET /{page} HTTP/1.0\r\n\r\n"));
        serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    pub fn variables(&self) -> Value {
        self.monitor("varz")
    }

    /// Of its own clients.
    pub fn subscriptions(&self) -> u64 {
        self.monitor("connz")["connections"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| each["subscriptions"].as_u64().unwrap())
            .sum()
    }
}
