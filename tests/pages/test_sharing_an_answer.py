import asyncio
import threading

from app.coalescing import SharedWork
from tests.support.readings import add_alarm, add_instrument


def test_pages_that_ask_together_share_one_answer_and_a_later_one_gets_its_own():
    calls, may_finish = [], threading.Event()

    def work():
        calls.append(None)
        may_finish.wait(30)
        return len(calls)

    async def ask():
        shared = SharedWork()
        leaving, *staying = (asyncio.create_task(shared.answer("summary", work)) for _ in range(20))
        await asyncio.sleep(0)
        leaving.cancel()
        may_finish.set()
        return set(await asyncio.gather(*staying)), await shared.answer("summary", work)

    assert asyncio.run(ask()) == ({1}, 2)


def test_a_shared_answer_holds_nobodys_name_or_token(engine, client_as):
    with engine.begin() as db:
        add_alarm(db, add_instrument(db, limits_mg_l={"total": 5}))
    client = client_as("operator", name="Ramona")
    assert "Ramona" in client.get("/").text
    shell = client.get("/live/shell").text
    assert "Acknowledge" in shell
    assert "Ramona" not in shell
    assert client.headers["X-CSRF-Token"] not in shell
