"""A NATS client in another language, for the tests of distribution.

`talk URL` checks the sites of tests/e2e/programs/worker.orc, prints "serving", and serves its own.
`operator` writes a server's configuration, with credentials that it accepts and some that it does not.
"""

import asyncio
import base64
import json
import os
import sys
from pathlib import Path

import nats
import nats.micro
import nkeys
from nats.micro.service import ServiceInfo, ServicePing, ServiceStats


async def check_the_worker(client):
    async def ask(subject, body, headers=None):
        return await client.request(subject, body, timeout=60, headers=headers)

    async def error(subject, body):
        return (await ask(subject, body)).headers["Nats-Service-Error-Code"]

    assert json.loads((await ask("shop.price", b'{"item": "tea", "count": 2}')).data) == {"total": 2.5, "pair": [1, 2.0]}
    assert (await ask("add", b"[1, 2]", {"Orc-Arguments": "2"})).data == b"3"
    assert (await ask("count", b"5")).data == b"5"
    assert await error("shop.price", b'{"item": "gin"}') == "404"
    assert await error("shop.price", b"tea") == "400"
    assert await error("shop.price", b'{"item": "tea", "count": "two"}') == "500"
    assert await error("odd", b"") == "500"

    assert ServicePing.from_dict(json.loads((await ask("$SRV.PING", b"")).data)).id
    info = ServiceInfo.from_dict(json.loads((await ask("$SRV.INFO.shop_price", b"")).data))
    assert [(each.subject, each.queue_group) for each in info.endpoints] == [("shop.price", "q")]
    stats = ServiceStats.from_dict(json.loads((await ask(f"$SRV.STATS.shop_price.{info.id}", b"")).data))
    assert (stats.endpoints[0].num_requests, stats.endpoints[0].num_errors) == (4, 2), stats


async def talk(url):
    client = await nats.connect(url)
    await check_the_worker(client)

    async def upper(request):
        given = json.loads(request.data)
        if isinstance(given, dict):
            await request.respond(json.dumps({"text": given["text"].upper()}).encode())
        else:
            await request.respond_error("400", "no text")

    async def kinds(request):
        await request.respond(json.dumps([type(each).__name__ for each in json.loads(request.data)]).encode())

    async def garbled(request):
        await request.respond(b"<html>")

    async def mute(_):
        pass

    async def echo(message):
        await client.publish("py.echoed", b"not JSON")
        await client.publish("py.echoed", b"[" + message.data + b"]")

    service = await nats.micro.add_service(client, name="py", version="1.0.0")
    for handler in [upper, kinds, garbled, mute]:
        await service.add_endpoint(name=handler.__name__, subject=f"py.{handler.__name__}", handler=handler)
    await client.subscribe("py.event", cb=echo)
    await client.flush()
    print("serving", flush=True)
    await asyncio.Event().wait()


def key(prefix):
    return nkeys.from_seed(nkeys.encode_seed(os.urandom(32), prefix))


def token(issuer, subject, kind, **claims):
    def encoded(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=").decode()

    body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode()}
    body["nats"] = {"type": kind, "version": 2, **claims}
    signed = ".".join(encoded(json.dumps(part).encode()) for part in [{"typ": "JWT", "alg": "ed25519-nkey"}, body])
    return f"{signed}.{encoded(issuer.sign(signed.encode()))}"


def write_operator():
    operator, account = key(nkeys.PREFIX_BYTE_OPERATOR), key(nkeys.PREFIX_BYTE_ACCOUNT)
    user, stranger = key(nkeys.PREFIX_BYTE_USER), key(nkeys.PREFIX_BYTE_USER)
    unlimited = {"subs": -1, "data": -1, "payload": -1}
    account_token = token(operator, account, "account", limits={**unlimited, "conn": -1, "wildcards": True})
    Path("operator.conf").write_text(
        f'operator: "{token(operator, operator, "operator")}"\nresolver: MEMORY\n'
        f'resolver_preload: {{ {account.public_key.decode()}: "{account_token}" }}\n'
    )
    for name, signer in [("user", user), ("forged", stranger)]:
        Path(f"{name}.creds").write_text(
            f"-----BEGIN NATS USER JWT-----\n{token(account, user, 'user', **unlimited)}\n------END NATS USER JWT------\n\n"
            f"-----BEGIN USER NKEY SEED-----\n{signer.seed.decode()}\n------END USER NKEY SEED------\n"
        )


if sys.argv[1] == "talk":
    asyncio.run(talk(sys.argv[2]))
else:
    write_operator()
