"""The addresses that carry a secret."""

from fastapi import Request


def welcome_link(request: Request, secret: str) -> str:
    return f"{request.base_url}welcome/{secret}"


def display_link(request: Request, secret: str) -> str:
    return f"{request.base_url}display/{secret}"
