"""A real Mosquitto of the test's own, on a free loopback port."""

import getpass
import os
import shutil
import socket
import subprocess
import time

from tests.support.needs import missing


def program(name):
    return shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin") or missing(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    def __init__(self, folder, *lines):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.folder = folder / "mosquitto"
        self.folder.mkdir(parents=True, exist_ok=True)
        self._config = self.folder / "mosquitto.conf"
        self._config.write_text(
            "\n".join(
                [
                    f"user {getpass.getuser()}",
                    "set_tcp_nodelay true",
                    "persistence true",
                    f"persistence_location {self.folder}/",
                    "max_queued_messages 0",
                    f"listener {self.port} 127.0.0.1",
                    *(lines or ["allow_anonymous true"]),
                    "",
                ]
            )
        )

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen([program("mosquitto"), "-c", self._config], stdout=log, stderr=log)
        while True:
            assert self._process.poll() is None, (self.folder / "log").read_text()
            try:
                socket.create_connection(("127.0.0.1", self.port)).close()
                return self
            except OSError:
                time.sleep(0.01)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def publish(self, topic, payload, *options):
        command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", "-t", topic]
        subprocess.run([*command, "-m", payload, *options], check=True, timeout=30)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
