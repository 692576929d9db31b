"""The audit log keeps every line when the service stops."""

import asyncio
import json
import threading
from concurrent.futures import ThreadPoolExecutor

from tandemgc.daemon.records import AuditLog


async def test_a_flush_cancelled_before_its_write_has_begun_loses_no_line(tmp_path):
    loop, free = asyncio.get_running_loop(), threading.Event()
    loop.set_default_executor(ThreadPoolExecutor(1))
    busy = loop.run_in_executor(None, free.wait)
    audit = AuditLog(tmp_path)

    async def let_tasks_run():
        for _ in range(5):
            await asyncio.sleep(0)

    audit.append({"event": "first"})
    flushing = asyncio.create_task(audit.flush())
    await let_tasks_run()
    flushing.cancel()
    await let_tasks_run()
    free.set()
    await busy
    audit.append({"event": "second"})
    await audit.flush()

    lines = (tmp_path / "audit.jsonl").read_text().splitlines()
    assert [json.loads(line)["event"] for line in lines] == ["first", "second"]
