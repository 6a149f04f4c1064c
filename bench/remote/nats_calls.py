"""The worker, with no arguments, or the caller, as in worker.orc and caller.orc."""

import asyncio
import json
import os
import sys
import time

import nats
from nats.aio.msg import Msg


async def serve() -> None:
    client = await nats.connect(os.environ["ORC_NATS_URL"])

    async def echo(message: Msg) -> None:
        await message.respond(json.dumps(json.loads(message.data)).encode())

    await client.subscribe("echo", queue="q", cb=echo)
    await client.flush()
    print("serving", flush=True)
    await asyncio.Event().wait()


async def call(name: str, lanes: int, calls: int) -> None:
    client = await nats.connect(os.environ["ORC_NATS_URL"])

    async def lane() -> None:
        for number in range(calls):
            reply = await client.request(name, json.dumps(number).encode(), timeout=60)
            assert json.loads(reply.data) == number

    started = time.perf_counter()
    await asyncio.gather(*(lane() for _ in range(lanes)))
    print(round((time.perf_counter() - started) * 1000))
    await client.close()


asyncio.run(call(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])) if sys.argv[1:] else serve())
