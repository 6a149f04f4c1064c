//! A PostgreSQL server of the test's own, on loopback.

use std::fs::Permissions;
use std::net::TcpListener;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, Run};

/// It refuses to run as the superuser.
const NOBODY: u32 = 65534;
pub const PASSWORD: &str = "p@ss/wörd";

pub struct Postgres {
    folder: Folder,
    pub port: u16,
}

impl Postgres {
    /// It offers TLS, and asks for a password by SCRAM.
    pub fn start() -> Postgres {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let server = Postgres { folder: Folder::with(""), port };
        let certified = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
        for (name, content) in [
            ("password", PASSWORD.into()),
            ("cert", certified.cert.pem()),
            ("key", certified.signing_key.serialize_pem()),
        ] {
            server.folder.write(name, content);
            std::fs::set_permissions(server.folder.path(name), Permissions::from_mode(0o600)).unwrap();
        }
        if rustix::process::geteuid().is_root() {
            ["", "password", "cert", "key"]
                .into_iter()
                .for_each(|name| chown(server.folder.path(name), Some(NOBODY), None).unwrap());
        }
        server
            .tool("initdb")
            .args([
                "-U",
                "ann",
                "-A",
                "scram-sha-256",
                "--pwfile=password",
                "-E",
                "UTF8",
                "--no-locale",
                "--no-sync",
            ])
            .outcome()
            .exits(0);
        server.control("start");
        server
    }

    fn tool(&self, name: &str) -> Command {
        let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let mut command = self.folder.command(
            versions.map(|version| version.path().join("bin").join(name)).max().unwrap_or(name.into()),
        );
        command.env("PGDATA", self.folder.path("data"));
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    pub fn control(&self, action: &str) {
        let settings = format!(
            "-p {} -h 127.0.0.1 -k '{}' -c ssl=on -c ssl_cert_file=../cert -c ssl_key_file=../key",
            self.port,
            self.socket_folder().display()
        );
        self.tool("pg_ctl")
            .args([action, "-w", "-l", "log", "-m", "fast", "-o", &settings])
            .outcome()
            .exits(0);
    }

    pub fn socket_folder(&self) -> PathBuf {
        self.folder.path("data")
    }

    /// Adds to its settings, replaces its rules on who may connect, and gives it a file `authority`.
    pub fn reconfigure(&self, settings: &str, rules: &str, authority: &str) {
        self.folder.write("data/postgresql.conf", self.folder.read("data/postgresql.conf") + settings);
        self.folder.write("data/pg_hba.conf", rules);
        self.folder.write("data/authority", authority);
        self.control("restart");
    }

    pub fn certificate(&self) -> PathBuf {
        self.folder.path("cert")
    }

    pub fn url(&self) -> String {
        format!("postgres://ann:p%40ss%2Fw%C3%B6rd@127.0.0.1:{}/postgres", self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.tool("pg_ctl").args(["stop", "-w", "-m", "immediate"]).outcome();
    }
}
