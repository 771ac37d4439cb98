"""Every route in the OpenAPI description, present and future, against generated requests."""

import socket

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from app.api.description import describe_api
from app.web import create_app
from plant.accounts.tables import accounts
from plant.desanders.config import DesanderConfig
from plant.desanders.queries import save_desander
from plant.settings import Settings
from tests.support.accounts import bearer
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine, run_loads

SLUGS = {"instruments": "intake", "signals": "flow", "turbines": "unit-1", "decisions": "intake", "desanders": "basin"}
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
schemathesis.serializer.alias("application/toml", "text/plain")


@pytest.fixture
def app(engine, tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise ConnectionRefusedError("Generated input may reach no host.")

    for name in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, name, refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    return create_app(engine, Settings(data_dir=tmp_path))


def confined(value, folder):
    """Generated input may name no folder or port but the test's own."""
    if isinstance(value, list):
        return [confined(each, folder) for each in value]
    if isinstance(value, dict):
        paths = {key: str(folder) for key in ("folder", "port") if isinstance(value.get(key), str)}
        if isinstance(value.get("modbus"), str):
            paths["modbus"] = "tcp://127.0.0.1"  # never a serial port; the fixture refuses every socket
        return {key: confined(each, folder) for key, each in value.items()} | paths
    return value


def fuzz(operation, headers, folder):
    @settings(max_examples=10, phases=[Phase.generate], suppress_health_check=list(HealthCheck), database=None)
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.integers(0, 4))
    def send(case, dice):
        if dice < 4 and "slug" in (case.path_parameters or {}):
            case.path_parameters["slug"] = SLUGS[operation.path.partition("/{slug}")[0].rpartition("/")[2]]
        case.body, case.query = confined(case.body, folder), confined(case.query, folder)
        case.validate_response(case.call(headers=headers), checks=CHECKS)

    send()


def test_no_request_crashes_a_route_or_gets_an_undescribed_answer(app, engine, tmp_path):
    schema = schemathesis.openapi.from_dict(describe_api(app))
    schema.app = app
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 15
    for operation in operations:
        with engine.begin() as db:  # afresh, since a route may have deleted or demoted them
            db.execute(accounts.delete())
            add_samples(db, add_instrument(db, model="lisst-infinite"), [10, 20, 30], fouling_index=0.2)
            add_instrument(db, "flow", "discharge", source={"push": True})
            if "/desanders" in operation.path:
                add_samples(db, add_instrument(db, "canal"), [5, 10, 15])
                save_desander(
                    db,
                    config=DesanderConfig(
                        slug="basin", name="Basin", before="intake", after="canal", discharge_signal="flow"
                    ),
                )
        if "/turbines" in operation.path:
            add_turbine(engine, discharge_signal="flow")
            run_loads(engine)
        fuzz(operation, bearer(engine), tmp_path)


def test_the_description_names_the_token_roles_and_errors(client_as):
    paths = client_as("viewer").get("/api/v1/openapi.json").json()["paths"]
    limit = paths["/api/v1/instruments/{slug}/limits/{band}"]["put"]
    assert (limit["x-roles"], limit["security"]) == (["operator", "admin"], [{"token": []}])
    assert {"401", "403", "404", "422"} < set(limit["responses"])
    assert client_as(None).get("/api/v1/openapi.json").status_code == 401
