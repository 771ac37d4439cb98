from functools import partial

import pytest

from tests.support.logger import Logger


@pytest.fixture
def make_logger(engine, tmp_path, monkeypatch):
    return partial(Logger, engine, tmp_path / "share", monkeypatch)


@pytest.fixture
def logger(make_logger):
    """It has seen clear water for over an hour, and its last rows came one by one."""
    logger = make_logger()
    logger.write(logger.lines(logger.around(200, 70), logger.now))
    logger.log(*logger.around(200, 2))
    return logger
