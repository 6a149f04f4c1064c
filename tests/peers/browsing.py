"""A browser for the tests of pages."""

from selenium import webdriver
from selenium.webdriver.chrome.service import Service


def start_browser(width=900, height=1000):
    options = webdriver.ChromeOptions()
    for flag in ["headless", "no-sandbox", "disable-dev-shm-usage", f"window-size={width},{height}"]:
        options.add_argument(f"--{flag}")
    # The browser may reach nothing but loopback.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
