"""One tab of the dashboard, as a visitor works it."""

import re
import time

from playwright.sync_api import expect

import volcore as vc

STORED = """async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    if (!(await indexedDB.databases()).length) return [];
    const database = await done(indexedDB.open("volcore"));
    const works = await done(database.transaction("works").objectStore("works").getAll());
    database.close();
    for (const work of works) {
        const bytes = Uint8Array.from(atob(work.head), (letter) => letter.charCodeAt(0));
        const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
        work.json = await new Response(text).text();
    }
    return works;
}"""


def prices(name, rows=600):
    return vc.example("nasdaq").table.iloc[:rows].set_axis([name], axis=1).to_csv().encode()


class Tab:
    def __init__(self, page, address=None):
        self.page = page
        page.set_default_timeout(60_000)
        self.headline = page.locator("[data-testid=stMain] h2").first
        self.sidebar = page.get_by_test_id("stSidebar")
        if address:
            page.goto(f"http://{address}")

    def settle(self):
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")

    def shows(self, words):
        expect(self.headline).to_contain_text(words)
        self.settle()

    def says(self, words):
        expect(self.page.get_by_text(words).first).to_be_visible()
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).last.click()

    def follow(self, link, words):
        self.page.get_by_role("link", name=link).first.click()
        self.shows(words)

    def upload(self, name, content=None):
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": content or prices(name)}
        self.page.set_input_files("input[type=file]", file)
        self.shows(f"{name} has")

    def choose(self, box, option):
        self.page.get_by_role("combobox", name=box).click()
        self.page.get_by_role("option", name=option).first.click()

    def keep_model(self):
        self.follow("3 · Fit", "Volatility ends the sample")
        self.press("Add")
        self.page.get_by_role("menuitem", name="TGARCH").click()
        self.says("TGARCH(1,1)")

    def download(self, label):
        with self.page.expect_download() as started:
            self.press(label)
        return started.value.path().read_bytes()

    def stored(self):
        return self.page.evaluate(STORED)

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "It never happened."
            self.page.wait_for_timeout(100)

    def has_stored(self, words):
        """Wait for an analysis with these words in its JSON."""
        self.until(lambda: any(words in work["json"] for work in self.stored()))

    def stores(self, *titles):
        """Wait until the first words of the stored analyses' titles are just these."""
        self.until(
            lambda: sorted(re.split("[ ,]", work["title"])[0] for work in self.stored()) == sorted(titles)
        )
