"""The wheel, installed outside the checkout, in a real browser."""

import subprocess
import sys
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

import volcore as vc
from benchmarks.server import served
from tests.references import R
from volcore.home import HOME

NAME = "<b>x</b> ![a](b) $x$ a_b & 50% *y* :red[z]"


@pytest.fixture
def address(browser, tmp_path):
    def run(*arguments):
        subprocess.run([sys.executable, "-m", *arguments], check=True, capture_output=True)

    run("build", "--wheel", "--no-isolation", "--outdir", tmp_path, HOME)
    site = tmp_path / "site"
    run("pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl"))
    assert (site / "volcore" / "dashboard" / ".streamlit" / "config.toml").exists()
    assert (site / "volcore" / "py.typed").exists()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with served(
        [str(next(site.glob("*/volcore.exe"), site / "bin" / "volcore"))], elsewhere, PYTHONPATH=str(site)
    ) as (address, _):
        yield address


def test_from_a_cold_deep_link_to_a_forecast_and_a_saved_analysis(browser, address, tmp_path):
    page, hosts = browser.new_page(viewport={"width": 1366, "height": 768}), set()
    page.on("request", lambda request: hosts.add(urlparse(request.url).netloc))
    headline, chart = page.locator("[data-testid=stMain] h2").first, page.locator(".js-plotly-plot").first

    def follow(link, words):
        page.get_by_role("link", name=link).first.click()
        expect(headline).to_contain_text(words)
        expect(chart).to_be_visible()

    def download(label):
        with page.expect_download() as started:
            page.get_by_role("button", name=label).first.click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path

    page.goto(f"http://{address}/forecast?data=sp500&model=garch&dist=normal")
    expected = R["series"]["sp500"]["rugarch"]["sGARCH_norm"]["sigma_forecast"][0] * 252**0.5
    expect(headline).to_contain_text(f"GARCH(1,1) normal expects volatility to fall from {expected:.1f}%")
    expect(page.get_by_text("Deploy")).to_have_count(0)

    page.goto(f"http://{address}/data?model=garch")
    expect(headline).to_contain_text("S&P 500 has 5,030 returns")
    expect(page.get_by_text("Page not found")).to_have_count(0)
    prices = vc.example("nasdaq").table.set_axis([NAME], axis=1).to_csv().encode()
    page.set_input_files("input[type=file]", {"name": "=1+1.csv", "mimeType": "text/csv", "buffer": prices})
    expect(headline).to_contain_text(f"{NAME} has 5,030 returns")

    follow("Pre-tests", "fat tails")
    page.get_by_role("button", name="Fit GJR(1,1) t").click()
    loglik = R["series"]["nasdaq"]["rugarch"]["gjrGARCH_std"]["loglik"]
    expect(headline).to_contain_text("Volatility ends the sample")
    assert download("Word").read_bytes().startswith(b"PK")
    page.get_by_role("tab", name="Estimates").click()
    shown = page.get_by_test_id("stMetricValue").nth(3).inner_text()
    assert float(shown.replace("−", "-").replace(",", "")) == pytest.approx(loglik, abs=0.1)
    expect(page.get_by_text("Information criteria")).to_be_visible()
    assert "Standard error" in download("CSV").read_text(encoding="utf-8")
    # Controls that appear late must still show the model's values.
    page.get_by_role("button", name="Edit").click()
    page.get_by_text("Lags, mean, regressors and more").click()
    expect(page.get_by_label("Impose stationarity").first).to_be_checked()
    page.keyboard.press("Escape")
    follow("News impact", "higher than")
    follow("Forecast", "expects volatility")
    chart.hover()
    assert download("Download plot").read_bytes().startswith(b"\x89PNG")

    page.get_by_role("button", name="Report, save, share").click()
    analysis, report = download("Save the analysis"), download("Report (HTML)")
    page.goto(f"http://{address}/")
    expect(page.get_by_text("Restored your work")).to_be_visible()
    expect(headline).to_contain_text(NAME)
    page.goto(f"http://{address}/?data=sp500")
    expect(page.get_by_text("This link opened an example")).to_be_visible()
    page.get_by_role("button", name="Open a saved analysis").click()
    opener = page.get_by_role("dialog").locator("input[type=file]")
    opener.set_input_files(
        {"name": "cut.json", "mimeType": "text/plain", "buffer": analysis.read_bytes()[:999]}
    )
    expect(page.get_by_role("dialog")).to_contain_text("damaged")
    expect(headline).to_contain_text("S&P 500")
    opener.set_input_files(analysis)
    expect(headline).to_contain_text(NAME)
    follow("3 · Fit", "By BIC")
    expect(page.locator(".st-key-model_bar")).to_contain_text("GJR(1,1) t")

    page.goto(f"http://{address}/?data=sp500")
    expect(headline).to_contain_text("S&P 500")
    page.set_input_files("input[type=file]", HOME / "data" / "nasdaq.csv")
    expect(page.get_by_text("Read from nasdaq.csv")).to_be_visible()
    follow("3 · Fit", "Volatility ends the sample")
    page.get_by_role("button", name="Edit").click()
    page.get_by_role("combobox", name="Model").fill("Component")
    page.get_by_role("option", name="Component GARCH").click()
    expect(chart).to_contain_text("Long-run component")
    component = vc.fit(vc.read(HOME / "data" / "nasdaq.csv").returns(), vc.Spec("cgarch", dist="t"))
    first, last = component.forecast(63).volatility.iloc[[0, -1]] * 252**0.5
    follow("Forecast", f"{component.spec} expects volatility")
    expect(headline).to_contain_text(f"from {first:.1f}% a year tomorrow to {last:.1f}% in 63 days")

    page.goto(report.as_uri())
    expect(page.locator("h1")).to_contain_text(NAME)
    expect(page.locator(".js-plotly-plot .scatterlayer path").first).to_be_visible()
    assert hosts <= {address, ""}
