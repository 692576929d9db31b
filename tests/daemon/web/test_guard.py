"""Who gets an answer. The guard stands before a stand-in application, so that nothing listens beyond loopback."""

import base64

import httpx
import pytest
from starlette.responses import PlainTextResponse

from tandemgc.config.errors import ConfigError
from tandemgc.config.network import Web
from tandemgc.daemon.web._guard import Guard
from tests.support.web import BEARER, TOKEN, web_settings

BASIC = {"Authorization": "Basic " + base64.b64encode(f"anyone:{TOKEN}".encode()).decode()}


async def tell_access(scope, receive, send):
    await PlainTextResponse(scope["state"]["access"])(scope, receive, send)


@pytest.fixture
def get(tmp_path):
    async def get(address, headers=None, path="/", **settings):
        guard = Guard(tell_access, Web.model_validate(web_settings(tmp_path, **settings)))
        async with httpx.AsyncClient(transport=httpx.ASGITransport(guard), base_url="http://127.0.0.1") as client:
            return await client.get(path, headers={"Host": address, **(headers or {})})

    return get


@pytest.mark.parametrize("address", ["127.0.0.1:8750", "localhost:8750", "[::1]:8750", "LOCALHOST"])
async def test_on_loopback_anyone_may_look_under_a_strict_policy(get, address):
    response = await get(address)
    assert response.text == "view"
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize(
    ("authorization", "access"),
    [
        (BEARER["Authorization"], "control"),
        (BASIC["Authorization"], "control"),
        (BEARER["Authorization"][:-1], "view"),
        (TOKEN, "view"),
        ("Bearer", "view"),
        ("Basic ab", "view"),
        ("Basic é".encode(), "view"),
    ],
)
async def test_only_the_token_gives_control(get, authorization, access):
    assert (await get("localhost", {"Authorization": authorization})).text == access


async def test_without_a_token_nothing_gives_control(get):
    assert (await get("localhost", {"Authorization": "Bearer"}, token=None)).text == "view_only"
    assert (await get("gc.example", token=None, allowed_hosts=["gc.example"])).status_code == 401


@pytest.mark.parametrize("address", ["other.example", "127.0.0.1.other.example", "a@127.0.0.1", "192.0.2.7", ""])
async def test_a_strange_host_is_refused_even_with_the_token(get, address):
    assert (await get(address, BEARER)).json()["error"]["code"] == "bad_host"


@pytest.mark.parametrize(
    ("headers", "path", "status"),
    [
        ({"Origin": "http://localhost:8750"}, "/api/live", 200),
        ({"Origin": "http://localhost:9999"}, "/api/live", 403),
        ({"Origin": "http://other.example"}, "/", 403),
        ({"Origin": "null"}, "/", 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, "/runs/a/report.html", 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, "/runs/a/report.html", 200),
    ],
)
async def test_another_site_may_link_here_and_no_more(get, headers, path, status):
    assert (await get("localhost:8750", {**BEARER, **headers}, path)).status_code == status


@pytest.mark.parametrize(
    ("address", "settings"),
    [
        ("192.0.2.7:8750", {"host": "0.0.0.0"}),
        ("localhost:8750", {"host": "0.0.0.0"}),
        ("gc.example", {"allowed_hosts": ["GC.example"]}),
    ],
)
async def test_beyond_loopback_everything_needs_the_token(get, address, settings):
    for path in ("/", "/main.js", "/health"):
        response = await get(address, path=path, **settings)
        assert response.status_code == 401 and response.headers["www-authenticate"].startswith("Basic")
    assert (await get(address, BASIC, **settings)).text == "control"


async def test_what_comes_through_a_proxy_needs_the_token(get):
    assert (await get("localhost", {"X-Forwarded-For": "192.0.2.7"})).status_code == 401


def test_an_empty_token_stops_the_start(tmp_path):
    settings = Web.model_validate(web_settings(tmp_path))
    (tmp_path / "token").write_text("\n")
    with pytest.raises(ConfigError, match="empty"):
        Guard(tell_access, settings)
