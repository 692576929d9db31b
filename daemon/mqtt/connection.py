"""One connection to a broker, with TLS and passwords, for the daemon and its clients alike."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from typing import Any

import aiomqtt
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from tandemgc.config.errors import ConfigError, TandemError
from tandemgc.config.network import Broker, Tls

_TIMEOUT_S = 10.0
_PROBE_S = 3.0
_HUNG_UP = "it closed the connection; check the port, TLS and the client certificate"
_MAX_UNREAD = 20_000
_UNSUPPORTED_PROTOCOL = (1, 132)

_library_log = logging.getLogger(f"{__name__}.library")
_library_log.setLevel(logging.CRITICAL)  # its failures reach us as exceptions


class BrokerError(TandemError):
    code = "broker_error"


class _Client(aiomqtt.Client):
    """Mends how aiomqtt handles a failed handshake."""

    def _on_socket_close(self, client: Any, userdata: Any, sock: Any) -> None:
        super()._on_socket_close(client, userdata, sock)
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._stop_waiting, self._connected)

    @staticmethod
    def _stop_waiting(connected: asyncio.Future[None]) -> None:
        if not connected.done():  # aiomqtt would wait out its time-out
            connected.set_exception(aiomqtt.MqttError(_HUNG_UP))
            connected.exception()

    def drop(self) -> None:
        """Close the socket, which aiomqtt leaves open after a failed handshake."""
        self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()


class Connection:
    """Everything goes at QoS 1, and fails with `BrokerError`."""

    def __init__(self, client: aiomqtt.Client, address: str, *, version_5: bool) -> None:
        self._client = client
        self.address = address
        self.version_5 = version_5

    async def publish(
        self, topic: str, payload: bytes, *, retain: bool = False, properties: Properties | None = None
    ) -> None:
        """Return once the broker has acknowledged the message."""
        with self._guarded():
            await self._client.publish(topic, payload, qos=1, retain=retain, properties=properties)

    async def subscribe(self, topic_filter: str) -> None:
        with self._guarded():
            if self.version_5:  # the retain flag then marks a retained message even when it arrives live
                options = SubscribeOptions(qos=1, retainAsPublished=True)
                codes = await self._client.subscribe(topic_filter, options=options)
            else:
                codes = await self._client.subscribe(topic_filter, qos=1)
        if any(getattr(code, "value", code) >= 0x80 for code in codes):
            raise BrokerError(f"the broker at {self.address} refuses a subscription to {topic_filter}")

    async def receive(self) -> aiomqtt.Message:
        with self._guarded():
            return await anext(self._client.messages)

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        task = asyncio.current_task()
        assert task is not None
        cancellations = task.cancelling()
        try:
            yield
        except aiomqtt.MqttError as error:
            raise BrokerError(f"lost the broker at {self.address}: {error}") from None
        finally:
            if task.cancelling() > cancellations:  # Python 3.11's wait_for, which aiomqtt uses, can swallow one
                raise asyncio.CancelledError


@contextlib.asynccontextmanager
async def connect(
    settings: Broker, *, client_id: str | None = None, will: tuple[str, bytes] | None = None
) -> AsyncIterator[Connection]:
    """Connect with a clean session, so that no command waits at the broker while the daemon is away."""
    address = f"{settings.host}:{settings.port}"
    for version_5 in {"auto": (True, False), "5": (True,), "3.1.1": (False,)}[settings.protocol]:
        client = _client(settings, client_id, will, version_5=version_5)
        probing = version_5 and settings.protocol == "auto"
        client.timeout = _PROBE_S if probing else _TIMEOUT_S
        try:
            await client.__aenter__()
            client.timeout = _TIMEOUT_S
            break
        except BaseException as error:
            client.drop()
            if not isinstance(error, aiomqtt.MqttError):
                raise
            if not (probing and _may_lack_version_5(error)):
                raise BrokerError(f"cannot connect to the broker at {address}: {error}") from None
    try:
        yield Connection(client, address, version_5=version_5)
    finally:
        try:
            with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(1):
                    await client.__aexit__(None, None, None)
        finally:
            client.drop()


async def check_broker(settings: Broker) -> str:
    """Connect and leave again. Return the protocol version, or raise `BrokerError`."""
    async with connect(settings) as connection:
        return "5" if connection.version_5 else "3.1.1"


def check_credentials(settings: Broker) -> None:
    """Raise `ConfigError` if a password or a certificate cannot be read."""
    if settings.password:
        settings.password.reveal()
    if settings.tls:
        _tls_context(settings.tls)


def _client(settings: Broker, client_id: str | None, will: tuple[str, bytes] | None, *, version_5: bool) -> _Client:
    return _Client(
        settings.host,
        settings.port,
        username=settings.username,
        password=settings.password.reveal() if settings.password else None,
        identifier=client_id,
        protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
        will=aiomqtt.Will(*will, qos=1, retain=True) if will else None,
        keepalive=settings.keepalive_s,
        tls_context=_tls_context(settings.tls) if settings.tls else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        max_queued_incoming_messages=_MAX_UNREAD,
        logger=_library_log,
    )


def _tls_context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
        if tls.cert_file:
            context.load_cert_chain(tls.cert_file, tls.key_file, tls.key_password.reveal() if tls.key_password else "")
    except OSError as error:
        files = ", ".join(str(path) for path in (tls.ca_file, tls.cert_file, tls.key_file) if path)
        raise ConfigError(f"broker.tls: cannot load {files}: {error}") from None
    return context


def _may_lack_version_5(error: aiomqtt.MqttError) -> bool:
    """An older broker says so, hangs up, or waits for more of a packet that it has misread."""
    code = getattr(error, "rc", None)
    return getattr(code, "value", code) in _UNSUPPORTED_PROTOCOL or str(error) in (_HUNG_UP, "Operation timed out")
