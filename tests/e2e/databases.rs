//! `Database`.

use crate::postgres::{PASSWORD, Postgres};
use crate::support::{Folder, Run, eventually};

fn behaves(url: &str) -> Folder {
    let folder = Folder::compiled(include_str!("programs/database.orc"));
    let outcome = folder.main().arg(url).outcome();
    outcome.prints(&[
        r#"({. a = -9223372036854775808, b = 12.50, c = 1000000000000000000000000000000.000001, d = 0.1, e = "'); drop é", f = <2 bytes>, g = true, h = null, i = 2031-03-09T13:30:00.25Z, j = 2031-03-09 .}, true)"#,
        r#"([[{. id = 1 .}], [{. id = 2 .}]], 2, "failure", 2, [])"#,
        r#"["error", "error", "error", "error", "error", "error"]"#,
        r#"[(2, 4), ("halted", 4), ("error", 4), ("failure", 4), ("killed", 4), ("copied", 6)]"#,
        "(3000, {. i = 1 .})",
        r#"("killed", 6)"#,
        "106",
        r#""error""#,
    ]);
    assert_eq!(outcome.stderr, "");
    folder
}

#[test]
fn sqlite() {
    let folder = behaves("sqlite:data.db");
    assert!(!folder.path("data.db-wal").exists());
    folder.write(
        "text",
        "This is no database, though it is long enough to be taken for one at first.".repeat(10),
    );
    for (url, cause) in [
        ("sqlite:text", "text is not a SQLite database"),
        ("sqlite:a/b", "cannot open a/b"),
        ("mysql://a", "must start with sqlite:"),
    ] {
        folder.main().arg(url).outcome().says(cause);
    }
}

#[test]
fn a_program_that_names_no_database_links_none() {
    let has_sqlite = |source: &str| {
        let binary = std::fs::read(Folder::compiled(source).path("main")).unwrap();
        binary.windows(12).any(|window| window == b"sqlite3_step")
    };
    assert!(
        has_sqlite("Database(\"\")")
            && !has_sqlite("include \"forms.inc\" SendForm(Form()) | HTTP(\"\").get() | retryWith")
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres() {
    behaves(&Postgres::start().url());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_reached_securely_and_again_after_a_restart() {
    let server = Postgres::start();
    let folder = Folder::compiled(
        r#"Arguments() >url:sql:rest> Database(url) >db>
           (Println(Let(db.query(sql) | Rwait(500) >> "killed") ; "failed") >> each(rest) >> InputLines() >line> (Println(db.query(line) ; "failed"))) >> stop"#,
    );
    let query = |url: &str, sql: &str| folder.main().args([url, sql]).outcome();
    let (url, certificate) = (server.url(), server.certificate().display().to_string());
    let (named, is_secure) =
        (url.replace("127.0.0.1", "localhost"), "select ssl from pg_stat_ssl where pid = pg_backend_pid()");
    for secure in [
        url.clone(),
        format!("{url}?sslmode=verify-ca&sslrootcert={certificate}"),
        format!("{named}?sslmode=verify-full&sslrootcert={certificate}"),
    ] {
        query(&secure, is_secure).prints(&["[{. ssl = true .}]"]);
    }
    query(&format!("{url}?sslmode=disable"), is_secure).prints(&["[{. ssl = false .}]"]);
    query(&format!("{url}?sslmode=verify-full&sslrootcert={certificate}"), "").says("is for another host");
    let refused = query(&url.replace("rd@", "rds@"), "");
    assert!(!refused.says("password authentication failed").stderr.contains(PASSWORD));
    query(&url, r#"select array['a,"b', null, 'NULL'] as a, array[[1], [2]] as b, '{}'::int[] as c, interval '1 day' as d"#)
        .prints(&[r#"[{. a = ["a,\"b", null, "NULL"], b = [[1], [2]], c = [], d = "1 day" .}]"#]);

    query(&url, "select pg_sleep(1000)").prints(&["killed"]);
    let sleeping =
        "select count(*) from pg_stat_activity where state = 'active' and query like 'select pg_sleep%'";
    eventually("the query is cancelled", || query(&url, sleeping).stdout == "[{. count = 0 .}]\n");

    let mut running =
        folder.main().args([&url, "select 1 as n", "more"]).stdin(std::process::Stdio::piped()).start();
    assert_eq!(running.line(), "[{. n = 1 .}]");
    for (action, sql, expected) in [
        (None, "select pg_terminate_backend(pg_backend_pid())", "failed"),
        (None, "select 2 as n", "[{. n = 2 .}]"),
        (Some("restart"), "select 3 as n", "[{. n = 3 .}]"),
        (Some("stop"), "select 4 as n", "failed"),
        (Some("start"), "select 5 as n", "[{. n = 5 .}]"),
    ] {
        action.into_iter().for_each(|action| server.control(action));
        running.say(sql);
        assert_eq!(running.line(), expected);
    }
    running.child.stdin.take();
    running.finish().says("lost the connection").says("cannot connect").exits(0);
}
