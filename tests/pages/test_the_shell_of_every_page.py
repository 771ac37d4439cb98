import re
from datetime import UTC, datetime

import pytest
from pydantic import TypeAdapter, ValidationError

from app.assets import asset_url
from app.times import TimeParameter
from plant.numbers import concentration


def test_all_that_a_page_loads_comes_from_this_server_and_is_cached(client):
    urls = re.findall(r'(?:<link [^>]*href|src)="([^"]+)"', client.get("/").text)
    assert any("htmx" in url for url in urls)
    for url in [*urls, asset_url("vendor/plotly.min.js")]:
        assert url.startswith("/static/")
        headers = client.get(url).headers
        assert "immutable" in headers["cache-control"]
        assert headers["content-encoding"] == "gzip"


@pytest.mark.parametrize("name", ["..%2Fpyproject.toml", "css", "%00"])
def test_only_assets_are_served_as_assets(client, name):
    assert client.get(asset_url(name)).status_code == 404


def test_a_wrong_address_is_a_page_for_browsers_and_json_under_the_api(client):
    page, answer = client.get("/nothing"), client.get("/api/v1/nothing")
    assert (page.status_code, answer.status_code) == (404, 404)
    assert "Go to the summary" in page.text
    assert answer.json() == {"detail": "There is nothing at this address."}


def test_a_database_outage_is_told_in_words_until_it_ends(client, engine, postgres):
    name = engine.url.database
    with postgres.connect() as admin:
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        engine.dispose()
        for path in ("/", "/live/shell", "/nothing", "/api/v1/instruments"):
            answer = client.get(path)
            assert answer.status_code == 503
            assert "The database does not answer" in answer.text
        assert (client.get("/healthz").status_code, client.get("/healthz").text) == (503, "not ready")
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("value", "shown"),
    [(None, "–"), (0, "0"), (-0.01, "0.0"), (0.02, "<0.1"), (3.14, "3.1"), (99.96, "100"), (12_345, "12,300")],
)
def test_a_concentration_has_no_more_figures_than_were_measured(value, shown):
    assert concentration(value) == shown


@pytest.mark.parametrize("text", ["2018-03-26T20:40:06Z", "2018-03-26 20:40:06", "2018-03-26T22:40:06 02:00"])
def test_a_time_in_an_address_is_utc_unless_it_has_an_offset(text):
    assert TypeAdapter(TimeParameter).validate_python(text) == datetime(2018, 3, 26, 20, 40, 6, tzinfo=UTC)


@pytest.mark.parametrize("text", ["", "yesterday", "1e400", "0001-01-01T00:00:00+23:00", "9999-12-31", "2018-02-30"])
def test_a_bad_or_extreme_time_is_refused(text):
    with pytest.raises(ValidationError, match=r"must (be a time|lie between)"):
        TypeAdapter(TimeParameter).validate_python(text)
