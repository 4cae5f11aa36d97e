"""What a patient does on a tablet, and what is left on it afterwards."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.process import ADMIN, PASSWORD


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def forward(page):
    """Start, Next or Finish, in any language."""
    page.locator("main .button.primary").click()


def begin(page):
    """From the greeting to the first open question."""
    page.wait_for_url("**/tablet/questions/")
    forward(page)
    if not page.get_by_role("radio").count():
        forward(page)


def answer(page, *options):
    for option in options:
        if not page.get_by_role("radio").count():
            forward(page)
        page.locator(f"input[value='{option}']").check()
        forward(page)


def finish(page):
    forward(page)
    expect(page.locator(".tick")).to_be_visible()


def saved(page):
    expect(page.locator("#save-state")).to_have_class("saving saved")


def storage(page):
    return page.evaluate("[localStorage, sessionStorage].flatMap(Object.keys)")


def sign_in(page, clinic, username=ADMIN, password=PASSWORD):
    page.goto(f"{clinic.url}/accounts/login/")
    page.locator("[name=username]").fill(username)
    page.locator("[name=password]").fill(password)
    forward(page)
    page.wait_for_url(f"{clinic.url}/")
    return page


def check_accessible(page):
    page.wait_for_load_state()
    results = Axe().run(
        page, options={"resultTypes": ["violations"], "rules": {"target-size": {"enabled": True}}}
    )
    assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"


def check_no_sideways_scroll(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
