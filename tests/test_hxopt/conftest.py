import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("HXOPT_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        assert not os.environ.get("HXOPT_NEED_BROWSER"), "CI must open the reports in a browser"
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--no-first-run", *quiet]
        )
