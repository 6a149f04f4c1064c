"""Operates ./main, the order service, through the pages of `orcc workflows ui`.

The first argument is orcc. Given a folder too, it saves pictures of the pages there.
"""

import contextlib
import http.server
import json
import subprocess
import sys
import threading
import time
import urllib.request

from browsing import start_browser
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import staleness_of
from selenium.webdriver.support.ui import WebDriverWait

PATIENCE = 90
MARKUP = "<img src=x onerror=alert(1)>"


def start(stack, command):
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process.stdout.readline().strip()


def request(url, method, body):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert direct.open(urllib.request.Request(url, body.encode(), method=method)).status == 202


def text_of(browser):
    return browser.find_element(By.TAG_NAME, "body").text


def reload_until(browser, expected):
    WebDriverWait(browser, PATIENCE, 0.1).until(lambda browser: browser.refresh() or expected in text_of(browser))


def click(browser, label):
    target = browser.find_element(By.XPATH, f"//*[self::button or self::a][normalize-space(text()[1]) = '{label}']")
    target.click()
    WebDriverWait(browser, PATIENCE).until(staleness_of(target))


def photograph(browser, name):
    for folder in sys.argv[2:]:
        browser.save_screenshot(f"{folder}/{name}.png")


def serve_another_site(pages):
    form = f"""<form method=post action={pages}cancel><input name=workflow value=order><input name=id value=1001>
        <input name=token><button>Win</button></form>"""

    class Site(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(form.encode())

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Site)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}/"


with contextlib.ExitStack() as stack:
    shop = "http://127.0.0.1:" + start(stack, ["./main", "--port", "0"]).rpartition("=")[2] + "/orders/"
    pages = start(stack, [sys.argv[1], "workflows", "ui"])
    browser = stack.enter_context(start_browser(1100, 1090))
    for number, (item, count) in enumerate([("tea", 2), (MARKUP, 1), ("coffee", 99)], 1001):
        request(f"{shop}{number}", "PUT", json.dumps({"item": item, "count": count}))
    for event in ["picked", "packed"]:
        time.sleep(0.3)
        request(f"{shop}1001/events", "POST", event)

    browser.get(serve_another_site(pages))
    click(browser, "Win")
    assert "did not come from these pages" in text_of(browser)

    browser.get(pages)
    reload_until(browser, "done 1")
    photograph(browser, "runs")
    click(browser, "running")
    assert "1003" not in text_of(browser)
    click(browser, "1001")
    reload_until(browser, "patience 2")
    assert 'the next message of the queue "events"' in text_of(browser)
    photograph(browser, "run")
    browser.find_element(By.NAME, "value").send_keys("shipped")
    click(browser, "Send")
    reload_until(browser, 'Result "shipped"')

    browser.get(pages + "run?workflow=order&id=1002")
    assert MARKUP in text_of(browser) and not browser.find_elements(By.TAG_NAME, "img")
    click(browser, "Cancel")
    reload_until(browser, "State cancelled")
    assert "undo refund" in text_of(browser)
    photograph(browser, "cancelled")
    click(browser, "Retry")
    reload_until(browser, "Waits for")
print("the orders were operated")
