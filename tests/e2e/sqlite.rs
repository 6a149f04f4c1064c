//! What `Database` does for SQLite alone.

use crate::support::{Folder, Run, run};

#[test]
fn times_compare_in_either_form_and_still_use_an_index() {
    run(r#"val db = Database("sqlite::memory:")
           def at(time) = Instant("2031-03-09T" + time + "Z")
           def which(condition, values) =
             Println(map(lambda(row) = row.n, db.query("select n from t where " + condition + " order by n", values)))
           db.execute("create table t (n, at timestamptz default current_timestamp); create index by_time on t (at);
             insert into t values (1, '2031-03-09T09:00:00.000000000Z'), (2, '2031-03-09 10:00:00'), (4, '2031-03-09 12:00:00.5')") >>
           db.execute("insert into t values (3, $1)", [at("11:00:00")]) >>
           which("at > $1", [at("10:00:00")]) >> which("t.at >= ? and n < ?", [at("10:00:00"), 4]) >>
           which("$1 > \"at\"", [at("11:00:00")]) >> which("at = $2 or at == $1", [at("09:00:00"), at("12:00:00.500")]) >>
           which("at between $1 and $2", [at("09:30:00"), at("11:00:00")]) >> which("coalesce(at, '') <> $1", [at("10:00:00")]) >>
           which("(at) > (select $1)", [at("10:00:00")]) >> which("at > coalesce($1, at)", [at("10:00:00")]) >>
           which("(at, n) > ($1, 1)", [at("10:00:00")]) >> which("at is not $1", [at("10:00:00")]) >>
           seqMap(lambda(condition) = db.query("explain query plan select n from t where " + condition + " order by at", [at("10:00:00")]) >plan:_>
             Ift(plan.detail.contains("by_time (at")), ["at > $1 or (at = $1 and n > 3)", "at = $1", "(at, n) > ($1, 1)"]) >>
           db.execute("create table u (a, b); create unique index late on u (a) where b > datetime('2020-01-01');
             insert into u values (1, '2021') on conflict (a) where b > datetime('2020-01-01') do nothing") >>
           which("at <= datetime(?, '+1 hour')", ["2031-03-09 10:00:00"]) >>
           db.query("select at = $1, at from t where n = 2", [at("10:00:00")]) >rows> Println(rows) >>
           db.query("select max(n > 0 and at > $1) from t", [at("10:00:00")]) >rows> Println(rows) >>
           db.query("explain query plan select n from t where at > $1", [at("10:00:00")]) >[plan]> Println(plan.detail.contains("by_time (at>?)")) >>
           db.execute("update t set n = n, at = $1 where(at)<$1", [at("09:30:00")]) >changed> Println(changed) >>
           db.execute("delete from t; insert into t (n) values (5)") >> db.execute("insert into t values (6, $1)", [Instant().plusMillis(-5000)]) >>
           which("at > $1", [Instant().plusMillis(-60000)]) >> which("at <= current_timestamp", []) >> stop"#)
    .prints(&[
        "[3, 4]", "[2, 3]", "[1, 2]", "[1, 4]", "[2, 3]", "[1, 3, 4]", "[3, 4]", "[3, 4]", "[2, 3, 4]", "[1, 3, 4]",
        "[1, 2, 3]",
        r#"[{. "at = $1" = 1, at = 2031-03-09T10:00:00Z .}]"#,
        r#"[{. "max(n > 0 and at > $1)" = 1 .}]"#,
        "true", "1", "[5, 6]", "[5, 6]",
    ]);
}

#[test]
fn values_scripts_and_the_codes_of_failures() {
    run(r#"val db = Database("sqlite::memory:")
           def state(sql) = try db.execute(sql) catch (e) e.sqlstate
           def count() = head(db.query("select count(*) as n from t")).n
           def kept(value) = head(db.query("insert into m values ($1) returning n", [value])).n
           Println(db.query("select $2::text as b, $1 as a", [1, 2])) >>
           db.execute("create table m (n numeric(30, 2)); create table t (n unique not null check (n > 0))") >>
           Println((kept(0.10) >> head(db.query("update m set n = n + 0.20 returning n")).n, kept(-2.345))) >>
           Println((kept(1234567890123450000.00), kept(1234567890123456789012.5))) >>
           seqMap(lambda(sql) = state(sql) >outcome> Println((outcome, count())), [
             "insert into t values (1); insert into t values (1)",
             "insert into t values (1); insert into t values (null)",
             "insert into t values (1); nonsense",
             "insert into t values (1); begin; insert into t values (0); commit",
             "pragma foreign_keys = off; begin; insert into t values (1); commit; vacuum; insert into t values (2); pragma foreign_keys = on",
             "insert into t values (9); begin; insert into t values (8); rollback",
             "create trigger two after insert on t when new.n = 3 begin insert into t values (4); end; insert into t values (3)"
           ]) >> db.query("pragma foreign_keys")"#)
    .prints(&[
        r#"[{. b = "2", a = 1 .}]"#,
        "(0.30, -2.345)",
        "(1234567890123450000.00, 1234567890123456789012.50)",
        r#"("23505", 0)"#, r#"("23502", 0)"#, r#"("42000", 0)"#, r#"("23514", 0)"#, "(0, 2)", "(0, 3)", "(1, 5)",
        "[{. foreign_keys = 1 .}]",
    ]);
}

#[test]
fn an_option_is_never_made_part_of_a_name() {
    let folder =
        Folder::compiled(r#"Database(head(Arguments())).execute("create table if not exists t (n)")"#);
    folder.main().arg("sqlite:a.db?cache=shared").outcome().says("no option `cache`").exits(1);
    folder.main().arg("sqlite:a.db?mode=rwc").outcome().prints(&["0"]);
    folder.main().arg("sqlite:a.db?mode=ro?mode=rw").outcome().prints(&["0"]);
    folder.main().arg("sqlite:what?.db").outcome().prints(&["0"]);
    std::fs::rename(folder.path("a.db"), folder.path("a.db?cache=shared")).unwrap();
    folder.main().arg("sqlite:a.db?cache=shared").outcome().prints(&["0"]);
    assert!(folder.path("what?.db").exists() && !folder.path("a.db").exists());
}

/// The endless queries would hold up the others for ever.
#[test]
fn queries_streams_and_writes_do_not_hold_each_other_up() {
    let folder = Folder::compiled(
        r#"val db = Database("sqlite:" + head(Arguments()))
           val numbers = "with recursive c(n) as (select 1 union all select n + 1 from c) "
           def beside(sql) = Let(db.query(numbers + "select count(*) from c") | Rwait(50) >> db.query(sql))
           def total() = head(db.query("select sum(seen) as n from t")).n
           db.execute("pragma journal_mode = " + head(Arguments()) + "; pragma synchronous = off") >>
           db.execute("create table t (n integer primary key, seen); " + numbers + "insert into t select n, 0 from c limit 3000") >>
           Println(beside("select 1 as n")) >>
           (db.rows("select n from t") >row> db.execute("update t set seen = 1 where n = $1", [row.n]) >> stop ; Println(total())) >>
           Counter() >seen> (upto(12) >> db.rows("select n from t") >row> db.query("select $1", [row.n]) >> seen.inc() >> stop ; Println(seen.value())) >>
           db.transaction(lambda(tx) = tx.rows("select n from t") >{. n = 256 .}> tx.execute("update t set seen = 2")) >> Println(total()) >>
           db.transaction(lambda(tx) = Let(tx.rows(numbers + "select n from c where n < 300") >> Rwait(20)) >> tx.execute("update t set seen = 2")) >>
           Counter() >given> Let(db.rows(numbers + "select n from c") >> given.inc() >> Rwait(1e9) | Rwait(300)) >> Println(given.value() <= 1000) >>
           db.execute("insert into t values (5000, 0)") >> Println(db.query("select last_insert_rowid() as n")) >>
           db.execute("create temporary table t as select 7 as seen") >> total()"#,
    );
    for mode in ["wal", "delete"] {
        let outcome = folder.main().arg(mode).outcome();
        outcome.prints(&["[{. n = 1 .}]", "3000", "36000", "6000", "true", "[{. n = 5000 .}]", "7"]).exits(0);
    }
}
