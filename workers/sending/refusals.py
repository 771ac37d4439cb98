"""Some services answer "200 OK" and put their refusal into the body, which Apprise does not read."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import requests


class RefusedError(requests.RequestException):
    """Apprise takes this for a failed request."""


def _of_seven(answer: Any) -> Iterable[object]:
    if isinstance(answer, int):
        answer = {"success": answer}
    if str(answer["success"]) != "100":
        yield answer["success"]
    yield from (each.get("error") for each in answer.get("messages") or [] if each["success"] is False)


def _of_clickatell(answer: Any) -> Iterable[object]:
    if answer.get("error"):
        yield answer.get("errorCode")
    yield from (each.get("errorCode") for each in answer["messages"] if each["accepted"] is False)


def _of_chat_robot(answer: Any) -> Iterable[object]:
    return [answer["errcode"]] if answer["errcode"] else []


# By Apprise's module: the error codes in an answer.
_REFUSALS: dict[str, Callable[[Any], Iterable[object]]] = {
    "vonage": lambda answer: (each["status"] for each in answer["messages"] if str(each["status"]) != "0"),
    "seven": _of_seven,
    "clickatell": _of_clickatell,
    "clicksend": lambda answer: (None for each in answer["data"]["messages"] if each["status"] != "SUCCESS"),
    "msg91": lambda answer: [answer.get("code")] if answer["type"] == "error" else [],
    "dingtalk": _of_chat_robot,
    "wecombot": _of_chat_robot,
}


def _check(refusals: Callable[[Any], Iterable[object]], response: requests.Response, **_: object) -> None:
    codes: list[object] = []
    with suppress(ValueError, LookupError, TypeError, AttributeError):  # an answer of another shape says nothing
        codes.extend(refusals(response.json()) if response.ok else [])
    if codes:
        # Only a number is repeated, because a service's own words may quote a key.
        code = f" with its code {codes[0]}" if str(codes[0]).isdecimal() and len(str(codes[0])) < 8 else ""
        raise RefusedError(f"The service refused the message{code}. Check the credit, the keys and the recipient.")


class _CheckedRequests:
    """Stands in for the `requests` library inside one module of Apprise."""

    def __init__(self, refusals: Callable[[Any], Iterable[object]]) -> None:
        hooks = {"response": partial(_check, refusals)}
        self.get, self.post = partial(requests.get, hooks=hooks), partial(requests.post, hooks=hooks)

    def __getattr__(self, name: str) -> Any:
        return getattr(requests, name)


def notice_refusals(service: object) -> None:
    module = type(service).__module__
    if refusals := _REFUSALS.get(module.rpartition(".")[2]):
        vars(sys.modules[module])["requests"] = _CheckedRequests(refusals)
