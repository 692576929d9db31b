"""Commands, replies and subscriptions over a connection that comes back by itself."""

import asyncio
import contextlib
import json
import re
import secrets
from collections.abc import AsyncIterator
from typing import Any, NoReturn, Self

import aiomqtt

from tandemgc.config.errors import InputError, TandemError
from tandemgc.config.network import INSTRUMENT_PATTERN, Broker

from .._hub import Listener
from ..messages.topics import ROOT, prefix
from ..mqtt.connection import BrokerError, Connection, connect

Document = dict[str, Any]

_RESEND_S = 2.0
_RECONNECT_S = (0.1, 2.0)
_ASK_AGAIN_S = 5.0
_TOPICS = ("reply", "status", "jobs")


class CommandError(TandemError):
    """The daemon refused a command; `code` says why."""


class NoReply(TandemError):
    """No reply came in time. The command may or may not have been carried out."""

    code = "no_reply"


class Link:
    def __init__(
        self, broker: str | Broker = "127.0.0.1:1883", *, instrument: str = "gc1", timeout_s: float = 60.0
    ) -> None:
        if not re.fullmatch(INSTRUMENT_PATTERN, instrument):
            raise InputError(f"{instrument!r:.80} is no instrument's name")
        self._broker = _settings(broker)
        self._prefix = prefix(instrument)
        self._timeout_s = timeout_s
        self._connection: Connection | None = None
        self._filters = list(_TOPICS)
        self._replies: dict[str, asyncio.Future[Document]] = {}
        self._listeners: dict[Listener, tuple[str, ...]] = {}
        self._news = asyncio.Event()

    async def __aenter__(self) -> Self:
        first: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._task = asyncio.create_task(self._stay_connected(first), name="tandemgc-client")
        try:
            await first
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._task.cancel()
        await asyncio.gather(self._task, return_exceptions=True)

    async def command(self, name: str, /, **fields: Any) -> Document:
        """Send any command and return its result. It is sent again, under the same id, until the reply comes."""
        if not name.isidentifier():
            raise InputError(f"{name!r:.60} is no command's name")
        command_id = secrets.token_hex(12)
        payload = json.dumps(
            {"id": command_id, **{k: v for k, v in fields.items() if v is not None and k != "id"}}
        ).encode()
        answer = self._replies[command_id] = asyncio.get_running_loop().create_future()
        try:
            async with asyncio.timeout(self._timeout_s):
                while not answer.done():
                    with contextlib.suppress(BrokerError):
                        if self._connection:
                            await self._connection.publish(f"{self._prefix}command/{name}", payload)
                    await asyncio.wait([answer], timeout=_RESEND_S)
        except TimeoutError:
            raise NoReply(f"{self._prefix.rstrip('/')} did not answer `{name}` within {self._timeout_s:g} s") from None
        finally:
            del self._replies[command_id]
        reply = answer.result()
        if not reply["ok"]:
            raise CommandError(reply["error"]["message"], code=reply["error"]["code"])
        result: Document = reply["result"]
        return result

    async def wait(self, job_id: str) -> Document:
        """Wait for a job's end, through any outage, and return {"job", "result"}."""
        while True:
            news = self._news
            with contextlib.suppress(NoReply):
                found = await self.command("result", job_id=job_id)
                if found["job"]["status"] not in ("queued", "active"):
                    return found
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_ASK_AGAIN_S):
                    await news.wait()

    @contextlib.asynccontextmanager
    async def watch(self, *topics: str) -> AsyncIterator[AsyncIterator[tuple[str, Any]]]:
        """Yield a stream of (topic, message) for topics such as "events", "state" or "signal/#"."""
        for topic in topics:
            try:
                aiomqtt.Wildcard(self._prefix + topic)
            except ValueError:
                raise InputError(f"{topic!r:.60} is no topic filter") from None
        listener = Listener(32 << 20)

        async def stream() -> AsyncIterator[tuple[str, Any]]:
            while True:
                topic, payload = await listener.get()
                yield topic, _parsed(payload) or payload.decode(errors="replace")

        self._listeners[listener] = topics
        try:
            for topic in topics:
                if topic not in self._filters:
                    self._filters.append(topic)
                with contextlib.suppress(BrokerError):
                    if self._connection:
                        await self._connection.subscribe(self._prefix + topic)
            yield stream()
        finally:
            del self._listeners[listener]

    async def _stay_connected(self, first: asyncio.Future[None]) -> NoReturn:
        pause_s = _RECONNECT_S[0]
        while True:
            try:
                async with connect(self._broker) as connection:
                    for topic in self._filters:
                        await connection.subscribe(self._prefix + topic)
                    self._connection, pause_s = connection, _RECONNECT_S[0]
                    if not first.done():
                        first.set_result(None)
                    while True:
                        message = await connection.receive()
                        self._dispatch(message)
            except TandemError as error:
                if not first.done():
                    first.set_exception(error)
            finally:
                self._connection = None
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _RECONNECT_S[1])

    def _dispatch(self, message: aiomqtt.Message) -> None:
        topic = message.topic.value.removeprefix(self._prefix)
        if topic == "reply" and (reply := _parsed(message.payload)) and isinstance(reply.get("id"), str):
            answer = self._replies.get(reply["id"])
            if answer and not answer.done() and reply.get("error", {}).get("code") != "rate_limited":
                answer.set_result(reply)
        elif topic in ("jobs", "status"):
            self._news.set()
            self._news = asyncio.Event()
        for listener, topics in self._listeners.items():
            if any(message.topic.matches(self._prefix + wanted) for wanted in topics):
                listener.put(topic, message.payload)


async def instruments(broker: str | Broker = "127.0.0.1:1883", *, wait_s: float = 0.5) -> dict[str, Document]:
    """Return the status and the last state of every instrument that the broker knows."""
    found: dict[str, Document] = {}
    async with connect(_settings(broker)) as connection:
        for topic in ("status", "state"):
            await connection.subscribe(f"{ROOT}/+/{topic}")
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(wait_s):
                while True:
                    message = await connection.receive()
                    _, name, topic = message.topic.value.split("/")
                    value = _parsed(message.payload) if topic == "state" else message.payload.decode(errors="replace")
                    found.setdefault(name, {"status": None, "state": None})[topic] = value
    return dict(sorted(found.items()))


def _settings(broker: str | Broker) -> Broker:
    settings = Broker().at(broker) if isinstance(broker, str) else broker
    return settings.model_copy(update={"protocol": "3.1.1"}) if settings.protocol == "auto" else settings


def _parsed(payload: bytes) -> Document | None:
    try:
        document = json.loads(payload)
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None
