//! The examples that do a real job, given real input. `programs` runs each with its own stand-ins.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use rustix::process::Signal;

use crate::loopback::{answer, exchange, reply};
use crate::support::{Folder, Run, project};

fn compiled(name: &str) -> Folder {
    let folder = Folder::with("");
    folder
        .orcc(&["--strict", project(&format!("examples/{name}.orc")).to_str().unwrap(), "-o", "main"])
        .exits(0);
    folder
}

#[test]
fn the_link_checker_keeps_to_its_limit() {
    static AT_ONCE: AtomicUsize = AtomicUsize::new(0);
    let port = answer(|request| {
        let is_too_many = AT_ONCE.fetch_add(1, SeqCst) >= 2;
        std::thread::sleep(std::time::Duration::from_millis(5));
        AT_ONCE.fetch_sub(1, SeqCst);
        let status = if is_too_many {
            429
        } else if request.starts_with("get /7 ") {
            404
        } else {
            200
        };
        reply(
            status,
            "content-type: text/html\r\n",
            (0..12).map(|page| format!("<a href=\"{page}\">")).collect::<String>(),
        )
    });
    let url = format!("http://127.0.0.1:{port}/");
    let outcome = compiled("link-checker").main().args([&url, "--at-once", "2"]).outcome();
    outcome.prints(&[&format!("{url}7: HTTP 404"), "1 broken"]).exits(1);
}

#[test]
fn the_batch_job_fails_for_a_short_row() {
    let port = answer(|_| reply(200, "", r#"{"orders": [{"amount": 2}]}"#));
    let folder = compiled("batch-job");
    folder.write("in.csv", "id,name\n1,Ann\n2\n");
    let outcome = folder.main().args(["in.csv", "--api", &format!("http://127.0.0.1:{port}/")]).outcome();
    outcome.prints(&["id,name,total", "1,Ann,2.00"]).says("line 3 has 1 cell").exits(1);
}

#[test]
fn the_task_graph_cleans_up_on_ctrl_c_and_refuses_a_circle() {
    let folder = compiled("task-graph");
    folder
        .write("slow.toml", "[a]\nrun = ['sh', '-c', 'echo up; exec sleep 1000']\nclean = ['echo', 'down']");
    let mut running = folder.main().arg("slow.toml").start();
    assert_eq!(running.line(), "a: up");
    running.signal(Signal::INT);
    running.finish().prints(&["a: down"]);
    folder
        .write("circle.toml", "a = { run = ['true'], needs = ['b'] }\nb = { run = ['true'], needs = ['a'] }");
    assert!(folder.main().arg("circle.toml").outcome().exits(1).stdout.ends_with("each other: a, b\n"));
}

#[test]
fn the_webhook_finishes_its_deliveries_on_sigterm() {
    let folder = compiled("webhook");
    let mut running = folder.main().env("WEBHOOK_SECRET", "key").args(["--work", "500"]).start();
    let port = running.line().rsplit(':').next().unwrap().replace('/', "");
    let signature = "15f343343fc8ede423959f46daff580f58feb46e4d9017ea2ea5a442facfc9f0";
    let delivery = format!(
        "POST / HTTP/1.1\r\nhost: a\r\nx-signature: sha256={signature}\r\ncontent-length: 14\r\n\r\n{{\"event\":\"é\"}}"
    );
    let client = std::thread::spawn(move || exchange(&port, delivery));
    assert!(running.error_line().contains("accepted"));
    running.signal(Signal::TERM);
    assert!(client.join().unwrap().ends_with("handled é"));
    running.finish().says("draining").exits(0);
}
