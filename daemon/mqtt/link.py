"""The daemon's side of MQTT: commands in, replies and messages out, and back again after any outage."""

import asyncio
import contextlib
import logging
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import NoReturn

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tandemgc.config.errors import TandemError
from tandemgc.config.network import Broker

from .._hub import RETAINED, Hub, Listener
from .._waiting import wait_while
from ..messages.topics import may_reply_to, prefix
from ..records import Outbox
from .connection import BrokerError, Connection, connect
from .namesake import refuse_namesake

log = logging.getLogger(__name__)

_RETRY_S = (0.1, 5.0)
_MAX_UNANSWERED = 500
_IN_FLIGHT = 16
_CATCH_UP_S = 1.0
_HEAD_START_S = 1.5
_FAREWELL_S = 3.0

Handler = Callable[[str, bytes, str], Awaitable[bytes]]
"""Takes a command's name, payload and origin, and returns the reply."""


class MqttLink:
    def __init__(
        self, broker: Broker, instrument: str, hub: Hub, outbox: Outbox, handle: Handler, *, shared: bool
    ) -> None:
        """`shared` is false for the service's own broker, which starts and ends with it."""
        self._broker = broker
        self._instrument = instrument
        self._prefix = prefix(instrument)
        self._hub = hub
        self._outbox = outbox
        self._handle = handle
        self._shared = shared
        # With a fixed id the broker drops a dead connection, and sends its last will, before the new one is online.
        self._client_id = f"tandemgc-{instrument}" if shared else secrets.token_hex(11)
        self._live: tuple[Connection, Listener] | None = None
        self._answering: set[asyncio.Task[None]] = set()
        self._room = asyncio.Semaphore(_MAX_UNANSWERED)
        self._quiet_until = 0.0
        self.online = asyncio.Event()

    async def run(self) -> NoReturn:
        # Commands belong to this outer group, so that losing the broker never cuts one short.
        async with asyncio.TaskGroup() as answers:
            delay_s, last_problem = _RETRY_S[0], ""
            while True:
                try:
                    await self._session(answers)
                except* TandemError as errors:
                    problem = _first_message(errors)
                if self.online.is_set():
                    self.online.clear()
                    delay_s, last_problem = _RETRY_S[0], ""
                if problem != last_problem:
                    log.warning("%s; results are kept until the service is online", problem)
                await asyncio.sleep(delay_s)
                delay_s, last_problem = min(2 * delay_s, _RETRY_S[1]), problem

    async def say_goodbye(self) -> None:
        """Let what is still to be sent go out, then publish `offline`."""
        if self._live is None:
            return
        connection, listener = self._live
        with contextlib.suppress(TimeoutError, TandemError):
            async with asyncio.timeout(_FAREWELL_S):
                while self._answering or len(listener) or await self._outbox.waiting():  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
        with contextlib.suppress(TimeoutError, BrokerError):
            async with asyncio.timeout(_FAREWELL_S):
                await connection.publish(self._prefix + "status", b"offline", retain=True)

    async def _session(self, answers: asyncio.TaskGroup) -> NoReturn:
        if self._shared:
            await refuse_namesake(self._broker, self._instrument)
        status = self._prefix + "status"
        async with connect(self._broker, client_id=self._client_id, will=(status, b"offline")) as connection:

            async def send(topic: str, payload: bytes) -> None:
                await connection.publish(self._prefix + topic, payload, retain=topic in RETAINED)

            async def forward(listener: Listener) -> NoReturn:
                while True:  # several at a time, in order, so that a broker's slow acknowledgements build no backlog
                    async with asyncio.TaskGroup() as sending:
                        for _ in range(min(len(listener), _IN_FLIGHT) or 1):
                            sending.create_task(send(*await listener.get()))

            async def send_result(topic: str, payload: bytes) -> None:
                await wait_while(lambda: len(listener) > 0, _CATCH_UP_S)  # a run's last samples come before its result
                await send(topic, payload)

            async def deliver() -> NoReturn:
                if await self._outbox.waiting():  # the broker may have just started, with its subscribers yet to return
                    await asyncio.sleep(_HEAD_START_S)
                await self._outbox.deliver(send_result)

            with self._hub.listen() as listener:
                await connection.subscribe(self._prefix + "command/+")
                await send(*await listener.get())  # whoever sees `online` finds the state already there
                await connection.publish(status, b"online", retain=True)
                log.info("online at %s as %s", connection.address, self._prefix.rstrip("/"))
                self._live = connection, listener
                self.online.set()
                try:
                    async with asyncio.TaskGroup() as tasks:
                        tasks.create_task(forward(listener), name="mqtt-live")
                        tasks.create_task(deliver(), name="mqtt-outbox")
                        while True:
                            await self._accept(await connection.receive(), answers)
                finally:
                    self._live = None

    async def _accept(self, message: aiomqtt.Message, answers: asyncio.TaskGroup) -> None:
        folder, _, name = message.topic.value.rpartition("/")
        if folder != self._prefix + "command":
            return
        if message.retain:
            # An empty one only clears the retained message; and a flood of them must not fill the audit log.
            if message.payload and time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + 1
                self._hub.announce("command_ignored", f"ignored a retained {name!r:.60} command", level="warning")
            return
        await self._room.acquire()
        task = answers.create_task(self._answer(name, message), name="mqtt-command")
        self._answering.add(task)
        task.add_done_callback(self._answering.discard)

    async def _answer(self, name: str, message: aiomqtt.Message) -> None:
        try:
            reply = await self._handle(name, message.payload, "mqtt")
            if self._live is None:
                return  # the sender gets the reply when it repeats the command
            connection, _ = self._live
            properties = None
            if (correlation := getattr(message.properties, "CorrelationData", None)) and connection.version_5:
                properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
                properties.CorrelationData = correlation
            with contextlib.suppress(BrokerError):
                await connection.publish(self._prefix + "reply", reply, properties=properties)
                if may_reply_to(topic := getattr(message.properties, "ResponseTopic", ""), self._instrument):
                    await connection.publish(topic, reply, properties=properties)
        finally:
            self._room.release()


def _first_message(error: BaseException) -> str:
    return _first_message(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else str(error)
