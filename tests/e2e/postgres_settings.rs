//! PostgreSQL's URLs and variables, and servers that are not as they come.

use crate::postgres::{PASSWORD, Postgres};
use crate::support::{Folder, Run};

fn client() -> Folder {
    Folder::compiled(
        r#"try Database(head(Arguments())).query("select current_user as who, ssl from pg_stat_ssl where pid = pg_backend_pid()") >[row]> (row.who, row.ssl)
           catch (e) Println(fieldOr(e, "sqlstate", "none") + " " + e.getMessage()) >> stop"#,
    )
}

#[test]
fn a_bad_url_or_variable_is_named_and_its_password_is_not() {
    let folder = client();
    for (url, variable, cause) in [
        ("postgres://a:hush@127.0.0.1:x/b", ("", ""), "`port` must be a number"),
        ("postgres://a:hu?sh@127.0.0.1:1/b?schema=c", ("", ""), "`schema` is not supported"),
        ("postgres://a:hush@127.0.0.1:1/b?gssencmode=require", ("", ""), "`gssencmode` must be one of"),
        ("postgres://a:hush@127.0.0.1:1/b", ("PGSSLMODE", "sure"), "PGSSLMODE must be one of"),
        ("postgres://a:hush@127.0.0.1:1/b", ("PGSSLCRL", "list"), "PGSSLCRL is set"),
    ] {
        let said = folder.main().arg(url).envs(Some(variable).filter(|it| !it.0.is_empty())).outcome().stdout;
        assert!(said.contains(cause) && !said.contains("hu"), "{said}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_libpq_takes_is_taken() {
    let (server, folder) = (Postgres::start(), client());
    let (url, port, sockets) =
        (server.url(), server.port.to_string(), server.socket_folder().display().to_string());
    let check = |url: &str, variables: &[(&str, &str)], expected: &str| {
        let said = folder.main().arg(url).envs(variables.iter().copied()).outcome().stdout;
        assert!(said.contains(expected), "{url} {variables:?}: {said}");
    };
    let (secure, plain) = (r#"("ann", true)"#, r#"("ann", false)"#);
    let several = url.replace("@127", "@127.0.0.1:1,127");
    check(
        &format!(
            "{several}?target_session_attrs=read-write&channel_binding=require&connect_timeout=0&gssencmode=disable"
        ),
        &[],
        secure,
    );
    check(&format!("{several}?target_session_attrs=prefer-standby"), &[], secure);
    check(&format!("{several}?target_session_attrs=standby"), &[], "it is not a standby");
    check(&format!("{url}?sslmode=disable&channel_binding=require"), &[], "`channel_binding` asks for");
    check(&format!("{url}?require_auth=md5"), &[], "`require_auth` does not allow");
    check(&url, &[("PGSSLMODE", "verify-full")], "08001 cannot connect");
    check(&format!("{url}?sslmode=disable"), &[("PGSSLMODE", "verify-full")], plain);
    check(&url.replace("rd@", "rds@"), &[], "28P01");
    let whole = [
        ("PGHOST", &*sockets),
        ("PGPORT", &port),
        ("PGUSER", "ann"),
        ("PGPASSWORD", PASSWORD),
        ("PGDATABASE", "postgres"),
    ];
    check("postgres://", &whole, plain);
    check(&url.replace("127.0.0.1", &sockets.replace('/', "%2F")), &[], plain);
    folder.write("passwords", format!("other:*:*:*:wrong\n*:{port}:postgres:ann:{PASSWORD}\n"));
    std::fs::set_permissions(folder.path("passwords"), std::os::unix::fs::PermissionsExt::from_mode(0o600))
        .unwrap();
    check(&format!("postgres://ann@127.0.0.1:{port}/postgres"), &[("PGPASSFILE", "passwords")], secure);

    let (key, mut about) = (rcgen::KeyPair::generate().unwrap(), rcgen::CertificateParams::default());
    about.distinguished_name.push(rcgen::DnType::CommonName, "ann");
    folder.write("ann.crt", about.self_signed(&key).unwrap().pem());
    folder.write("ann.key", key.serialize_pem());
    let rules = "hostssl postgres all 127.0.0.1/32 cert\nhostnossl template1 all 127.0.0.1/32 trust\n";
    server.reconfigure("ssl_ca_file = 'authority'\n", rules, &folder.read("ann.crt"));
    check(&format!("{url}?sslcert=ann.crt&sslkey=ann.key"), &[], secure);
    check(&url, &[], "requires a valid client certificate");
    check(&url.replace("/postgres", "/template1"), &[], plain);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn values_are_exact_whatever_the_server_is_set_to_and_the_pool_keeps_going() {
    let server = Postgres::start();
    server.reconfigure(
        "extra_float_digits = -3\nbytea_output = escape\n",
        "host all all 127.0.0.1/32 trust\n",
        "",
    );
    let folder = Folder::compiled(
        r#"val db = Database(head(Arguments()) + "?pool=3")
           val (third, bytes, never) = (1 / 3.0, Bytes([0, 92, 97, 255]), Instant("9999-12-31T23:59:59Z"))
           def write() = try db.execute("insert into t values (now())") catch ({. sqlstate = "25006" .}) Println("read-only") >> stop
           db.query("select $1 as a, $2 as b, $3 as c", [third, bytes, never]) >[row]> Println((row.a, row.b, row.c) = (third, bytes, never)) >>
           db.execute("create table t (at timestamp); insert into t values ('2031-03-09 10:00:00.123456')") >>
           Println(db.execute("delete from t where at = $1", [head(db.query("select at from t")).at])) >>
           db.execute("set default_transaction_read_only = on") >> Println(retry(2, 1, write)) >>
           db.transaction(lambda(tx) = Let(tx.rows("select n, pg_sleep(n / 300 * 1000) from generate_series(1, 900) n") >{. n = 256 .}> Rwait(50)) >> tx.execute("delete from t")) >n> Println(n) >>
           Counter() >total>
           (upto(5) >> db.rows("select generate_series(1, 2000) as n") >row> db.query("select $1 as n", [row.n]) >> total.inc() >> stop ; total.value())"#,
    );
    folder.main().arg(server.url()).outcome().prints(&["true", "1", "read-only", "1", "1", "10000"]).exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn transactions_that_all_wait_for_one_more_connection_fail_and_say_why() {
    let (server, program) = (
        Postgres::start(),
        r#"Database(head(Arguments()) + "?pool=2") >db> Counter(2) >both>
        upto(2) >> db.transaction(lambda(_) = both.dec() >> both.onZero() >> db.query("select 1"))"#,
    );
    Folder::compiled(program)
        .main()
        .arg(server.url())
        .outcome()
        .says("transactions have held all 2 connections");
}
