import pytest
from playwright.sync_api import expect

from tests.support.simulation import as_csv, isyqol_study
from tests.support.tablet import check_accessible, check_no_sideways_scroll, forward, sign_in

pytestmark = pytest.mark.any_database


@pytest.mark.slow
def test_a_file_is_analysed_by_the_real_worker(clinic, device):
    desk = sign_in(device(768, 1024), clinic)
    for name in ("Research", "Analyse a cohort", "Cancel", "Analyse a file"):
        desk.get_by_role("link", name=name).click()
        check_accessible(desk)
    text = as_csv(*isyqol_study(1, each=100)).encode()
    desk.get_by_label("File").set_input_files({"name": "study.csv", "mimeType": "text/csv", "buffer": text})
    desk.get_by_label("Columns to group by").fill("country")
    forward(desk)
    expect(desk.locator(".findings").first).to_contain_text("Item q5 is easier to endorse", timeout=40_000)
    desk.get_by_text("Category and item curves").click()
    check_accessible(desk)
    desk.set_viewport_size({"width": 320, "height": 568})
    check_no_sideways_scroll(desk)
    with desk.expect_download() as download:
        desk.get_by_role("link", name="XLSX").click()
    assert download.value.path().read_bytes().startswith(b"PK")
