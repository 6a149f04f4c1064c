"""Plays the mail server and the invitees for ./main, the meeting example, which it kills twice.

It needs cert.pem and key.pem for localhost. Given a folder, it saves pictures of the pages there.
"""

import contextlib
import email
import email.policy
import os
import queue
import re
import socket
import sqlite3
import ssl
import subprocess
import sys
import time
import urllib.request

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from browsing import start_browser
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

PATIENCE = 90
INVITEES = ["design@example.org", "sales@example.org", "support@example.org"]
inbox = queue.Queue()


class Mailbox:
    async def handle_DATA(self, server, session, envelope):
        inbox.put(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


def start_mail_server():
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    Controller(
        Mailbox(),
        hostname="127.0.0.1",
        port=port,
        tls_context=tls,
        require_starttls=True,
        auth_required=True,
        authenticator=lambda *exchange: AuthResult(success=tuple(exchange[-1]) == (b"planner", b"secret")),
    ).start()
    return port


def photograph(browser, name):
    for folder in sys.argv[1:]:
        browser.save_screenshot(f"{folder}/{name}.png")


def submit(browser, expected):
    browser.find_element(By.TAG_NAME, "button").click()
    WebDriverWait(browser, PATIENCE).until(lambda browser: expected in browser.page_source)


def answer(browser, url, name, hours):
    browser.get(url)
    boxes = browser.find_elements(By.NAME, "free")
    assert len(boxes) == 7 * 8
    for hour in hours:
        boxes[hour].click()
    labels = [boxes[hour].accessible_name for hour in hours]
    photograph(browser, "form")
    submit(browser, "This needs an answer")
    photograph(browser, "refused")
    field = browser.find_element(By.NAME, "name")
    assert field.accessible_name == "Your name"
    field.send_keys(name)
    submit(browser, "Thank you")
    return labels


def await_commits():
    """Until each mail that has come is also known to have been sent, or a restart would send it again."""
    for _ in range(PATIENCE * 10):
        with contextlib.closing(sqlite3.connect("orc-workflows.db")) as store:
            if store.execute("select count(*) from orc_steps where name like '%meet?%'").fetchone() == (6,):
                return
        time.sleep(0.1)
    raise TimeoutError


def restart(running):
    running[0].kill()
    running[0].wait()
    running[0] = subprocess.Popen(command, env=trusting, stdout=sys.stderr)


def await_page(url):
    for _ in range(PATIENCE * 10):
        with contextlib.suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url):
            return
        time.sleep(0.1)
    raise TimeoutError


def schedule(browser, running):
    mails = [inbox.get(timeout=PATIENCE) for _ in range(6)]
    links = {mail["To"]: re.search(r"http://\S+", mail.get_content())[0] for mail in mails}
    assert len(set(links.values())) == 3
    assert sorted(mail["To"] for mail in mails if mail["Subject"].startswith("Reminder")) == INVITEES
    await_commits()
    restart(running)
    await_page(links[INVITEES[0]])
    answer(browser, links[INVITEES[0]], "Design", [0, 9, 10, 20])
    restart(running)
    await_page(links[INVITEES[1]])
    common = answer(browser, links[INVITEES[1]], "Sales <é>", [10, 11, 20])[0]
    verdict = inbox.get(timeout=PATIENCE)
    assert verdict["To"] == ", ".join(INVITEES)
    assert verdict.get_content().strip() == f"We meet on {common.split(',')[0]} at 11:00 with Design and Sales <é>."


settings = {
    "ORC_SMTP_HOST": "localhost",
    "ORC_SMTP_PORT": str(start_mail_server()),
    "ORC_SMTP_USER": "planner",
    "ORC_SMTP_PASSWORD": "secret",
    "ORC_MAIL_FROM": "Planner <planner@example.org>",
}
command = ["./main", "2", "0.3", *INVITEES]
trusting = os.environ | settings | {"SSL_CERT_FILE": "cert.pem"}

untrusted = subprocess.run(command, env=os.environ | settings, capture_output=True, timeout=PATIENCE, check=True)
assert b"cannot send mail" in untrusted.stderr and inbox.empty()

with start_browser() as chromium:
    program = [subprocess.Popen(command, env=trusting, stdout=sys.stderr)]
    try:
        schedule(chromium, program)
        assert program[0].wait(timeout=PATIENCE) == 0
    finally:
        program[0].kill()
print("the meeting was fixed")
