"""Running coroutines and commands in tests, without ever hanging."""

import asyncio
import functools
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.reading import Reader
from tests.kafka.secured import environment_of

ROOT = Path(__file__).parents[2]


def asynchronous(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        asyncio.run(asyncio.wait_for(test(*arguments, **fixtures), 150))

    return run


def messages_on(connection, *topics):
    async def read():
        async with Reader(connection, topics) as reader:
            return [message async for message in reader.read_to(await reader.ends())]

    return asyncio.run(read())


@contextmanager
def python_process(connection, *arguments, **streams):
    """Python in the background, given the connection by its environment, and killed on leaving."""
    environment = os.environ | environment_of(connection) | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def command_process(connection, *arguments, **streams):
    return python_process(connection, "-m", "stream_sched", *arguments, **streams)


@contextmanager
def serving(connection, log, *flags):
    """A real worker on the events' own clock, whose topics exist. Its logs go to the file `log`."""
    asyncio.run(ensure_topics(connection, 2))
    arguments = "serve", "--clock", "event", "--port", 0, *flags
    with log.open("w") as file, command_process(connection, *arguments, stderr=file) as worker:
        yield worker
