"""Where the service connects and listens."""

import ipaddress
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, Strict, field_validator, model_validator

from .errors import ConfigError
from .secrets import Secret
from .settings import ConfigPath, Count, Settings

INSTRUMENT_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"

Port = Annotated[int, Strict(), Field(ge=0, le=65535)]
Flag = Annotated[bool, Strict()]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_host(host: str) -> bool:
    try:
        return bool(host.encode("idna")) and host.isprintable() and "/" not in host
    except UnicodeError:  # such as an empty label, in "192.168..1"
        return False


class Tls(Settings):
    ca_file: ConfigPath | None = None
    """The authority that signed the broker's certificate. Left out, the system's authorities are trusted."""
    cert_file: ConfigPath | None = None
    """A client certificate."""
    key_file: ConfigPath | None = None
    key_password: Secret | None = None

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


class Broker(Settings):
    """An MQTT broker to connect to."""

    host: str = "127.0.0.1"
    port: Annotated[Port, Field(ge=1)] = 1883
    username: str | None = None
    password: Secret | None = None
    tls: Tls | None = None
    """An empty `[broker.tls]` table is enough to turn TLS on."""
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    """`auto` tries MQTT 5, and falls back on 3.1.1."""
    keepalive_s: Annotated[Count, Field(le=65535)] = 30

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if self.password and not self.username:
            raise ValueError("password needs username")
        return self

    @field_validator("host")
    @classmethod
    def _is_a_name(cls, host: str) -> str:
        if not _is_host(host):
            raise ValueError("is neither a host's name nor its address")
        return host

    def at(self, address: str) -> Self:
        """Return these settings with the host and port of `HOST[:PORT]`."""
        host, colon, port = address.rpartition(":")
        if not colon or address.endswith("]"):
            host, port = address, str(self.port)
        if not (_is_host(host.strip("[]")) and port.isdecimal() and 0 < int(port) < 65536):
            raise ConfigError(f"a broker's address is HOST:PORT, with a port from 1 to 65535, got {address!r}")
        return self.model_copy(update={"host": host.strip("[]"), "port": int(port)})


class Account(Settings):
    username: str = Field(min_length=1)
    password: Secret


class EmbeddedBroker(Settings):
    """The broker that the service runs itself when there is no `[broker]`."""

    host: str = "127.0.0.1"
    port: Port = 1883
    """0 takes any free port."""
    accounts: tuple[Account, ...] = ()
    """With any account given, nobody connects without a password."""

    @model_validator(mode="after")
    def _closed_to_strangers(self) -> Self:
        if not self.accounts and not is_loopback(self.host):
            raise ValueError(
                f"will not listen on {self.host!r} without passwords: add [[embedded_broker.accounts]], "
                "or keep it on 127.0.0.1"
            )
        return self


class Addressed(Settings):
    """The keys of a service's file that say how to reach it."""

    instrument: str = Field(default="gc1", pattern=INSTRUMENT_PATTERN)
    """Names the MQTT topics, `tandemgc/<instrument>/...`."""
    broker: Broker | None = None
    """Left out, the service runs a broker of its own."""
    embedded_broker: EmbeddedBroker = EmbeddedBroker()


class ClientConfig(Addressed):
    """What a client takes from a service's file, or from one of its own."""

    model_config = ConfigDict(extra="ignore")


class Web(Settings):
    """The live page, the health check and the metrics."""

    enabled: Flag = True
    host: str = "127.0.0.1"
    port: Port | None = None
    """Left out, it is 8750, or any free port when that is taken. 0 takes any free port."""
    token: Secret | None = None
    """Needed to control the rig from the page, and beyond loopback to see it at all."""
    allowed_hosts: tuple[str, ...] = ()
    """Further names by which browsers may address the service."""

    @model_validator(mode="after")
    def _closed_to_strangers(self) -> Self:
        if self.enabled and self.token is None and not is_loopback(self.host):
            raise ValueError(
                f"will not listen on {self.host!r} without a token: set web.token, or keep it on 127.0.0.1"
            )
        return self
