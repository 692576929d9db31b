"""The broker that the service runs itself when none is configured: amqtt, on a thread of its own."""

import asyncio
import contextlib
import hmac
import logging
import secrets
import socket
import threading
from collections.abc import AsyncIterator
from concurrent.futures import Future
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker as Amqtt
from amqtt.session import Session

from tandemgc.config.errors import ConfigError
from tandemgc.config.network import Broker, EmbeddedBroker
from tandemgc.config.secrets import Secret

_OWN_USER = "tandemgc-daemon"


class _OwnPassword(Secret):
    """The password with which the daemon reaches its own broker. It lives in memory only."""

    def reveal(self) -> str:
        return _own_password


_own_password = secrets.token_urlsafe()


class _Broker(Amqtt):  # type: ignore[misc]
    """Overrides two of amqtt's private methods, which is why its version is pinned."""

    def __init__(self, passwords: dict[str, str]) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._passwords = passwords

    async def _authenticate(self, session: Session, _: Any) -> bool:
        if not self._passwords:
            return True
        expected = self._passwords.get(session.username or "")
        return expected is not None and hmac.compare_digest(expected.encode(), (session.password or "").encode())

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # amqtt would send a new client the retained messages that match other clients' subscriptions.
        if any(subscriber is session for subscriber, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            with contextlib.suppress(asyncio.CancelledError):  # at shutdown; Python 3.11 would log it as an error
                await self.external_connected(StreamReaderAdapter(reader), StreamWriterAdapter(writer), "default")
        finally:
            writer.close()


@contextlib.asynccontextmanager
async def embedded_broker(settings: EmbeddedBroker) -> AsyncIterator[Broker]:
    """Run a broker, and yield the settings with which this process connects to it."""
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    passwords = {account.username: account.password.reveal() for account in settings.accounts}
    login: dict[str, Any] = {}
    if passwords:
        passwords[_OWN_USER] = _own_password
        login = {"username": _OWN_USER, "password": _OwnPassword.model_construct(env="")}
    listener = _listen(settings)
    host, port = listener.getsockname()[:2]
    stop: Future[None] = Future()
    thread = threading.Thread(target=lambda: asyncio.run(_serve(listener, passwords, stop)), name="broker", daemon=True)
    thread.start()
    try:
        own_host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        yield Broker(host=own_host, port=port, protocol="3.1.1", **login)
    finally:
        stop.set_result(None)
        await asyncio.to_thread(thread.join, 10)


def _listen(settings: EmbeddedBroker) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        return socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        raise ConfigError(
            f"the embedded broker cannot listen on {settings.host}:{settings.port}: {error}. If a broker runs there, "
            f"pass --broker {settings.host}:{settings.port}; otherwise change embedded_broker.port"
        ) from None


async def _serve(listener: socket.socket, passwords: dict[str, str], stop: Future[None]) -> None:
    broker = _Broker(passwords)
    await broker.start()
    server = await asyncio.start_server(broker.accept, sock=listener)
    await asyncio.wrap_future(stop)
    server.close()
    await broker.shutdown()
